//! The Pareto front in three objectives, in O(n log n).

use std::collections::BTreeMap;

/// The indices of the entries that no other beats, in lexicographic order. Objectives are 0 or more, and less is
/// better. Equal entries do not beat one another.
fn front(objectives: &[[f64; 3]]) -> Vec<usize> {
    // The bits of non-negative numbers sort as the numbers do.
    let keys: Vec<[u64; 3]> = objectives
        .iter()
        .map(|entry| entry.map(|it| it.abs().to_bits()))
        .collect();
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by_key(|&index| keys[index]);

    // The front so far, in the last two objectives: as the key rises, the value falls.
    let mut staircase = BTreeMap::<u64, u64>::new();
    let mut front = Vec::new();
    for equals in order.chunk_by(|&a, &b| keys[a] == keys[b]) {
        let [_, second, third] = keys[equals[0]];
        let is_beaten = staircase
            .range(..=second)
            .next_back()
            .is_some_and(|(_, &least)| least <= third);
        if is_beaten {
            continue;
        }

        while let Some((&step, &height)) = staircase.range(second..).next()
            && height >= third
        {
            staircase.remove(&step);
        }
        staircase.insert(second, third);
        front.extend(equals);
    }
    front
}

/// The entries that no other beats, in order of their objectives.
pub fn front_of<T: Copy>(entries: &[T], objectives: impl Fn(&T) -> [f64; 3]) -> Vec<T> {
    let scores: Vec<[f64; 3]> = entries.iter().map(objectives).collect();
    front(&scores)
        .into_iter()
        .map(|index| entries[index])
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    fn objective() -> impl Strategy<Value = f64> {
        prop_oneof![(0..5).prop_map(f64::from), 0.0..5.0, Just(f64::INFINITY)]
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]
        #[test]
        fn matches_brute_force(entries in prop::collection::vec([objective(), objective(), objective()], 0..80)) {
            let beats = |a: &[f64; 3], b: &[f64; 3]| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
            let expected: Vec<usize> = (0..entries.len()).filter(|&i| !entries.iter().any(|other| beats(other, &entries[i]))).collect();
            let mut found = super::front(&entries);
            found.sort_unstable();
            prop_assert_eq!(found, expected);
        }
    }
}
