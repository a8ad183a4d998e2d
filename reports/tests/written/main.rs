//! Writes reports as a caller would and reads the files back. One binary, to link only once.
#![cfg(test)]

mod degenerate_data;
mod determinism;
mod drawing;
mod escaping;
mod folder_rules;
mod histograms;

use cascade_reports::{Chart, OutDir, Report, Section, Verdict};
use tempfile::TempDir;

struct Written(TempDir);

impl Written {
    fn report(report: &Report) -> Self {
        let folder = tempfile::tempdir().unwrap();
        report.write(&OutDir::prepare(folder.path()).unwrap()).unwrap();
        Self(folder)
    }

    fn section(section: Section) -> Self {
        Self::report(&report().section(section))
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

fn report() -> Report {
    Report::new("Title", Verdict::pass("All is well."))
}

fn lines() -> Chart {
    Chart::lines("chart", "Title", "A sentence.")
}

fn svg(chart: Chart) -> String {
    Written::section(Section::new("Section").chart(chart)).read("chart.svg")
}

/// The markers of one colour in drawing order, each as the position of its first corner.
fn markers(svg: &str, colour: &str) -> Vec<(i32, i32)> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let shapes = document
        .descendants()
        .filter(|node| node.has_tag_name("polygon") && node.attribute("fill") == Some(colour));
    let corner = |points: &str| {
        let mut numbers = points.split([',', ' ']).map(|number| number.parse().unwrap());
        (numbers.next().unwrap(), numbers.next().unwrap())
    };
    shapes.map(|shape| corner(shape.attribute("points").unwrap())).collect()
}

const FIRST_COLOUR: &str = "#0072B2";
const SECOND_COLOUR: &str = "#D55E00";
