//! Finds a `sled` database still locked after its last handle is dropped. This is a race with its
//! own threads, which a busy machine loses sooner.

fn main() -> sled::Result<()> {
    let folder = tempfile::tempdir()?;
    for round in 0..2000_u32 {
        let db = sled::open(&folder).inspect_err(|_| eprintln!("in round {round}"))?;
        db.insert(round.to_be_bytes(), &[0; 600][..])?;
        db.flush()?;
    }
    Ok(())
}
