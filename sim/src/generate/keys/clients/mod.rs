//! Workloads for several clients, on so few keys that they get in one another's way.
//!
//! Each client draws one [task](tasks::Task) after another, and a [schedule](schedule::Schedule)
//! interleaves their requests. Every seed draws its own mix of both, and a family only biases that.

mod schedule;
mod tasks;

use super::Script;
use schedule::{Move::*, Schedule};
use tasks::{Task::*, Tasks};

pub(crate) fn mix(script: &mut Script) {
    Schedule::draw(script).fill(Tasks::draw(script, 24), script);
}

pub(crate) fn conflicts(script: &mut Script) {
    let tasks = Tasks::draw(script, 4).with(&[Update, Transfer, Guarded, Blind], 60);
    Schedule::draw(script).fill(tasks, script);
}

pub(crate) fn readers(script: &mut Script) {
    let tasks = Tasks::draw(script, 6).with(&[Audit, Update, Put, Fold], 60).with(&[Delete], 20);
    Schedule::draw(script).with(&[BeginTogether], 20).fill(tasks, script);
}

pub(crate) fn ranges(script: &mut Script) {
    let tasks = Tasks::draw(script, 12).with(&[Survey], 150).with(&[Delete, Wipe, Audit], 40);
    Schedule::draw(script).fill(tasks, script);
}

pub(crate) fn cursors(script: &mut Script) {
    let tasks = Tasks::draw(script, 200).with(&[Walk], 300).with(&[Batch], 150);
    Schedule::draw(script).fill(tasks, script);
}

pub(crate) fn races(script: &mut Script) {
    let tasks = Tasks::draw(script, 3)
        .with(&[Update, Transfer, Swap, Audit], 40)
        .with(&[Fold, List, Batch], 25);
    Schedule::draw(script)
        .with(&[EndTogether, Lockstep, FreeRun, Scatter], 150)
        .fill(tasks, script);
}

pub(crate) fn commits(script: &mut Script) {
    let tasks = Tasks::draw(script, 24).with(&[Blind, Put, Batch, Guarded], 150);
    Schedule::draw(script).with(&[EndTogether, FreeRun], 300).fill(tasks, script);
}
