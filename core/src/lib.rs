//! The Cascade Log.
