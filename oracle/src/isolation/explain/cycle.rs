//! Why each of a few transactions must come before the next, and the last before the first.

use crate::isolation::rule::Rule;
use crate::isolation::transaction::{Fate, Life, Read, Sight, Transaction};
use crate::isolation::versions::Key;
use std::collections::VecDeque;

/// A longer core is shown without a cycle.
const MOST_TRANSACTIONS: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reason {
    /// The second read the first's write.
    Seen,
    /// The first did not see the second's write.
    Missed,
    /// The second's write outlasted the first's.
    Overwritten,
    /// The first was over before the second began.
    Earlier,
    /// The first had its snapshot before the second committed.
    Snapshot,
}

/// That one transaction comes before another, each by its position in the core.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) reason: Reason,
    pub(super) key: Option<Key>,
    /// The call of each that shows it.
    pub(super) calls: [u32; 2],
}

struct Graph {
    edges: Vec<Edge>,
    nodes: usize,
}

impl Graph {
    /// Says whether the two had no edge yet.
    fn add(&mut self, edge: Edge) -> bool {
        let is_new = self.edges.iter().all(|known| (known.from, known.to) != (edge.from, edge.to));
        self.edges.extend(is_new.then_some(edge));
        is_new
    }

    /// The shortest path of at least one edge.
    fn path(&self, from: usize, to: usize) -> Option<Vec<Edge>> {
        let (mut queue, mut is_reached) =
            (VecDeque::from([(from, Vec::new())]), vec![false; self.nodes]);
        while let Some((node, path)) = queue.pop_front() {
            for edge in self.edges.iter().filter(|edge| edge.from == node) {
                let longer = [&path[..], &[*edge]].concat();
                if edge.to == to {
                    return Some(longer);
                } else if !std::mem::replace(&mut is_reached[edge.to], true) {
                    queue.push_back((edge.to, longer));
                }
            }
        }
        None
    }

    fn cycle(&self) -> Option<Vec<Edge>> {
        (0..self.nodes).filter_map(|node| self.path(node, node)).min_by_key(Vec::len)
    }
}

/// The shortest cycle that follows without taking cases, or else none.
pub(super) fn find(life: &Life<'_>, rule: Rule, core: &[Transaction]) -> Vec<Edge> {
    if core.len() > MOST_TRANSACTIONS {
        return Vec::new();
    }
    let mut graph = Graph { edges: Vec::new(), nodes: core.len() };
    let reads =
        core.iter().enumerate().flat_map(|(at, one)| one.reads.iter().map(move |read| (at, read)));
    let reads = Vec::from_iter(
        reads.filter_map(|(at, read)| Some((at, read, source(life, core, at, read)?))),
    );
    let write = |at: usize, key| core[at].write_of(key).map(|write| write.call);
    for &(to, read, from) in &reads {
        if let Some((from, call)) = from.and_then(|from| Some((from, write(from, read.key)?))) {
            graph.add(Edge {
                from,
                to,
                reason: Reason::Seen,
                key: Some(read.key),
                calls: [call, read.call],
            });
        }
    }
    let pairs = || (0..core.len()).flat_map(|from| (0..core.len()).map(move |to| (from, to)));
    for (from, to) in pairs().filter(|&(from, to)| core[from].end < core[to].begin) {
        if rule == rule.in_real_time() || core[from].binds(&core[to]) {
            let calls = [core[from].last_call(), core[to].calls[0]];
            graph.add(Edge { from, to, reason: Reason::Earlier, key: None, calls });
        }
    }
    let has_happened =
        |at: usize| core[at].fate == Fate::Committed || reads.iter().any(|read| read.2 == Some(at));
    let given = Graph { edges: graph.edges.clone(), nodes: graph.nodes };
    loop {
        if let Some(cycle) = graph.cycle() {
            return cycle;
        }
        // The kinds of edge that follow, from the plainest.
        let [mut missed, mut overwritten, mut inferred] = [const { Vec::new() }; 3];
        for &(reader, read, source) in &reads {
            let is_rival =
                |&other: &usize| other != reader && Some(other) != source && has_happened(other);
            for other in (0..core.len()).filter(is_rival) {
                let (Some(call), key) = (write(other, read.key), Some(read.key)) else { continue };
                let miss = Edge {
                    from: reader,
                    to: other,
                    reason: Reason::Missed,
                    key,
                    calls: [read.call, call],
                };
                let Some(to) = source.filter(|&source| given.path(source, other).is_none()) else {
                    missed.push(miss);
                    continue;
                };
                let calls = [call, write(to, read.key).unwrap_or(call)];
                let over = Edge { from: other, to, reason: Reason::Overwritten, key, calls };
                // Either edge would close a cycle if both follow, and only one has the reader in it.
                match graph.path(to, other) {
                    Some(_) => inferred.push(miss),
                    None => overwritten.extend(graph.path(other, reader).map(|_| over)),
                }
            }
        }
        let snapshots = pairs()
            .filter(|_| matches!(rule, Rule::Snapshot { .. }))
            .flat_map(|pair| of_snapshots(core, pair));
        let mut kinds = [missed, overwritten, inferred, snapshots.collect()].into_iter();
        if !kinds.any(|edges| edges.into_iter().filter(|edge| graph.add(*edge)).count() > 0) {
            return Vec::new();
        }
    }
}

/// The first source that a read can have had: a position in the core, or `None` for the empty store.
fn source(
    life: &Life<'_>,
    core: &[Transaction],
    reader: usize,
    read: &Read,
) -> Option<Option<usize>> {
    let is_source = |&at: &usize| {
        let is_in_time = at != reader && core[at].commit <= life.call(read.call).end;
        is_in_time && core[at].write_of(read.key).is_some_and(|write| read.accepts(write.version))
    };
    let sources =
        (0..core.len()).filter(is_source).map(Some).chain(read.accepts(read.key).then_some(None));
    // One that was overwritten before the reader began is the source only if nothing else can be.
    let is_hidden = |source: &Option<usize>| {
        let writers = core
            .iter()
            .filter(|one| one.fate == Fate::Committed && one.write_of(read.key).is_some());
        let mut earlier = writers.filter(|one| one.end < core[reader].begin);
        earlier.any(|one| source.is_none_or(|source| core[source].end < one.begin))
    };
    let (hidden, visible): (Vec<_>, Vec<_>) = sources.partition(is_hidden);
    let first = visible.into_iter().min_by_key(|source| source.map(|at| core[at].commit));
    let only = first.or(hidden.into_iter().max_by_key(|source| source.map(|at| core[at].end)));
    only.filter(|_| read.sight != Sight::Requires)
}

/// What follows from `from`'s snapshot being older than `to`'s commit, or its commit later.
fn of_snapshots(core: &[Transaction], (from, to): (usize, usize)) -> Vec<Edge> {
    let (one, other) = (&core[from], &core[to]);
    if from == to || one.is_lone || other.effects().is_empty() {
        return Vec::new();
    }
    let calls = [one.calls[1.min(one.calls.len() - 1)], other.last_call()];
    let older = Edge { from, to, reason: Reason::Snapshot, key: None, calls };
    let shared = one.effects().iter().find_map(|own| Some((own, other.write_of(own.key)?)));
    let over = shared.filter(|_| other.end < one.commit).map(|(own, first)| Edge {
        from: to,
        to: from,
        reason: Reason::Overwritten,
        key: Some(own.key),
        calls: [first.call, own.call],
    });
    over.into_iter().chain((one.first_reply < other.commit).then_some(older)).collect()
}
