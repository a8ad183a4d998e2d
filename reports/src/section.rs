//! One heading of a report and what stands under it, in order.

use serde::Serialize;

use crate::file::File;
use crate::{Chart, Distribution, Interleaving, Table, Timeline};

/// Prose, tables, charts and failures under one heading. Neighbouring charts share a row on a wide
/// screen.
#[derive(Clone, Debug)]
#[must_use]
pub struct Section {
    pub(crate) title: String,
    pub(crate) blocks: Vec<Block>,
    /// Files that the page links to without showing them.
    pub(crate) downloads: Vec<File>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(crate) enum Block {
    Text { text: String },
    Table(Table),
    Chart(Box<Chart>),
    Failure { heading: String, explanation: String },
}

impl Section {
    /// An empty section, listed in the page's contents.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), blocks: Vec::new(), downloads: Vec::new() }
    }

    /// Adds a paragraph of plain text. Words between backticks are set as code.
    pub fn text(self, text: impl Into<String>) -> Self {
        self.with(Block::Text { text: text.into() })
    }

    /// Adds a table.
    pub fn table(self, table: Table) -> Self {
        self.with(Block::Table(table))
    }

    /// Adds a chart.
    pub fn chart(self, chart: Chart) -> Self {
        self.with(Block::Chart(Box::new(chart)))
    }

    /// Adds a percentile chart, its table (collapsed) and its histogram files.
    pub fn distribution(self, distribution: Distribution) -> Self {
        self.chart(distribution.chart()).histograms(distribution)
    }

    /// Adds the table and the files alone, of a distribution that is drawn some other way.
    pub fn histograms(mut self, distribution: Distribution) -> Self {
        self.downloads.extend(distribution.exports());
        self.table(distribution.table().collapsed())
    }

    /// Adds a time line.
    pub fn timeline(self, timeline: Timeline) -> Self {
        self.chart(timeline.0)
    }

    /// Adds several clients' calls.
    pub fn interleaving(self, calls: Interleaving) -> Self {
        self.chart(calls.0)
    }

    /// Adds a failure. The explanation keeps its line breaks and spacing.
    pub fn failure(self, heading: impl Into<String>, explanation: impl Into<String>) -> Self {
        self.with(Block::Failure { heading: heading.into(), explanation: explanation.into() })
    }

    fn with(mut self, block: Block) -> Self {
        self.blocks.push(block);
        self
    }
}
