use crate::campaign;
use cascade_oracle::{Class, Design, Features, Payload, Record, Result, Settings, Subject};
use cascade_sim::{Campaign, Shape, Target, Workload};

#[test]
fn the_sound_designs_pass() {
    for design in Design::all().iter().filter(|design| design.is_sound()) {
        campaign(design.name()).seeds(0..4).assert_clean();
    }
}

#[test]
fn the_tiered_baselines_fail_as_the_paper_says() {
    let wrong = |subject| campaign(subject).seeds(0..4).run().unwrap().tally.anomalies;
    let (naive, forward) = (wrong("naive-tier"), wrong("forward-tier"));
    assert!(naive.dangling > 0 && naive.stale > 0, "{naive:?}");
    assert!(forward.dangling > 0 && forward.total() == forward.dangling, "{forward:?}");
}

/// Pinned, so that a machine or a dependency that draws other numbers fails here.
#[test]
fn a_seed_gives_one_result_on_any_machine_and_thread_count() {
    let fingerprint =
        |seeds, jobs| campaign("cascade").seeds(seeds).jobs(jobs).run().unwrap().fingerprint();
    assert_eq!([1, 3].map(|jobs| fingerprint(0..4, jobs)), [0x621ddcb16da86512; 2]);
    assert_ne!(fingerprint(0..1, 1), fingerprint(6..7, 1));
}

#[test]
fn a_campaign_stopped_at_once_has_not_passed() {
    let stopped = || campaign("cascade").cancel_on(std::sync::Arc::new(true.into()));
    for campaign in [stopped(), stopped().duration(std::time::Duration::from_secs(60))] {
        let (mut outcome, folder) = (campaign.run().unwrap(), tempfile::tempdir().unwrap());
        assert!(outcome.is_cut_short() && outcome.to_string().contains("\nSTOPPED "), "{outcome}");
        let page = outcome.write(&cascade_reports::OutDir::prepare(&folder).unwrap()).unwrap();
        assert!(std::fs::read_to_string(page).unwrap().contains("<strong>Stopped"));
    }
}

#[test]
fn a_workload_has_the_length_asked_for() {
    for (workload, ops) in
        Workload::all().iter().flat_map(|workload| [1, 2, 77].map(|ops| (workload, ops)))
    {
        let mut shape = Shape::default();
        shape.ops = Some(ops);
        assert_eq!(workload.generate(5, shape).ops.len() as u64, ops, "{}", workload.name());
    }
}

#[test]
fn reader_threads_see_whole_instants() {
    for subject in ["cascade", "cascade-paper"] {
        Campaign::new(Target::threaded(subject, 2).unwrap()).seeds(0..2).assert_clean();
    }
}

/// Sound, until its thirtieth record.
struct Brittle(Box<dyn Subject>);

impl Subject for Brittle {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        self.0.open(settings)
    }
    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        self.0.append(payload, cost, refs).inspect(|&handle| assert!(handle < 30, "out of room"))
    }
    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        self.0.supersede(handle, payload, cost)
    }
    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        self.0.resolve(handle, token)
    }
}

fn brittle() -> Campaign {
    let flat = Design::named("flat").unwrap();
    Campaign::new(Target::new("brittle", move || Box::new(Brittle(flat.build())))).seeds(0..3)
}

#[test]
fn a_panic_is_a_finding_and_the_campaign_goes_on() {
    let outcome = brittle().run().unwrap();
    let [failure] = &outcome.failures[..] else { panic!("{outcome}") };
    assert_eq!((outcome.tally.workloads, failure.class, failure.trace_ops), (42, Class::Panic, 30));
    assert!(failure.count > 10 && failure.explanation.contains("out of room"), "{failure}");
}

#[test]
#[should_panic(expected = "out of room")]
fn a_failing_test_panics_with_the_explanation() {
    brittle().assert_clean();
}
