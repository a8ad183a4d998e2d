use crate::args;
use crate::output::{Format, Status};
use anyhow::Result;
use clap::{Args, ValueEnum};
use serde_json::{Map, json};

/// List the subjects and workloads, or the canaries
#[derive(Args)]
#[command(after_help = "Examples:\n  cascade list\n  cascade list canaries")]
pub(crate) struct List {
    /// What to list [default: subjects and workloads]
    what: Option<What>,
    #[command(flatten)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum What {
    Subjects,
    Workloads,
    Canaries,
}

/// A fold that `--readers` alone can catch, so that it is not among the other canaries.
const HALF_FOLD: (&str, &str) =
    ("half-fold", "A fold is published in two steps, so a reader thread can see half of it");

impl What {
    /// Its title, and each entry's name and description.
    fn entries(self) -> (&'static str, Vec<(String, &'static str)>) {
        let workloads = args::workloads().map(|one| (one.name().into(), one.about()));
        let subjects = args::subjects().map(|(name, about)| (name.into(), about));
        let canaries = args::canaries().map(|one| (one.name(), one.about())).chain([HALF_FOLD]);
        let canaries = canaries.map(|(name, about)| (format!("canary:{name}"), about));
        match self {
            Self::Subjects => ("subjects", subjects.collect()),
            Self::Workloads => ("workloads", workloads.collect()),
            Self::Canaries => ("canaries", canaries.collect()),
        }
    }
}

/// `text` in lines that start at column `indent` and end by column 80.
fn wrapped(text: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if indent + line.len() + word.len() < 80 => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines.join(&format!("\n{:indent$}", ""))
}

impl List {
    pub(crate) fn run(self) -> Result<Status> {
        let (mut json, mut sections) = (Map::new(), Vec::new());
        let wanted = self.what.map_or(vec![What::Subjects, What::Workloads], |what| vec![what]);
        for (title, entries) in wanted.into_iter().map(What::entries) {
            let width = entries.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
            let (mut text, mut items) = (format!("{title}:\n"), Vec::new());
            for (name, about) in entries {
                text += &format!("  {name:<width$}  {}\n", wrapped(about, width + 4));
                items.push(json!({ "name": name, "about": about }));
            }
            sections.push(text);
            json.insert(title.into(), items.into());
        }
        self.format.conclude(Status::Clean, json, sections.join("\n"))
    }
}
