//! The conditions under which a congruential generator has its longest period.

use crate::internals::{Affine, is_prime, join, orbit, prime_factors};
use num_integer::Integer;
use serde::Serialize;

/// One condition of a theorem. [`Analyze`](super::Analyze) has an example.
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

/// The conditions of one theorem, as they are checked.
struct Theorem {
    rule: String,
    conditions: Vec<Condition>,
}

impl Theorem {
    fn new(rule: impl Into<String>) -> Self {
        Self { rule: rule.into(), conditions: Vec::new() }
    }

    fn check(&mut self, name: &str, holds: bool, why_not: impl Into<String>) {
        let reason = (!holds).then(|| why_not.into());
        self.conditions.push(Condition {
            rule: self.rule.clone(),
            name: name.to_owned(),
            holds,
            reason,
        });
    }
}

pub(super) fn of_lcg(map: Affine, seed: u64) -> Vec<Condition> {
    let mut conditions = hull_dobell(map);
    if map.c == 0 {
        conditions.extend(multiplicative(map, seed, "With c = 0"));
    }
    conditions
}

pub(super) fn of_components(components: &[Affine], state: &[u64]) -> Vec<Condition> {
    let mut conditions = Vec::new();
    for (number, (&map, &seed)) in (1..).zip(components.iter().zip(state)) {
        let subject = format!("Component {number} (period {})", orbit(map, seed).period);
        conditions.extend(multiplicative(map, seed, &subject));
    }
    conditions
}

fn hull_dobell(map: Affine) -> Vec<Condition> {
    let m = map.m.get();
    let mut theorem = Theorem::new("Hull-Dobell, for the full period m");

    let common = m.gcd(&map.c.into());
    theorem.check("c and m have no common factor", common == 1, format!("{common} divides both"));

    let a_less_one = map.m.reduce_signed(i128::from(map.a) - 1);
    let missing: Vec<u64> =
        prime_factors(m).into_iter().filter(|p| !a_less_one.is_multiple_of(*p)).collect();
    let why_not = format!("not {}", join(&missing, ", "));
    theorem.check("every prime factor of m divides a - 1", missing.is_empty(), why_not);

    let why_not = format!("a is {} modulo 4", map.a % 4);
    theorem.check(
        "if 4 divides m, it divides a - 1",
        !m.is_multiple_of(4) || map.a % 4 == 1,
        why_not,
    );
    theorem.conditions
}

/// The conditions for a generator with c = 0, which can never have the full period.
fn multiplicative(map: Affine, seed: u64, subject: &str) -> Vec<Condition> {
    let m = map.m.get();
    let mut theorem = Theorem::new(format!("{subject}, for the period m - 1"));

    let m_is_prime = is_prime(m);
    let why_not = format!("its prime factors are {}", join(prime_factors(m), ", "));
    theorem.check("m is prime", m_is_prime, why_not);

    let powers = orbit(map, 1);
    let has_order = m_is_prime && powers.tail == 0;
    let why_not = if has_order {
        format!("its order is {}", powers.period)
    } else {
        "that needs a prime m that does not divide a".into()
    };
    theorem.check("a is a primitive root of m", has_order && powers.period == m - 1, why_not);
    theorem.check("the seed is not 0", seed != 0, "it is");

    // The theorem for powers of two holds from 16 on.
    if map.m.power_of_two().is_some() && m >= 16 {
        theorem.rule = format!("{subject} and m = 2^b, for the period m/4");
        theorem.check(
            "a is 3 or 5 modulo 8",
            matches!(map.a % 8, 3 | 5),
            format!("it is {}", map.a % 8),
        );
        theorem.check("the seed is odd", seed % 2 == 1, format!("it is {seed}"));
    }
    theorem.conditions
}
