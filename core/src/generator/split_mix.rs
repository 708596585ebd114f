//! SplitMix64 (Steele, Lea and Flood, 2014), which expands one seed into many words.

/// 2^64 over the golden ratio.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The endless sequence of words of a seed.
pub(crate) fn split_mix(seed: u64) -> impl Iterator<Item = u64> {
    (1..).map(move |place| split_mix_word(seed, place))
}

/// The word at a place, from 1, in the sequence of `split_mix`.
#[inline(always)]
pub fn split_mix_word(seed: u64, place: u64) -> u64 {
    let z = seed.wrapping_add(place.wrapping_mul(GOLDEN));
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}
