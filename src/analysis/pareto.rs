//! The Pareto front in three objectives, in O(n log n).

use std::collections::BTreeMap;

/// The indices of the entries that no other beats, in lexicographic order. Objectives are 0 or more, and less is
/// better. Equal entries do not beat one another.
pub fn front(objectives: &[[f64; 3]]) -> Vec<usize> {
    // The bits of non-negative numbers sort as the numbers do.
    let mut sorted: Vec<([u64; 3], usize)> =
        objectives.iter().map(|entry| entry.map(|it| it.abs().to_bits())).zip(0..).collect();
    sorted.sort_unstable();
    // The front so far, in the last two objectives: as the key rises, the value falls.
    let mut staircase = BTreeMap::<u64, u64>::new();
    let mut front = Vec::new();
    for equals in sorted.chunk_by(|a, b| a.0 == b.0) {
        let [_, second, third] = equals[0].0;
        if staircase.range(..=second).next_back().is_some_and(|(_, &least)| least <= third) {
            continue;
        }
        while let Some((&beaten, _)) = staircase.range(second..).next().filter(|&(_, &value)| value >= third)
        {
            staircase.remove(&beaten);
        }
        staircase.insert(second, third);
        front.extend(equals.iter().map(|&(_, index)| index));
    }
    front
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
