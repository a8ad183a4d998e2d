//! What can be done with no mount, and what a store must declare.

use crate::run::{Scratch, faulty, quoted};

/// Acknowledges writes as durable, and has no files.
const AMNESIAC: &str = r#"while read -r line; do case $line in
    *'"open"'*) echo '{"features":["keys","path","durable"]}';;
    *'"get"'*) echo '{"value":null}';;
    *) echo '{}';; esac; done"#;

#[test]
fn a_verdict_names_no_fault_but_kill() {
    let scratch = Scratch::new();
    for options in ["--no-mount", "--faults kill"] {
        let ran = scratch
            .cascade(&format!("crash --subject healthy --seeds 1 --ops 30 --points 20 {options}"));
        assert!(ran.status == 0 && ran.stdout.contains("each a kill"), "{}", ran.stdout);
        for word in ["power", "failed-", "no-space", "`ordered`"] {
            assert!(!ran.stdout.contains(word), "{}", ran.stdout);
        }
    }
}

#[test]
fn a_kill_finds_a_write_that_never_left_the_process() {
    let (scratch, store) = (Scratch::new(), quoted(AMNESIAC));
    let options = "--no-mount --json --seeds 2 --ops 20 --shrink-time 1s";
    let result = scratch.cascade(&format!("crash --exec {store} {options}")).json(1);
    let mut failures = result["failures"].as_array().unwrap().iter();
    let failure = failures.find(|failure| failure["request"] == "recover").unwrap();
    assert!(failure["explanation"].as_str().unwrap().contains("recover from a kill"));
    let line = format!("replay {} --shrink-time 1ms --exec {store}", failure["trace"]);
    assert_eq!(scratch.cascade(&line).status, 1);
}

#[test]
fn other_faults_are_refused_without_a_mount() {
    let line = "crash --subject healthy --no-mount --faults kill,power-loss";
    Scratch::new().cascade(line).assert_refused(&["the only fault is `kill`"]);
}

#[test]
fn a_store_that_promises_nothing_is_told_what_to_declare() {
    let crash = |store: &str| Scratch::new().cascade(&format!("crash --exec {}", quoted(store)));
    crash(&faulty("none")).assert_refused(&["must declare", "`path`"]);
    crash(&AMNESIAC.replace(r#","durable""#, "")).assert_refused(&["`durable`", "`sync`"]);
}
