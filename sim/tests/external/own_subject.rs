//! The calls that a Rust store makes: to run a campaign, to be fuzzed, and to serve.

use cascade_sim::oracle::{Features, Payload, Record, Result, Settings, Subject, serve};
use cascade_sim::{Campaign, Target};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Panics at a record's second edit.
#[derive(Default)]
struct Brittle(Vec<Record>);

impl Subject for Brittle {
    fn open(&mut self, _: Settings) -> Result<Features> {
        self.0.clear();
        Ok(Features::empty())
    }

    fn append(&mut self, payload: &Payload, _: u32, _: &[u64]) -> Result<u64> {
        self.0.push(Record::new(self.0.len() as u64 + 1, 0, payload.clone()));
        Ok(self.0.len() as u64)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, _: u32) -> Result<u64> {
        let record = &mut self.0[handle as usize - 1];
        assert!(record.version == 0, "one edit is plenty");
        *record = Record::new(handle, 1, payload.clone());
        Ok(1)
    }

    fn resolve(&mut self, handle: u64, _: Option<u64>) -> Result<Option<Record>> {
        Ok(self.0.get((handle as usize).wrapping_sub(1)).cloned())
    }
}

#[test]
#[should_panic(expected = "shrunk to 3 operations")]
fn assert_clean_panics_with_the_shrunk_history() {
    Campaign::new(Target::new("brittle", || Box::<Brittle>::default())).assert_clean();
}

#[test]
#[should_panic(expected = "one edit is plenty")]
fn the_same_subject_fails_in_a_fuzz_target() {
    for seed in 0..=u8::MAX {
        let bytes: Vec<u8> = (0..200).map(|at: u8| at.wrapping_mul(at ^ seed)).collect();
        cascade_sim::fuzz::check(&mut Brittle::default(), &bytes);
    }
}

/// Otherwise the caller would blame the first request that went unanswered.
#[test]
fn replies_before_a_crash_are_not_lost() {
    let edit = r#"{"op":"supersede","handle":1,"payload":"b"}"#;
    let requests = [r#"{"op":"append","payload":"a"}"#, edit, edit, ""].join("\n");
    let mut replies = Vec::new();
    let served = || serve(&mut Brittle::default(), requests.as_bytes(), &mut replies);
    assert!(catch_unwind(AssertUnwindSafe(served)).is_err());
    assert_eq!(replies, b"{\"handle\":1}\n{\"version\":1}\n");
}
