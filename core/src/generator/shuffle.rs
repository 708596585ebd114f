//! MacLaren and Marsaglia's shuffle (1965): one LCG fills a table, and another picks from it.

use super::family::{Family, nonzero_residue, parse_modulus, residues};
use super::lcg::{Lcg, ends_on_fixed_point};
use super::mapping::RawRange;
use super::split_mix::split_mix;
use crate::error::{Result, ensure};
use crate::math::modular::Affine;
use crate::text::{Spec, parse_integer, parse_signed};
use num_bigint::BigUint;

const LARGEST_TABLE: u128 = 4096;

/// Where a state holds the filler's value, the chooser's value, and the start of the table.
const FILLER: usize = 0;
const CHOOSER: usize = 1;
const TABLE: usize = 2;

pub(crate) struct Shuffle {
    filler: Affine,
    chooser: Affine,
    /// The length of the table.
    table: usize,
}

impl Shuffle {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["a", "c", "m", "table"])?;
        let a = spec.required("a", Spec::list(parse_signed))?;
        let c = spec.optional("c", Spec::list(parse_signed))?.unwrap_or(vec![0, 0]);
        let m = spec.required("m", Spec::list(parse_modulus))?;
        ensure!(
            [a.len(), c.len(), m.len()] == [2; 3],
            "shuffle takes two of each parameter, as in shuffle:a=16807/48271,m=2^31-1/2^31-1"
        );
        let table = spec.optional("table", parse_integer)?.unwrap_or(128);
        ensure!(
            (1..=LARGEST_TABLE).contains(&table),
            "shuffle: table={table} must be from 1 to {LARGEST_TABLE}"
        );
        let map =
            |i: usize| Affine { a: m[i].reduce_signed(a[i]), c: m[i].reduce_signed(c[i]), m: m[i] };
        Ok(Self { filler: map(0), chooser: map(1), table: table as usize })
    }
}

impl Family for Shuffle {
    fn spec(&self) -> String {
        let Self { filler: x, chooser: y, table } = self;
        format!(
            "shuffle:a={}/{},c={}/{},m={}/{},table={table}",
            x.a,
            y.a,
            x.c,
            y.c,
            x.m.get(),
            y.m.get()
        )
    }

    fn range(&self) -> RawRange {
        Lcg(self.filler).range()
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        let Some(seed) = seed else { return self.given(&[1, 1]) };
        let words = split_mix(seed).zip([self.filler.m, self.chooser.m]);
        self.given(&words.map(|(word, m)| nonzero_residue(word, m)).collect::<Vec<_>>())
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        let mut state = residues(words, &[self.filler.m, self.chooser.m])?;
        for _ in 0..self.table {
            state[FILLER] = self.filler.apply(state[FILLER]);
            state.push(state[FILLER]);
        }
        Ok(state)
    }

    fn restored(&self, words: &[u64]) -> Result<Vec<u64>> {
        let mut moduli = vec![self.filler.m; TABLE + self.table];
        moduli[CHOOSER] = self.chooser.m;
        let state = residues(words, &moduli)?;
        ensure!(
            !self.freezes(&state) && (self.filler.c != 0 || !state[TABLE..].contains(&0)),
            "this shuffle can never be in the saved state"
        );
        Ok(state)
    }

    fn freezes(&self, state: &[u64]) -> bool {
        ends_on_fixed_point(self.filler, state[FILLER])
            || ends_on_fixed_point(self.chooser, state[CHOOSER])
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        state[FILLER] = self.filler.apply(state[FILLER]);
        state[CHOOSER] = self.chooser.apply(state[CHOOSER]);
        let slot =
            (u128::from(state[CHOOSER]) * self.table as u128 / self.chooser.m.get()) as usize;
        let fresh = state[FILLER];
        std::mem::replace(&mut state[TABLE + slot], fresh)
    }

    fn period_bound(&self) -> BigUint {
        BigUint::from(self.filler.m.get()) * self.chooser.m.get()
    }
}
