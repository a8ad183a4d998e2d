//! The subjects that `sweep` and `replay` set side by side.

use anyhow::{Result, bail, ensure};
use cascade_sim::Target;
use clap::Args;
use clap::builder::NonEmptyStringValueParser;

#[derive(Args)]
pub(crate) struct Lineup {
    /// What tables and charts call each --exec, in the same order
    #[arg(long, value_name = "NAME", requires = "exec", value_parser = NonEmptyStringValueParser::new())]
    name: Vec<String>,
    /// Expect the subject of this name to lose records: count its wrong answers, and do not fail
    /// for them. May be repeated
    #[arg(long, value_name = "NAME")]
    pub(crate) lossy: Vec<String>,
}

impl Lineup {
    /// Each of the command `lines`, which `start` makes a target of, and then the `built_in` subjects.
    pub(crate) fn targets(
        &self,
        lines: &[String],
        start: impl Fn(&str) -> Result<Target>,
        built_in: &[&str],
    ) -> Result<Vec<Target>> {
        let (named, given) = (self.name.len(), lines.len());
        ensure!(
            named == 0 || named == given,
            "give one --name for each --exec, or none: there are {named} and {given}"
        );
        let own = if named == 0 { lines } else { &self.name };
        let names: Vec<&str> =
            own.iter().map(String::as_str).chain(built_in.iter().copied()).collect();
        if let Some(name) =
            own.iter().find(|&name| names.iter().filter(|&one| one == name).count() > 1)
        {
            bail!("two subjects are named '{name}'; give each --exec a --name of its own");
        }
        if let Some(name) = self.lossy.iter().find(|name| !names.contains(&name.as_str())) {
            bail!("--lossy names '{name}', which is none of the subjects: {}", names.join(", "));
        }
        let commands = lines.iter().zip(own).map(|(line, name)| Ok(start(line)?.named(name)));
        let all = commands.chain(built_in.iter().map(|name| Ok(Target::built_in(name)?)));
        let is_marked = |target: &Target| self.lossy.iter().any(|name| name == target.name());
        all.map(|one: Result<_>| one.map(|one| if is_marked(&one) { one.lossy() } else { one }))
            .collect()
    }
}
