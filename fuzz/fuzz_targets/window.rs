//! Windows: the checker's rules for each, and every selector's guarantee against the optimum.

#![no_main]

use cascade_log::{Config, Handle, Log, Selector, WindowOptions};
use cascade_oracle::Op;
use cascade_oracle::fuzz;

const E_FLOOR: f64 = 1.0 - 1.0 / std::f64::consts::E;
const FLOORS: [(Selector, f64); 3] = [
    (Selector::Prefix, 0.0),
    (Selector::Greedy, E_FLOOR / 2.0),
    (Selector::PartialEnumeration, E_FLOOR),
];
const ROUNDING: f64 = 1e-9;

fn compare_selectors(log: &Log<()>, query: Handle, budget: u64) {
    let window =
        |selector| log.window(query, WindowOptions::new(budget).candidates(10).selector(selector));
    let Ok(best) = window(Selector::Optimal) else { return };
    for (selector, floor) in FLOORS {
        let window = window(selector).expect("the query exists");
        assert!(window.cost.max(best.cost) <= budget, "{selector:?} or the optimum overspends");
        let allowed = floor * best.coverage - ROUNDING..=best.coverage + ROUNDING;
        assert!(
            allowed.contains(&window.coverage),
            "{selector:?} covers {}, outside {allowed:?}",
            window.coverage
        );
    }
}

fn check(bytes: &[u8]) {
    fuzz::check(&mut *cascade_fuzz::design("cascade"), bytes);

    let history = fuzz::history(bytes);
    let config = Config::new(history.settings.capacity, history.settings.block);
    let mut log = Log::lossless(config.expect("the decoder's sizes start at 1"));
    for op in history.ops {
        match op {
            Op::Append { cost, refs, .. } => {
                _ = log.append((), cost, &refs.into_iter().map(Handle).collect::<Vec<_>>())
            }
            Op::Supersede { handle, cost, .. } => _ = log.supersede(Handle(handle), (), cost),
            Op::Window { handle, budget, .. } => compare_selectors(&log, Handle(handle), budget),
            _ => {}
        }
    }
}

cascade_fuzz::target!(cascade_oracle::fuzz::Mutator::handles(), check);
