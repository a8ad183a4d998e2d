//! Renders a report into files and writes them, keeping whatever varies between runs in files of
//! its own.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::chart::Palette;
use crate::file::{File, PAGE, RESULTS, RUN, TIMINGS};
use crate::section::Block;
use crate::{Error, OutDir, Report, page};

/// The version of the layout of the JSON files.
const FORMAT: u32 = 1;

impl Report {
    /// Writes every file, the page last, and returns the page's path.
    ///
    /// # Errors
    ///
    /// Before anything is written: a ragged table, a chart without a sentence, two parts with one
    /// name, or someone else's file in the way. After that, only the file system can fail.
    pub fn write(&self, out: &OutDir) -> Result<PathBuf, Error> {
        let files = render(self)?;
        out.claim(files.iter().map(|file| file.name.as_str()))?;
        for file in &files {
            out.write(&file.name, &file.bytes)?;
        }
        Ok(out.path().join(PAGE))
    }
}

/// Every file of the report, with the page last.
fn render(report: &Report) -> Result<Vec<File>, Error> {
    let mut files = parts(report)?;
    // Some file systems ignore case.
    let mut names = BTreeSet::new();
    if let Some(file) = files.iter().find(|file| !names.insert(file.name.to_lowercase())) {
        return Err(Error::Duplicate(file.name.clone()));
    }

    let timed = files.iter().filter(|file| file.timed).map(|file| file.name.as_str());
    let callers = report.varying.iter().map(String::as_str);
    let varying: Vec<_> = timed.chain(callers).chain([TIMINGS, RUN, PAGE]).collect();
    let run = json!({ "format": FORMAT, "run": report.provenance, "varying_files": varying });
    files.push(json_file(RESULTS, &results(report, false), false));
    files.push(json_file(TIMINGS, &results(report, true), true));
    files.push(json_file(RUN, &run, true));
    files.push(File { name: PAGE.into(), bytes: page::render(report, &files).into(), timed: true });
    Ok(files)
}

/// The files that belong to single tables, charts and distributions.
fn parts(report: &Report) -> Result<Vec<File>, Error> {
    let mut palette = Palette::new(&report.subjects);
    let mut files = Vec::new();
    for section in &report.sections {
        for block in &section.blocks {
            match block {
                Block::Table(table) => {
                    table.check()?;
                    files.extend(table.file().map(|name| File {
                        name,
                        bytes: table.to_csv(),
                        timed: table.timed,
                    }));
                }
                Block::Chart(chart) => {
                    let bytes = chart.to_svg(&mut palette)?.into();
                    files.push(File { name: chart.file(), bytes, timed: chart.timed });
                }
                Block::Text { .. } | Block::Failure { .. } => {}
            }
        }
        files.extend(section.downloads.iter().cloned());
    }
    Ok(files)
}

/// Either the timed results or the others.
fn results(report: &Report, timed: bool) -> Value {
    let belongs = |block: &&Block| match block {
        Block::Table(table) => table.timed == timed,
        Block::Chart(chart) => chart.timed == timed,
        Block::Failure { .. } => !timed,
        Block::Text { .. } => false,
    };
    let sections = report.sections.iter().filter_map(|section| {
        let items: Vec<_> = section.blocks.iter().filter(belongs).collect();
        (!items.is_empty()).then(|| json!({ "title": section.title, "items": items }))
    });
    let verdict = &report.verdict;
    json!({
        "format": FORMAT,
        "title": report.title,
        "verdict": (verdict.timed == timed).then_some(verdict),
        "figures": verdict.figures.iter().filter(|figure| figure.timed == timed).collect::<Vec<_>>(),
        "sections": sections.collect::<Vec<_>>(),
    })
}

fn json_file(name: &str, value: &Value, timed: bool) -> File {
    File { name: name.into(), bytes: format!("{value:#}\n").into(), timed }
}
