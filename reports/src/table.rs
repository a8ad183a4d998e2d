//! Rows of typed cells, for the page and for CSV.

use std::fmt;

use serde::Serialize;

use crate::{Cell, Error, text};

/// A table on the page, and a CSV file too once it is [named](Self::csv).
///
/// It displays as its title and an aligned Markdown table, which also reads well in a terminal.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Table {
    pub(crate) name: Option<String>,
    pub(crate) title: String,
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<Cell>>,
    /// How many rows are in view before the reader asks for the rest.
    #[serde(skip)]
    pub(crate) in_view: usize,
    #[serde(skip)]
    pub(crate) timed: bool,
}

impl Table {
    /// An empty table. The page shows underscores in column names as spaces.
    pub fn new(
        title: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            name: None,
            title: title.into(),
            columns: columns.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
            in_view: usize::MAX,
            timed: false,
        }
    }

    /// Adds a row, usually made with [`row!`](crate::row).
    pub fn row(self, cells: Vec<Cell>) -> Self {
        self.rows([cells])
    }

    /// Adds many rows.
    pub fn rows(mut self, rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        self.rows.extend(rows);
        self
    }

    /// Also writes the table as `NAME.csv`. The extension may be given or left out.
    pub fn csv(mut self, name: &str) -> Self {
        self.name = Some(text::slug(name.strip_suffix(".csv").unwrap_or(name)));
        self
    }

    /// Shows the title alone until the reader opens the table.
    pub fn collapsed(self) -> Self {
        self.preview(0)
    }

    /// Shows the first `rows` rows, with the whole table collapsed under them.
    pub fn preview(mut self, rows: usize) -> Self {
        self.in_view = rows;
        self
    }

    /// Marks the table as holding timings, which vary from run to run.
    pub fn timed(mut self) -> Self {
        self.timed = true;
        self
    }

    /// Whether any cell of the column is a number, so that the column is set to the right.
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row.get(column).is_some_and(Cell::is_number))
    }

    pub(crate) fn file(&self) -> Option<String> {
        self.name.as_ref().map(|name| format!("{name}.csv"))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let columns = self.columns.len();
        match self.rows.iter().zip(1..).find(|(cells, _)| cells.len() != columns) {
            Some((cells, row)) => {
                Err(Error::Ragged { table: self.title.clone(), row, cells: cells.len(), columns })
            }
            None => Ok(()),
        }
    }

    /// The table must have passed [`check`](Self::check).
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let header = self.columns.iter().map(Cell::from).collect();
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in [&header].into_iter().chain(&self.rows) {
            writer.write_record(row.iter().map(Cell::csv_field)).expect("rows are of one length");
        }
        writer.into_inner().expect("writing to memory cannot fail")
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = self.columns.iter().map(|name| Cell::from(name.replace('_', " "))).collect();
        let shown = |cell: &Cell| cell.to_string().replace('|', r"\|").replace(['\n', '\t'], " ");
        let rows = [&header].into_iter().chain(&self.rows);
        let mut lines: Vec<Vec<String>> = rows.map(|row| row.iter().map(shown).collect()).collect();
        let layout = |column: usize| {
            let widths = lines.iter().filter_map(|line| Some(line.get(column)?.chars().count()));
            (widths.fold(3, usize::max), self.is_numeric(column))
        };
        let layout: Vec<_> = (0..self.columns.len()).map(layout).collect();
        let rule =
            |&(width, right): &(usize, bool)| "-".repeat(width - 1) + if right { ":" } else { "-" };
        lines.insert(1, layout.iter().map(rule).collect());

        writeln!(f, "{}\n", text::visible(&self.title))?;
        for line in lines {
            for (cell, &(width, right)) in line.iter().zip(&layout) {
                let gap = " ".repeat(width - cell.chars().count());
                if right { write!(f, "| {gap}{cell} ") } else { write!(f, "| {cell}{gap} ") }?;
            }
            writeln!(f, "|")?;
        }
        Ok(())
    }
}
