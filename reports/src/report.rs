//! What a whole report holds.

use crate::provenance::Provenance;
use crate::{Section, Verdict};

/// A verdict, the sections that support it, and a record of what ran.
///
/// The command line and the hardware are detected.
#[derive(Clone, Debug)]
#[must_use]
pub struct Report {
    pub(crate) title: String,
    pub(crate) verdict: Verdict,
    pub(crate) provenance: Provenance,
    pub(crate) subjects: Vec<String>,
    pub(crate) sections: Vec<Section>,
    pub(crate) varying: Vec<String>,
}

impl Report {
    /// A report with no sections yet.
    pub fn new(title: impl Into<String>, verdict: Verdict) -> Self {
        Self {
            title: title.into(),
            verdict,
            provenance: Provenance::detect(),
            subjects: Vec::new(),
            sections: Vec::new(),
            varying: Vec::new(),
        }
    }

    /// Fixes each subject's colour and marker by its place in this list, so that reports given the
    /// same list agree. Other series follow in order of first appearance.
    ///
    /// There are 16 colours, each with a marker of its own. The first seven are the easiest to tell
    /// apart, so list first the names that most often share a chart.
    pub fn subjects(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.subjects = names.into_iter().map(Into::into).collect();
        self
    }

    /// Records the seeds, in whatever form reproduces the run.
    pub fn seeds(mut self, seeds: impl ToString) -> Self {
        self.provenance.seeds = Some(seeds.to_string());
        self
    }

    /// Records this command in place of the process's own.
    pub fn command(mut self, command: impl Into<String>) -> Self {
        self.provenance.command = command.into();
        self
    }

    /// Records this version in place of the crate's own.
    pub fn version(mut self, version: impl Into<String>) -> Self {
        self.provenance.version = version.into();
        self
    }

    /// Lists a file of the caller's own, in the same folder, among those that vary between runs.
    pub fn varying_file(mut self, name: impl Into<String>) -> Self {
        self.varying.push(name.into());
        self
    }

    /// Adds a section.
    pub fn section(self, section: Section) -> Self {
        self.sections([section])
    }

    /// Adds many sections.
    pub fn sections(mut self, sections: impl IntoIterator<Item = Section>) -> Self {
        self.sections.extend(sections);
        self
    }
}
