use crate::campaign;
use cascade_oracle::{Class, History, Op, Settings, check};
use cascade_sim::{Shape, Target, Workload, shrink};
use std::time::Duration;

#[test]
fn a_long_history_shrinks_to_the_few_operations_that_matter() {
    let target = Target::built_in("forward-tier").unwrap();
    let history = Workload::named("paper").unwrap().generate(4, Shape::default());
    let finding = &check(&mut *target.subject().unwrap(), &history).findings[0];

    let History { settings, ops, .. } = shrink(&target, &history, finding, Duration::MAX);
    assert!(history.ops.len() > 2000 && ops.len() <= 4, "{ops:?}");
    assert_eq!(
        (settings, ops.last()),
        (Settings::new(1, 1), Some(&Op::Resolve { handle: 1, token: None }))
    );

    let hurried = shrink(&target, &history, finding, Duration::ZERO);
    assert_eq!(check(&mut *target.subject().unwrap(), &hurried).findings[0].class, Class::Dangling);
}

#[test]
fn many_failures_print_as_one_of_each_kind_that_fits_a_screen() {
    let outcome = campaign("naive-tier").seeds(0..4).run().unwrap();
    assert!(outcome.tally.failed > 20 && outcome.failures.len() <= 4, "{outcome}");
    for failure in &outcome.failures {
        assert!(failure.reproduced && failure.to_string().lines().count() <= 24, "{failure}");
        assert!(
            ["expected", "got", "life"].iter().all(|label| failure.explanation.contains(label))
        );
    }
}
