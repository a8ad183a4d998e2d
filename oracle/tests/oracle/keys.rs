//! What the checker asks of a store of keys, and what it makes of each wrong answer.

use cascade_oracle::{
    Bytes, Canary, Class, Features, History, Limits, Op, Rehearsal, Reply, Result, Settings, Skip,
    Subject, check, serve,
};

fn ops(lines: &str) -> Vec<Op> {
    History::read_all(lines.as_bytes()).unwrap().remove(0).ops
}

/// The healthy store, but for one reply.
struct Liar {
    store: Box<dyn Subject>,
    lie: Option<(Op, Reply)>,
}

impl cascade_oracle::driver::Driver for Liar {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let truth = self.store.apply(op)?;
        Ok(self.lie.take_if(|(request, _)| request == op).map_or(truth, |(_, reply)| reply))
    }
}

/// Now a = 2, b is deleted, c = 4 and d was rolled back. At token 1, a = 1 and b = 3.
fn judged(request: &str, reply: Reply) -> Option<Class> {
    let mut all = vec![
        Op::put("a", "1"),
        Op::put("b", "3"),
        Op::Snapshot { token: 1 },
        Op::put("a", "2"),
        Op::Delete { key: "b".into() },
        Op::put("c", "4"),
        Op::Begin,
        Op::put("d", "5"),
        Op::put("a", "6"),
        Op::Rollback,
    ];
    all.extend(ops(request));
    let lie = Some((all.last().unwrap().clone(), reply));
    let mut liar = Liar { store: Canary::healthy_keys().build(), lie };
    let verdict = check(&mut liar, &History::new(Settings::default(), all));
    assert!(verdict.skipped == 0 && verdict.findings.len() <= 1, "{verdict:?}");
    verdict.findings.first().map(|finding| finding.class)
}

#[test]
fn a_wrong_value_is_classed_by_where_it_came_from() {
    for (key, token, value, class) in [
        ("61", "null", Some("2"), None),
        ("61", "null", None, Some(Class::Dangling)),
        ("61", "null", Some("1"), Some(Class::Stale)),
        ("62", "null", Some("3"), Some(Class::Stale)),
        ("61", "null", Some("4"), Some(Class::Corrupt)),
        ("61", "null", Some("6"), Some(Class::Corrupt)),
        ("64", "null", Some("5"), Some(Class::Corrupt)),
        ("7a", "null", Some(""), Some(Class::Corrupt)),
        ("61", "1", Some("2"), Some(Class::Skewed)),
        ("63", "1", Some("4"), Some(Class::Skewed)),
        ("62", "1", None, Some(Class::Dangling)),
    ] {
        let request = format!(r#"{{"op":"get","key":"{key}","token":{token}}}"#);
        assert_eq!(judged(&request, Reply::Value(value.map(Bytes::from))), class, "{request}");
    }
}

#[test]
fn wrong_rows_are_classed_by_the_first_that_is_wrong() {
    for (fields, rows, class) in [
        ("", "a2 c4", None),
        (r#","reverse":true,"limit":1"#, "c4", None),
        (r#","after":"61","through":"63""#, "c4", None),
        (r#","from":"63","to":"61""#, "", None),
        ("", "a2", Some(Class::Dangling)),
        ("", "c4", Some(Class::Dangling)),
        ("", "a2 b3 c4", Some(Class::Stale)),
        ("", "c4 a2", Some(Class::Corrupt)),
        ("", "a2 a2 c4", Some(Class::Corrupt)),
        ("", "a2 c4 d5", Some(Class::Corrupt)),
        (r#","limit":1"#, "a2 c4", Some(Class::Corrupt)),
        (r#","to":"63""#, "a2 c4", Some(Class::Corrupt)),
        (r#","prefix":"63""#, "a2 c4", Some(Class::Corrupt)),
        (r#","reverse":true"#, "a2 c4", Some(Class::Corrupt)),
        (r#","token":1"#, "a1 b3 c4", Some(Class::Skewed)),
    ] {
        let given = rows.split_whitespace().map(|row| (row[..1].into(), row[1..].into())).collect();
        let request = format!(r#"{{"op":"list"{fields}}}"#);
        assert_eq!(judged(&request, Reply::Rows(given)), class, "{request} gave {rows}");
    }
}

#[test]
fn only_what_the_protocol_allows_is_sent() {
    let sent = |features, trace: &str| {
        let mut rehearsal = Rehearsal::new(features, Limits::new(1..=2, 1..=2));
        ops(trace).iter().map(|op| rehearsal.admit(op)).collect::<Vec<_>>()
    };
    let lacks = |feature| Err(Skip::Lacks(feature));
    let plain = r#"{"op":"put","key":"","value":"76"}
        {"op":"batch","writes":[["61",null]]}
        {"op":"list","from":"61","to":"61"}
        {"op":"list","token":1}
        {"op":"append","payload":""}"#;
    assert_eq!(
        sent(Features::KEYS | Features::BATCH | Features::RANGE, plain),
        [
            Err(Skip::Limits),
            lacks(Features::DELETE),
            lacks(Features::BOUNDS),
            lacks(Features::SNAPSHOT),
            Err(Skip::Handles)
        ]
    );

    let rules = [
        (r#"{"op":"put","key":"61","value":"76"}"#, true),
        (r#"{"op":"iterate","cursor":1}"#, true),
        (r#"{"op":"step","cursor":1,"move":"next"}"#, false),
        (r#"{"op":"step","cursor":1,"move":"first"}"#, true),
        (r#"{"op":"next","cursor":1,"count":1}"#, false),
        (r#"{"op":"step","cursor":1,"move":"prev"}"#, true),
        (r#"{"op":"step","cursor":1,"move":"next"}"#, false),
        (r#"{"op":"iterate","cursor":2,"reverse":true}"#, true),
        (r#"{"op":"step","cursor":2,"move":"first"}"#, false),
        (r#"{"op":"commit"}"#, false),
        (r#"{"op":"begin"}"#, true),
        (r#"{"op":"begin"}"#, false),
        (r#"{"op":"fold"}"#, false),
        (r#"{"op":"next","cursor":2,"count":1}"#, false),
        (r#"{"op":"delete_range","from":"62","to":"61"}"#, false),
        (r#"{"op":"list"}"#, true),
    ];
    let admitted = sent(Features::ALL_KEYED, &rules.map(|rule| rule.0).join("\n"));
    assert_eq!(admitted.iter().map(Result::is_ok).collect::<Vec<_>>(), rules.map(|rule| rule.1));
}

#[test]
fn a_subject_that_declares_all_still_has_handles() {
    assert!(!Features::all().intersects(Features::KEYS | Features::SYNC | Features::PATH));
    assert_eq!(Features::all().names().len(), 8);
}

#[test]
fn requests_and_replies_have_their_documented_form() {
    let exchanges = [
        (r#"{"op":"batch","writes":[["6b","76"],["61",null],["6c",""]]}"#, "{}"),
        (r#"{"op":"get","key":"6b"}"#, r#"{"value":"76"}"#),
        (r#"{"op":"get","key":"61"}"#, r#"{"value":null}"#),
        (r#"{"op":"list","from":"61","reverse":true,"limit":1}"#, r#"{"rows":[["6c",""]]}"#),
        (r#"{"op":"iterate","cursor":1,"to":"6c"}"#, "{}"),
        (r#"{"op":"step","cursor":1,"move":"seek","key":"62"}"#, r#"{"row":["6b","76"]}"#),
        (r#"{"op":"step","cursor":1,"move":"next"}"#, r#"{"row":null}"#),
        (r#"{"op":"delete_range","from":"61","to":"6c"}"#, "{}"),
    ];
    let (requests, mut replies) = (exchanges.map(|pair| pair.0).join("\n"), Vec::new());
    serve(&mut *Canary::healthy_keys().build(), requests.as_bytes(), &mut replies).unwrap();
    assert_eq!(
        str::from_utf8(&replies).unwrap().lines().collect::<Vec<_>>(),
        exchanges.map(|pair| pair.1)
    );
    let written =
        ops(&requests).iter().map(|op| serde_json::to_string(op).unwrap()).collect::<Vec<_>>();
    assert_eq!(written.join("\n"), requests);
}
