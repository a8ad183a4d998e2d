//! Removes operations so that the rest still mean what they did.

use super::parts;
use cascade_oracle::Op;

/// `ops` without those at the `removed` positions. Removing an append renumbers the later handles,
/// and removes the edits, reads and references that named its own.
pub(super) fn without(ops: &[Op], removed: impl Fn(usize) -> bool) -> Vec<Op> {
    let (mut handles, mut gone) = (0, Vec::new());
    for (index, op) in ops.iter().enumerate() {
        if let Op::Append { cost: 1.., refs, .. } = op
            && refs.iter().all(|target| (1..=handles).contains(target))
        {
            handles += 1;
            gone.extend(removed(index).then_some(handles));
        }
    }
    let below = |handle: u64| gone.partition_point(|&other| other < handle) as u64;
    let renumber = |handle: &mut u64| {
        let survives = gone.binary_search(handle).is_err();
        *handle -= below(*handle);
        survives
    };

    let kept = ops.iter().enumerate().filter(|&(index, _)| !removed(index));
    kept.filter_map(|(_, op)| {
        let mut op = op.clone();
        if parts::handle(&mut op).is_some_and(|handle| !renumber(handle)) {
            return None;
        }
        match &mut op {
            Op::Append { refs, .. } => refs.retain_mut(renumber),
            Op::Range { from, to, .. } | Op::Scan { from, to, .. } => {
                *from -= below(*from);
                *to -= below(to.saturating_add(1));
            }
            _ => {}
        }
        Some(op)
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn removing_an_append_renumbers_what_follows() {
        let refers =
            |refs: &[u64]| Op::Append { payload: "c".into(), cost: 1, refs: refs.to_vec() };
        let range = |from, to| Op::Range { from, to, token: None };
        let refused = refers(&[7]);
        let ops = [
            Op::append("a"),
            refused,
            Op::append("b"),
            refers(&[1, 2]),
            Op::supersede(2, "x"),
            Op::supersede(3, "y"),
            range(2, 3),
            range(1, 2),
        ];
        let expected = [
            Op::append("a"),
            refers(&[6]),
            refers(&[1]),
            Op::supersede(2, "y"),
            range(2, 2),
            range(1, 1),
        ];
        assert_eq!(without(&ops, |index| index == 2), expected);
    }
}
