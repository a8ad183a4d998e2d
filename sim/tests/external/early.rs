//! A slow store gets only the first few seeds, so those must already be thorough.

use crate::run::Scratch;
use cascade_sim::oracle::{History, Op};
use cascade_sim::{Shape, Workload};

const SEEDS: u64 = 8;

fn histories() -> Vec<History> {
    let of_seed = |seed| Workload::all().iter().map(move |w| w.generate(seed, Shape::default()));
    (0..SEEDS).flat_map(of_seed).collect()
}

#[test]
fn the_first_seeds_are_short_and_reach_every_situation() {
    let result =
        Scratch::new().cascade(&format!("verify --subject cascade --seeds {SEEDS} --json")).json(0);
    assert!(result["operations"].as_u64().unwrap() < 300_000, "{}", result["operations"]);
    let reached = result["reached"].as_object().unwrap();
    assert!(reached.contains_key("folded version past 16 bits"));
    assert_eq!(reached.iter().find(|(_, count)| **count == 0), None);
}

#[test]
fn they_have_tiny_and_large_settings() {
    let all: Vec<_> = histories().iter().map(|h| [h.settings.capacity, h.settings.block]).collect();
    assert!(all.contains(&[1, 1]));
    assert!((0..2).all(|which| all.iter().any(|settings| settings[which] >= 256)), "{all:?}");
}

#[test]
fn they_have_every_shape_of_payload() {
    let payload = |op| match op {
        Op::Append { payload, .. } | Op::Supersede { payload, .. } => Some(payload),
        _ => None,
    };
    let all: Vec<_> = histories().into_iter().flat_map(|h| h.ops).filter_map(payload).collect();
    for part in ["\0", "\n", "\"", "\\", "'", "null", "007", "日本語", "\u{10ffff}", "\u{feff}"]
    {
        assert!(all.iter().any(|payload| payload.contains(part)), "{part:?}");
    }
    for bytes in [0..1, 1..16, 16..1000, 1000..65_536, 65_536..usize::MAX] {
        assert!(all.iter().any(|payload| bytes.contains(&payload.len())), "{bytes:?}");
    }
    assert!(all.windows(2).any(|pair| pair[0] == pair[1] && pair[0].len() > 16));
}
