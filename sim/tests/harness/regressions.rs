//! Every trace in `tests/regressions` passes on every sound subject, and one that has its features
//! skips none of it. To keep a failure, copy it there. One named after a canary must catch it.

use cascade_oracle::{Canary, Design, Features, Form, Op, Subject, Verdict, check};
use cascade_sim::Input;

fn sound_subjects() -> impl Iterator<Item = (&'static str, Box<dyn Subject>)> {
    let designs = Design::all().iter().filter(|design| design.is_sound());
    let forms = Form::all().iter().filter(|form| form.readers().is_none());
    (designs.map(|design| (design.name(), design.build_with_twin())))
        .chain(forms.map(|form| (form.name(), form.build())))
        .chain([("healthy-keys", Canary::healthy_keys().build())])
}

#[test]
fn saved_traces_pass_and_still_catch_their_canaries() {
    let mut caught = 0;
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/regressions");
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        for history in Input::read(&path).unwrap().histories {
            let (needs, mut ran): (Features, _) = (history.ops.iter().map(Op::needs).collect(), 0);
            for (name, mut subject) in sound_subjects() {
                let Verdict { findings, features, skips, .. } = check(&mut *subject, &history);
                if let Some(finding) = findings.first() {
                    panic!("{name} fails {}:\n{}", path.display(), finding.explain(&history));
                }
                if features.contains(needs) && needs.contains(features & Features::KEYS) {
                    assert_eq!(skips, [], "{name} skips operations of {}", path.display());
                    ran += 1;
                }
            }
            assert!(ran > 0, "no subject has the features for {}", path.display());
            if let Some(canary) = Canary::named(path.file_stem().unwrap().to_str().unwrap()) {
                assert!(!check(&mut *canary.build(), &history).is_clean(), "{}", path.display());
                caught += 1;
            }
        }
    }
    assert_eq!(caught, Canary::all().len() + Canary::keyed().len());
}
