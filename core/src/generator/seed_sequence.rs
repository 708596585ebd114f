//! NumPy's `SeedSequence`, which hashes a seed into the state of a generator. It follows O'Neill's
//! `seed_seq_fe` (2015), and its constants are NumPy's.

const POOL_WORDS: usize = 4;

/// A hash of one word, whose multiplier changes at each use.
struct Hasher {
    multiplier: u32,
    growth: u32,
}

impl Hasher {
    fn hash(&mut self, word: u32) -> u32 {
        let masked = word ^ self.multiplier;
        self.multiplier = self.multiplier.wrapping_mul(self.growth);
        folded(masked.wrapping_mul(self.multiplier))
    }
}

fn folded(word: u32) -> u32 {
    word ^ word >> 16
}

fn mix(kept: u32, added: u32) -> u32 {
    folded(kept.wrapping_mul(0xca01_f9dd).wrapping_sub(added.wrapping_mul(0x4973_f715)))
}

/// The words of `SeedSequence(seed).generate_state(4, np.uint64)`.
pub(super) fn four_words(seed: u64) -> [u64; 4] {
    let mut hasher = Hasher { multiplier: 0x43b0_d7e5, growth: 0x931e_8875 };
    let mut pool = [seed as u32, (seed >> 32) as u32, 0, 0].map(|word| hasher.hash(word));
    for from in 0..POOL_WORDS {
        for to in (0..POOL_WORDS).filter(|&to| to != from) {
            pool[to] = mix(pool[to], hasher.hash(pool[from]));
        }
    }
    let mut hasher = Hasher { multiplier: 0x8b51_f9dd, growth: 0x58f3_8ded };
    std::array::from_fn(|index| {
        let low = hasher.hash(pool[2 * index % POOL_WORDS]);
        let high = hasher.hash(pool[(2 * index + 1) % POOL_WORDS]);
        u64::from(high) << 32 | u64::from(low)
    })
}
