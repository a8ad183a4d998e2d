//! Traces and results that the first release with faults saved still mean what they did.

use crate::run::{Scratch, in_package, quoted};
use crate::{canary, mounted};

fn fixture(name: &str) -> String {
    quoted(in_package("tests/crash/fixtures").join(name))
}

#[test]
fn a_saved_crash_still_catches_its_canary() {
    let Some(scratch) = mounted() else { return };
    for name in ["torn-tail-kept", "error-as-end", "write-after-error"] {
        let line = format!("replay {} --json --shrink-time 1ms", fixture(&format!("{name}.jsonl")));
        let result = scratch.cascade(&format!("{line} {}", canary(name))).json(1);
        assert!(result["warnings"][0].as_str().unwrap().ends_with("failed 10 of 10 tries"));
    }
}

#[test]
fn saved_shards_of_a_crash_campaign_still_merge_to_a_pass() {
    let merged = Scratch::new().cascade(&format!("merge {} --json", fixture("shards"))).json(0);
    assert_eq!(merged["fingerprint"], "941fb1d9531e2183");
    assert_eq!(merged["crashes"]["points"], 27);
}
