//! The one place where input bytes become lines: UTF-8 or UTF-16, with or without a byte-order
//! mark, ended by LF, CRLF or CR.

use std::io::{self, BufRead, BufReader, Read};

/// Input that could not be read.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
#[non_exhaustive]
pub struct InputError {
    /// The line, from 1.
    pub line: u64,
    /// What is wrong with it.
    pub cause: String,
}

impl InputError {
    pub(crate) fn new(line: u64, cause: impl ToString) -> Self {
        Self { line, cause: cause.to_string() }
    }
}

/// The longest request or line of a trace, in bytes.
pub(crate) const MAX_LINE: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
}

pub(crate) struct Lines<R> {
    input: BufReader<R>,
    limit: usize,
    encoding: Option<Encoding>,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    after_cr: bool,
    /// The last line was refused before its end, which is still to be skipped.
    overlong: bool,
    /// The number of the last line returned.
    pub(crate) number: u64,
    /// Bytes taken from the input so far.
    pub(crate) consumed: u64,
    /// Whether the input itself failed, so that there is no next line to go on to.
    pub(crate) broken: bool,
}

impl<R: Read> Lines<R> {
    pub(crate) fn new(input: R, limit: usize) -> Self {
        let input = BufReader::with_capacity(1 << 16, input);
        let (encoding, after_cr, overlong, number, consumed, broken) = Default::default();
        Self { input, limit, encoding, after_cr, overlong, number, consumed, broken }
    }

    /// Whether the next line can be had without waiting for input.
    pub(crate) fn is_ready(&self) -> bool {
        let waiting = self.input.buffer();
        let waiting = &waiting[usize::from(self.after_cr).min(waiting.len())..];
        self.encoding == Some(Encoding::Utf8) && !self.overlong && waiting.contains(&b'\n')
    }

    pub(crate) fn error(&self, cause: impl ToString) -> InputError {
        InputError::new(self.number, cause)
    }

    /// JSON starts with an ASCII character, so a zero beside the first byte gives UTF-16 away.
    fn sniff(&mut self) -> io::Result<Encoding> {
        Ok(match self.input.fill_buf()? {
            [0xFF, ..] | [1..=0x7F, 0, ..] => Encoding::Utf16 { big_endian: false },
            [0xFE, ..] | [0, 1..=0x7F, ..] => Encoding::Utf16 { big_endian: true },
            _ => Encoding::Utf8,
        })
    }

    /// Moves input to `line` up to the next line end, and returns that, or `None` at the end of
    /// the input or past the limit. UTF-16 is stored little-endian.
    fn take_line(&mut self, encoding: Encoding, line: &mut Vec<u8>) -> io::Result<Option<u8>> {
        while line.len() <= self.limit {
            let waiting = self.input.fill_buf()?;
            if waiting.is_empty() {
                break;
            }
            let (used, end) = match encoding {
                Encoding::Utf8 => {
                    let end = memchr::memchr2(b'\r', b'\n', waiting);
                    line.extend_from_slice(&waiting[..end.unwrap_or(waiting.len())]);
                    (end.map_or(waiting.len(), |end| end + 1), end.map(|end| waiting[end]))
                }
                Encoding::Utf16 { big_endian } => (1, push_utf16(line, waiting[0], big_endian)),
            };
            self.input.consume(used);
            self.consumed += used as u64;
            let second_half = self.after_cr && end == Some(b'\n') && line.is_empty();
            self.after_cr = end == Some(b'\r');
            if end.is_some() && !second_half {
                return Ok(end);
            }
        }
        Ok(None)
    }

    fn next_bytes(&mut self) -> io::Result<Option<(Encoding, Vec<u8>)>> {
        let encoding = match self.encoding {
            Some(known) => known,
            None => self.sniff()?,
        };
        self.encoding = Some(encoding);
        loop {
            let (mut line, skip) = (Vec::new(), self.overlong);
            let ended = self.take_line(encoding, &mut line)?.is_some();
            self.overlong = !ended && line.len() > self.limit;
            if !skip {
                return Ok((ended || !line.is_empty()).then_some((encoding, line)));
            }
            if self.overlong && encoding != Encoding::Utf8 && line.len() % 2 == 1 {
                self.input.read_exact(&mut [0])?;
            }
        }
    }
}

/// Adds a byte to a line of UTF-16, or takes back and returns the line end that it completes.
fn push_utf16(line: &mut Vec<u8>, byte: u8, big_endian: bool) -> Option<u8> {
    line.push(byte);
    let start = line.len().checked_sub(2).filter(|start| start % 2 == 0)?;
    if big_endian {
        line.swap(start, start + 1);
    }
    let [end @ (b'\r' | b'\n'), 0] = line[start..] else { return None };
    line.truncate(start);
    Some(end)
}

fn decode(encoding: Encoding, bytes: Vec<u8>) -> Result<String, String> {
    if encoding == Encoding::Utf8 {
        return String::from_utf8(bytes).map_err(|error| {
            let at = error.utf8_error().valid_up_to() + 1;
            format!("byte {at} is not UTF-8; save the file as UTF-8 or UTF-16")
        });
    }
    let (pairs, odd) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(u16::from_le_bytes));
    let text = text.collect::<Result<String, _>>().ok().filter(|_| odd.is_empty());
    text.ok_or_else(|| "the text is not valid UTF-16".into())
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Result<String, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        let bytes = self.next_bytes().transpose()?;
        self.number += 1;
        self.broken = bytes.is_err();
        let line = bytes.map_err(|error| error.to_string()).and_then(|(encoding, bytes)| {
            if bytes.len() > self.limit {
                return Err(format!(
                    "the line is longer than the limit of {} MiB",
                    self.limit >> 20
                ));
            }
            let mut line = decode(encoding, bytes)?;
            if line.starts_with('\u{FEFF}') {
                line.remove(0);
            }
            Ok(line)
        });
        Some(line.map_err(|cause| self.error(cause)))
    }
}

/// Reads a whole text, however it was saved, as a string with LF line ends.
///
/// # Errors
/// If the input fails, is not UTF-8 or UTF-16, or is longer than `limit` bytes.
pub fn read_text(input: impl Read, limit: usize) -> Result<String, InputError> {
    let (mut lines, mut text) = (Lines::new(input, limit), String::new());
    while let Some(line) = lines.next() {
        if lines.consumed > limit as u64 {
            return Err(
                lines.error(format!("the input is larger than the limit of {} MiB", limit >> 20))
            );
        }
        match line? {
            // Minified JSON is one huge line, which need not be held twice.
            line if text.is_empty() => text = line,
            line => text += &line,
        }
        text.push('\n');
    }
    Ok(text)
}
