//! The conditions under which a congruential generator has its longest period.

use crate::math::modular::Affine;
use crate::math::primes::{is_prime, orbit, prime_factors};
use crate::text::join;
use num_integer::Integer;
use serde::Serialize;

/// One condition of a theorem.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Condition {
    /// The theorem, and the period that it gives when all its conditions hold.
    pub rule: String,
    /// The condition.
    pub name: String,
    /// Whether it holds.
    pub holds: bool,
    /// Why not.
    pub reason: Option<String>,
}

fn condition(rule: &str, name: &str, holds: bool, reason: String) -> Condition {
    Condition {
        rule: rule.to_owned(),
        name: name.to_owned(),
        holds,
        reason: (!holds).then_some(reason),
    }
}

pub(super) fn of_lcg(map: Affine, seed: u64) -> Vec<Condition> {
    let (a, m, rule) = (u128::from(map.a), map.m.get(), "Hull-Dobell, for the full period m");
    let (common, less_one) = (m.gcd(&map.c.into()), map.m.reduce_signed(i128::from(map.a) - 1));
    let missing: Vec<u64> = prime_factors(m).into_iter().filter(|p| less_one % p != 0).collect();
    let mut conditions = vec![
        condition(
            rule,
            "c and m have no common factor",
            common == 1,
            format!("{common} divides both"),
        ),
        condition(
            rule,
            "every prime factor of m divides a - 1",
            missing.is_empty(),
            format!("not {}", join(&missing, ", ")),
        ),
        condition(
            rule,
            "if 4 divides m, it divides a - 1",
            m % 4 != 0 || a % 4 == 1,
            format!("a is {} modulo 4", a % 4),
        ),
    ];
    if map.c == 0 {
        conditions.extend(multiplicative(map, seed, "With c = 0"));
    }
    conditions
}

fn multiplicative(map: Affine, seed: u64, subject: &str) -> Vec<Condition> {
    let (rule, m) = (format!("{subject}, for the period m - 1"), map.m.get());
    let (prime, (tail, order)) = (is_prime(m), orbit(map, 1));
    let no_root = if prime && tail == 0 {
        format!("its order is {order}")
    } else {
        "that needs a prime m that does not divide a".into()
    };
    let mut conditions = vec![
        condition(
            &rule,
            "m is prime",
            prime,
            format!("its prime factors are {}", join(prime_factors(m), ", ")),
        ),
        condition(
            &rule,
            "a is a primitive root of m",
            prime && tail == 0 && order == m - 1,
            no_root,
        ),
        condition(&rule, "the seed is not 0", seed != 0, "it is".into()),
    ];
    if map.m.power_of_two().is_some_and(|bits| bits >= 4) {
        let rule = format!("{subject} and m = 2^b, for the period m/4");
        conditions.push(condition(
            &rule,
            "a is 3 or 5 modulo 8",
            matches!(map.a % 8, 3 | 5),
            format!("it is {}", map.a % 8),
        ));
        conditions.push(condition(
            &rule,
            "the seed is odd",
            seed % 2 == 1,
            format!("it is {seed}"),
        ));
    }
    conditions
}

pub(super) fn of_components(components: &[Affine], state: &[u64]) -> Vec<Condition> {
    let of = |(index, (&map, &seed)): (usize, (&Affine, &u64))| {
        multiplicative(
            map,
            seed,
            &format!("Component {} (period {})", index + 1, orbit(map, seed).1),
        )
    };
    components.iter().zip(state).enumerate().flat_map(of).collect()
}
