//! floor(k z / m), exactly and without division.

use super::modular::Modulus;

/// The ratio k/m in fixed point, rounded up. The rounding adds less than 1/m to k z / m for every
/// z below m, so it never moves the floor.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub whole: u32,
    /// The first 64 bits of the fraction. For a narrow modulus they are all that is needed.
    pub high: u64,
    pub low: u64,
}

impl Scale {
    /// `k` is at most 2^32.
    pub fn new(k: u64, m: Modulus) -> Self {
        let k = u128::from(k);
        let divisor = m.get();
        let whole = (k / divisor) as u32;
        let rest = (k % divisor) << 64;
        let fraction = if m.is_wide() {
            ((rest / divisor) << 64) + ((rest % divisor) << 64).div_ceil(divisor)
        } else {
            rest.div_ceil(divisor) << 64
        };
        Self { whole, high: (fraction >> 64) as u64, low: fraction as u64 }
    }

    /// For a modulus up to 2^32. Products of 32-bit halves are what vector units have.
    #[inline(always)]
    pub fn narrow(&self, z: u32) -> u32 {
        let wide = u64::from(z);
        let fraction = wide * (self.high >> 32) + ((wide * (self.high & 0xffff_ffff)) >> 32);
        z.wrapping_mul(self.whole).wrapping_add((fraction >> 32) as u32)
    }

    /// For a modulus above 2^32.
    #[inline(always)]
    pub fn wide(&self, z: u64) -> u32 {
        let z = u128::from(z);
        ((z * u128::from(self.high) + ((z * u128::from(self.low)) >> 64)) >> 64) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn is_exact_on_both_sides_of_a_bin_edge(
            top in any::<u64>(), shift in 0u32..63, k in 1u64..=1 << 32, edge in any::<u64>(),
        ) {
            let m = Modulus::new(u128::from((top >> shift).max(1)) + 1).unwrap();
            let scale = Scale::new(k, m);
            let first = (u128::from(edge % k) * m.get()).div_ceil(k.into()) as u64;
            for z in [0, first.saturating_sub(1), first.min(m.max()), m.max()] {
                let got = if m.is_wide() { scale.wide(z) } else { scale.narrow(z as u32) };
                prop_assert_eq!(u128::from(got), u128::from(k) * u128::from(z) / m.get());
            }
        }
    }
}
