//! `cascade check`, on histories that are written out here.

use crate::run::{Ran, Scratch};
use serde_json::{Value, json};

/// Each call is `CLIENT REQUEST [ARGUMENT...] [-> REPLY]`, with keys and values of one hex digit
/// and `-` for none. They come one after another, and one that ends in `?` is never answered.
fn history(calls: &str) -> String {
    let call = |(at, call): (usize, &str)| {
        let (request, reply) = call.split_once("->").unwrap_or((call, ""));
        let bytes = |word: &str| if word == "-" { Value::Null } else { format!("0{word}").into() };
        let words = Vec::from_iter(request.split_whitespace().filter(|word| *word != "?"));
        let mut request = json!({ "op": words[1] });
        let fields =
            if words[1] == "swap" { &["key", "expect", "value"][..] } else { &["key", "value"] };
        fields.iter().zip(&words[2..]).for_each(|(field, word)| request[field] = bytes(word));
        let rows = reply.split_whitespace().filter_map(|row| row.split_once('='));
        let reply = match (words[1], reply.trim()) {
            (_, "conflict") => json!({ "conflict": "no" }),
            ("get", value) => json!({ "value": bytes(value) }),
            ("swap", swapped) => json!({ "swapped": swapped == "yes" }),
            ("list" | "recover", _) => {
                json!({ "rows": Vec::from_iter(rows.map(|(k, v)| [k, v].map(bytes))) })
            }
            _ => json!({}),
        };
        let mut line = json!({ "client": words[0].parse::<i64>().unwrap(), "start": 2 * at, "request": request });
        if !call.trim().ends_with('?') {
            (line["end"], line["reply"]) = ((2 * at + 1).into(), reply);
        }
        format!("{line}\n")
    };
    Vec::from_iter(calls.split(';').enumerate().map(call)).into_iter().rev().collect()
}

fn check_text(text: impl AsRef<[u8]>, options: &str) -> Ran {
    let scratch = Scratch::new();
    std::fs::write(scratch.path("calls.jsonl"), text).unwrap();
    scratch.cascade(&format!("check calls.jsonl --json {options}"))
}

/// The anomaly, or else the class, at each of the three levels.
fn verdicts(calls: &str) -> [String; 3] {
    ["read-committed", "snapshot", "serializable"].map(|level| {
        let ran = check_text(history(calls), &format!("--isolation {level}"));
        let failure = &ran.json(ran.status.min(1))["failures"][0];
        failure["anomaly"].as_str().or(failure["class"].as_str()).unwrap_or("").into()
    })
}

#[test]
fn each_anomaly_has_its_usual_name_at_the_levels_that_forbid_it() {
    let both = "0 put a 1; 0 put b 1; 1 begin; 2 begin";
    for (calls, name, levels) in [
        (
            "1 put a 2; 2 put a 3; 2 put b 3; 1 put b 2; 1 commit; 2 commit; 0 list -> a=3 b=2",
            "dirty-write",
            [true; 3],
        ),
        ("1 put a 2; 2 get a -> 2; 1 rollback; 2 commit", "dirty-read", [true; 3]),
        ("1 put a 2; 2 get a -> 2; 1 commit; 2 rollback", "dirty-read", [true; 3]),
        ("1 put a 2; 1 put a 3; 1 commit; 2 get a -> 2", "dirty-read", [true; 3]),
        ("1 delete a; 2 list -> b=1; 1 rollback; 2 commit", "dirty-read", [true; 3]),
        ("1 put a 2; 1 get a -> 1", "unseen-own-write", [true; 3]),
        ("1 put a 2; 1 commit; 3 begin; 3 get a -> 1", "stale-read", [true; 3]),
        (
            "1 get a -> 1; 2 get a -> 1; 1 put a 2; 1 commit; 2 put a 3; 2 commit",
            "lost-update",
            [false, true, true],
        ),
        (
            "1 get a -> 1; 2 put a 2; 2 commit; 1 get a -> 2; 1 commit",
            "non-repeatable-read",
            [false, true, true],
        ),
        (
            "1 get a -> 1; 2 put a 2; 2 put b 2; 2 commit; 1 get b -> 2; 1 commit",
            "read-skew",
            [false, true, true],
        ),
        (
            "1 list -> a=1 b=1; 2 put c 2; 2 commit; 1 list -> a=1 b=1 c=2; 1 commit",
            "phantom",
            [false, true, true],
        ),
        (
            "1 get a -> 1; 2 get b -> 1; 1 put b 2; 2 put a 2; 1 commit; 2 commit",
            "write-skew",
            [false, false, true],
        ),
        (
            "1 list -> a=1 b=1; 2 list -> a=1 b=1; 1 put c 2; 2 put d 2; 1 commit; 2 commit",
            "phantom",
            [false, false, true],
        ),
        (
            "1 put a 2; 2 put a 3; 1 commit; 2 commit; 0 get a -> 3",
            "lost-update",
            [false, true, false],
        ),
        // The first comes before the second only because its delete of no row did not last.
        (
            "1 delete c; 0 delete d; 1 put d 2; 3 begin; 3 get d -> -; 3 put c 2; 3 commit; 1 commit; \
             0 list -> a=1 b=1 c=2 d=2",
            "serialization-anomaly",
            [false, false, true],
        ),
        ("1 put a 2; 0 delete a; 1 commit; 0 get a -> -", "lost-update", [false, true, false]),
        // Serializable, though not in the order of real time.
        (
            "1 get a -> 1; 2 put a 2; 2 commit; 3 begin; 3 get b -> 1; 3 commit; 1 put b 2; 1 commit",
            "",
            [false; 3],
        ),
        // A delete of a row that it does not see is no write.
        ("1 get c -> -; 2 put c 2; 2 commit; 1 delete c; 1 commit; 0 get c -> 2", "", [false; 3]),
    ] {
        assert_eq!(
            verdicts(&format!("{both}; {calls}")),
            levels.map(|fails| if fails { name } else { "" }),
            "{calls}"
        );
    }
}

#[test]
fn a_call_with_no_end_took_effect_once_at_any_later_time_or_never() {
    let class = |calls: &str| {
        let ran = check_text(history(&format!("-1 put a 1; 7 swap a 1 2 ?; {calls}")), "");
        ran.json(ran.status.min(1))["failures"][0]["class"].clone()
    };
    assert_eq!(class("1 get a -> 1; 1 put a 3; 1 put a 1; 1 get a -> 2"), Value::Null);
    assert_eq!(class("1 get a -> 1; 1 swap a 2 3 -> no"), Value::Null);
    assert_eq!(class("1 get a -> 2; 1 get a -> 1"), "linearizability");
    assert_eq!(class("1 put a 3; 1 get a -> 2; 1 put a 1; 1 get a -> 2"), "linearizability");
}

#[test]
fn a_crash_keeps_each_acknowledged_commit_whole_with_what_it_read_from() {
    let calls =
        "1 begin; 1 put a 1; 1 put b 1; 1 commit ?; 2 begin; 2 get a -> 1; 2 put c 2; 2 commit";
    let class = |rows: &str| verdicts(&format!("{calls}; 0 recover -> {rows}"))[0].clone();
    assert_eq!(
        ["a=1 b=1 c=2", "a=1 b=1", "c=2", "a=1 b=1 c=3"].map(class),
        ["", "dangling", "dangling", "corrupt"]
    );
    let torn = "1 begin; 1 put a 1; 1 put b 1; 1 commit ?; 0 recover -> a=1";
    assert_eq!(verdicts(torn)[0], "skewed");
}

#[test]
fn a_history_with_nothing_to_check_is_unproven() {
    check_text("", "").assert_refused(&["UNPROVEN", "nothing to check"]);
    check_text(history("1 put a 1; 2 get a ?"), "").assert_refused(&["UNPROVEN"]);
}

#[test]
fn a_bad_line_is_named_and_a_file_may_be_saved_in_any_way() {
    let good = history("1 put a 1; 2 get a -> 1");
    for (line, words) in [
        ("7", "a call, as in"),
        ("[1]", "is not a list"),
        (r#"{"client":1,"request":{"op":"begin"}}"#, "missing field `start`"),
        (r#"{"client":1,"start":9,"request":{"op":"putt"}}"#, "did you mean \"put\""),
        (
            r#"{"client":1,"start":9,"end":8,"request":{"op":"begin"},"reply":{}}"#,
            "before its `start`",
        ),
        (
            r#"{"client":1,"start":8,"end":9,"request":{"op":"get","key":"0a"},"reply":{}}"#,
            "`value`",
        ),
        (
            r#"{"client":1,"start":8,"end":9,"request":{"op":"commit"},"reply":{}}"#,
            "no transaction",
        ),
    ] {
        check_text(format!("{good}{line}\n"), "").assert_refused(&["calls.jsonl: line 3", words]);
    }
    let windows = format!("\u{feff}{}", good.replace('\n', "\r\n\r\n"));
    check_text(Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes)), "").json(0);
}

#[test]
fn calls_whose_times_touch_overlap_unless_they_are_one_clients() {
    let put = r#"{"client":1,"start":0,"end":5,"request":{"op":"put","key":"01","value":"01"},"reply":{}}"#;
    for (client, end, status) in [(1, 6, 1), (1, 5, 1), (2, 6, 0), (2, 5, 0)] {
        let mut get =
            json!({ "client": client, "start": 5, "end": end, "reply": { "value": null } });
        get["request"] = json!({ "op": "get", "key": "01" });
        check_text(format!("{get}\n{put}\n"), "").json(status);
    }
}

#[test]
fn below_serializable_a_batch_may_miss_a_row_that_is_committed_while_it_runs() {
    let call = |client, start, end, request: Value, reply: Value| json!({"client": client, "start": start, "end": end, "request": request, "reply": reply});
    let batch = |writes: Value| json!({"op": "batch", "writes": writes});
    let verdicts = |second_start| {
        let calls = [
            call(1, 0, 3, batch(json!([["0a", "01"], ["0b", "01"]])), json!({})),
            call(2, second_start, 5, batch(json!([["0b", null], ["0a", "02"]])), json!({})),
            call(3, 6, 7, json!({"op": "list"}), json!({"rows": [["0a", "02"], ["0b", "01"]]})),
        ];
        let text = calls.map(|call| format!("{call}\n")).concat();
        ["--isolation read-committed", "--isolation snapshot", "--isolation serializable", ""]
            .map(|options| check_text(&text, options).status)
    };
    assert_eq!([verdicts(2), verdicts(4)], [[0, 0, 1, 1], [1; 4]]);
}
