//! How raw values become words and uniforms. These are the definitions: the reference follows them
//! value by value, and every fast path must give the same bits.

use crate::math::modular::Modulus;

/// How a raw value z of modulus m becomes a uniform.
///
/// ```
/// use leapstream_core::{Source, Unit};
///
/// // The first raw value is 6.
/// let textbook = Source::new("lcg:a=5,c=3,m=16".parse()?).seed(7);
/// assert_eq!(textbook.open()?.next_f64(), 7.0 / 17.0);
/// assert_eq!(textbook.unit(Unit::Ratio).open()?.next_f64(), 6.0 / 16.0);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Unit {
    /// Strictly inside (0, 1): z/m where z cannot be 0, else (z+1)/(m+1). Generators of plain
    /// bits use the middle of a cell of width 2^-52. `pcg64` and `mt19937` keep their published
    /// uniforms, which can be 0.
    #[default]
    Open,
    /// Plain z/m, as textbooks print it. It can be 0.
    Ratio,
}

/// What a generator's raw values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Uniform bits: 32 or 64 of them.
    Bits,
    /// Uniform bits whose published uniform is 53 of them over 2^53, as in NumPy and Python. It can
    /// be 0.
    TruncatedBits,
    /// 32 uniform bits whose published uniform is z / 2^32, and is `R_LEAST_UNIFORM` for 0.
    ScaledBits,
    /// A residue from 0.
    Residue,
    /// A residue from 1.
    NonzeroResidue,
    /// A residue from 1 whose published uniform is z times the rounded 1/m.
    Normed,
}

/// The raw values of a generator. All are below `m`.
#[derive(Clone, Copy, Debug)]
pub struct RawRange {
    pub m: Modulus,
    pub style: Style,
}

/// The greatest f64 below 1.
pub const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;
/// No open uniform is smaller. An inverse CDF is given this in place of a textbook ratio of 0.
pub const LEAST_UNIFORM: f64 = 1.0 / (1u128 << 64) as f64;
/// R gives this in place of 0. It is half of its constant for 1 / (2^32 - 1).
pub(crate) const R_LEAST_UNIFORM: f64 = 0.5 * 2.328_306_437_080_797e-10;
/// The greatest word that is still below 1 as an f32.
pub(crate) const GREATEST_F32_WORD: u32 = 0xffff_ff00;
pub(crate) const WORD_TO_UNIT: f32 = 1.0 / (1u64 << 32) as f32;

/// A generator's raw values, together with the unit that was chosen for them.
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    pub m: Modulus,
    pub style: Style,
    pub unit: Unit,
}

impl Mapping {
    pub(crate) fn new(RawRange { m, style }: RawRange, unit: Unit) -> Self {
        Self { m, style, unit }
    }

    /// The least raw value.
    #[inline]
    pub fn least(&self) -> u64 {
        matches!(self.style, Style::NonzeroResidue | Style::Normed).into()
    }

    /// Whether the raw values are uniform bits, whatever f64 is made of them.
    #[inline]
    pub fn is_bits(&self) -> bool {
        matches!(self.style, Style::Bits | Style::TruncatedBits | Style::ScaledBits)
    }

    /// The uniform of z is (z + margin) / (m + margin). A margin of 1 keeps it off 0.
    #[inline]
    pub fn margin(&self) -> u64 {
        (self.style == Style::Residue && self.unit == Unit::Open).into()
    }

    /// The antithetic of z is this less z.
    #[inline]
    pub fn mirror(&self) -> u64 {
        self.m.max().wrapping_add(self.least())
    }

    /// The `u32` of a draw: the first 32 bits of its uniform.
    #[inline]
    pub fn word(&self, z: u64) -> u32 {
        let margin = u128::from(self.margin());
        (((u128::from(z) + margin) << 32) / (self.m.get() + margin)) as u32
    }

    /// The least word that an f32 is made from.
    pub fn least_f32_word(&self) -> u32 {
        least_f32_word(self.unit)
    }

    /// The f32 of a word.
    #[inline]
    pub fn f32(&self, word: u32) -> f32 {
        word_to_f32(word, self.unit)
    }

    #[inline]
    pub fn draws_per_u64(&self) -> usize {
        if self.m == Modulus::TWO_TO_64 { 1 } else { 2 }
    }

    /// The `u64` of the next one or two draws. The first of two picks a cell among all u64, and the
    /// word of the second picks a place in it. For plain bits that is the first above the second.
    pub fn u64(&self, mut draw: impl FnMut() -> u64) -> u64 {
        let first = draw();
        if self.draws_per_u64() == 1 {
            first
        } else if self.is_bits() {
            first << 32 | draw()
        } else {
            self.place_in_cell(self.cell(), first, self.word(draw()))
        }
    }

    /// The width that one raw value covers among all u64: its whole part, and 64 bits of fraction.
    pub fn cell(&self) -> (u64, u64) {
        let values = (self.m.get() - u128::from(self.least())).max(2);
        let rest = ((1 << 64) % values) << 64;
        (((1 << 64) / values) as u64, (rest / values) as u64)
    }

    /// The number that lies `word` / 2^32 of the way through the cell of the raw value `z`.
    #[inline]
    pub fn place_in_cell(&self, (width, fraction): (u64, u64), z: u64, word: u32) -> u64 {
        let cell = u128::from(z - self.least());
        let start = cell * u128::from(width) + ((cell * u128::from(fraction)) >> 64);
        (start + ((u128::from(width) * u128::from(word)) >> 32)) as u64
    }

    #[inline]
    pub fn f64_rule(&self) -> F64Rule {
        match (self.unit, self.style) {
            (Unit::Open, Style::Bits) => F64Rule::CellMiddle,
            (Unit::Open, Style::TruncatedBits) => F64Rule::Truncated,
            (Unit::Open, Style::ScaledBits) => F64Rule::Scaled,
            (Unit::Open, Style::Normed) => F64Rule::Normed,
            _ => F64Rule::Quotient,
        }
    }

    /// Whether an f64 uniform may be 0, which an inverse CDF cannot take.
    #[inline]
    pub fn f64_can_be_zero(&self) -> bool {
        self.unit == Unit::Ratio || self.style == Style::TruncatedBits
    }

    /// No f64 uniform is smaller.
    pub fn least_f64(&self) -> f64 {
        self.f64(|| self.least())
    }

    #[inline]
    pub fn draws_per_f64(&self) -> usize {
        match self.f64_rule() {
            F64Rule::CellMiddle | F64Rule::Truncated => self.draws_per_u64(),
            _ => 1,
        }
    }

    /// The f64 uniform of the next one or two draws.
    #[inline]
    pub fn f64(&self, mut draw: impl FnMut() -> u64) -> f64 {
        let margin = self.margin() as f64;
        let m = self.m.get() as f64;
        match self.f64_rule() {
            F64Rule::CellMiddle => bits_to_f64(self.u64(draw)),
            F64Rule::Truncated if self.m.is_wide() => fraction_to_f64(draw() >> 11),
            F64Rule::Truncated => fraction_to_f64(draw() >> 5 << 26 | draw() >> 6),
            F64Rule::Scaled => (draw() as f64 / m).max(R_LEAST_UNIFORM),
            F64Rule::Normed => draw() as f64 * (1.0 / m),
            F64Rule::Quotient => ((draw() as f64 + margin) / (m + margin)).min(BELOW_ONE),
        }
    }
}

/// The ways to make an f64 uniform. [`Mapping::f64`] defines them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum F64Rule {
    CellMiddle,
    Truncated,
    Scaled,
    Normed,
    Quotient,
}

/// A number of 53 bits, over 2^53.
#[inline]
pub(crate) fn fraction_to_f64(numerator: u64) -> f64 {
    numerator as f64 * (f64::EPSILON / 2.0)
}

/// The middle of one of 2^52 equal cells, so 1 - u is exact and is also such a middle.
#[inline]
pub fn bits_to_f64(bits: u64) -> f64 {
    ((bits >> 12) as f64 + 0.5) * f64::EPSILON
}

#[inline]
fn least_f32_word(unit: Unit) -> u32 {
    (unit == Unit::Open).into()
}

/// The f32 nearest to word / 2^32. It is kept off 1, and an open one off 0 too.
#[inline]
pub(crate) fn word_to_f32(word: u32, unit: Unit) -> f32 {
    word.clamp(least_f32_word(unit), GREATEST_F32_WORD) as f32 * WORD_TO_UNIT
}
