//! An outcome as Markdown, for the summary of a GitHub Actions step.

use super::outcome::Outcome;
use crate::print::{grouped, inline};

/// GitHub drops a step's summary if it is over 1 MiB.
const MOST_FAILURES: usize = 20;
const MOST_ROWS: usize = 200;

/// `text` with nothing in it that Markdown, HTML or GitHub's own links would act on.
fn literal(text: &str) -> String {
    let spell = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '$' | '!' => format!("\\{c}"),
        _ => c.to_string(),
    };
    inline(text).chars().map(spell).collect()
}

fn fenced(text: &str) -> String {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(3.max(longest_run + 1));
    format!("{fence}text\n{}\n{fence}\n\n", text.trim_end())
}

fn table(rows: &[Vec<String>]) -> String {
    let line = |row: &Vec<String>| {
        format!("| {} |\n", row.iter().map(|cell| literal(cell)).collect::<Vec<_>>().join(" | "))
    };
    let rule = format!("|---|{}\n", "---:|".repeat(rows[0].len() - 1));
    let (body, rest) = rows[1..].split_at(MOST_ROWS.min(rows.len() - 1));
    line(&rows[0]) + &rule + &body.iter().chain(rest.last()).map(line).collect::<String>() + "\n"
}

impl Outcome {
    /// The verdict, what it does not cover, the failures and the counts, as Markdown.
    pub fn to_markdown(&self) -> String {
        let mut page = format!("## {} {}\n\n", self.mark(), literal(&self.sentence()));
        let caveats = self.caveats();
        page.extend(caveats.iter().take(MOST_ROWS).map(|line| format!("- {}\n", literal(line))));
        page += if caveats.is_empty() { "" } else { "\n" };
        for (head, alike) in self.groups().take(MOST_FAILURES) {
            let mut lines = vec![cascade_reports::visible(&head.explanation)];
            lines.extend(head.closing_lines());
            lines.extend(alike.iter().flat_map(|other| other.alike_lines(head)));
            page += &format!("### {}\n\n{}", literal(&head.heading()), fenced(&lines.join("\n")));
        }
        if let Some(more @ 1..) = self.groups().count().checked_sub(MOST_FAILURES) {
            page += &format!("The log has {more} more.\n\n");
        }
        if !self.sums.by_form.is_empty() {
            page += &table(&self.counts("form", self.form_rows()));
        }
        page += &table(&self.counts("workload", self.rows()));
        let sizes =
            self.sums.largest.iter().map(|(name, &size)| format!("{} {name}", grouped(size)));
        let sizes = Vec::from_iter(sizes).join("; ");
        page.extend(
            (!sizes.is_empty())
                .then(|| format!("The most in any one workload: {}.\n\n", literal(&sizes))),
        );
        page + &format!("{:.1} s, fingerprint `{:016x}`\n\n", self.seconds, self.sums.fingerprint)
    }
}
