//! The twin of multiple recursive and lagged Fibonacci generators.
//!
//! As many rows as the shortest lag are independent of each other. Where that is too few values,
//! the twin uses an equivalent recurrence whose lags are all long: the weights of a jump.

use super::Twin;
use super::affine::{Prepared, Residue};
use super::lcg::pass_len;
use super::raw::RawMut;
use crate::math::modular::{Affine, Modulus};
use crate::math::recurrence::Recurrence;
use fearless_simd::Level;

/// The shortest lag of the equivalent recurrence.
const STRETCHED_LAG: usize = 128;
/// That recurrence has a term for every lag up to the order, so it pays only if the generator's own
/// gives fewer independent values than about this.
const FEW_VALUES: usize = 16;

/// One term of the recurrence, over rows that lie flat in memory.
struct Term {
    /// How many values back it reaches.
    distance: usize,
    /// `None` stands for 1.
    multiplier: Option<Prepared>,
}

struct LaggedRows<R> {
    /// The nearest first.
    terms: Vec<Term>,
    m: Modulus,
    /// The values from the next output on. It starts as long as the farthest term reaches.
    ahead: Vec<R>,
    /// Room for one term's products. It is as long as the values that can be made at once.
    products: Vec<R>,
    pass_len: usize,
}

impl<R: Residue> LaggedRows<R> {
    fn new(recurrence: &Recurrence, states: &[&[u64]]) -> Self {
        let m = recurrence.m;
        let width = states.len();
        let lagged = lags_and_multipliers(recurrence, width);
        let terms: Vec<Term> = lagged
            .into_iter()
            .map(|(lag, a)| Term {
                distance: lag * width,
                multiplier: (a != 1).then(|| Prepared::new(Affine::multiply(a, m))),
            })
            .collect();

        let mut ahead = vec![R::default(); terms[terms.len() - 1].distance];
        for (column, state) in states.iter().enumerate() {
            let mut state = state.to_vec();
            for row in ahead.chunks_mut(width) {
                row[column] = R::from_low_bits(recurrence.step(&mut state));
            }
        }
        let products = vec![R::default(); terms[0].distance];
        let pass_len = pass_len(width).max(ahead.len());
        Self { terms, m, ahead, products, pass_len }
    }
}

/// The recurrence's own terms, or those of the equivalent one with long lags.
fn lags_and_multipliers(recurrence: &Recurrence, width: usize) -> Vec<(usize, u64)> {
    let (shortest_lag, _) = recurrence.terms[0];
    let order = recurrence.order();
    if width > 1 || shortest_lag * order >= FEW_VALUES * recurrence.terms.len() {
        return recurrence.terms.clone();
    }
    let weights = recurrence.jump_of(STRETCHED_LAG + order - 1);
    (STRETCHED_LAG..).zip(weights.into_iter().rev()).collect()
}

impl<R: Residue> Twin for LaggedRows<R> {
    fn fill(&mut self, level: Level, out: RawMut) {
        for out in out.cast::<R>().chunks_mut(self.pass_len) {
            let reach = self.ahead.len();
            self.ahead.resize(reach + out.len(), R::default());
            for start in (reach..reach + out.len()).step_by(self.products.len()) {
                let (known, rest) = self.ahead.split_at_mut(start);
                let count = rest.len().min(self.products.len());
                for Term { distance, multiplier } in &self.terms {
                    let mut terms = &known[start - distance..];
                    if let Some(multiplier) = multiplier {
                        R::map(level, multiplier, terms, &mut self.products[..count]);
                        terms = &self.products;
                    }
                    R::add(level, self.m, terms, &mut rest[..count]);
                }
            }
            out.copy_from_slice(&self.ahead[..out.len()]);
            self.ahead.drain(..out.len());
        }
    }
}

pub(super) fn twin(recurrence: &Recurrence, states: &[&[u64]]) -> Box<dyn Twin> {
    if recurrence.m.is_wide() {
        Box::new(LaggedRows::<u64>::new(recurrence, states))
    } else {
        Box::new(LaggedRows::<u32>::new(recurrence, states))
    }
}
