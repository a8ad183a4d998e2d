//! The disk tier beside other stores on text, with small commits and a crash.

use super::Result;
use crate::bench::disk::stores::STORES;
use crate::bench::disk::text::{MEASURES, medians};
use crate::print::grouped;
use crate::study::{Part, Study};
use cascade_reports::{Axis, Cell, Chart, Section, Table, row};

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let writes = if study.disk { 1_000_000 } else { study.size(60_000) as usize };
    let figures = medians(writes, if study.disk { 3 } else { 1 })?;
    let title = format!("About {} text writes of 20 to 120 B", grouped(writes as u64));
    let names = STORES.iter().map(|store| store.name);
    let columns = ["measure", "unit"].into_iter().chain(names.clone());
    let columns = columns.chain(["best_peer", "times_better_than_it"]);
    let mut table = Table::new(&title, columns).csv("disk_text").timed();
    let caption = "The disk tier against whichever other store is best at each. More is better.";
    let mut chart =
        Chart::bars("disk_text", &title, caption).y(Axis::linear("Times better")).timed();
    for (at, (measure, unit)) in MEASURES.into_iter().enumerate() {
        let mut all = names.clone().zip(&figures).filter_map(|(name, own)| Some((name, own[at]?)));
        let ours = all.next().ok_or("the disk tier has no figure")?.1;
        let (peer, best) = all.min_by(|a, b| a.1.total_cmp(&b.1)).ok_or("no peer has a figure")?;
        let mut cells = row![measure, unit];
        cells.extend(figures.iter().map(|own| Cell::from(own[at])));
        cells.extend(row![peer, best / ours]);
        table = table.row(cells);
        chart = chart.bar(measure, "cascade", best / ours);
    }
    let section = Section::new("Disk: text, small commits and a crash").text(
        "Three writes in ten are edits, biased to old records. Every store has a 16 MiB cache and \
         syncs at each commit. An open after a crash includes reading one record, and the disk \
         tier's does not verify the whole file. Less is better.",
    );
    let section = super::noting_size(section, study).chart(chart).table(table.clone());
    Ok(Part::new(section, []).printing(table))
}
