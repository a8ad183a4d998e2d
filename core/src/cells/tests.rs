//! A value lives exactly as long as some clone holds its cell.

use super::*;
use proptest::prelude::*;
use proptest::sample::Index;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// Clones of one array, each beside a model in which every cell is counted by an `Arc`.
type Clones = Vec<(Cells<Arc<usize>, u8>, BTreeMap<usize, Arc<usize>>)>;

fn apply(clones: &mut Clones, step: usize, (kind, which, at): (u8, Index, usize)) {
    let which = which.index(clones.len());
    let holders = clones.iter().filter(|(_, model)| model.contains_key(&at)).count();
    let (cells, model) = &mut clones[which];
    match kind {
        0..3 => {
            assert_eq!(cells.occupied().has(at), holders != 0);
            let value = Arc::new(step);
            assert_eq!(cells.put(at, step as u8, value.clone()).is_none(), holders == 0);
            model.extend((holders == 0).then_some((at, value)));
        }
        3 => assert_eq!(cells.take(at), model.remove(&at).filter(|_| holders == 1)),
        4 => {
            cells.drain(Mask::before(at), |at, value| assert_eq!(value, model[&at]));
            *model = model.split_off(&at);
        }
        5 | 6 => clones.push(clones[which].clone()),
        _ if clones.len() > 1 => drop(clones.remove(which)),
        _ => {}
    }
}

proptest! {
    #![proptest_config(crate::tests::seeded(200))]

    #[test]
    fn clones_behave_as_if_each_cell_had_an_arc(
        steps in prop::collection::vec((0..8u8, any::<Index>(), 0..CELLS), 0..80),
    ) {
        let mut clones: Clones = vec![(Cells::new(CELLS), BTreeMap::new())];
        let mut values = Vec::new();
        for (number, step) in steps.into_iter().enumerate() {
            apply(&mut clones, number, step);
            let modelled = || clones.iter().flat_map(|(_, model)| model.values());
            values.extend(modelled().find(|value| ***value == number).map(Arc::downgrade));
            for (cells, model) in &clones {
                for at in 0..=CELLS {
                    let expected = model.get(&at).map(|value| (**value as u8, value));
                    prop_assert_eq!(cells.get(at), expected);
                    for from in 0..CELLS {
                        let mut between = from.min(at)..=from.max(at);
                        let reaches = bit(from).0 == bit(at).0 && between.all(|at| cells.held.has(at));
                        prop_assert_eq!(cells.span(from).get(at), expected.filter(|_| reaches));
                    }
                }
            }
            for value in &values {
                let holders = modelled().filter(|held| Arc::as_ptr(held) == value.as_ptr()).count();
                prop_assert_eq!(value.strong_count(), holders + usize::from(holders != 0));
            }
        }
        drop(clones);
        prop_assert!(values.iter().all(|value| value.strong_count() == 0));
    }
}

#[test]
fn threads_can_let_go_while_cells_are_refilled() {
    let (value, mut cells) = (Arc::new(()), Cells::new(CELLS));
    std::thread::scope(|scope| {
        let readers = [(); 2].map(|()| {
            let (send, receive) = std::sync::mpsc::channel::<Cells<Box<(usize, Arc<()>)>, usize>>();
            scope.spawn(move || {
                for clone in receive {
                    let mut held = (0..CELLS).filter_map(|at| clone.get(at));
                    assert!(held.all(|(tag, value)| tag == value.0));
                }
            });
            send
        });
        for step in 0..20_000 {
            let at = step * 5 % CELLS;
            cells.take(at);
            cells.put(at, step, Box::new((step, value.clone())));
            readers[step % 2].send(cells.clone()).unwrap();
        }
    });
    assert_eq!(Arc::strong_count(&value), 1 + cells.held().iter().count());
    assert_eq!(cells.occupied(), *cells.held());
}

#[test]
fn a_panic_while_filling_or_draining_drops_nothing_twice() {
    let (value, mut cells) = (Arc::new(()), Cells::new(CELLS));
    let mut left = 5..7;
    let next = |_| left.next().map_or_else(|| resume_unwind(Box::new(())), |_| ((), value.clone()));
    assert!(catch_unwind(AssertUnwindSafe(|| cells.fill(0..3, next))).is_err());
    assert!(cells.held().is_empty());

    assert!(cells.fill(4..7, |_| ((), value.clone())));
    let drain = || cells.drain(Mask::before(CELLS), |_, _| resume_unwind(Box::new(())));
    assert!(catch_unwind(AssertUnwindSafe(drain)).is_err());
    drop(cells);
    assert_eq!(Arc::strong_count(&value), 1 + 2 + 2, "each panic leaks two");
}

#[test]
#[should_panic = "the cells are within the slab"]
fn a_cell_past_the_slab_is_refused() {
    Cells::new(2).put(2, (), 0);
}

#[test]
#[should_panic = "the cells are in one word"]
fn cells_in_two_words_are_refused() {
    Cells::new(CELLS).fill(CELLS / 2 - 1..CELLS / 2 + 1, |_| ((), 0));
}
