//! A recorded history as a sweep's workload.

use super::plan::Source;
use crate::Input;
use cascade_oracle::Op;

/// The operations that every design can be sent: valid writes, folds, and resolves of the present.
/// The rest would be checked on some subjects and not on others, and change none of the figures.
pub(super) fn prepare(name: &str, input: &Input) -> Result<(Source, Vec<Op>), String> {
    let [history] = &input.histories[..] else {
        return Err(format!("it holds {} histories, and a workload is one", input.histories.len()));
    };
    if let Some(Err(why)) = &input.cross_check {
        return Err(why.clone());
    }
    if history.has_faults() {
        return Err("it has faults, which only `cascade replay` runs".into());
    }
    let (mut handles, mut edits) = (0, 0);
    let mut keep = |op: &&Op| {
        let exists = |handle: &u64| (1..=handles).contains(handle);
        match op {
            Op::Append { cost: 1.., refs, .. } if refs.iter().all(exists) => handles += 1,
            Op::Supersede { handle, cost: 1.., .. } if exists(handle) => edits += 1_u64,
            _ => return matches!(op, Op::Fold { .. } | Op::Resolve { token: None, .. }),
        }
        true
    };
    let ops: Vec<Op> = history.ops.iter().filter(&mut keep).cloned().collect();
    if handles == 0 {
        return Err("it appends no record; a sweep is of handles, and not of keys".into());
    }
    let mut checksum = crc32fast::Hasher::new();
    ops.iter().for_each(|op| checksum.update(&serde_json::to_vec(op).expect("it is plain data")));
    let edit_rate = (edits as f64 / (edits + handles) as f64 * 1e3).round() / 1e3;
    let source = Source {
        name: name.into(),
        edit_rate: Some(edit_rate),
        checksum: Some(checksum.finalize()),
    };
    Ok((source, ops))
}
