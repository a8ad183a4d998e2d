//! `cascade serve`, as a caller in another language sees it.

use crate::run::CASCADE;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

fn spawn(options: &[&str]) -> Child {
    let mut command = Command::new(CASCADE);
    command.arg("serve").args(options).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

/// Sends all of `input`, which must fit in a pipe, and then reads the replies.
fn replies(options: &[&str], input: &[u8]) -> Vec<Value> {
    let mut server = spawn(options);
    server.stdin.take().unwrap().write_all(input).unwrap();
    let output = server.wait_with_output().unwrap();
    assert!(output.status.success());
    output.stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect()
}

const FOLDED: &str = r#"{"op":"append","payload":"123456789","colour":"ignored"}
{"op":"fold","level":1}
{"op":"resolve","handle":1}"#;

#[test]
fn a_folded_record_has_its_crc_or_its_payload() {
    let record = |options| replies(options, FOLDED.as_bytes())[2]["record"].take();
    // The check value of CRC-32.
    assert_eq!(record(&[]), json!({"handle": 1, "version": 0, "summary": 0xCBF4_3926_u32}));
    assert_eq!(record(&["--lossless"]), json!({"handle": 1, "version": 0, "payload": "123456789"}));
}

#[test]
fn each_request_is_answered_without_waiting_for_the_next() {
    let mut server = spawn(&[]);
    let mut input = server.stdin.take().unwrap();
    let mut output = BufReader::new(server.stdout.take().unwrap()).lines();
    for (handle, end) in (1..).zip(["\n", "\r\n", "\n\n", "\n{\"op\":"]) {
        input.write_all(format!(r#"{{"op":"append","payload":"a"}}{end}"#).as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), format!(r#"{{"handle":{handle}}}"#));
    }
    drop(input);
    assert!(server.wait().unwrap().success());
}

#[test]
fn a_bad_request_gets_an_error_and_changes_nothing() {
    let bad: [(&[u8], &str); 11] = [
        (b"hello", "line 2: expected a JSON object"),
        (b"{\"op\":\"append\",\"payload\":\"\xFF\"}", "not UTF-8"),
        (br#"{"op":"erase"}"#, "erase"),
        (br#"{"op":"delete","key":"6b"}"#, "the feature `keys`"),
        (br#"{"op":"append"}"#, "payload"),
        (br#"{"op":"append","payload":"b","cost":0}"#, "cost"),
        (br#"{"op":"append","payload":"b","refs":[2]}"#, "2"),
        (br#"{"op":"supersede","handle":9,"payload":"b"}"#, "9"),
        (br#"{"op":"resolve","handle":1,"token":4}"#, "token 4 is not held"),
        (br#"{"op":"fold","level":3}"#, "0, 1 or 2"),
        (br#"{"op":"open","capacity":0}"#, "capacity"),
    ];
    for (request, why) in bad {
        let (write, read) =
            (br#"{"op":"append","payload":"a"}"#, br#"{"op":"range","from":0,"to":9}"#);
        let replies = replies(&[], &[write, request, read].join(&b'\n'));
        assert!(replies[1]["error"].as_str().unwrap().contains(why), "{}", replies[1]);
        assert_eq!(replies[2], json!({"records": [{"handle": 1, "version": 0, "payload": "a"}]}));
    }
}

#[test]
fn open_starts_afresh_and_says_what_may_be_asked() {
    let input = [
        FOLDED,
        r#"{"op":"open"}"#,
        r#"{"op":"resolve","handle":1}"#,
        r#"{"op":"snapshot","token":1}"#,
    ];
    let replies = replies(&["--subject", "hash-spine"], input.join("\n").as_bytes());
    assert!(!replies[3]["features"].as_array().unwrap().contains(&json!("snapshot")));
    assert_eq!(replies[4], json!({"record": null}));
    assert!(replies[5]["error"].as_str().unwrap().contains("feature `snapshot`"));
}

#[test]
fn a_trace_saved_on_windows_reads_the_same() {
    let text = format!("\u{FEFF}{}\r\n", FOLDED.replace('\n', "\r\n\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let clean = replies(&[], FOLDED.as_bytes());
    assert_eq!([replies(&[], text.as_bytes()), replies(&[], &utf16)], [clean.clone(), clean]);
}
