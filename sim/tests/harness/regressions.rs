//! Every trace in `tests/regressions` passes on every sound design. To keep a failure, copy its
//! trace there. One named after a canary must also still catch it.

use cascade_oracle::{Canary, Design, check};
use cascade_sim::Input;

#[test]
fn saved_traces_pass_and_still_catch_their_canaries() {
    let mut caught = 0;
    for entry in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/regressions")).unwrap()
    {
        let path = entry.unwrap().path();
        for history in Input::read(&path).unwrap().histories {
            for design in Design::all().iter().filter(|design| design.is_sound()) {
                if let Some(finding) =
                    check(&mut *design.build_with_twin(), &history).findings.first()
                {
                    panic!(
                        "{} fails {}:\n{}",
                        design.name(),
                        path.display(),
                        finding.explain(&history)
                    );
                }
            }
            if let Some(canary) = Canary::named(path.file_stem().unwrap().to_str().unwrap()) {
                assert!(!check(&mut *canary.build(), &history).is_clean(), "{}", path.display());
                caught += 1;
            }
        }
    }
    assert_eq!(caught, Canary::all().len());
}
