//! A finished study: its verdict, its tables of claims, and its report.

use super::{Claim, Part, Study};
use crate::Error;
use crate::print::{counted, mark};
use crate::report::page::SUBJECTS;
use cascade_reports::{Cell, Mark, OutDir, Report, Section, Table, Verdict, row};
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

const PAPER: &str = "The paper is “The Cascade Log: Reference-Stable Windowing over Tiered Append \
    Sequences” by Faruk Alpay and Levent Sarıoğlu. Here `cascade-paper` and `treap` are its \
    structure, built twice. `cascade` is ours: it mends each folded record into its home block.";

const METHOD: &str = "A claim passes if our mean is within its tolerance; a note is not judged. \
    Those that fail or disagree with the paper come first, and rings on the charts are its values. \
    Where the paper omits a parameter that decides a figure, the figure is a note, whether or not \
    ours agrees, and another row judges the shape. \
    The paper describes its workload without formulas. Ours were chosen to match its index sizes, \
    anomaly rate and working set, so those rows show that the two agree, not that they agree \
    independently. The formulas are the same in every experiment.";

/// The rows of each table of claims that the page shows at first, unless more fail or disagree.
const IN_VIEW: usize = 8;

/// Whether ours is not what the paper says: a figure that differs, or a correction.
fn disagrees(claim: &Claim) -> bool {
    claim.agrees == Some(false) || claim.what.starts_with("Erratum")
}

/// The result of a [`Study`]. It displays as the tables that `cascade reproduce` prints.
#[derive(Debug)]
pub struct Reproduction {
    all: Part,
    study: Study,
    seconds: f64,
}

impl Reproduction {
    pub(super) fn new(study: &Study, parts: Vec<Part>, took: Duration) -> Self {
        let mut all = Part::default();
        for part in parts {
            all.sections.extend(part.sections);
            all.claims.extend(part.claims);
            all.printed.extend(part.printed);
        }
        for claim in all.claims.iter_mut().filter(|claim| study.quick && claim.sized) {
            claim.verdict = Mark::Note;
        }
        Self { all, study: study.clone(), seconds: took.as_secs_f64() }
    }

    /// Whether every claim that was judged holds.
    pub fn holds(&self) -> bool {
        self.count(Mark::Fail) == 0
    }

    /// Whether any claim was judged, and all of those hold. This is the one to gate on.
    pub fn passed(&self) -> bool {
        self.holds() && self.count(Mark::Pass) > 0
    }

    /// The verdict and every claim.
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({ "passed": self.passed(), "claims": self.all.claims, "seconds": self.seconds })
    }

    /// Writes the report, and returns the path of its page.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&self, out: &OutDir) -> Result<PathBuf, Error> {
        let differs = |claim: &&Claim| {
            !claim.timed && claim.verdict == Mark::Note && claim.agrees == Some(false)
        };
        let verdict = Verdict::new(self.holds(), self.sentence() + ".")
            .stopped(self.holds() && !self.passed())
            .timed()
            .timed_figure("Claims that hold", self.count(Mark::Pass))
            .timed_figure("Claims that do not", self.count(Mark::Fail))
            .figure("Notes, not judged", self.count(Mark::Note))
            .figure(
                "Notes that differ from the paper",
                self.all.claims.iter().filter(differs).count(),
            )
            .timed_figure("Seconds", self.seconds);
        let claims = Section::new("Claims").text(PAPER).text(METHOD);
        let report = Report::new("The Cascade Log's study, reproduced", verdict)
            .subjects(SUBJECTS)
            .seeds(format!("{:?}", self.study.seed_range()))
            .section(self.tables(true).fold(claims, Section::table))
            .sections(self.all.sections.iter().cloned());
        Ok(report.write(out)?)
    }

    fn count(&self, verdict: Mark) -> u64 {
        self.all.claims.iter().filter(|claim| claim.verdict == verdict).count() as u64
    }

    fn sentence(&self) -> String {
        let failed = self.count(Mark::Fail);
        let judged = counted(failed + self.count(Mark::Pass), "claim");
        let scope = match (self.study.quick, self.study.only.is_empty()) {
            (true, _) => "a twentieth of the paper's sizes",
            (false, true) => "the paper's own sizes",
            (false, false) => "the paper's own sizes, in the chosen experiments",
        };
        let outcome = if failed == 0 { "none".into() } else { failed.to_string() };
        format!("{judged} tested at {scope}; {outcome} failed")
    }

    /// Timed claims have a table of their own, so that the others are the same on every run.
    fn tables(&self, remarks: bool) -> impl Iterator<Item = Table> {
        type Belongs = fn(&Claim) -> bool;
        let groups: [(_, _, Belongs); 3] = [
            ("claims", "The paper's claims", |claim| !claim.timed && !claim.beyond),
            ("claims_beyond", "Beyond the paper", |claim| !claim.timed && claim.beyond),
            ("claims_timed", "Claims about time", |claim| claim.timed),
        ];
        groups.into_iter().filter_map(move |(name, title, belongs)| {
            let mut claims: Vec<_> =
                self.all.claims.iter().filter(|claim| belongs(claim)).collect();
            claims.sort_by_key(|claim| (claim.verdict != Mark::Fail, !disagrees(claim)));
            let timed = claims.first()?.timed;
            let first =
                claims.iter().filter(|claim| claim.verdict == Mark::Fail || disagrees(claim));
            let in_view = first.count().max(IN_VIEW);
            let columns = ["verdict", "claim", "paper", "ours", "ci95", "tolerance"];
            let rows = claims.into_iter().map(|claim| {
                let Claim { verdict, what, paper, ours, tolerance, remark, .. } = claim.clone();
                let mut cells = row![verdict, what, paper, ours.mean, ours.ci95, tolerance];
                cells.extend(remarks.then(|| Cell::from(remark)));
                cells
            });
            let table = Table::new(title, columns.into_iter().chain(remarks.then_some("remark")));
            let table = table.rows(rows).csv(name).preview(in_view);
            Some(if timed { table.timed() } else { table })
        })
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for table in self.all.printed.iter().cloned().chain(self.tables(false)) {
            writeln!(f, "{table}")?;
        }
        let mark = mark(self.holds(), false, self.passed());
        writeln!(f, "{mark} {} ({:.1} s)", self.sentence(), self.seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_failed_claim_fails_the_study_unless_it_needs_the_full_size() {
        let study = |quick, claim: Claim| {
            let part = Part::new(Section::new(""), [Claim::new("sound", 0.0).exactly(0.0), claim]);
            Reproduction::new(&Study::new().quick(quick), vec![part], Duration::ZERO)
        };
        let wrong = || Claim::new("wrong", 1.0).exactly(0.0);
        assert!(study(false, wrong().sized()).to_string().contains("FAIL 2 claims tested"));
        assert!(!study(true, wrong()).holds());
        assert!(study(true, wrong().sized()).holds());
    }
}
