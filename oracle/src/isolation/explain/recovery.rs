//! Says which promise a recovery has broken.

use super::{Violation, step};
use crate::Class;
use crate::isolation::recovery::Debt;
use crate::isolation::transaction::{Life, Read, Transaction};

pub(crate) fn violation(
    life: &Life<'_>,
    core: &[Transaction],
    debt: impl Fn(&Transaction) -> Option<Debt>,
) -> Violation {
    let id = life.recovered.as_ref().map(|one| one.id);
    let found = core.iter().find(|one| Some(one.id) == id).map_or(&[][..], |one| &one.reads);
    let row = |read: &Read| {
        format!("{} for {}", life.versions.describe(read.version), life.versions.name(read.key))
    };
    let got = Vec::from_iter(found.iter().take(4).map(row)).join(", and ");
    let lost = match found {
        [read] => core
            .iter()
            .filter_map(|one| Some((read, one, one.write_of(read.key)?, debt(one)?)))
            .rfind(|lost| lost.2.version != read.version),
        _ => None,
    };
    let Some((read, one, write, debt)) = lost else {
        let expected =
            "each commit whole or not at all, in an order that agrees with what was read";
        return Violation::new(Class::Skewed, expected, got).citing_all(core);
    };
    let (class, why, also) = match debt {
        Debt::Before(call) => (
            Class::Skewed,
            format!("it is `ordered`, and has kept step {}", step(life, call)),
            Some(call),
        ),
        _ if !read.is_of_nothing() => (Class::Stale, promise(life, one, debt), debt.reader()),
        _ => (Class::Dangling, promise(life, one, debt), debt.reader()),
    };
    let (key, value) = (life.versions.name(write.key), life.versions.describe(write.version));
    let mut violation =
        Violation::new(class, format!("key {key} to hold {value}, as {why}"), got).citing_all(core);
    violation.cited.extend(also);
    violation.involved.extend(also);
    violation
}

fn promise(life: &Life<'_>, one: &Transaction, debt: Debt) -> String {
    match debt.reader() {
        Some(call) => format!("step {} read from that commit, and was promised", step(life, call)),
        None => format!("promised for step {}", step(life, one.last_call())),
    }
}

impl Debt {
    fn reader(self) -> Option<u32> {
        if let Self::ReadBy(call) = self { Some(call) } else { None }
    }
}
