//! Primality, factoring and orbits, for numbers up to 2^64.

use super::modular::{Affine, Modulus};
use num_integer::Integer;

/// As Miller-Rabin bases these decide every number below 3e23 (Sorenson and Webster).
const SMALL_PRIMES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// Miller and Rabin's test, with bases that make it certain.
pub fn is_prime(n: u128) -> bool {
    let Some(m) = Modulus::new(n) else { return false };
    if let Some(&p) = SMALL_PRIMES.iter().find(|&&p| n.is_multiple_of(p.into())) {
        return n == u128::from(p);
    }
    SMALL_PRIMES.iter().all(|&base| is_strong_probable_prime(m, base))
}

/// Modulo a prime, base^(m-1) is 1, and 1 has no square roots but 1 and -1. So squaring up to that
/// power from its odd part must start at 1 or pass through -1.
fn is_strong_probable_prime(m: Modulus, base: u64) -> bool {
    let minus_one = m.max();
    let twos = minus_one.trailing_zeros();
    let mut power = m.pow(base, (minus_one >> twos).into());
    if power == 1 {
        return true;
    }
    for _ in 0..twos {
        if power == minus_one {
            return true;
        }
        power = m.mul(power, power);
    }
    false
}

/// The distinct prime factors, rising.
pub fn prime_factors(n: u128) -> Vec<u64> {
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

/// A proper divisor of an odd composite, by Pollard's rho. The sequence x^2 + increment cycles modulo
/// a factor long before it does modulo m, and the factor then divides the gap between a slow and a
/// fast walker. If both cycle at once, the next increment is tried.
fn rho_divisor(m: Modulus) -> u128 {
    let n = m.get() as u64;
    let mut increment = 0;
    loop {
        increment += 1;
        // One gcd serves a batch of steps, except on small numbers where a batch overshoots.
        let batch = if n < 1 << 32 || increment > 4 { 1 } else { 64 };
        let step = |x| m.mul_add(x, x, increment);
        let mut slow = 2;
        let mut fast = 2;
        let mut divisor = 1;
        while divisor == 1 {
            let mut product = 1;
            for _ in 0..batch {
                slow = step(slow);
                fast = step(step(fast));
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
pub const LONGEST_TAIL: u128 = 64;

/// A sequence that runs into a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orbit {
    /// How many values come before the cycle.
    pub tail: u64,
    pub period: u128,
}

/// The orbit of `start` under `map`.
///
/// The period divides m times the product of p - 1 over the primes of m. Each prime is divided out
/// of that for as long as the jump still returns to its start.
pub fn orbit(map: Affine, start: u64) -> Orbit {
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
    let mut tail = 0;
    let mut z = start;
    while lap.apply(z) != z {
        z = map.apply(z);
        tail += 1;
    }
    Orbit { tail, period }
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
            let mut value = z % m;
            let mut step = 0u64;
            while first_seen[value as usize].is_none() {
                first_seen[value as usize] = Some(step);
                value = (map.a * value + map.c) % m;
                step += 1;
            }
            let tail = first_seen[value as usize].unwrap();
            prop_assert_eq!(orbit(map, z % m), Orbit { tail, period: u128::from(step - tail) });
        }
    }
}
