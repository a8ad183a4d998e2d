//! A store's own `check`, and the options that it names.

use crate::run::{Scratch, journal, quoted};
use cascade_oracle::{Bytes, Engine, Features, Result, serve};

#[test]
fn a_check_that_passes_can_be_required() {
    let ran = Scratch::new().verify(&journal("1"), "--seeds 2 --ops 60 --require check --json");
    assert_eq!(ran.json(0)["workloads"], 20);
}

#[test]
fn it_is_run_at_the_end_and_its_failure_has_the_options() {
    let ran = Scratch::new().verify(&journal("1 unsound"), "--seeds 1 --ops 40 --fail-fast --json");
    let failure = &ran.json(1)["failures"][0];
    assert_eq!((&failure["class"], &failure["trace_ops"]), (&"invariant".into(), &2.into()));
    let explanation = failure["explanation"].as_str().unwrap();
    for part in
        ["2  check   <- invariant", "a page is used twice", "options   odd = ", ", version = 1"]
    {
        assert!(explanation.contains(part), "{explanation}");
    }
}

#[test]
fn it_is_run_after_each_reopen_unless_it_is_left_out() {
    let scratch = Scratch::new();
    let trace = r#"{"op":"put","key":"61","value":"31"}{"op":"reopen"}{"op":"reopen"}"#;
    std::fs::write(scratch.path("t.jsonl"), trace.replace('}', "}\n")).unwrap();
    let store = quoted(journal("1 unsound-once-reopened"));
    let replay = |more| scratch.cascade(&format!("replay t.jsonl --exec {store} --json {more}"));
    assert_eq!(replay("").json(1)["failures"][0]["found_after"], 2);
    assert_eq!(replay("--without check").json(0)["failed"], 0);
}

#[test]
fn an_engine_serves_both() {
    struct Unsound;

    impl Engine for Unsound {
        type Snapshot = ();

        fn put(&mut self, _: &[u8], _: &[u8]) -> Result<()> {
            Ok(())
        }
        fn get(&mut self, _: &[u8], _: Option<&()>) -> Result<Option<Bytes>> {
            Ok(None)
        }
        fn features(&self) -> Features {
            Features::CHECK
        }
        fn options(&self) -> String {
            "pages of 512".into()
        }
        fn check(&mut self) -> Result<()> {
            Err(cascade_oracle::Error::new("a leak"))
        }
    }

    let (mut subject, mut replies) = (Unsound::subject(|_, _| Ok(Unsound)), Vec::new());
    serve(&mut *subject, &b"{\"op\":\"open\"}\n{\"op\":\"check\"}\n"[..], &mut replies).unwrap();
    let replies = String::from_utf8(replies).unwrap();
    assert!(
        replies.ends_with("\"options\":\"pages of 512\"}\n{\"error\":\"a leak\"}\n"),
        "{replies}"
    );
}
