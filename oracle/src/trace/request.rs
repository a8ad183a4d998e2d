//! One request as JSON, and what to say when some text is not one.

use super::layout::Nesting;
use super::names;
use crate::util::words::{clip, escaped};
use crate::{Bytes, Op};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::io::{self, Write};

/// Decoding takes some 300 bytes for each list or object, however little it holds.
const MAX_BRACKETS: usize = 1_000_000;

pub(crate) fn write_line(mut output: impl Write, op: &Op) -> io::Result<()> {
    // Most of the bytes sent are these, and hex needs no search for what to escape.
    if let Op::Put { key, value } = op {
        let [key, value] = [key, value].map(const_hex::encode);
        let parts = [r#"{"op":"put","key":""#, &key, r#"","value":""#, &value, "\"}\n"];
        return parts.iter().try_for_each(|part| output.write_all(part.as_bytes()));
    }
    serde_json::to_writer(&mut output, op)?;
    output.write_all(b"\n")
}

/// The request on a line of the protocol, or `None` if it is blank.
pub(crate) fn parse<T: DeserializeOwned>(line: &str) -> Result<Option<T>, String> {
    const RULE: &str = "send one object per line";
    match line.trim() {
        "" => Ok(None),
        "{" => Err(format!("the request is spread over several lines; {RULE}")),
        text if text.starts_with('{') => decode(line, 1, 0).map(Some),
        text => Err(format!("expected a JSON object, found {:?}; {RULE}", clip(text, 40))),
    }
}

/// One of the commonest requests, which is read in place where [`decode`] would first copy it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Plain<'a> {
    op: &'a str,
    key: Option<Bytes>,
    value: Option<Bytes>,
}

impl Plain<'_> {
    pub(super) fn into_op(self) -> Option<Op> {
        Some(match (self.op, self.key, self.value) {
            ("begin", None, None) => Op::Begin,
            ("commit", None, None) => Op::Commit,
            ("get", Some(key), None) => Op::Get { key, token: None },
            ("put", Some(key), Some(value)) => Op::Put { key, value },
            _ => return None,
        })
    }
}

/// The request in `text`, which starts on `line` after `indent` bytes.
pub(super) fn decode<T: DeserializeOwned>(
    text: &str,
    line: u64,
    indent: usize,
) -> Result<T, String> {
    if text.len() > MAX_BRACKETS && Nesting::brackets_in(text) > MAX_BRACKETS {
        return Err("the request is past the limit of a million lists and objects".into());
    }
    serde_json::from_str(text).map_err(|error| {
        let (below, column) = (error.line(), error.column());
        let message = error.to_string();
        let cause = message.strip_suffix(&format!(" at line {below} column {column}"));
        let cause = cause.unwrap_or(&message);
        if cause == "missing field `op`" && text.contains(r#""request""#) {
            return "this is a call of a recorded history, which is for `cascade check`".into();
        }
        names::explain(text, cause).unwrap_or_else(|| {
            let cause = escaped(&clip(cause, 300));
            match below as u64 {
                0 => cause,
                1 => format!("{cause} at column {}", indent + column),
                _ if error.is_eof() => "the request that starts here has no closing brace".into(),
                below => format!(
                    "in the request that starts here, {cause} at line {}, column {column}",
                    line + below - 1
                ),
            }
        })
    })
}
