//! Quick slices of the seeded campaigns.

use cascade_sim::{Campaign, Crashes, Target};

#[test]
fn the_subject_is_clean_and_agrees_with_the_log_in_memory() {
    Campaign::new(Target::built_in("disk").unwrap()).seeds(0..4).ops(600).assert_clean();
}

#[test]
fn no_fault_loses_an_acknowledged_write() {
    let crashes = Crashes::run(0..30, 300, false, |_| ());
    assert!(crashes.is_clean(), "{crashes}");
    let json = serde_json::to_value(&crashes).unwrap();
    assert_eq!(json["points"], 300);
    assert_eq!(json["faults"].as_object().unwrap().len(), 6);
    for reached in ["recoveries_interrupted", "unacknowledged_commits_kept"] {
        assert!(json[reached].as_u64() > Some(0), "{reached}");
    }
}

#[test]
fn acknowledging_before_syncing_is_caught_the_same_way_each_time() {
    let crashes = Crashes::run(0..8, 48, true, |_| ());
    assert!(serde_json::to_value(&crashes).unwrap()["lost"].as_u64() > Some(0), "{crashes}");
    assert_eq!(Crashes::run(0..8, 48, true, |_| ()), crashes);
}
