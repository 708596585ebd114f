//! The words from which R's `set.seed` fills the state of a generator.

use crate::error::{Result, invalid};

/// R steps a small LCG from the seed, and passes over its first 50 values.
pub(super) fn words(seed: u64) -> Result<impl Iterator<Item = u32>> {
    const SCRAMBLING_STEPS: usize = 50;
    let mut word = u32::try_from(seed).map_err(|_| {
        invalid!("the seed {seed} must be below 2^32; for a negative seed of R, add 2^32")
    })?;
    let steps = std::iter::repeat_with(move || {
        word = word.wrapping_mul(69069).wrapping_add(1);
        word
    });
    Ok(steps.skip(SCRAMBLING_STEPS))
}
