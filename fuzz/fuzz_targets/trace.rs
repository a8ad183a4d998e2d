//! Every parser: traces, recorded histories, editing traces, result files, git's output, and both
//! ends of the protocol. None may panic, and whatever one reads must survive being written
//! and read again.

#![no_main]

use cascade_oracle::History;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    cascade_oracle::decode_as_every_reply(bytes);
    if let Ok(recorded) = cascade_oracle::Recorded::read(bytes) {
        for &level in cascade_oracle::Isolation::ALL {
            drop(recorded.judge(Some(level), Default::default()));
        }
    }
    let mut subject = cascade_fuzz::design("cascade");
    drop(cascade_oracle::serve(&mut *subject, bytes, std::io::sink()));

    for history in cascade_sim::fuzz::parse(bytes).into_iter().flat_map(|input| input.histories) {
        let verdict = cascade_oracle::check(&mut *subject, &history);
        assert!(verdict.is_clean(), "{}", verdict.findings[0].explain(&history));

        let mut text = Vec::new();
        history.write(&mut text).expect("writing to memory cannot fail");
        assert_eq!(History::read_all(&text[..]).expect("we wrote it"), [history]);
    }
});
