//! A trace reads the same however it was saved, and a bad one is refused by line.

use cascade_oracle::{Allowance, History, Op, Settings, Trace};
use std::io::{Read, repeat};

const FOLD: Op = Op::Fold { level: 0 };
const TRACE: &str = "{\"op\":\"append\",\"payload\":\"é😀\",\"note\":1}\n{\"op\":\"fold\"}\n";

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let expected = [History::new(Settings::new(256, 64), vec![Op::append("é😀"), FOLD])];
    for (mark, end) in [("", "\n"), ("\u{FEFF}", "\r\n"), ("", "\r"), ("\u{FEFF}", " \n\n")] {
        let text = format!("{mark}{}", TRACE.replace('\n', end));
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for saved in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(History::read_all(&saved[..]).unwrap(), expected, "{saved:?}");
        }
    }
}

#[test]
fn a_bad_line_is_named_with_its_cause() {
    let cases: [(&[u8], &str); 6] = [
        (br#"{"op":"apend"}"#, r#"unknown op "apend"; did you mean "append"?"#),
        (br#"{"op":"supersede","handle":1}"#, "missing field `payload`"),
        (br#"{"op":"fold","level":3}"#, "0, 1 or 2"),
        (br#"{"op":"open","block":0}"#, "at least 1"),
        (b"append 1", "expected a JSON object"),
        (b"{\"op\":\"append\",\"payload\":\"caf\xE9\"}", "not UTF-8"),
    ];
    for (line, cause) in cases {
        let error = History::read_all(TRACE.as_bytes().chain(line)).unwrap_err();
        assert!(error.line == 3 && error.cause.contains(cause), "{error}");
    }
}

#[test]
fn an_endless_line_is_refused() {
    let error = History::read_all(repeat(b'{')).unwrap_err();
    assert_eq!(error.to_string(), "line 1: the line is longer than the limit of 16 MiB");
}

#[test]
fn the_layout_makes_no_difference_but_to_the_lines() {
    let requests = [r#"{"op":"append","payload":"}\"]\\"}"#, r#"{"op":"fold"}"#];
    let values = requests.map(|text| serde_json::from_str::<serde_json::Value>(text).unwrap());
    let [first, second] = &values;
    let expected = [History::new(Settings::default(), vec![Op::append("}\"]\\"), FOLD])];
    for (text, lines) in [
        (requests.join("\n\n"), [1, 3]),
        (requests.concat(), [1, 1]),
        (format!("{first:#}\n{second:#}"), [1, 5]),
        (serde_json::to_string(&values).unwrap(), [1, 1]),
        (serde_json::to_string_pretty(&values).unwrap(), [2, 6]),
    ] {
        let trace = Trace::read(text.as_bytes()).unwrap();
        assert_eq!((&trace.histories[..], &trace.lines[0][..]), (&expected[..], &lines[..]));
        assert!(trace.warnings.is_empty(), "{:?}", trace.warnings);
    }
}

#[test]
fn a_broken_request_is_named_where_it_starts() {
    for (text, message) in [
        (
            "\n{\"op\":\"fold\"\n{\"op\":\"fold\"}\n",
            "line 2: in the request that starts here, expected `,` or `}` at line 3, column 1",
        ),
        ("{\n\"op\":\"fold\"\n", "line 1: the request that starts here has no closing brace"),
        ("[\n{\"op\":\"fold\"},\n", "line 1: the array that starts here is never closed"),
        ("[{\"op\":\"fold\"}, {\"op\":fold}]", "line 1: expected ident at column 24"),
        ("{\"op\":\"fo\n{\"op\":\"fold\"}", "line 1: EOF while parsing a string at column 9"),
        ("[[]]", "line 1: expected a JSON object, found \"[]]\""),
        (r#"{"Op":"fold"}"#, r#"line 1: unknown field "Op"; did you mean "op"?"#),
        (
            r#"{"op":"resolve","handel":1}"#,
            r#"line 1: unknown field "handel"; did you mean "handle"?"#,
        ),
    ] {
        assert_eq!(Trace::read(text.as_bytes()).unwrap_err().to_string(), message);
    }
}

#[test]
fn an_unknown_field_is_ignored_and_named_once() {
    let text = r#"{"op":"open","path":"/old","needs":["reopen"]}
        {"op":"resolve","handle":1,"token":null}
        {"op":"resolve","handle":1,"Token":1}
        {"op":"resolve","handle":1,"Token":2}
        {"op":"fold","token":1}"#;
    let trace = Trace::read(text.as_bytes()).unwrap();
    assert_eq!(trace.histories[0].ops[1], Op::Resolve { handle: 1, token: None });
    assert_eq!(trace.needs, [["reopen"]]);
    let expected = [
        r#"line 3: unknown field "Token" of resolve is ignored; did you mean "token"?"#,
        r#"line 5: unknown field "token" of fold is ignored"#,
    ];
    assert_eq!(trace.warnings, expected);

    let many: String = (0..500).map(|n| format!("{{\"op\":\"fold\",\"x{n}\":0}}\n")).collect();
    let trace = Trace::read(many.as_bytes()).unwrap();
    assert_eq!((trace.histories[0].ops.len(), trace.warnings.len()), (500, 11));
}

#[test]
fn nothing_that_a_terminal_acts_on_reaches_a_message() {
    let (json, raw) = (r"\u001b[2J\u009b\u202e\n", "\u{1b}[2J\u{9b}\u{202e}");
    for text in [
        format!(r#"{{"op":"{json}"}}"#),
        format!(r#"{{"op":"fold","level":"{json}"}}"#),
        format!(r#"{{"op":"fold","{json}":1}}"#),
        raw.into(),
    ] {
        let said = Trace::read(text.as_bytes());
        let said = said.map_or_else(|error| error.to_string(), |trace| trace.warnings.concat());
        assert!(said.contains(r"\u{1b}[2J\u{9b}\u{202e}") && said.is_ascii(), "{said:?}");
        assert!(!said.contains(char::is_control), "{said:?}");
    }
}

/// How many of `ops` fit, and why the next does not.
fn refusal(mut ops: impl Iterator<Item = Op>) -> (usize, String) {
    let (mut allowance, mut admitted) = (Allowance::new().unwrap(), 0);
    let why = ops.try_for_each(|op| allowance.admit(&op).map(|()| admitted += 1)).unwrap_err();
    (admitted, why)
}

#[test]
fn what_checking_would_keep_counts_against_the_limit() {
    let scan = |cursor| Op::Scan { cursor, from: 1, to: 1, token: None };
    let (admitted, why) = refusal((0..500_000).flat_map(|n| [Op::append("a"), scan(n)]));
    assert!(admitted > 100_000 && why.contains("cursors held at once"), "{admitted}: {why}");

    let wide = || Op::Append { payload: "a".into(), cost: 1, refs: vec![0; 8_000_000] };
    let (admitted, why) = refusal((0..40).map(|_| wide()));
    assert!(admitted > 1 && why.contains("limit of 2 GiB"), "{admitted}: {why}");

    let sweep = || [Op::Begin, Op::DeleteRange { from: "a".into(), to: "z".into() }, Op::Rollback];
    let puts = (0..10_000).map(|n| Op::put(format!("k{n}").as_str(), "v"));
    let (admitted, _) = refusal(puts.chain((0..10_000).flat_map(|_| sweep())));
    assert!(admitted > 11_000, "{admitted}");

    let mut allowance = Allowance::new().unwrap();
    let mut closed = (0..200_000).flat_map(|cursor| [scan(cursor), Op::Close { cursor }]);
    assert_eq!(closed.try_for_each(|op| allowance.admit(&op)), Ok(()));
}

#[test]
fn a_request_of_countless_brackets_is_refused() {
    let text = format!(r#"{{"op":"fold","note":[{}0]}}"#, "[[0]],".repeat(600_000));
    let error = Trace::read(text.as_bytes()).unwrap_err();
    assert!(error.cause.contains("limit of a million lists"), "{error}");
}
