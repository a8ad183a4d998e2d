//! The evidence of a crash, which an author can look into without us.

use super::model::{Fate, ImageEntry, Rule};
use super::volume::journal::Event;
use crate::Error;
use cascade_oracle::FileName;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Evidence {
    /// What led up to it.
    pub(crate) events: Vec<Event>,
    /// The rules of the model under which those calls came to harm.
    #[serde(default)]
    pub(crate) rules: Vec<Rule>,
    /// The files as it left them, each folder before what it holds, until they are saved.
    #[serde(skip)]
    pub(crate) files: Option<Vec<(PathBuf, ImageEntry)>>,
    /// Where they were saved.
    #[serde(rename = "files")]
    pub(crate) folder: Option<PathBuf>,
}

impl Evidence {
    /// The lines that follow a failure's explanation.
    pub(crate) fn explain(&self) -> String {
        let fate = |fate| match fate {
            Fate::Durable => "",
            Fate::Kept => "   <- not synced, but kept",
            Fate::Torn => "   <- torn",
            Fate::Zeroed => "   <- reads as zeros",
            Fate::Lost => "   <- lost",
            Fate::Failed => "   <- failed",
            Fate::Interrupted => "   <- never done",
        };
        let lines = self.events.iter().enumerate().map(|(position, event)| {
            let text = match event {
                Event::Call { path, call, fate: end } => format!("  {path}: {call}{}", fate(*end)),
                Event::Note { text } => text.clone(),
                Event::Fault { text } => format!("*** {text}"),
            };
            format!("\n{:<9} {text}", if position == 0 { "calls" } else { "" })
        });
        lines.chain(self.rules.iter().map(|rule| format!("\nrule      {rule}"))).collect()
    }

    /// The kinds of file to which a change was lost, in whole or in part.
    pub(crate) fn harmed_files(&self) -> BTreeSet<FileName> {
        let harmed = |event: &Event| match event {
            Event::Call { path, fate: Fate::Lost | Fate::Torn | Fate::Zeroed, .. } => {
                Some(FileName::of(path))
            }
            _ => None,
        };
        self.events.iter().filter_map(harmed).collect()
    }

    /// Saves the files in a new folder beside `trace`. One from an earlier run is left alone,
    /// though it is of no more use as evidence once a store has been opened on it.
    pub(crate) fn save(&mut self, trace: &Path) -> Result<(), Error> {
        let Some(files) = self.files.take() else { return Ok(()) };
        let (mut folder, mut copies) = (trace.with_extension("files"), 1);
        let mut made = fs::create_dir(&folder);
        while made.as_ref().is_err_and(|why| why.kind() == ErrorKind::AlreadyExists) {
            copies += 1;
            folder = trace.with_extension(format!("files-{copies}"));
            made = fs::create_dir(&folder);
        }
        made.and_then(|()| {
            files.iter().try_for_each(|(path, one)| one.restore(&folder.join(path)))
        })
        .map_err(|why| Error::new(format_args!("{}: {why}", folder.display())))?;
        self.folder = Some(folder);
        Ok(())
    }
}
