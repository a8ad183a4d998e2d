//! Personalised PageRank whose cost follows the query's neighbourhood.
//!
//! A best-first search picks the neighbourhood. References only point back, so one sweep from the
//! newest handle to the oldest then gives each record all its weight, with no iteration. A walk
//! that restarts, or meets a record without references, returns to the query; that scales every
//! weight alike, so it is left out.

use super::Vertex;
use crate::Handle;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

const RESTART: f64 = 0.15;

/// A handle that the walk reached.
pub(super) struct Reached<R> {
    pub(super) handle: Handle,
    pub(super) weight: f64,
    /// The record, if the handle is inside the neighbourhood and not just referred to from it.
    pub(super) record: Option<R>,
    /// Its part of [`Ranked::edges`].
    pub(super) edges: Range<usize>,
}

pub(super) struct Ranked<R> {
    pub(super) reached: Vec<Reached<R>>,
    /// The targets of references, as positions in `reached`.
    pub(super) edges: Vec<usize>,
}

/// The weight that a record passes along each of its references.
fn passed_on(weight: f64, references: usize) -> f64 {
    (1.0 - RESTART) * weight / references as f64
}

/// Ranks the neighbourhood of `query`, resolving at most `size` records.
pub(super) fn rank<R: Vertex, E>(
    query: Handle,
    size: usize,
    mut resolve: impl FnMut(Handle) -> Result<R, E>,
) -> Result<Ranked<R>, E> {
    let unseen = |handle, weight| Reached { handle, weight, record: None, edges: 0..0 };
    let mut reached = vec![unseen(query, 1.0)];
    let mut positions = FxHashMap::default();
    let (mut edges, mut inside) = (Vec::new(), Vec::new());
    // Weights are not negative, so their bit patterns sort in numeric order.
    let mut frontier = BinaryHeap::from([(0, Reverse(query), 0)]);

    while inside.len() != size
        && let Some((_, Reverse(handle), at)) = frontier.pop()
    {
        if reached[at].record.is_some() {
            continue;
        }
        let record = resolve(handle)?;
        let (first_edge, share) = (edges.len(), passed_on(reached[at].weight, record.refs().len()));
        for &target in record.refs() {
            let position = *positions.entry(target).or_insert_with(|| {
                reached.push(unseen(target, 0.0));
                reached.len() - 1
            });
            reached[position].weight += share;
            frontier.push((reached[position].weight.to_bits(), Reverse(target), position));
            edges.push(position);
        }
        (reached[at].record, reached[at].edges) = (Some(record), first_edge..edges.len());
        inside.push((Reverse(handle), at));
    }

    reached[1..].iter_mut().for_each(|other| other.weight = 0.0);
    inside.sort_unstable();
    for (_, at) in inside {
        let targets = &edges[reached[at].edges.clone()];
        let share = passed_on(reached[at].weight, targets.len());
        targets.iter().for_each(|&target| reached[target].weight += share);
    }
    Ok(Ranked { reached, edges })
}
