//! A durable store with slips to plant, to show what a clean crash campaign is worth.

mod record;
mod slip;
mod store;
