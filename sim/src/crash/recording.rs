//! One run of a store, kept so that other histories can branch off it without running it again.
//!
//! A branch is an ordinary history, and the ordinary checker judges all of it. Only the store is
//! spared the first part: its replies come from the recording, and its files from the volume's past.

use super::volume::Volume;
use crate::crash::model::CallId;
use cascade_oracle::{Error, Fault, FaultKind, Health, Limits, Reply, Result};
use std::rc::Rc;
use std::time::Duration;

/// How a crashable subject runs its next history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    /// Each crash kills the store, and each life is a new process on the same path.
    #[default]
    Plain,
    /// The same, and the run is kept.
    Recording,
    /// Starting a process takes longer than most lives. So where it can, one process goes on to the
    /// next life: it is sent `open` with another path, which has the files as the crash left them.
    /// What fails in this mode counts only once it has failed in the plain one.
    Reusing,
    /// The same, even after a failed call, which some stores cannot close after.
    ReusingAfterErrors,
}

impl Mode {
    pub(crate) fn reuses(self) -> bool {
        self >= Self::Reusing
    }
}

/// What came of one request.
#[derive(Clone)]
pub(crate) struct Answer {
    pub(crate) reply: Result<Reply>,
    pub(crate) health: Health,
    pub(crate) struck: Option<Fault>,
    pub(crate) took: Duration,
}

/// All that the checker learnt of one run.
#[derive(Default)]
pub(crate) struct Transcript {
    pub(crate) answers: Vec<Answer>,
    /// The fault that had struck by each crash.
    pub(crate) crashes: Vec<Option<FaultKind>>,
    pub(crate) limits: Limits,
}

pub(crate) struct Recording {
    pub(crate) transcript: Transcript,
    /// It has a past that reaches back to the first call.
    pub(crate) volume: Volume,
}

/// A power cut in a recorded life.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    /// The length of the journal.
    pub(crate) position: CallId,
    /// The number of the request that it interrupts, counted from 1, and its aim at the next call.
    pub(crate) interrupts: Option<(usize, Fault)>,
}

/// Plays a recording back as far as the place where a branch leaves it.
#[derive(Clone)]
pub(crate) struct Playback {
    recording: Rc<Recording>,
    /// The branch leaves after so many recorded crashes: at once, or else at a `cut` in that life.
    leaves_after: usize,
    cut: Option<Cut>,
    requests: usize,
    crashes: usize,
}

/// What follows a crash during playback.
pub(crate) enum Next {
    /// The recording goes on.
    Recorded,
    /// The store itself starts, on files that the recorded crash left.
    Life(Volume),
    /// The store itself starts, once this volume has been cut.
    Cut(Volume),
}

impl Playback {
    /// `None` if the branch leaves at the very start, so that there is nothing to play.
    pub(crate) fn new(recording: &Rc<Recording>, crashes: usize, cut: Option<Cut>) -> Option<Self> {
        let recording = Rc::clone(recording);
        let playback = Self { recording, leaves_after: crashes, cut, requests: 0, crashes: 0 };
        (crashes > 0 || cut.is_some()).then_some(playback)
    }

    pub(crate) fn limits(&self) -> Limits {
        self.recording.transcript.limits
    }

    /// What came of the next request.
    pub(crate) fn answer(&mut self) -> Answer {
        let recorded = self.recording.transcript.answers[self.requests].clone();
        self.requests += 1;
        match self.cut.and_then(|cut| cut.interrupts) {
            Some((request, fault)) if request == self.requests => {
                let (reply, health) =
                    (Err(Error::new("the power is off")), Health::Dead(fault.kind));
                Answer { reply, health, struck: Some(fault), ..recorded }
            }
            _ => recorded,
        }
    }

    /// The fault that had struck by the next crash, and what follows.
    pub(crate) fn crash(&mut self) -> (Option<FaultKind>, Next) {
        let Recording { transcript, volume } = &*self.recording;
        let whole = "a recording has all of its past";
        self.crashes += 1;
        match self.cut {
            Some(Cut { position, interrupts }) if self.crashes > self.leaves_after => {
                let fault = interrupts.map(|(_, fault)| fault);
                let rewound = volume.rewound(position, fault).expect(whole);
                (fault.map(|fault| fault.kind), Next::Cut(rewound))
            }
            None if self.crashes == self.leaves_after => {
                let life = volume.after_crashes(self.crashes).expect(whole);
                (transcript.crashes[self.crashes - 1], Next::Life(life))
            }
            _ => (transcript.crashes[self.crashes - 1], Next::Recorded),
        }
    }
}
