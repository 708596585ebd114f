//! Primality, factoring and orbits, for numbers up to 2^64.

use super::modular::{Affine, Modulus};
use num_integer::Integer;

/// As Miller-Rabin bases these decide every number below 3e23 (Sorenson and Webster).
const SMALL_PRIMES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

pub(crate) fn is_prime(n: u128) -> bool {
    let Some(m) = Modulus::new(n) else { return false };
    if let Some(&p) = SMALL_PRIMES.iter().find(|&&p| n.is_multiple_of(p.into())) {
        return n == u128::from(p);
    }
    let twos = (n - 1).trailing_zeros();
    SMALL_PRIMES.iter().all(|&base| {
        let start = m.pow(base, (n - 1) >> twos);
        let squares = std::iter::successors(Some(start), |&x| Some(m.mul(x, x)));
        start == 1 || squares.take(twos as usize).any(|x| x == m.max())
    })
}

/// The distinct prime factors, rising.
pub(crate) fn prime_factors(n: u128) -> Vec<u64> {
    let mut primes = Vec::new();
    let mut pending = vec![n];
    while let Some(n) = pending.pop() {
        let Some(m) = Modulus::new(n) else { continue };
        if is_prime(n) {
            primes.push(n as u64);
        } else {
            let small = SMALL_PRIMES.into_iter().map(u128::from).find(|&p| n.is_multiple_of(p));
            let divisor = small.unwrap_or_else(|| rho_divisor(m));
            pending.extend([divisor, n / divisor]);
        }
    }
    primes.sort_unstable();
    primes.dedup();
    primes
}

/// A proper divisor of an odd composite, by Pollard's rho.
fn rho_divisor(m: Modulus) -> u128 {
    let n = m.get() as u64;
    let mut increment = 0;
    loop {
        increment += 1;
        // One gcd serves a batch of steps, except on small numbers where a batch overshoots.
        let batch = if n < 1 << 32 || increment > 4 { 1 } else { 64 };
        let step = |x| m.mul_add(x, x, increment);
        let (mut slow, mut fast, mut divisor) = (2, 2, 1);
        while divisor == 1 {
            let mut product = 1;
            for _ in 0..batch {
                (slow, fast) = (step(slow), step(step(fast)));
                product = m.mul(product, slow.abs_diff(fast));
            }
            divisor = product.gcd(&n);
        }
        if divisor != n {
            return divisor.into();
        }
    }
}

/// No orbit takes longer to reach its cycle: a prime divides m at most 64 times.
pub(crate) const LONGEST_TAIL: u128 = 64;

/// The tail and the period of `start` under `map`.
///
/// The period divides m times the product of p - 1 over the primes of m. Each prime is divided out
/// of that for as long as the jump still returns to its start.
pub(crate) fn orbit(map: Affine, start: u64) -> (u64, u128) {
    let on_cycle = map.repeated(LONGEST_TAIL).apply(start);
    let mut primes = prime_factors(map.m.get());
    let mut period = primes.iter().fold(map.m.get(), |product, &p| product * u128::from(p - 1));
    primes.extend(primes.clone().into_iter().flat_map(|p| prime_factors(u128::from(p - 1))));
    for p in primes.into_iter().map(u128::from) {
        while period.is_multiple_of(p) && map.repeated(period / p).apply(on_cycle) == on_cycle {
            period /= p;
        }
    }
    let lap = map.repeated(period);
    let path = std::iter::successors(Some(start), |&z| Some(map.apply(z)));
    (path.take_while(|&z| lap.apply(z) != z).count() as u64, period)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn factors_hard_numbers() {
        assert_eq!(prime_factors(1 << 64), [2]);
        assert_eq!(prime_factors((1 << 64) - 1), [3, 5, 17, 257, 641, 65537, 6700417]);
        assert_eq!(prime_factors(4294967291 * 4294967279), [4294967279, 4294967291]);
        assert_eq!(prime_factors(4294967291 * 4294967291), [4294967291]);
        assert_eq!(prime_factors(41 * 41 * 41), [41]);
        assert!(is_prime((1 << 64) - 59));
        assert!(!is_prime(3825123056546413051), "a strong pseudoprime to the first nine bases");
    }

    proptest! {
        #![proptest_config(crate::seeded(1500))]

        #[test]
        fn orbits_match_enumeration(m in 2u64..3000, a in 0u64..3000, c in 0u64..4, z in 0u64..3000) {
            let map = Affine { a: a % m, c: c % m, m: Modulus::new(m.into()).unwrap() };
            let mut first_seen = vec![None; m as usize];
            let (mut value, mut step) = (z % m, 0u64);
            while first_seen[value as usize].is_none() {
                first_seen[value as usize] = Some(step);
                value = (map.a * value + map.c) % m;
                step += 1;
            }
            let tail = first_seen[value as usize].unwrap();
            prop_assert_eq!(orbit(map, z % m), (tail, u128::from(step - tail)));
        }
    }
}
