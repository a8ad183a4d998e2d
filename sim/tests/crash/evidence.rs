//! A failure explains itself, leaves its files, and can be had again.

use crate::{CUT, PUT, canary, file_store, mounted};
use std::fs;

#[test]
fn a_lost_write_is_shrunk_explained_saved_and_replayed() {
    let Some(scratch) = mounted() else { return };
    let store = canary("sync-before-write");
    let options = "--json --fail-fast --jobs 1 --faults power-loss --shrink-time 2m --out out";
    let result = scratch.cascade(&format!("crash {store} {options}")).json(1);
    let failure = &result["failures"][0];
    assert_eq!((&failure["reproduced"], &failure["trace_ops"]), (&true.into(), &2.into()));
    let explanation = failure["explanation"].as_str().unwrap();
    for words in ["as promised for step 1", "<- lost", "*** power-loss", "\nrule "] {
        assert!(explanation.contains(words), "{explanation}");
    }

    let files = scratch.path(failure["scene"]["files"].as_str().unwrap());
    assert_eq!(fs::read(files.join("CURRENT")).unwrap(), b"1");
    assert_eq!(fs::read(files.join("1.log")).unwrap().len(), 0, "the record is lost");
    let page = fs::read_to_string(scratch.path("out/index.html")).unwrap();
    assert!(page.contains("Before the crash"));

    let replay = |store| scratch.cascade(&format!("replay {} {store}", failure["trace"]));
    let (again, mended) = (replay(store), replay(canary("healthy")));
    assert!(again.status == 1 && again.stdout.contains("failed 10 of 10"), "{}", again.stdout);
    assert!(mended.status == 0 && mended.stdout.contains("failed 0 of 10"), "{}", mended.stdout);
}

#[test]
fn shrinking_puts_a_fault_just_before_the_request_that_it_strikes() {
    let Some(scratch) = mounted() else { return };
    let never = r#"{"op":"fault","kind":"power-loss","call":"rename","skip":9}"#;
    let fault = r#"{"op":"fault","kind":"failed-sync","skip":3}"#;
    let other = r#"{"op":"put","key":"62","value":"32"}"#;
    let trace = scratch.trace(&[never, PUT, CUT, fault, PUT, PUT, PUT, other, CUT]);
    let line = format!("replay {trace} --json --shrink-time 2m {}", canary("retried-sync"));
    let result = scratch.cascade(&line).json(1);
    let failure = &result["failures"][0];
    let explanation = failure["explanation"].as_str().unwrap();
    assert!(explanation.contains("1  fault failed-sync at sync 1 on #.log, from"), "{explanation}");
    assert_eq!(failure["trace_ops"], 3);
}

#[test]
fn replay_says_how_often_an_uncertain_failure_came() {
    let Some(scratch) = mounted() else { return };
    let (trace, store) = (scratch.trace(&[PUT, CUT]), file_store("sync fitful"));
    let ran = scratch.cascade(&format!("replay {trace} --shrink-time 1ms {store}"));
    assert!(ran.status == 1 && ran.stdout.contains("failed 5 of 10 tries"), "{}", ran.stdout);
}

#[test]
fn a_failure_that_never_comes_again_keeps_its_calls_and_files() {
    let Some(scratch) = mounted() else { return };
    let (trace, store) = (scratch.trace(&[PUT, CUT]), file_store("sync once"));
    let result =
        scratch.cascade(&format!("replay {trace} --json --shrink-time 1s {store}")).json(1);
    let failure = &result["failures"][0];
    assert_eq!(failure["reproduced"], false);
    assert!(failure["explanation"].as_str().unwrap().contains("slots: write"), "{failure}");
    assert!(scratch.path(failure["scene"]["files"].as_str().unwrap()).join("slots").exists());
}

#[test]
fn a_bug_in_syncing_folders_shows_under_posix_alone() {
    let Some(scratch) = mounted() else { return };
    let options = "--subject late-log --seeds 2 --points 64 --fail-fast --shrink-time 1ms";
    let status = |model| scratch.cascade(&format!("crash {options} --model {model}")).status;
    assert_eq!((status("ordered"), status("posix")), (0, 1));
}

#[test]
fn the_same_seeds_give_the_same_result_on_any_number_of_threads() {
    let Some(scratch) = mounted() else { return };
    let run = |jobs| {
        let line = format!(
            "crash --json --subject healthy --seeds 3 --ops 30 --workload key-layers,key-tree --jobs {jobs}"
        );
        let result = scratch.cascade(&line).json(0);
        [&result["fingerprint"], &result["crashes"]].map(Clone::clone)
    };
    let alone = run(1);
    assert!(alone.iter().all(|field| !field.is_null()));
    assert_eq!(alone, run(3));
}
