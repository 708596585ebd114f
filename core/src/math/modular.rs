//! Arithmetic modulo any m from 2 to 2^64.

/// A modulus. Its operations are the plain ones, by division.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modulus(u128);

impl Modulus {
    pub const MERSENNE_31: Self = Self((1 << 31) - 1);
    pub const TWO_TO_32: Self = Self(1 << 32);
    pub const TWO_TO_64: Self = Self(1 << 64);

    pub const fn new(value: u128) -> Option<Self> {
        if value >= 2 && value <= 1 << 64 { Some(Self(value)) } else { None }
    }

    #[inline(always)]
    pub const fn get(self) -> u128 {
        self.0
    }

    /// The greatest residue, which is also the mask of a power of two.
    #[inline(always)]
    pub const fn max(self) -> u64 {
        (self.0 - 1) as u64
    }

    /// Whether residues need more than 32 bits.
    #[inline(always)]
    pub const fn is_wide(self) -> bool {
        self.0 > 1 << 32
    }

    /// b, when the modulus is 2^b.
    #[inline(always)]
    pub fn power_of_two(self) -> Option<u32> {
        self.0.is_power_of_two().then(|| self.0.trailing_zeros())
    }

    pub fn reduce_signed(self, value: i128) -> u64 {
        value.rem_euclid(self.0 as i128) as u64
    }

    #[inline]
    pub fn mul_add(self, a: u64, b: u64, c: u64) -> u64 {
        let full = u128::from(a) * u128::from(b) + u128::from(c);
        match (u64::try_from(full), u64::try_from(self.0)) {
            (Ok(full), Ok(modulus)) => full % modulus,
            _ => (full % self.0) as u64,
        }
    }

    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        self.mul_add(a, b, 0)
    }

    pub fn pow(self, mut base: u64, mut exponent: u128) -> u64 {
        let mut power = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        power
    }

    /// floor(2^bits value / m) for a residue: with it, multiplying by `value` needs no division
    /// (Shoup's method). `bits` is 64 for a wide modulus and 32 for a narrow one.
    pub fn quotient(self, value: u64) -> u64 {
        ((u128::from(value) << if self.is_wide() { 64 } else { 32 }) / self.0) as u64
    }
}

/// The map z -> a z + c modulo m.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Affine {
    pub a: u64,
    pub c: u64,
    pub m: Modulus,
}

impl Affine {
    pub fn multiply(a: u64, m: Modulus) -> Self {
        Self { a, c: 0, m }
    }

    #[inline]
    pub fn apply(self, z: u64) -> u64 {
        self.m.mul_add(self.a, z, self.c)
    }

    /// This map, then `next`.
    pub fn then(self, next: Self) -> Self {
        Self { a: self.m.mul(self.a, next.a), c: next.apply(self.c), m: self.m }
    }

    /// This map, applied `count` times.
    pub fn repeated(mut self, mut count: u128) -> Self {
        let mut total = Self::multiply(1, self.m);
        while count > 0 {
            if count & 1 == 1 {
                total = total.then(self);
            }
            self = self.then(self);
            count >>= 1;
        }
        total
    }
}
