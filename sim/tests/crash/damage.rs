//! Damage to synced bytes.

use crate::run::{Ran, Scratch, journal, quoted};
use crate::{canary, mounted};

/// Three durable puts, and then a flipped bit in the record of the one at `index`.
fn replay(scratch: &Scratch, store: &str, file: &str, index: usize) -> Ran {
    let put = |n| format!(r#"{{"op":"put","key":"6{n}","value":"3{n}"}}"#);
    let damage =
        format!(r#"{{"op":"fault","kind":"damage","file":"{file}","skip":{index},"seed":3}}"#);
    let trace =
        scratch.trace(&[&put(1), &put(2), &put(3), &damage, r#"{"op":"recover","keep":100}"#]);
    scratch.cascade(&format!("replay {trace} {store} --shrink-time 1ms --json"))
}

#[test]
fn a_silent_loss_fails_and_names_the_file_the_offset_and_the_request() {
    let Some(scratch) = mounted() else { return };
    let outcome = replay(&scratch, &canary("damage-as-end"), "log", 1).json(1);
    let explanation = outcome["failures"][0]["explanation"].as_str().unwrap();
    let words = explanation.lines().find(|line| line.contains("*** damage to log: bit ")).unwrap();
    assert!(words.ends_with(r#"is flipped; written by step 2, put "b" = "2""#), "{words}");
    let offset = words.split(' ').skip_while(|&word| word != "at").nth(1).unwrap();
    assert!((18..36).contains(&offset.parse().unwrap()), "each record has 18 bytes: {words}");
}

#[test]
fn an_error_passes_and_so_does_the_loss_of_what_was_written_last() {
    let Some(scratch) = mounted() else { return };
    let crashes = |index| {
        replay(&scratch, &canary("healthy-checksums"), "log", index).json(0)["crashes"].clone()
    };
    let (middle, last) = (crashes(1), crashes(2));
    assert_eq!(
        (middle["damage_reported"].as_u64(), middle["damage_excused"].as_u64()),
        (Some(1), None)
    );
    assert_eq!(
        (last["damage_reported"].as_u64(), last["damage_excused"].as_u64()),
        (None, Some(1))
    );
}

#[test]
fn a_store_may_exit_but_not_die_by_a_signal() {
    let Some(scratch) = mounted() else { return };
    let store = |habits| format!("--exec {}", quoted(journal(habits)));
    assert_eq!(
        replay(&scratch, &store("1"), "journal", 0).json(0)["crashes"]["damage_reported"],
        1
    );
    let outcome = replay(&scratch, &store("1 aborts"), "journal", 0).json(1);
    assert_eq!(outcome["failures"][0]["class"], "crash");
}

#[test]
fn damage_to_a_file_that_is_not_there_proves_nothing() {
    let Some(scratch) = mounted() else { return };
    let ran = replay(&scratch, &canary("healthy-checksums"), "manifest", 0);
    assert!(ran.status == 2 && (ran.stdout + &ran.stderr).contains("line 5"));
}

#[test]
fn it_is_a_default_only_for_a_store_that_declares_checksums() {
    let Some(scratch) = mounted() else { return };
    let is_tried = |options: &str| {
        let scope = "--workload key-layers --seeds 1 --ops 30 --points 8 --json";
        let outcome = scratch.cascade(&format!("crash --subject {options} {scope}")).json(0);
        outcome["plan"]["faults"]["kinds"].as_array().unwrap().contains(&"damage".into())
    };
    let others = "power-loss,failed-read,failed-write,failed-sync,no-space,kill";
    assert!(is_tried("healthy-checksums"));
    assert!(!is_tried(&format!("healthy-checksums --faults {others}")));
    assert!(!is_tried("healthy-checksums --without checksums"));
    assert!(!is_tried("healthy"));
}

#[test]
fn a_store_s_own_check_follows_a_recovery() {
    let Some(scratch) = mounted() else { return };
    let trace = scratch.trace(&[crate::PUT, crate::CUT, r#"{"op":"get","key":"61"}"#]);
    let store = quoted(journal("1 unsound"));
    let outcome =
        scratch.cascade(&format!("replay {trace} --exec {store} --shrink-time 1ms --json")).json(1);
    assert_eq!(outcome["failures"][0]["found_after"], 2);
}
