//! An outcome as JUnit XML, which most CI systems show test by test.

use super::outcome::Outcome;
use cascade_reports::visible;

fn escaped(text: &str) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];
    entities.iter().fold(visible(text), |text, (raw, entity)| text.replace(raw, entity))
}

/// A `failure`, `error` or `skipped` element.
fn problem(tag: &str, message: &str, body: &str) -> String {
    format!("<{tag} message=\"{}\">{}</{tag}>", escaped(message), escaped(body))
}

impl Outcome {
    /// A JUnit report. There is a test case for each form, workload family or input, a skipped one
    /// for each unchecked feature, and one named `verdict`, which passes only if the whole
    /// [passed](Self::passed).
    pub fn to_junit(&self) -> String {
        let rows = self.form_rows().into_iter().map(|row| ("form", row));
        let rows = rows.chain(self.rows().into_iter().map(|row| ("workload", row)));
        let mut cases: Vec<(&str, &str, String)> = Vec::new();
        for (group, (name, tally)) in rows {
            let own = self.failures.iter().filter(|failure| match group {
                "form" => failure.form.as_deref() == Some(name),
                _ => failure.workload == name,
            });
            let examples: Vec<String> = own.map(ToString::to_string).collect();
            let unproven = self.unproven.iter().find(|why| why.starts_with(&format!("{name}: ")));
            let result = match (tally.failed, unproven) {
                (0, None) if tally.workloads == 0 => problem("skipped", "not finished", ""),
                (0, None) => String::new(),
                (0, Some(why)) => problem("error", why, ""),
                (failed, _) => {
                    let message = format!("{failed} of {} runs failed", tally.workloads);
                    problem("failure", &message, &examples.join("\n"))
                }
            };
            cases.push((group, name, result));
        }
        let skipped = |name: &'_ String| problem("skipped", &format!("{name} was not checked"), "");
        cases.extend(self.sums.unchecked.iter().map(|name| ("feature", &**name, skipped(name))));
        let (verdict, text) = (format!("{} {}", self.mark(), self.sentence()), self.to_string());
        let result = match (self.passed(), self.is_clean()) {
            (true, _) => format!("<system-out>{}</system-out>", escaped(&text)),
            (_, true) => problem("error", &verdict, &text),
            _ => problem("failure", &verdict, &text),
        };
        cases.push(("run", "verdict", result));

        let count = |tag| cases.iter().filter(|(.., result)| result.starts_with(tag)).count();
        let [failures, errors, skipped] = ["<failure", "<error", "<skipped"].map(count);
        let (subject, tests, time) = (escaped(&self.plan.subject), cases.len(), self.seconds);
        let totals =
            format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" time="{time:.3}""#);
        let case = |(group, name, result): &(&str, &str, String)| {
            let names = format!(r#"classname="cascade.{group}" name="{}""#, escaped(name));
            format!("    <testcase {names}>{result}</testcase>\n")
        };
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"cascade\" {totals}>\n  \
             <testsuite name=\"{subject}\" {totals} skipped=\"{skipped}\">\n{}  </testsuite>\n\
             </testsuites>\n",
            cases.iter().map(case).collect::<String>()
        )
    }
}
