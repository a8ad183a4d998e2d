//! A crash run passes only a store that it has tested, and fails one that real disks would.

use crate::run::Ran;
use crate::{CUT, PUT, log_store, mounted};

/// A short campaign on `log_store.py`, if this machine allows a mount.
fn crash(habits: &str, options: &str) -> Option<Ran> {
    let seeds = if options.contains("--seeds") { "" } else { "--seeds 1" };
    let scope = format!("{seeds} --workload key-ranges,key-edges --shrink-time 1ms");
    Some(mounted()?.cascade(&format!("crash {} {scope} {options}", log_store(habits))))
}

#[track_caller]
fn assert_verdict(ran: Option<Ran>, verdict: &str, words: &[&str]) {
    let Some(ran) = ran else { return };
    let status = ["PASS", "FAIL", "UNPROVEN"].iter().position(|word| *word == verdict);
    assert_eq!(Some(ran.status as usize), status, "{}{}", ran.stdout, ran.stderr);
    assert!(ran.stdout.lines().last().unwrap().starts_with(verdict), "{}", ran.stdout);
    assert!(words.iter().all(|words| ran.stdout.contains(words)), "{}", ran.stdout);
}

#[test]
fn a_run_that_tests_no_promise_is_unproven() {
    assert_verdict(crash("slow", "--duration 200ms --jobs 1"), "UNPROVEN", &["allow longer"]);
    assert_verdict(crash("", "--shard 7/1000"), "UNPROVEN", &["no workloads"]);
}

#[test]
fn data_that_no_fault_reaches_is_unproven() {
    assert_verdict(crash("lazy linked", "--points 4"), "UNPROVEN", &["link log leads out"]);
    assert_verdict(crash("lazy pointer", "--points 4"), "UNPROVEN", &["no fault reaches"]);
}

#[test]
fn a_rename_is_not_saved_by_the_sync_of_an_overwrite() {
    let ran = crash("renames", "--faults power-loss --fail-fast");
    assert_verdict(ran, "FAIL", &["a write was lost", "rename to log   <- lost", "\nrule "]);
}

#[test]
fn an_unsynced_append_may_read_as_zeros() {
    let ran = crash("no-zeros", "--faults power-loss --fail-fast --points 400");
    assert_verdict(ran, "FAIL", &["the log is damaged", "zeros"]);
}

#[test]
fn a_crash_can_fall_between_two_changes_to_a_mapping() {
    for fault in ["kill", "power-loss"] {
        let ran = crash("maps", &format!("--faults {fault} --fail-fast --ops 20 --points 600"));
        assert_verdict(ran, "FAIL", &["a write was lost", "µs after request"]);
    }
}

#[test]
fn what_a_store_says_decides_nothing() {
    assert_verdict(crash("lazy noisy", "--fail-fast"), "FAIL", &["a write was lost"]);
}

#[test]
fn a_sync_of_the_whole_file_system_counts() {
    for habit in ["sync-child", "sync-all"] {
        assert_verdict(crash(habit, "--ops 10 --points 16 --require power-loss"), "PASS", &[]);
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_32_bit_program_runs_and_its_sync_counts() {
    let Some(scratch) = mounted() else { return };
    let line = format!("replay {} {}", scratch.trace(&[PUT, CUT]), log_store("sync-32"));
    let ran = scratch.cascade(&line);
    // Some kernels run no such programs at all.
    if std::process::Command::new(scratch.path("sync-32")).status().is_ok() {
        assert_verdict(Some(ran), "PASS", &[]);
    }
}

#[test]
fn files_are_held_to_the_memory_allowed_and_holes_take_none() {
    let Some(scratch) = mounted() else { return };
    let replay = |habit| {
        let line =
            format!("replay {} --timeout 2m {}", scratch.trace(&[PUT, CUT]), log_store(habit));
        scratch.cascade_with(&line, &[("CASCADE_MEMORY_GIB", "1")])
    };
    assert_verdict(Some(replay("holes")), "PASS", &[]);
    let ran = replay("hoards");
    assert!(ran.status == 2 && ran.stderr.contains("raise CASCADE_MEMORY_GIB"), "{}", ran.stderr);
}

#[test]
fn a_spared_creation_is_durable_in_a_workload_with_no_crash_of_its_own() {
    let ran = crash("unsynced-marker", "--spare-creation --points 20 --seeds 20 --ops 5");
    assert_verdict(ran, "PASS", &[]);
}

#[test]
fn a_store_may_drop_root() {
    use std::os::unix::fs::PermissionsExt;
    let Some(scratch) = mounted() else { return };
    std::fs::set_permissions(scratch.path(""), PermissionsExt::from_mode(0o755)).unwrap();
    let line = format!("crash {} --seeds 1 --points 8", log_store("drops-root"));
    assert_verdict(Some(scratch.cascade(&line)), "PASS", &[]);
}

#[test]
fn promises_faults_and_crash_points_can_be_required() {
    assert_verdict(
        crash("", "--ops 20 --require durable,path,failed-write,points=30"),
        "PASS",
        &[],
    );
    let ran = crash("", "--points 8 --require durable,points=9");
    assert_verdict(ran, "FAIL", &["could not check what was required: points=9"]);
    let refused = crash("", "--faults kill --require no-space");
    refused.iter().for_each(|ran| ran.assert_refused(&["no-space is required"]));
}

#[test]
fn a_saved_fault_that_never_strikes_is_unproven() {
    let Some(scratch) = mounted() else { return };
    let never = r#"{"op":"fault","kind":"power-loss","call":"rename"}"#;
    let line = format!("replay {} {}", scratch.trace(&[PUT, never, PUT, CUT]), log_store(""));
    assert_verdict(Some(scratch.cascade(&line)), "UNPROVEN", &["line 3: `fault", "never struck"]);
}

#[test]
fn a_saved_fault_is_tried_at_nearby_calls_too() {
    let Some(scratch) = mounted() else { return };
    let moved = r#"{"op":"fault","kind":"failed-sync","skip":2}"#;
    let trace = scratch.trace(&[moved, PUT, CUT]);
    let ran = scratch.cascade(&format!("replay {trace} {}", log_store("retries")));
    assert_verdict(Some(ran), "FAIL", &["a write was lost", "nearby call"]);
}
