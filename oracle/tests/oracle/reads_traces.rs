//! A trace reads the same however it was saved, and a bad one is refused by line.

use cascade_oracle::{History, Op, Settings};
use std::io::{Read, repeat};

const TRACE: &str = "{\"op\":\"append\",\"payload\":\"é😀\",\"note\":1}\n{\"op\":\"fold\"}\n";

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let expected =
        [History::new(Settings::new(256, 64), vec![Op::append("é😀"), Op::Fold { level: 0 }])];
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
        (br#"{"op":"apend"}"#, "unknown variant `apend`"),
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
