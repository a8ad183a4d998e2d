use super::*;
use proptest::prelude::*;
use std::collections::BTreeMap;

fn key() -> impl Strategy<Value = u64> {
    prop_oneof![6 => 0..80u64, 3 => 0..1100u64, 1 => any::<u64>()]
}

proptest! {
    #![proptest_config(crate::tests::seeded(64))]

    #[test]
    fn inserts_match_an_ordered_map_and_leave_clones_alone(
        keys in prop::collection::vec(key(), 1..30),
    ) {
        let (mut trie, mut map) = (Trie::new(), BTreeMap::new());
        let mut history = Vec::new();
        for (value, &key) in keys.iter().enumerate() {
            trie.insert(key, 0);
            *trie.get_mut(key) = value;
            map.insert(key, value);
            history.push((trie.clone(), map.clone()));
        }
        for (trie, map) in history {
            let near = keys.iter().flat_map(|&key| [key.wrapping_sub(1), key, key.wrapping_add(5)]);
            for key in near.chain([u64::MAX]) {
                let expected = map.range(..=key).next_back().map(|(&key, value)| (key, value));
                prop_assert_eq!(trie.floor(key), expected);
            }
        }
    }
}

/// A miss would only send the lookup down the slow path, so no answer would show it.
#[test]
fn the_quick_path_finds_the_leaf_at_every_height() {
    let mut trie = Trie::new();
    for key in [2, 9, 27, 0b11_00_01_10, 0b01_11_10_00_11, 0b10_01_11_00_10_01] {
        trie.insert(key, key);
        assert_eq!(trie.leaf(key).and_then(|leaf| floor_in(leaf, key)), Some((key, &key)));
    }
}
