//! The words of a state, as R and NumPy print them.

use super::{Generator, Kind, mt19937};
use crate::error::{Result, invalid};
use crate::text::{excerpt, parse_integer};

/// R's `.Random.seed` has a code for the kind of generator, and then the state. The twister's starts with
/// its position.
const R_MRG32K3A_LEN: usize = 1 + 6;
const R_TWISTER_LEN: usize = 2 + mt19937::WORDS;

impl Generator {
    /// The words for [`Source::state`](crate::Source::state), from numbers as another program prints them.
    /// R prints 32-bit words as signed, after a code. NumPy prints the state of PCG64 as two numbers.
    ///
    /// ```
    /// let twister: leapstream_core::Generator = "mt19937".parse()?;
    /// assert_eq!(twister.state_words(&["7", "-1"])?, [7, 0xffff_ffff]);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a number is none of those, and is not from 0 to 2^64-1.
    pub fn state_words(&self, numbers: &[impl AsRef<str>]) -> Result<Vec<u64>> {
        let numbers: Vec<&str> = numbers.iter().map(|number| number.as_ref().trim()).collect();
        match (self.kind(), &numbers[..]) {
            (Kind::Pcg64, &[state, increment]) => {
                let halves = |number: u128| [(number >> 64) as u64, number as u64];
                Ok([halves(size_of_number(state)?), halves(size_of_number(increment)?)].concat())
            }
            (Kind::Mrg32k3a(_), all) if all.len() == R_MRG32K3A_LEN => self.words_of(&all[1..]),
            (Kind::Mt19937(_), all) if all.len() == R_TWISTER_LEN => self.words_of(&all[1..]),
            (_, all) => self.words_of(all),
        }
    }

    fn words_of(&self, numbers: &[&str]) -> Result<Vec<u64>> {
        let has_narrow_words = self.modulus() <= 1 << 32;
        let word = |number: &&str| {
            let digits = number.strip_prefix('-');
            match (digits, u64::try_from(size_of_number(digits.unwrap_or(number))?)) {
                (None, Ok(word)) => Ok(word),
                (Some(_), Ok(size @ 1..=0x8000_0000)) if has_narrow_words => Ok((1 << 32) - size),
                _ => Err(invalid!(
                    "the state value {} must be from 0 to 2^64-1, or a negative 32-bit word as R prints it",
                    excerpt(number)
                )),
            }
        };
        numbers.iter().map(word).collect()
    }
}

/// Sums and powers are worked out in signed arithmetic, but a state of PCG64 has all 128 bits.
fn size_of_number(digits: &str) -> Result<u128> {
    digits.parse().or_else(|_| parse_integer(digits))
}
