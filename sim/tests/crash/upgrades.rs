//! `--upgrade-from`, after a crash.

use crate::mounted;
use crate::run::{journal, quoted};

#[test]
fn the_later_version_recovers_what_the_earlier_one_wrote() {
    let Some(scratch) = mounted() else { return };
    let crash = |new: &str| {
        let (old, new) = (quoted(journal("1")), quoted(journal(new)));
        let scope = "--workload key-layers --seeds 4 --ops 60 --points 24 --faults power-loss";
        let more = "--fail-fast --shrink-time 1s --json";
        scratch.cascade(&format!("crash --exec {new} --upgrade-from {old} {scope} {more}"))
    };
    assert_eq!(crash("2").json(0)["upgraded"], 4);
    let outcome = crash("2 new-deletes").json(1);
    let explanation = outcome["failures"][0]["explanation"].as_str().unwrap();
    assert!(explanation.contains(", with the later version"), "{explanation}");
}
