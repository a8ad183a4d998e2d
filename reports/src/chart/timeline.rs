//! What a store did to its files before a fault, and what became of each call.

use super::data::{Chart, Fate, Form, Moment};

/// File calls in the order they were made, drawn with a lane for each file. Every call takes a
/// line, so give it the last few dozen.
///
/// ```
/// use cascade_reports::{Fate, Section, Timeline};
///
/// let calls = Timeline::new("calls", "Before the fault", "The rename outlived the data.")
///     .event("put 6b")
///     .call("state.tmp", "write 512 B at 0", Fate::Lost)
///     .call("state", "rename from state.tmp", Fate::Durable)
///     .sync(".", "fsync")
///     .fault("power loss");
/// let section = Section::new("Failures").timeline(calls);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Timeline(pub(crate) Chart);

impl Timeline {
    /// An empty time line, written as `NAME.svg`. `caption` is a sentence saying what it shows.
    pub fn new(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self(Chart { form: Form::Timeline, ..Chart::lines(name, title, caption) })
    }

    /// Adds a call that changed a file, or tried to.
    pub fn call(mut self, file: impl Into<String>, label: impl Into<String>, fate: Fate) -> Self {
        let file = self.0.category(file.into());
        self.with(Moment::Call { file, label: label.into(), fate })
    }

    /// Adds a sync, as a bar across its file's lane.
    pub fn sync(mut self, file: impl Into<String>, label: impl Into<String>) -> Self {
        let file = self.0.category(file.into());
        self.with(Moment::Sync { file, label: label.into() })
    }

    /// Adds a note across all lanes, such as the request that the next calls serve.
    pub fn event(self, label: impl Into<String>) -> Self {
        self.with(Moment::Event { label: label.into() })
    }

    /// Adds the fault, as a band across all lanes.
    pub fn fault(self, label: impl Into<String>) -> Self {
        self.with(Moment::Fault { label: label.into() })
    }

    fn with(mut self, moment: Moment) -> Self {
        self.0.moments.push(moment);
        self
    }
}
