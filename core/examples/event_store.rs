//! A ledger of transfers. Each is committed whole or rolled back, a consumer follows only what is
//! committed, and a backup runs beside the writer.
//!
//! Run it with `cargo run --example event_store --features disk`.

use cascade_log::Handle;
use cascade_log::disk::{Error, Log, Options, Reader, Snapshot};

/// Both entries or neither. Each refers to the event that opened its account.
fn transfer(log: &mut Log, from: Handle, to: Handle, amount: u32) -> Result<(), Error> {
    let debit = log.append(format!("debit {amount}").as_bytes(), 1, &[from]);
    match debit.and_then(|_| log.append(format!("credit {amount}").as_bytes(), 1, &[to])) {
        Ok(_) => log.commit(),
        Err(refusal) => log.rollback().and(Err(refusal)),
    }
}

/// Prints what has been committed since `seen`, and returns the new place. Any thread can do this.
fn consume(reader: &Reader, seen: &Snapshot) -> Result<Snapshot, Error> {
    let latest = reader.latest();
    for change in latest.changes_since(seen) {
        if let Some(event) = change?.after {
            println!("{} v{}  {}", event.handle, event.version, event.bytes().escape_ascii());
        }
    }
    Ok(latest)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let mut log = Options::new().open(folder.path().join("ledger"))?;
    let reader = log.reader()?;
    let mut seen = reader.latest();

    let savings = log.append(b"open savings, card 4111", 1, &[])?;
    let rent = log.append(b"open rent", 1, &[])?;
    log.commit()?;
    if let Err(refusal) = transfer(&mut log, savings, Handle(99), 500) {
        println!("rolled back: {refusal}");
    }
    seen = consume(&reader, &seen)?;

    let (snapshot, path) = (reader.latest(), folder.path().join("backup"));
    let backup = std::thread::spawn(move || snapshot.backup(path));
    transfer(&mut log, savings, rent, 700)?;
    backup.join().expect("a backup does not panic")?;
    println!("the backup has {} events", Options::new().open(folder.path().join("backup"))?.len());

    // Superseding hides the card's number, and a compaction erases it once no snapshot can read it.
    log.supersede(savings, b"open savings", 1)?;
    log.commit()?;
    consume(&reader, &seen)?;
    drop(seen);
    log.compact()?;
    Ok(log.close()?)
}
