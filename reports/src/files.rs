//! Renders a report into files in memory, keeping whatever varies between runs in files of its own.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::chart::Palette;
use crate::section::Block;
use crate::{Error, Report, page};

pub(crate) const PAGE: &str = "index.html";
const RESULTS: &str = "report.json";
const TIMINGS: &str = "timings.json";
const RUN: &str = "run.json";
/// The files that every report has.
pub(crate) const FIXED: [&str; 4] = [RESULTS, TIMINGS, RUN, PAGE];

/// The version of the layout of the JSON files.
const FORMAT: u32 = 1;

#[derive(Clone, Debug)]
pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) timed: bool,
}

/// Every file of the report, with the page last.
pub(crate) fn render(report: &Report) -> Result<Vec<File>, Error> {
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
