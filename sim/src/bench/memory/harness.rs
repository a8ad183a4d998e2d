//! The harness's own speed: what checking adds, and what a second core gives.

use super::sample::Sample;
use crate::run::plan::DEFAULT_SEEDS;
use crate::{Campaign, Error, Shape, Target, Workload};
use cascade_oracle::{Checker, Exchange, Op, check};
use std::hint::black_box;
use std::time::{Duration, Instant};

pub(super) const CHECKING: &str = "checking";
pub(super) const VERIFY: &str = "verify";

/// Runs the default campaign beside a benchmark of a million handles, and part of it beside less.
pub(super) fn measure(handles: u64) -> Result<Vec<Sample>, Error> {
    let target = Target::built_in("cascade")?;
    let seeds = (DEFAULT_SEEDS * handles).div_ceil(1_000_000);
    let mut samples = Vec::from(checking(&target, seeds.div_ceil(10)));
    for (subject, jobs) in [("1 job", 1), ("2 jobs", 2)] {
        let started = Instant::now();
        let outcome = Campaign::new(target.clone()).seeds(0..seeds).jobs(jobs).run()?;
        let ns_per_op = started.elapsed().as_nanos() as f64 / outcome.tally.operations as f64;
        let checksum = outcome.tally.checks;
        samples.push(Sample { case: VERIFY.into(), subject, ns_per_op, checksum });
    }
    Ok(samples)
}

/// The bare subject gets exactly the requests that the checker makes, the audit's included.
fn checking(target: &Target, seeds: u64) -> [Sample; 2] {
    let mut subject = target.subject().expect("a design runs in this thread");
    let (mut bare, mut checked, mut requests) = (Duration::ZERO, Duration::ZERO, 0);
    let runs = (0..seeds).flat_map(|seed| Workload::all().iter().map(move |one| (seed, one)));
    for (seed, workload) in runs {
        let history = workload.generate(seed, Shape::default());
        let mut sent = vec![Op::Open(history.settings)];
        let mut note = |exchange: Exchange<'_>| sent.push(exchange.op.clone());
        Checker::new().watch(&mut note).run(&mut *subject, &history);
        requests += sent.len();

        let started = Instant::now();
        sent.iter().for_each(|op| drop(black_box(subject.apply(op))));
        bare += started.elapsed();
        let started = Instant::now();
        black_box(check(&mut *subject, &history));
        checked += started.elapsed();
    }
    [("bare", bare), ("checked", checked)].map(|(subject, took)| Sample {
        case: CHECKING.into(),
        subject,
        ns_per_op: took.as_nanos() as f64 / requests as f64,
        checksum: 0,
    })
}
