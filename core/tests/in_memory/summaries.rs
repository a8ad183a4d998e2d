//! Summaries from a slow call that can fail, and what they cost in a window.

use cascade_log::{Config, FoldLevel, Handle, Log, WindowOptions};

#[test]
fn a_summary_that_fails_is_the_only_one_tried_again() {
    let fallback = |_: &u64| -> u64 { unreachable!("fewer than a block ever wait") };
    let (mut log, mut calls) = (Log::new(Config::default(), fallback), 0);
    while log.stats().folded < 704 {
        log.append(7, 1, &[]).unwrap();
        let tickets: Vec<_> = log.due().into_iter().map(|(ticket, _)| ticket).collect();
        assert_eq!(tickets.len() as u64, log.stats().live.saturating_sub(256));
        for ticket in tickets {
            calls += 1;
            assert!(calls % 20 == 0 || log.fold_with(&ticket, 0, 1).unwrap());
        }
    }
    assert_eq!(calls - calls / 20, log.stats().folded);
}

#[test]
fn a_log_that_never_folds_by_itself_keeps_no_page_of_payloads_that_have_gone() {
    let mut log = Log::new(Config::new(8, u64::MAX).unwrap(), |_: &[u8; 200]| ());
    let held = allocation_counter::measure(|| {
        for _ in 0..50_000 {
            log.append([0; 200], 1, &[]).unwrap();
            if log.stats().live > 1500 {
                let tickets: Vec<_> = log.due().into_iter().map(|(ticket, _)| ticket).collect();
                tickets.iter().for_each(|ticket| assert!(log.fold_with(ticket, (), 1).unwrap()));
            }
        }
    });
    assert!(held.bytes_current < 50_000 * 20, "{held:?}");
    log.check().unwrap();
}

#[test]
fn short_summaries_of_long_records_fit_a_small_budget() {
    let log = Log::new(Config::default(), |text: &String| text[..14].to_owned());
    let mut log = log.with_summary_cost(|summary| summary.len() as u32);
    let old = [(); 5].map(|()| log.append("x".repeat(1000), 1000, &[]).unwrap());
    log.fold(FoldLevel::All).unwrap();
    let query = log.append("why?".into(), 4, &old).unwrap();
    let window = log.window(query, WindowOptions::new(400)).unwrap();
    assert_eq!((window.records.len(), window.cost, window.truncated), (6, 5 * 14 + 4, false));
}

#[test]
fn a_window_keeps_what_is_pinned_and_says_when_it_left_candidates_out() {
    let mut log = Log::lossless(Config::default());
    let rules = log.append((), 5, &[]).unwrap();
    let facts: Vec<Handle> = (0..100).map(|_| log.append((), 1, &[]).unwrap()).collect();
    let query = log.append((), 30, &facts).unwrap();
    let window = log.window_with(query, &[query, rules], WindowOptions::new(36)).unwrap();
    assert!(window.records.iter().map(|record| record.handle).eq([rules, facts[0], query]));
    let all = WindowOptions::new(1000);
    assert_eq!(
        [all, all.candidates(101)].map(|how| log.window(query, how).unwrap().truncated),
        [true, false]
    );
}
