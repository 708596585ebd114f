//! Linear recurrences modulo m, and their jumps.
//!
//! A state holds k values, oldest first. A jump of n steps is x^n modulo the characteristic
//! polynomial: k weights w, such that value n is the sum of w_j times value j.

use super::modular::Modulus;

/// x_n = sum of coefficient times x_(n - lag), modulo m.
#[derive(Clone, Debug)]
pub struct Recurrence {
    /// (lag, coefficient), by rising lag. The last lag is the order.
    pub terms: Vec<(usize, u64)>,
    pub m: Modulus,
}

impl Recurrence {
    pub fn order(&self) -> usize {
        self.terms.last().map_or(0, |&(lag, _)| lag)
    }

    /// The value that follows `history`.
    #[inline]
    pub fn following(&self, history: &[u64]) -> u64 {
        self.terms
            .iter()
            .fold(0, |sum, &(lag, a)| self.m.mul_add(a, history[history.len() - lag], sum))
    }

    #[inline]
    pub fn step(&self, state: &mut [u64]) -> u64 {
        let value = self.following(state);
        state.copy_within(1.., 0);
        state[state.len() - 1] = value;
        value
    }

    /// The jump that makes both: the product of their polynomials.
    pub fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        let mut product = vec![0; 2 * self.order() - 1];
        for (i, &a) in first.iter().enumerate().filter(|&(_, &a)| a != 0) {
            for (sum, &b) in product[i..].iter_mut().zip(second) {
                *sum = self.m.mul_add(a, b, *sum);
            }
        }
        self.reduce(product)
    }

    /// The jump of `steps`, for short distances.
    pub fn jump_of(&self, steps: usize) -> Vec<u64> {
        let mut power = vec![0; self.order().max(steps + 1)];
        power[steps] = 1;
        self.reduce(power)
    }

    /// The remainder modulo the characteristic polynomial. The recurrence replaces the highest power
    /// by lower ones, again and again.
    fn reduce(&self, mut polynomial: Vec<u64>) -> Vec<u64> {
        while polynomial.len() > self.order() {
            let top = polynomial.pop().unwrap_or(0);
            for &(lag, a) in &self.terms {
                let index = polynomial.len() - lag;
                polynomial[index] = self.m.mul_add(top, a, polynomial[index]);
            }
        }
        polynomial
    }

    /// Moves a state ahead. Each of its new values is the weighted sum of k successive old ones.
    pub fn apply(&self, jump: &[u64], state: &mut [u64]) {
        let mut values = Vec::with_capacity(2 * state.len());
        values.extend_from_slice(state);
        for _ in 1..state.len() {
            values.push(self.following(&values));
        }
        for (target, window) in state.iter_mut().zip(values.windows(jump.len())) {
            *target = jump.iter().zip(window).fold(0, |sum, (&w, &x)| self.m.mul_add(w, x, sum));
        }
    }
}
