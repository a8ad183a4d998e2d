//! `kill -9` in the middle of a stream of writes, on a real file.

use crate::CASCADE;
use cascade_log::{Handle, disk};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

/// The handle that write number `epoch` supersedes, or `None` if it appends.
fn target(epoch: u64) -> Option<u64> {
    epoch.is_multiple_of(3).then(|| 1 + epoch * 7919 % (epoch / 3 * 2))
}

fn payload(epoch: u64) -> String {
    format!("write {epoch}{}", ".".repeat(epoch as usize % 300))
}

#[test]
fn every_acknowledged_write_survives() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut recovered) = (folder.path().join("log"), 0);
    for round in 0..12 {
        let mut child = Command::new(CASCADE)
            .args(["serve", "--lossless", "--file"])
            .arg(&path)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let writer = std::thread::spawn(move || {
            (recovered + 1..).try_for_each(|epoch| {
                let op = target(epoch)
                    .map_or(r#""append""#.into(), |at| format!(r#""supersede","handle":{at}"#));
                let line = format!("{{\"op\":{op},\"payload\":\"{}\"}}\n", payload(epoch));
                input.write_all(line.as_bytes())
            })
        });
        let mut replies = BufReader::new(output).lines().map(Result::unwrap);
        let mut seen: Vec<String> = replies.by_ref().take(1 + 97 * round).collect();
        std::thread::sleep(std::time::Duration::from_micros(450 * round as u64));
        child.kill().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(9));
        seen.extend(replies);
        writer.join().unwrap().unwrap_err();
        assert!(seen.iter().all(|reply| !reply.contains("error")), "{seen:?}");

        // Read-only, so that the next server has the recovery to do.
        let log = disk::Options::new().read_only(true).open(&path).unwrap();
        log.check().unwrap();
        assert!(log.stats().epoch.0 >= recovered + seen.len() as u64);
        recovered = log.stats().epoch.0;
        let mut expected: Vec<(u64, u64)> = Vec::new();
        for epoch in 1..=recovered {
            match target(epoch).map(|at| &mut expected[at as usize - 1]) {
                Some(record) => *record = (record.0 + 1, epoch),
                None => expected.push((0, epoch)),
            }
        }
        assert_eq!(log.stats().handles, expected.len() as u64);
        for ((version, epoch), handle) in expected.into_iter().zip(1..) {
            let record = log.resolve(Handle(handle)).unwrap().unwrap();
            assert_eq!((record.version.0, record.bytes()), (version, payload(epoch).as_bytes()));
        }
    }
}
