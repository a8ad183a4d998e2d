//! A small log-structured store of handles, for bugs to be planted in.

mod cold;
mod reads;
mod store;

pub(super) use store::HandleLsm;
