//! Whatever the gate does with a change, reads see it; the device sees it only when it should.

use super::*;
use std::sync::{Mutex, MutexGuard};

/// Clones are the same device.
#[derive(Clone, Debug, Default)]
struct Device(Arc<Mutex<Traffic>>);

#[derive(Debug, Default)]
struct Traffic {
    bytes: Vec<u8>,
    /// The offset and length of each.
    writes: Vec<(u64, usize)>,
    syncs: usize,
}

impl Device {
    fn traffic(&self) -> MutexGuard<'_, Traffic> {
        self.0.lock().unwrap()
    }

    fn take_writes(&self) -> Vec<(u64, usize)> {
        std::mem::take(&mut self.traffic().writes)
    }
}

fn put(bytes: &mut Vec<u8>, at: u64, data: &[u8]) {
    bytes.resize(bytes.len().max(at as usize + data.len()), 0);
    bytes[at as usize..][..data.len()].copy_from_slice(data);
}

impl StorageBackend for Device {
    fn len(&self) -> Io<u64> {
        Ok(self.traffic().bytes.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Io<()> {
        out.copy_from_slice(&self.traffic().bytes[offset as usize..][..out.len()]);
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Io<()> {
        self.traffic().writes.push((offset, data.len()));
        put(&mut self.traffic().bytes, offset, data);
        Ok(())
    }

    fn set_len(&self, length: u64) -> Io<()> {
        self.traffic().bytes.resize(length as usize, 0);
        Ok(())
    }

    fn sync_data(&self) -> Io<()> {
        self.traffic().syncs += 1;
        Ok(())
    }
}

/// A gate that is holding, before a device of 640 bytes.
fn gate(gather: usize) -> (Gate, Device) {
    let device = Device::default();
    put(&mut device.traffic().bytes, 0, REDB_MAGIC);
    put(&mut device.traffic().bytes, 600, &[0xee; 40]);
    (Gate::new(Box::new(device.clone()), false, gather).unwrap(), device)
}

/// Makes each change to the gate and to `model`, and compares every read of their ends.
fn compare(gate: &Gate, model: &mut Vec<u8>, changes: &[Change]) {
    for change in changes {
        match change {
            Change::Write(at, data) => gate.write(*at, data).map(|()| put(model, *at, data)),
            Change::SetLen(end) => gate.set_len(*end).map(|()| model.resize(*end as usize, 0)),
            Change::Sync => gate.sync_data(),
        }
        .unwrap();
        assert_eq!(gate.len().unwrap(), model.len() as u64);
        for (from, to) in (598..model.len()).flat_map(|a| (a..=model.len()).map(move |b| (a, b))) {
            let mut read = vec![0x55; to - from];
            gate.read(from as u64, &mut read).unwrap();
            assert_eq!(read, model[from..to], "{from}..{to} after {change:?}");
        }
    }
}

fn changes() -> Vec<Change> {
    let write = |at, length| Change::Write(at, (1..=length).map(|byte| byte + at as u8).collect());
    let overlapping = [write(610, 5), write(615, 3), write(604, 2), write(612, 9), write(630, 1)];
    let resizing = [Change::SetLen(616), Change::SetLen(650), write(645, 5), Change::Sync];
    overlapping.into_iter().chain(resizing).collect()
}

#[test]
fn an_open_gate_has_passed_everything_on_by_a_sync() {
    for gather in [0, 8, 100] {
        let (gate, device) = gate(gather);
        gate.open().unwrap();
        let mut model = device.traffic().bytes.clone();
        compare(&gate, &mut model, &changes());
        assert_eq!(device.traffic().bytes, model);
    }
}

#[test]
fn a_holding_gate_passes_nothing_on_until_it_opens() {
    let (gate, device) = gate(100);
    let before = device.traffic().bytes.clone();
    let mut model = before.clone();
    compare(&gate, &mut model, &changes());
    compare(&gate, &mut model, &[Change::Write(655, vec![7; 3])]);
    assert!(gate.read(650, &mut [0; 9]).is_err());
    assert_eq!(device.traffic().bytes, before);
    assert_eq!(device.traffic().syncs, 0);

    gate.open().unwrap();
    assert_eq!(device.traffic().bytes, model);
    assert_eq!(device.traffic().syncs, 2, "the one held, and one to erase the mark");
}

#[test]
fn adjacent_writes_are_joined_in_order_up_to_a_length() {
    let (device, mut gathered) = (Device::default(), Gathered::new(1 << 20));
    for page in (0..70).rev().chain([80]) {
        gathered.write(&device, page * 4096, &[1; 4096]).unwrap();
    }
    assert_eq!(device.take_writes(), []);
    gathered.flush(&device).unwrap();
    assert_eq!(device.take_writes(), [(0, 64 * 4096), (64 * 4096, 6 * 4096), (80 * 4096, 4096)]);
}

#[test]
fn no_more_than_the_limit_is_gathered() {
    let (device, mut gathered) = (Device::default(), Gathered::new(10));
    let mut write = |at, length| {
        gathered.write(&device, at, &vec![1; length]).unwrap();
        device.take_writes()
    };
    assert_eq!([write(100, 4), write(104, 6)], [[], []]);
    assert_eq!(write(110, 10), [(100, 10)]);
    assert_eq!(write(200, 11), [(110, 10), (200, 11)]);
}
