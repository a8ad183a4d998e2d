//! Histories that are sent ahead of their turn are checked like any other.

use crate::run::{CASCADE, Scratch, clumsy, quoted};

#[test]
fn a_run_is_the_same_whichever_histories_were_sent_ahead() {
    let (scratch, store) = (Scratch::new(), format!("{} serve", quoted(CASCADE)));
    // A report has some histories timed, and those are never sent ahead.
    let [all, some] = ["", "--out report"]
        .map(|flag| scratch.verify(&store, &format!("--seeds 8 --ops 60 --json {flag}")).json(0));
    assert_eq!(all["fingerprint"], some["fingerprint"]);
}

#[test]
fn a_store_that_changes_its_limits_is_held_to_the_new_ones() {
    let ran = Scratch::new().verify(&clumsy("narrows"), "--seeds 4 --ops 40 --json");
    assert_eq!(ran.json(0)["failed"], 0);
}

#[test]
fn a_crash_that_takes_earlier_replies_with_it_is_blamed_on_its_own_history() {
    let ran = Scratch::new().verify(&clumsy("buffers"), "--seeds 8 --ops 20 --json").json(1);
    let failures = ran["failures"].as_array().unwrap();
    assert!(
        failures.iter().all(|one| one["class"] == "crash" && one["reproduced"] == true),
        "{ran}"
    );
}
