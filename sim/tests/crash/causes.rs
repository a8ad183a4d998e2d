//! Each cause of failure is shown by itself, and can be passed over by itself.

use crate::run::quoted;
use crate::{CUT, PUT, log_store, mounted};
use serde_json::Value;

fn failures(result: &Value) -> &[Value] {
    result["failures"].as_array().unwrap()
}

fn patterns(result: &Value) -> Vec<&str> {
    let mut all: Vec<_> =
        failures(result).iter().map(|one| one["known"].as_str().unwrap()).collect();
    all.sort_unstable();
    all
}

#[test]
fn a_harmless_error_does_not_hide_a_lost_write() {
    let Some(scratch) = mounted() else { return };
    let scope = "--json --seeds 2 --ops 12 --workload key-edges --faults power-loss,failed-sync";
    let run = |options: &str| {
        scratch.cascade(&format!("crash {} {scope} {options}", log_store("marker retries")))
    };
    let all = run("--shrink-time 2m").json(1);
    let (first, last) = (&failures(&all)[0], failures(&all).last().unwrap());
    assert_eq!(first["known"], "lost fault=failed-sync call=sync file=log");
    assert_eq!((&first["trace_ops"], &first["shrink_timed_out"]), (&3.into(), &false.into()));
    assert_eq!(first["seeds"].as_array().unwrap().len() as u64, first["count"].as_u64().unwrap());
    assert_eq!(last["cause"]["text"], "PATH has # of # bytes");
    let explanation = |failure: &Value| failure["explanation"].as_str().unwrap().to_owned();
    for words in ["--spare-creation", "stderr: checking the marker"] {
        assert!(explanation(last).contains(words), "{last}");
        assert!(!explanation(first).contains(words), "{first}");
    }

    for one in [first, last].map(|failure| failure["known"].as_str().unwrap()) {
        let rest = run(&format!("--shrink-time 1ms --known {}", quoted(one))).json(1);
        let others: Vec<_> = patterns(&all).into_iter().filter(|other| *other != one).collect();
        assert_eq!(patterns(&rest), others);
    }
    run("--known 'lost failed-sync' --known 'store=new: PATH has'").json(0);
}

#[test]
fn a_lost_write_is_one_cause_whether_it_leaves_nothing_or_an_older_value() {
    let Some(scratch) = mounted() else { return };
    let again = r#"{"op":"put","key":"61","value":"32"}"#;
    let kill = r#"{"op":"recover","kill":true}"#;
    let trace = scratch.trace(&[PUT, CUT, r#"{"op":"open"}"#, PUT, kill, again, CUT]);
    let result = scratch.cascade(&format!("replay {trace} --json {}", log_store("lazy"))).json(1);
    assert!(["dangling", "stale"].iter().all(|class| result["anomalies"][class] == 1), "{result}");
    assert_eq!(patterns(&result), ["lost fault=power-loss call=none"]);
    assert_eq!(failures(&result)[0]["count"], 2);
}

#[test]
fn a_failed_read_that_comes_back_short_says_so() {
    let Some(scratch) = mounted() else { return };
    let long = format!(r#"{{"op":"put","key":"61","value":"{}"}}"#, "31".repeat(20_000));
    let fault = r#"{"op":"fault","kind":"failed-read","opening":true,"skip":1}"#;
    let line = format!("replay {} --shrink-time 1ms", scratch.trace(&[&long, fault, CUT]));
    let ran = scratch.cascade(&format!("{line} {}", log_store("long reads-once")));
    assert!(ran.status == 1 && ran.stdout.contains("as a short read"), "{}", ran.stdout);
    assert_eq!(scratch.cascade(&format!("{line} {}", log_store("long"))).status, 0);
}

#[test]
fn a_saved_trace_can_be_shrunk_further_with_the_same_result_on_any_number_of_cores() {
    let Some(scratch) = mounted() else { return };
    let store = log_store("lazy");
    let scope = "--json --fail-fast --jobs 1 --ops 200 --faults power-loss --shrink-time 1ms";
    let found = scratch.cascade(&format!("crash {store} {scope}")).json(1);
    let long = &failures(&found)[0];
    assert!(long["trace_ops"].as_u64() > Some(10) && long["shrink_timed_out"] == true, "{long}");
    let shrink = |jobs| {
        let line = format!("shrink {} {store} --json --jobs {jobs}", long["trace"]);
        scratch.cascade(&line).json(1)["failures"][0].take()
    };
    let short = shrink(1);
    assert_eq!((&short["trace_ops"], &short["trace"]), (&2.into(), &shrink(3)["trace"]));
    let line = format!("shrink {} {}", short["trace"], log_store(""));
    scratch.cascade(&line).assert_refused(&["nothing to shrink"]);
}
