//! The baseline that never folds.

use super::{check_append, check_now, check_supersede, consume};
use crate::{Features, Footprint, Op, Payload, Record, Result, Settings, Subject};

#[derive(Default)]
pub(super) struct Flat {
    /// Each handle's version, payload and cost.
    rows: Vec<(u64, Payload, u32)>,
}

impl Flat {
    fn row(&self, handle: u64) -> Option<&(u64, Payload, u32)> {
        usize::try_from(handle.wrapping_sub(1)).ok().and_then(|at| self.rows.get(at))
    }
}

impl Subject for Flat {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        settings.config()?;
        *self = Self::default();
        Ok(Features::REFUSAL)
    }

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        check_append(self.rows.len() as u64, cost, refs)?;
        self.rows.push((0, payload.clone(), cost));
        Ok(self.rows.len() as u64)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        check_supersede(self.rows.len() as u64, handle, cost)?;
        let row = &mut self.rows[handle as usize - 1];
        *row = (row.0 + 1, payload.clone(), cost);
        Ok(row.0)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        check_now(token)?;
        Ok(self
            .row(handle)
            .map(|(version, payload, _)| Record::new(handle, *version, payload.clone())))
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        let &Op::Resolve { handle, token: None } = op else { return None };
        consume(self.row(handle).map(|row| row.0));
        Some(())
    }

    fn footprint(&self) -> Option<Footprint> {
        let working_set = self.rows.iter().map(|&(_, _, cost)| u64::from(cost)).sum();
        let pieces = self.rows.len() as u64;
        Some(Footprint { working_set, pieces, total: working_set, runs: Vec::new() })
    }
}
