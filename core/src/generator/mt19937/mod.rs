//! The Mersenne Twister (Matsumoto and Nishimura, 1998), seeded as C++, Python or R seed it.

mod jump;
mod recurrence;

pub(crate) use recurrence::{MIDDLE, WORDS, temper, twist};

use super::family::{Family, Leap};
use super::layout::{Distance, Layout};
use super::mapping::{RawRange, Style};
use super::r_seed;
use crate::error::{Result, ensure, invalid};
use crate::math::modular::Modulus;
use crate::text::{Spec, excerpt};
use num_bigint::BigUint;
use recurrence::TOP_BIT;

/// Whose seeding and uniforms to give.
#[derive(Clone, Copy, PartialEq)]
enum Like {
    Cpp,
    Python,
    R,
}

/// A state is a ring of the next [`WORDS`] words to be tempered, and then the place of the first. A
/// jump is a polynomial, as [`jump`] describes.
pub struct Mt19937 {
    like: Like,
}

/// The words of a state, in the order of their use.
pub(crate) fn upcoming(state: &[u64]) -> [u32; WORDS] {
    let first = state[WORDS] as usize;
    std::array::from_fn(|index| state[(first + index) % WORDS] as u32)
}

fn set_upcoming(state: &mut [u64], words: &[u32; WORDS]) {
    state[..WORDS].copy_from_slice(&words.map(u64::from));
    state[WORDS] = 0;
}

/// A word and its top bits, as each step of seeding takes them.
fn spread(word: u32) -> u32 {
    word ^ word >> 30
}

/// The authors' `init_genrand`.
fn block_of_seed(seed: u32) -> [u32; WORDS] {
    let mut block = [seed; WORDS];
    for index in 1..WORDS {
        block[index] =
            spread(block[index - 1]).wrapping_mul(1_812_433_253).wrapping_add(index as u32);
    }
    block
}

/// The authors' `init_by_array`, for a key of fewer words than a block. It makes two laps of a fixed
/// block, and adds the key's words in the first.
fn block_of_key(key: &[u32]) -> [u32; WORDS] {
    let mut block = block_of_seed(19_650_218);
    let mut places = (1..WORDS).cycle();
    let mut stir = |multiplier: u32, addend: &dyn Fn(u32) -> u32| {
        let at = places.next().unwrap_or_default();
        let mixed = block[at] ^ spread(block[at - 1]).wrapping_mul(multiplier);
        block[at] = mixed.wrapping_add(addend(at as u32));
        if at == WORDS - 1 {
            block[0] = block[at];
        }
    };
    for (index, &word) in key.iter().enumerate().cycle().take(WORDS) {
        stir(1_664_525, &|_| word.wrapping_add(index as u32));
    }
    for _ in 1..WORDS {
        stir(1_566_083_941, &u32::wrapping_neg);
    }
    block[0] = TOP_BIT;
    block
}

impl Mt19937 {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["like"])?;
        let like = spec.optional("like", |text| match text.to_lowercase().as_str() {
            "python" => Ok(Like::Python),
            "r" => Ok(Like::R),
            _ => Err(invalid!(
                "'{}' must be python or r; leave it out for C++ and NumPy",
                excerpt(text)
            )),
        })?;
        Ok(Self { like: like.unwrap_or(Like::Cpp) })
    }

    /// The state of a library that has `used` this many words of its block.
    fn state_of(&self, block: &[u32; WORDS], used: usize) -> Vec<u64> {
        let mut state = vec![0; WORDS + 1];
        set_upcoming(&mut state, block);
        for _ in 0..used {
            self.next(&mut state);
        }
        state
    }
}

impl Family for Mt19937 {
    fn spec(&self) -> String {
        match self.like {
            Like::Cpp => "mt19937",
            Like::Python => "mt19937:like=python",
            Like::R => "mt19937:like=r",
        }
        .to_owned()
    }

    fn range(&self) -> RawRange {
        let style = if self.like == Like::R { Style::ScaledBits } else { Style::TruncatedBits };
        RawRange { m: Modulus::TWO_TO_32, style }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        const DEFAULT_SEED: u64 = 5489;
        let seed = seed.unwrap_or(DEFAULT_SEED);
        let block = match (self.like, u32::try_from(seed)) {
            (Like::Cpp, Ok(seed)) => block_of_seed(seed),
            (Like::Cpp, Err(_)) => return Err(invalid!("the seed {seed} must be below 2^32")),
            (Like::Python, Ok(seed)) => block_of_key(&[seed]),
            (Like::Python, Err(_)) => block_of_key(&[seed as u32, (seed >> 32) as u32]),
            (Like::R, _) => {
                // R's first word goes where it keeps its place in the block, and is then overwritten.
                let mut words = r_seed::words(seed)?.skip(1);
                std::array::from_fn(|_| words.next().unwrap_or_default())
            }
        };
        Ok(self.state_of(&block, WORDS))
    }

    /// A block, and how many of its words are used up. R gives that number first.
    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        let (block, used) = match words {
            _ if words.len() == WORDS => (words, WORDS as u64),
            [used, block @ ..] if self.like == Like::R => (block, *used),
            [block @ .., used] => (block, *used),
            [] => (words, 0),
        };
        let block: &[u64; WORDS] = block.try_into().map_err(|_| {
            invalid!("the state has 624 words and perhaps a position, not {} values", words.len())
        })?;
        ensure!((1..=WORDS as u64).contains(&used), "the position {used} must be from 1 to 624");
        ensure!(block.iter().all(|&word| word >> 32 == 0), "each word must be below 2^32");
        Ok(self.state_of(&block.map(|word| word as u32), used as usize))
    }

    fn freezes(&self, state: &[u64]) -> bool {
        state[..WORDS].iter().all(|&word| word == 0)
    }

    #[inline]
    fn next(&self, state: &mut [u64]) -> u64 {
        let first = state[WORDS] as usize;
        let word = |ahead: usize| state[(first + ahead) % WORDS] as u32;
        let oldest = word(0);
        state[first] = twist(oldest, word(1), word(MIDDLE)).into();
        state[WORDS] = ((first + 1) % WORDS) as u64;
        temper(oldest).into()
    }

    fn period_bound(&self) -> BigUint {
        Distance::power_of_two(jump::DEGREE as u32).total() - 1u8
    }

    fn period(&self, _: &[u64]) -> Option<BigUint> {
        Some(self.period_bound())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Mt19937 {
    fn one_step(&self) -> Vec<u64> {
        jump::of_distance(1)
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        jump::product(first, second)
    }

    fn apply(&self, polynomial: &[u64], state: &mut [u64]) {
        let jumped = jump::apply(polynomial, &upcoming(state));
        set_upcoming(state, &jumped);
    }

    /// Making a jump by squaring is quicker than applying one for each bit of the distance.
    fn advance_at_once(&self, state: &mut [u64], distance: Distance) -> bool {
        if distance.shift == 0 && distance.count > 0 {
            self.apply(&jump::of_distance(distance.count), state);
        }
        distance.shift == 0
    }

    fn published_layout(&self) -> Option<Layout> {
        Some(Layout {
            stream: Distance::power_of_two(128),
            substream: Distance::power_of_two(64),
            last_stream: u64::MAX,
            last_substream: u64::MAX,
        })
    }
}
