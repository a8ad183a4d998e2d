//! What can stop a report from being written.

use std::io;
use std::path::PathBuf;

/// Why a folder was refused or a file was not written. The message names the place and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file system refused.
    #[error("cannot write to {}: {cause}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// Someone else's file is in the way.
    #[error("{} exists and is not part of an earlier report; move it or choose another folder", .0.display())]
    NotOurs(PathBuf),
    /// A file name is empty, reserved or leads out of the folder.
    #[error("{0:?} is not a usable file name inside the output folder")]
    BadName(String),
    /// Two parts of one report ask for the same file.
    #[error("two parts of the report would both be written to {0}")]
    Duplicate(String),
    /// A row does not have one cell for each column.
    #[error("row {row} of table {table:?} has {cells} cells for {columns} columns")]
    Ragged {
        /// The table's title.
        table: String,
        /// The row, counting from 1.
        row: usize,
        /// How many cells it has.
        cells: usize,
        /// How many it should have.
        columns: usize,
    },
    /// A chart has a blank sentence under it.
    #[error("chart {0:?} needs a sentence saying what it shows")]
    NoCaption(String),
}
