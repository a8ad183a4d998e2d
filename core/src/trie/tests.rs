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
            let mut entries = map.iter();
            let mut in_order = |key, value: &_| ensure(entries.next() == Some((&key, value)), "order");
            prop_assert_eq!(trie.check(&mut in_order), Ok(()));
            prop_assert_eq!(entries.next(), None);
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

/// Breaks the root of a trie that has two leaves under it.
fn complaint(damage: impl FnOnce(&mut Branch<u64>)) -> &'static str {
    let mut trie = Trie::new();
    [1, 9].into_iter().for_each(|key| trie.insert(key, key));
    assert_eq!(trie.check(&mut |_, _| Ok(())), Ok(()));
    let Node::Branch(root) = &mut trie.root else { panic!("two leaves need a branch") };
    damage(own(root));
    trie.check(&mut |_, _| Ok(())).expect_err("it is damaged").0
}

#[test]
fn the_checker_notices_each_wrong_shape() {
    let bitmap = "a branch's bitmap marks its children";
    assert_eq!(complaint(|root| root.present |= 2), bitmap);
    assert_eq!(complaint(|root| root.present &= !1), bitmap);
    let empty = "a trie has no node without a key";
    assert_eq!(complaint(|root| *root = Branch::new()), empty);
    assert_eq!(complaint(|root| root.children[0] = Node::Leaf(Leaf::new())), empty);
    let level = "a trie's leaves, and only they, are at its lowest level";
    assert_eq!(complaint(|root| root.children[0] = Node::Branch(Arc::new(root.clone()))), level);
    let mut shallow = Trie::new();
    shallow.insert(0, ());
    shallow.shift = BITS;
    assert_eq!(shallow.check(&mut |_, _| Ok(())), Err(InvariantError(level)));

    let mut hollow = Leaf::new();
    hollow.splice(0, 0, Some(None));
    assert_eq!(
        complaint(|root| root.children[0] = Node::Leaf(hollow)),
        "a trie's keys have values"
    );
}
