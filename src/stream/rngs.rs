//! The modern generators as types that `rand` can seed.
//!
//! `seed_from_u64` gives the stream of [`Stream::new`] with that seed. `from_seed` reads its eight
//! bytes as that number, little-endian. For any other generator or address, use a [`Stream`], which
//! implements the same `Rng` trait.
//!
//! ```
//! use leapstream::rngs::Philox4x32;
//! use rand::{RngExt, SeedableRng};
//!
//! let mut rng = Philox4x32::seed_from_u64(7);
//! assert!((1..=6).contains(&rng.random_range(1..=6)));
//! ```

use super::Stream;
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

macro_rules! seedable {
    ($($name:ident $spec:literal),+) => {$(
        #[doc = concat!("A [`Stream`] of `", $spec, "`.")]
        #[derive(Clone, Debug)]
        pub struct $name(Stream);

        impl SeedableRng for $name {
            type Seed = [u8; 8];

            fn from_seed(seed: [u8; 8]) -> Self {
                Self::seed_from_u64(u64::from_le_bytes(seed))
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

seedable!(Philox4x32 "philox4x32", Mrg32k3a "mrg32k3a", Xoshiro256pp "xoshiro256pp", Pcg32 "pcg32");
