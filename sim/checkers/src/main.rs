//! Times our judge and a peer on the same histories, on one thread, and compares their verdicts.

mod registers;
mod transactions;

use cascade_oracle::{Features, Isolation, Recorded};
use std::error::Error;
use std::time::Instant;

const ROUNDS: usize = 9;

/// Whether each history keeps `level`. The time for this includes reading them.
fn judge(histories: &[String], level: Isolation) -> Vec<bool> {
    let keeps = |text: &String| {
        let recorded = Recorded::read(text.as_bytes()).expect("a history");
        let verdict = recorded.judge(Some(level), Features::empty()).expect("calls in order");
        assert!(!verdict.is_clean() || verdict.unjudged.is_none(), "{:?}", verdict.unjudged);
        verdict.is_clean()
    };
    histories.iter().map(keeps).collect()
}

/// Prints the median times of two that take turns.
fn race(case: &str, contenders: [&dyn Fn() -> Vec<bool>; 2]) {
    let (mut times, mut verdicts) = ([vec![], vec![]], [vec![], vec![]]);
    for _ in 0..ROUNDS {
        for (at, contender) in contenders.iter().enumerate() {
            let started = Instant::now();
            verdicts[at] = contender();
            times[at].push(started.elapsed());
        }
        assert_eq!(verdicts[0], verdicts[1], "the verdicts differ in {case}");
    }
    let [ours, theirs] =
        times.map(|mut times| times.select_nth_unstable(ROUNDS / 2).1.as_secs_f64());
    let (kept, all) = (verdicts[0].iter().filter(|&&kept| kept).count(), verdicts[0].len());
    let ratio = theirs / ours;
    println!("{case:<58} {kept:>2} of {all:>3} pass {ours:>7.3} s {theirs:>7.3} s {ratio:>6.2}");
}

fn main() -> Result<(), Box<dyn Error>> {
    let logs = std::env::args_os().nth(1).ok_or("give the folder of Jepsen's logs of etcd")?;
    println!("{:<74} {:>8} {:>9} {:>6}", "", "cascade", "peer", "ratio");
    registers::race(logs.as_ref())?;
    transactions::race();
    Ok(())
}
