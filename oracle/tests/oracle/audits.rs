//! The reads that end a history, and what an explanation tells of it.

use cascade_oracle::{Canary, Checker, Design, Exchange, Form, History, Op, Settings, check};

fn holding(readers: u64, write: impl Fn(u64) -> Op, hold: impl Fn(u64) -> Op) -> History {
    History::new(Settings::default(), (1..=readers).flat_map(|n| [write(n), hold(n)]).collect())
}

#[test]
fn the_audit_reads_all_at_a_few_tokens_and_stays_in_proportion_at_many() {
    let cascade = |history| check(&mut *Design::named("treap").unwrap().build(), &history);
    let (append, token) = (|_| Op::append("a"), |token| Op::Snapshot { token });
    let scan = |cursor| Op::Scan { cursor, from: 1, to: u64::MAX, token: None };

    let few = cascade(holding(100, append, token));
    assert!(few.is_clean() && !few.audit_sampled && few.checks > 100 * 100, "{few:?}");
    for many in [cascade(holding(4000, append, token)), cascade(holding(4000, append, scan))] {
        assert!(many.is_clean() && many.audit_sampled && many.checks < 2_500_000, "{many:?}");
    }
}

#[test]
fn the_exact_model_keeps_to_that_proportion() {
    let history = holding(3000, |_| Op::append("a"), |token| Op::Snapshot { token });
    let verdict = check(&mut *Form::named("cascade").unwrap().build(), &history);
    assert!(verdict.is_clean() && verdict.audit_sampled, "{verdict:?}");
}

#[test]
fn a_life_tells_only_of_what_the_subject_was_sent() {
    let mut ops = ["a", "b", "c"].map(Op::append).to_vec();
    ops.insert(1, Op::Reopen);
    let history = History::new(Settings::new(1, 1), ops);
    let verdict = check(&mut *Design::named("naive-tier").unwrap().build(), &history);
    let told = verdict.findings[0].explain(&history);
    assert!(told.ends_with("handle 1: appended at 1") && !told.contains("reopen"), "{told}");
    assert!(verdict.findings[0].explain_ageing(&history).ends_with("appended at 1, folded at 3"));
}

#[test]
fn a_key_is_explained_as_text() {
    let ops = vec![Op::put("user/7", ""), Op::Fold { level: 0 }];
    let history = History::new(Settings::default(), ops);
    let verdict = check(&mut *Canary::named("empty-value").unwrap().build(), &history);
    let told = verdict.findings[0].explain(&history);
    assert!(told.ends_with(r#"key "user/7": put at 1, fold at 2"#), "{told}");
}

#[test]
fn a_run_with_reader_threads_counts_what_was_checked() {
    let history = History::new(Settings::new(1, 1), vec![Op::append("a"), Op::append("b")]);
    let publisher = cascade_oracle::Publisher::Canary { planted: false };
    let [one, three] =
        [1, 3].map(|readers| cascade_oracle::check_threads(publisher, &history, readers).0);
    // Each reader ends with a range of two records, and resolves handles 1 to 3.
    assert_eq!(three.checks - one.checks, 2 * (2 + 3));
    assert_eq!(one.used.names(), ["range"]);
}

fn loading(keys: u32) -> History {
    let row = |key: u32| (key.to_be_bytes().to_vec().into(), Some("v".into()));
    History::new(Settings::default(), vec![Op::Batch { writes: (0..keys).map(row).collect() }])
}

#[test]
fn a_bug_that_needs_a_reopen_and_two_lists_is_found_and_told_with_them() {
    let (history, canary) = (loading(1000), Canary::named("evicted-rows").unwrap());
    let finding = &check(&mut *canary.build(), &history).findings[0];
    assert_eq!((finding.after, finding.request.name()), (1, "list"));
    let told = finding.explain(&history);
    assert!(told.contains("2  reopen\n   3  list all\n   4  list all   <- dangling"), "{told}");
}

#[test]
fn many_keys_are_all_listed_in_a_number_of_requests_that_does_not_grow() {
    let [few, many] = [20_000, 100_000].map(|keys| {
        let mut requests = 0;
        let mut count = |_: Exchange<'_>| requests += 1;
        let verdict = Checker::new()
            .watch(&mut count)
            .run(&mut *Canary::healthy_keys().build(), &loading(keys));
        assert!(
            verdict.is_clean() && verdict.audit_sampled && verdict.checks > 4 * u64::from(keys)
        );
        requests
    });
    assert!([few, many].iter().all(|requests| (4800..5600).contains(requests)), "{few} {many}");
}
