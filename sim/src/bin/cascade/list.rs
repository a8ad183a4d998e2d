use crate::args;
use crate::output::{Format, Status};
use anyhow::Result;
use cascade_sim::Workload;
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

impl What {
    fn entries(self) -> (&'static str, Vec<(String, &'static str)>) {
        match self {
            Self::Subjects => {
                ("subjects", args::subjects().map(|(name, about)| (name.into(), about)).collect())
            }
            Self::Workloads => (
                "workloads",
                (Workload::all().iter().chain(Workload::keyed()))
                    .map(|one| (one.name().into(), one.about()))
                    .collect(),
            ),
            Self::Canaries => {
                let threaded = (
                    "half-fold",
                    "A fold is published in two steps, so a reader thread can see half of it",
                );
                let all = args::canaries().map(|one| (one.name(), one.about())).chain([threaded]);
                ("canaries", all.map(|(name, about)| (format!("canary:{name}"), about)).collect())
            }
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
        for (title, entries) in self
            .what
            .map_or(vec![What::Subjects, What::Workloads], |what| vec![what])
            .into_iter()
            .map(What::entries)
        {
            let width = entries.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
            let lines: String = entries
                .iter()
                .map(|(name, about)| format!("  {name:<width$}  {}\n", wrapped(about, width + 4)))
                .collect();
            sections.push(format!("{title}:\n{lines}"));
            json.insert(
                title.into(),
                entries
                    .iter()
                    .map(|(name, about)| json!({ "name": name, "about": about }))
                    .collect(),
            );
        }
        self.format.conclude(Status::Clean, json, sections.join("\n"))
    }
}
