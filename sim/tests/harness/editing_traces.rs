use crate::cascade;
use cascade_sim::Input;
use flate2::write::GzEncoder;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use serde_json::json;
use std::io::Write;

const TRACE: &str = r#"{"startContent":"","endContent":"one\n2\n","txns":[
    {"patches":[[0,0,"one\ntwo\nthree\n"]]}, {"patches":[[4,9,"2"]]}]}"#;

#[test]
fn a_trace_replays_gzipped_or_not_and_one_at_odds_with_itself_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut packed = GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(TRACE.as_bytes()).unwrap();
    let with = |field: &str| format!("{{{field},{}", &TRACE[1..]).into_bytes();
    let cases = [
        ("plain.json", TRACE.into(), 0, "equals endContent (2 lines)"),
        ("packed.json.gz", packed.finish().unwrap(), 0, "equals endContent"),
        (
            "altered.json",
            TRACE.replace(r"one\n2", r"one\n3").into(),
            2,
            "inconsistent: the result of its patches differs from endContent at line 2",
        ),
        ("short.json", TRACE.replace(r"one\n2\n", r"one\n").into(), 2, "inconsistent"),
        ("named.json", with(r#""kind":"sequential""#), 0, "equals endContent"),
        ("concurrent.json", with(r#""kind":"concurrent""#), 2, "concurrent kind"),
        ("authors.json", with(r#""numAgents":2"#), 2, "concurrent kind"),
        ("strange.json", with(r#""kind":"\u001b[2J""#), 2, r#"unknown kind, "\u{1b}[2J""#),
        ("overrun.json", TRACE.replace("[4,9", "[4,99").into(), 2, "txns[1].patches[0]"),
        ("cut.json", TRACE[..80].into(), 2, "line "),
    ];
    for (name, bytes, status, words) in cases {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        let (got, text) = cascade(folder.path(), &format!("replay {name}"));
        assert!(got == status && text.contains(words), "{name} gave {got}: {text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_edits_rebuild_the_document(edits in prop::collection::vec((any::<Index>(), 0..5usize, "[ab😀\r\n\n\u{2028}]{0,5}"), 0..20)) {
        let (mut document, mut patches) = (Vec::new(), Vec::new());
        for (position, deleted, inserted) in edits {
            let position = position.index(document.len() + 1);
            let deleted = deleted.min(document.len() - position);
            document.splice(position..position + deleted, inserted.chars());
            patches.push(json!([position, deleted, inserted]));
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        let trace = json!({ "endContent": String::from_iter(document), "txns": [{ "patches": patches }] });
        serde_json::to_writer(&file, &trace).unwrap();
        let rebuilt = Input::read(file.path()).unwrap().cross_check.unwrap();
        prop_assert!(rebuilt.is_ok(), "{rebuilt:?}");
    }
}
