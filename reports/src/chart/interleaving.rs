//! What several clients did at the same time, and the cycle among their calls.

use super::data::{Chart, Form, Moment};
use std::ops::Range;

/// Calls drawn with a column for each client and time running down. Give it a few dozen at most.
///
/// ```
/// use cascade_reports::{Interleaving, Section};
///
/// let calls = Interleaving::new("clients", "A stale read", "The get missed the put.")
///     .call(Some("client 1"), 1..2, "put a = 1", true)
///     .call(Some("client 2"), 3..4, "get a -> nothing", true)
///     .arrow(0, 1, "the put was answered first")
///     .arrow(1, 0, "the get missed it");
/// let section = Section::new("Failures").interleaving(calls);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Interleaving(pub(crate) Chart);

impl Interleaving {
    /// An empty one, written as `NAME.svg`. `caption` is a sentence saying what it shows.
    pub fn new(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self(Chart { form: Form::Interleaving, ..Chart::lines(name, title, caption) })
    }

    /// Gives a client the next column. Otherwise it gets one with its first call.
    pub fn client(mut self, name: impl Into<String>) -> Self {
        self.0.category(name.into());
        self
    }

    /// Adds a call, which stands out if it is `marked`. One with no client spans every column.
    pub fn call(
        mut self,
        client: Option<impl Into<String>>,
        time: Range<u64>,
        label: impl Into<String>,
        marked: bool,
    ) -> Self {
        let (client, end) =
            (client.map(|name| self.0.category(name.into())), time.end.max(time.start));
        self.0.moments.push(Moment::Span {
            client,
            start: time.start,
            end,
            label: label.into(),
            marked,
        });
        self
    }

    /// Adds a numbered arrow between two calls, each by the order in which it was added.
    pub fn arrow(mut self, from: usize, to: usize, label: impl Into<String>) -> Self {
        self.0.moments.push(Moment::Arrow { from, to, label: label.into() });
        self
    }
}
