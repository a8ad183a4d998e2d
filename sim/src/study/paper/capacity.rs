//! Reference integrity as the hot capacity tightens.

use crate::study::{
    Claim, ONE_BLOCK, PUBLISHED, Part, Readings, Recipe, Result, STATED, Study, Trial,
};
use cascade_oracle::Settings;
use cascade_reports::{Axis, Chart, Section};

const DESIGNS: [&str; 5] = ["cascade", "cascade-paper", "flat", "naive-tier", "forward-tier"];
const CAPACITIES: [u64; 6] = [16_384, 4096, 1024, 256, 64, 32];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let seeds = study.each_seed(|seed| {
        let (mut history, mut readings) = (Recipe::paper(study).history(seed), Vec::new());
        for design in DESIGNS {
            for capacity in CAPACITIES {
                history.settings = Settings::new(capacity, Settings::default().block);
                let counts = Trial::of(design, &history, false).counts;
                let stale = counts.anomalies.stale as f64 / counts.accesses as f64;
                let figures = [counts.anomaly_rate(), stale, counts.addressable_share()];
                readings.push((design, capacity as f64, figures));
            }
        }
        readings
    });
    let quantities = ["anomaly_rate", "stale_rate", "addressable"];
    let all = Readings::new(&["design", "capacity"], quantities, seeds.concat());

    let capacity = || Axis::log("Hot capacity C").unit("records").reversed();
    let caption = "The tiered baselines answer more accesses wrongly as less stays hot.";
    let anomalies = Chart::lines("anomaly_vs_capacity", "Anomaly rate against capacity", caption)
        .x(capacity())
        .y(Axis::linear("Accesses answered wrongly").percent());
    let caption = "The share of all handles that still resolve to anything.";
    let addressable =
        Chart::lines("addressable_vs_capacity", "Addressable history against capacity", caption)
            .x(capacity())
            .y(Axis::log("Handles that resolve").percent());
    let section = Section::new("Tightening the capacity")
        .text("The paper does not give its capacities. The two ends here are those that match it.")
        .chart(all.draw("anomaly_rate", anomalies).rings(PUBLISHED, [(256.0, 0.249)]))
        .chart(
            all.draw("addressable", addressable)
                .rings(PUBLISHED, [(16_384.0, 0.59), (256.0, 0.013), (32.0, 0.005)]),
        )
        .table(all.table("anomaly_vs_capacity"));

    let lost = |capacity| all.at("naive-tier", capacity, "addressable");
    let (_, anomalies) = all.extremes(&DESIGNS[..3], "anomaly_rate");
    let (_, stale) = all.extremes(&["forward-tier"], "stale_rate");
    let claims = [
        Claim::new("Addressable share at C = 16,384, naive-tier", lost(16_384.0))
            .near(0.59, STATED),
        Claim::new("Addressable share at C = 32, naive-tier", lost(32.0))
            .paper("under 0.005")
            .at_most(0.005 * (1.0 + ONE_BLOCK))
            .sized()
            .remark("It swings between 96 and 159 records as the cold table fills and drops."),
        Claim::zero("Worst anomaly rate at any C, sound designs", anomalies),
        Claim::zero("Worst stale rate at any C, forward-tier", stale),
    ];
    Ok(Part::new(section, claims))
}
