//! Workloads of keys. Each family has a file, and writes into a `Script`.
//!
//! Every seed draws its own keys, values and mix of operations. A family only biases those draws.

pub(super) mod clients;
pub(super) mod edges;
pub(super) mod hammer;
pub(super) mod layers;
mod mix;
pub(super) mod ranges;
mod reads;
mod script;
pub(super) mod sizes;
mod space;
pub(super) mod swarm;
pub(super) mod transactions;
pub(super) mod tree;
mod values;
mod writes;

use mix::{Mix, Move};
pub(super) use script::Script;
use space::Style;
use values::Form;
