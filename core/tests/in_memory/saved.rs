//! What a saved log takes, on the wire and in memory, and that one saved earlier still loads.

use cascade_log::{Config, Handle, Log, Policy, Saved};

/// Never write it again: add one for a new format.
const FIXTURE: &str = include_str!("../fixtures/saved-1.json");

/// A snapshot after each of the last `kept` writes, with an undo among them.
fn history(config: Config, writes: u64, kept: u64) -> Saved<String> {
    let (mut log, mut retained) = (Log::lossless(config), Vec::new());
    for step in 0..writes {
        let (text, earlier) = (format!("{step:-<40}"), Handle(1 + step * 7919 % log.len().max(1)));
        match step % 3 {
            2 => _ = log.supersede(earlier, text, 2).unwrap(),
            refs => _ = log.append(text, 1, &[earlier][..refs as usize]).unwrap(),
        }
        retained.extend((writes - step <= kept).then(|| log.snapshot()));
        if writes - step == kept / 2 {
            log.restore(&retained[retained.len() - 3]);
        }
    }
    Saved { present: log.snapshot(), retained }
}

#[test]
fn an_undo_history_is_stored_once_and_shares_its_memory_when_loaded() {
    for config in [Policy::Mend, Policy::Paper].map(|policy| Config::default().with_policy(policy))
    {
        let (mut saved, mut loaded) = (None, None::<Saved<String>>);
        let before = allocation_counter::measure(|| saved = Some(history(config, 10_000, 1000)));
        let text = serde_json::to_string(&saved).unwrap();
        let after = allocation_counter::measure(|| loaded = serde_json::from_str(&text).unwrap());
        let alone = serde_json::to_string(&history(config, 10_000, 0)).unwrap();
        assert!(text.len() < 3 * alone.len(), "{} bytes against {}", text.len(), alone.len());
        assert!(after.bytes_current < 3 * before.bytes_current, "{after:?} against {before:?}");
    }
}

#[test]
fn a_log_saved_in_format_1_loads() {
    let expected = history(Config::new(3, 2).unwrap(), 14, 8);
    let loaded: Saved<String> = serde_json::from_str(FIXTURE).unwrap();
    assert_eq!(loaded.retained.len(), 8);
    for (a, b) in
        loaded.retained.iter().zip(&expected.retained).chain([(&loaded.present, &expected.present)])
    {
        assert!(a.stats() == b.stats() && a.into_iter().eq(b));
    }
    let newer = serde_json::from_str::<Saved<String>>(&FIXTURE.replacen(":1,", ":2,", 1));
    assert!(newer.unwrap_err().to_string().contains("it has format 2, and this build reads 1"));
}
