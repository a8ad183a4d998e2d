//! The disk tier beside other stores, on the same writes and reads.

pub(crate) mod load;
pub(crate) mod rounds;
pub(crate) mod stores;
pub(crate) mod text;

pub(crate) type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;
