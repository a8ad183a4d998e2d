//! Every trace in `tests/regressions` passes on every sound subject. To keep a failure, copy its
//! trace there. One named after a canary must also still catch it.

use cascade_oracle::{Canary, Design, Form, Subject, check};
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
    for entry in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/regressions")).unwrap()
    {
        let path = entry.unwrap().path();
        for history in Input::read(&path).unwrap().histories {
            for (name, mut subject) in sound_subjects() {
                if let Some(finding) = check(&mut *subject, &history).findings.first() {
                    panic!("{name} fails {}:\n{}", path.display(), finding.explain(&history));
                }
            }
            if let Some(canary) = Canary::named(path.file_stem().unwrap().to_str().unwrap()) {
                assert!(!check(&mut *canary.build(), &history).is_clean(), "{}", path.display());
                caught += 1;
            }
        }
    }
    assert_eq!(caught, Canary::all().len() + Canary::keyed().len());
}
