use super::*;
use proptest::prelude::*;
use std::collections::BTreeMap;

fn key() -> impl Strategy<Value = u64> {
    prop_oneof![6 => 0..80u64, 3 => 0..1100u64, 1 => any::<u64>()]
}

fn leaves<V>(node: &Node<V>) -> usize {
    match node {
        Node::Empty => 0,
        Node::Leaf(_) => 1,
        Node::Branch(branch) => branch.children.iter().map(leaves).sum(),
    }
}

proptest! {
    #![proptest_config(crate::tests::seeded(64))]

    #[test]
    fn splices_match_an_ordered_map_and_leave_clones_alone(
        splices in prop::collection::vec((key(), prop_oneof![Just(0), 0..6u64, 0..200u64]), 1..30),
    ) {
        let (mut trie, mut map) = (Trie::new(), BTreeMap::new());
        let mut history = Vec::new();
        for (value, &(first, reach)) in splices.iter().enumerate() {
            let last = first.saturating_add(reach);
            trie.splice(first, last, 0);
            *trie.get_mut(first) = value;
            map.retain(|key, _| !(first..=last).contains(key));
            map.insert(first, value);
            history.push((trie.clone(), map.clone()));
        }
        for (trie, map) in history {
            prop_assert_eq!(trie.check(), Ok(()));
            let near = splices.iter().flat_map(|&(key, _)| [key.wrapping_sub(1), key, key.wrapping_add(5)]);
            for key in near.chain([u64::MAX]) {
                let expected = map.range(..=key).next_back().map(|(&key, value)| (key, value));
                prop_assert_eq!(trie.floor(key), expected);
            }
            let mut needed: Vec<u64> = map.keys().map(|key| key >> BITS).collect();
            needed.dedup();
            prop_assert_eq!(leaves(&trie.root), needed.len(), "emptied leaves are freed");
        }
    }
}

#[test]
fn the_checker_notices_a_wrong_bitmap() {
    let mut trie = Trie::new();
    trie.insert(0, ());
    trie.insert(40, ());
    let mut bad_leaf = trie.clone();
    bad_leaf.leaf_mut(40).present |= 2;
    assert!(bad_leaf.check().is_err());

    let Node::Branch(root) = &mut trie.root else { panic!("two leaves need a branch") };
    Arc::make_mut(root).present |= 2;
    assert!(trie.check().is_err());
}

/// A miss would only send the lookup down the slow path, so no answer would show it.
#[test]
fn the_quick_path_finds_the_leaf_at_every_height() {
    let mut trie = Trie::new();
    for key in [2, 9, 27, 0b11_00_01_10, 0b01_11_10_00_11, 0b10_01_11_00_10_01] {
        trie.insert(key, key);
        assert_eq!(trie.leaf(key).and_then(|leaf| leaf.floor(key)), Some((key, &key)));
    }
}
