//! What the executor needs of a subject that serves several clients at once.

use crate::{Op, Reply, Result};
use std::sync::Arc;
use std::time::Duration;

/// The answer to one client's request.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Answered {
    pub client: u64,
    pub reply: Result<Reply>,
    /// When the store began and ended it, on a clock that all its threads share.
    pub stamps: Option<[f64; 2]>,
}

/// Takes each answer on the thread that made it.
pub type Sink = Arc<dyn Fn(Answered) + Send + Sync>;

/// The clients' threads in a subject that declares `threads`.
#[allow(clippy::missing_errors_doc)]
pub trait Threads {
    /// Sends `requests` at the same moment. Each names its client.
    fn submit(&mut self, requests: &[Op]);

    /// The next answer, unless none comes within `patience`. With none given it waits as long as
    /// for any reply. An error is the whole store's, such as an exit or a hang.
    fn receive(&mut self, patience: Option<Duration>) -> Result<Option<Answered>>;

    /// Has the answers go to `sink`, and not to [`receive`](Self::receive). Says whether they can.
    fn answer_to(&mut self, _sink: Sink) -> bool {
        false
    }
}
