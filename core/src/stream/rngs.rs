//! The modern generators as types that `rand` can seed.
//!
//! `seed_from_u64` gives the stream of [`Stream::new`] with that seed. `from_seed` reads its bytes
//! as the words of [`Source::state`], little-endian, and takes words that are not a valid state as a
//! seed. For any other generator or address, use a [`Stream`], which implements the same `Rng` trait.
//!
//! ```
//! use leapstream_core::rngs::Philox4x32;
//! use rand::{RngExt, SeedableRng};
//!
//! let mut rng = Philox4x32::seed_from_u64(7);
//! assert!((1..=6).contains(&rng.random_range(1..=6)));
//! ```

use super::{Source, Stream};
use rand_core::{Infallible, SeedableRng, TryRng};

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(Stream::next_u32(self))
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(Stream::next_u64(self))
    }

    /// Successive `u64` values, little-endian.
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        let mut values = [0u64; 64];
        for bytes in bytes.chunks_mut(size_of_val(&values)) {
            let values = &mut values[..bytes.len().div_ceil(8)];
            self.fill(values);
            values.iter_mut().for_each(|value| *value = value.to_le());
            bytes.copy_from_slice(&bytemuck::cast_slice(values)[..bytes.len()]);
        }
        Ok(())
    }
}

fn from_bytes(spec: &str, bytes: &[u8], word_bytes: usize) -> Stream {
    let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
    let words: Vec<u64> = bytes.chunks(word_bytes).map(word).collect();
    let source = Source::new(spec.parse().expect("a listed generator"));
    // `from_seed` cannot fail, so words that are no valid state are folded into a seed.
    let folded = words.iter().fold(0u64, |seed, word| seed.rotate_left(11) ^ word);
    source
        .clone()
        .state(&words)
        .open()
        .or_else(|_| source.seed(folded).open())
        .expect("a modern generator takes every seed")
}

macro_rules! seedable {
    ($($name:ident $spec:literal $words:literal x $word_bytes:literal),+) => {$(
        #[doc = concat!("A [`Stream`] of `", $spec, "`, which `rand` can seed. The [module](self) has an example.")]
        #[derive(Clone, Debug)]
        pub struct $name(Stream);

        impl SeedableRng for $name {
            type Seed = [u8; $words * $word_bytes];

            fn from_seed(seed: Self::Seed) -> Self {
                Self(from_bytes($spec, &seed, $word_bytes))
            }

            fn seed_from_u64(seed: u64) -> Self {
                Self(Stream::new($spec, seed).expect("a modern generator takes every seed"))
            }
        }

        impl std::ops::Deref for $name {
            type Target = Stream;

            fn deref(&self) -> &Stream {
                &self.0
            }
        }

        /// Through this, rand_core also makes it an `Rng`.
        impl std::ops::DerefMut for $name {
            fn deref_mut(&mut self) -> &mut Stream {
                &mut self.0
            }
        }
    )+};
}

seedable! {
    Philox4x32 "philox4x32" 2 x 4,
    Mrg32k3a "mrg32k3a" 6 x 4,
    Xoshiro256pp "xoshiro256pp" 4 x 8,
    Pcg32 "pcg32" 2 x 8,
    Pcg64 "pcg64" 4 x 8
}
