//! Finds the requests in a trace, however it is laid out: one to a line, pretty-printed, or as the
//! elements of an array. It only matches brackets, and leaves the judging of JSON to the decoder.

use crate::trace::lines::{InputError, MAX_LINE};
use crate::util::words::clip;

/// The text of one request, and where it starts.
pub(super) struct Found<'a> {
    pub(super) text: &'a str,
    pub(super) line: u64,
    /// The bytes before it on its line.
    pub(super) indent: usize,
}

/// How deep in brackets some JSON is, so far.
#[derive(Default)]
pub(super) struct Nesting {
    depth: usize,
    opened: usize,
    in_string: bool,
}

impl Nesting {
    /// The number of lists and objects in the first value of `text`.
    pub(super) fn brackets_in(text: &str) -> usize {
        let mut nesting = Self::default();
        nesting.end_in(text);
        nesting.opened
    }

    /// Goes through `text`, and stops just past the bracket that closes the first.
    fn end_in(&mut self, text: &str) -> Option<usize> {
        let mut bytes = text.bytes().enumerate();
        while let Some((at, byte)) = bytes.next() {
            match (self.in_string, byte) {
                (_, b'"') => self.in_string = !self.in_string,
                (true, b'\\') => _ = bytes.next(),
                (false, b'{' | b'[') => {
                    (self.depth, self.opened) = (self.depth + 1, self.opened + 1)
                }
                (false, b'}' | b']') if self.depth <= 1 => return Some(at + 1),
                (false, b'}' | b']') => self.depth -= 1,
                _ => {}
            }
        }
        None
    }
}

/// A request that has run past the end of a line.
struct Unfinished {
    text: String,
    line: u64,
    indent: usize,
    nesting: Nesting,
}

impl Unfinished {
    fn found(&self) -> Found<'_> {
        Found { text: &self.text, line: self.line, indent: self.indent }
    }
}

#[derive(Default)]
pub(super) struct Layout {
    /// The line on which the enclosing array began, if there is one.
    array: Option<u64>,
    unfinished: Option<Unfinished>,
}

impl Layout {
    /// Gives `take` each request that ends on this line. One that is broken off inside a string,
    /// or never closed, is given as far as it goes, for the decoder to say what is wrong.
    pub(super) fn feed(
        &mut self,
        line: u64,
        text: &str,
        mut take: impl FnMut(Found<'_>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let mut rest = text;
        if let Some(mut request) = self.unfinished.take() {
            let end = request.nesting.end_in(text);
            let (part, after) = text.split_at(end.unwrap_or(text.len()));
            request.text.extend(["\n", part]);
            if request.text.len() > MAX_LINE {
                let cause = "the request that starts here has no end within the limit of 16 MiB";
                return Err(InputError::new(request.line, cause));
            }
            match end.is_some() || request.nesting.in_string {
                true => take(request.found())?,
                false => self.unfinished = Some(request),
            }
            rest = after;
        }
        loop {
            rest = rest.trim_start();
            let (indent, mut used) = (text.len() - rest.len(), 1);
            match (rest.bytes().next(), self.array) {
                (None, _) => return Ok(()),
                (Some(b'['), None) => self.array = Some(line),
                (Some(b','), Some(_)) => {}
                (Some(b']'), Some(_)) => self.array = None,
                (Some(b'{'), _) => {
                    let mut nesting = Nesting::default();
                    let end = nesting.end_in(rest);
                    used = end.unwrap_or(rest.len());
                    if end.is_some() || nesting.in_string {
                        take(Found { text: &rest[..used], line, indent })?;
                    } else {
                        self.unfinished =
                            Some(Unfinished { text: rest.into(), line, indent, nesting });
                    }
                }
                _ => {
                    let cause = format!("expected a JSON object, found {:?}", clip(rest, 40));
                    return Err(InputError::new(line, cause));
                }
            }
            rest = &rest[used..];
        }
    }

    /// At the end of the input, which a file that was cut short reaches too soon.
    pub(super) fn finish(
        self,
        take: impl FnOnce(Found<'_>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        self.unfinished.map_or(Ok(()), |request| take(request.found()))?;
        let unclosed = |line| InputError::new(line, "the array that starts here is never closed");
        self.array.map(unclosed).map_or(Ok(()), Err)
    }
}
