//! Sixteen far-apart sequences of xoshiro256++, taken in turn. A vector unit makes them with no shuffling.

use super::family::{Family, Leap};
use super::layout::{Distance, Layout};
use super::mapping::RawRange;
use super::xoshiro::{Xoshiro, four};
use crate::error::Result;
use crate::memo::Lazy;
use num_bigint::BigUint;

pub(crate) const LANES: usize = 16;
/// Lane j starts j times 2 to this power steps after lane 0, so the lanes share out one substream of xoshiro.
const LANE_BITS: u32 = 124;
/// Where a state holds the lane whose turn it is.
pub(crate) const TURN: usize = 4 * LANES;
/// Where a jump holds its odd draws.
const ODD_DRAWS: usize = 4;

static TO_NEXT_LANE: Lazy<Vec<u64>> =
    Lazy::new(|| (0..LANE_BITS).fold(Xoshiro.one_step(), |jump, _| Xoshiro.compose(&jump, &jump)));

/// A state is four words for each lane, and the turn. A jump is xoshiro's jump for the steps that every lane takes,
/// and the draws that are left over.
pub(crate) struct XoshiroLanes;

fn spread(mut lane: Vec<u64>) -> Vec<u64> {
    let mut state = lane.clone();
    for _ in 1..LANES {
        Xoshiro.apply(&TO_NEXT_LANE, &mut lane);
        state.extend(&lane);
    }
    state.push(0);
    state
}

impl Family for XoshiroLanes {
    fn spec(&self) -> String {
        format!("{}:lanes={LANES}", Xoshiro.spec())
    }

    fn range(&self) -> RawRange {
        Xoshiro.range()
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        Xoshiro.seeded(seed).map(spread)
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        Xoshiro.given(words).map(spread)
    }

    #[inline]
    fn next(&self, state: &mut [u64]) -> u64 {
        let turn = state[TURN] as usize;
        state[TURN] = ((turn + 1) % LANES) as u64;
        Xoshiro.next(&mut state[4 * turn..][..4])
    }

    fn period_bound(&self) -> BigUint {
        Xoshiro.period_bound() * LANES
    }

    fn period(&self, _: &[u64]) -> Option<BigUint> {
        Some(self.period_bound())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

/// The jump of no steps, which is the polynomial 1.
const STAY: [u64; 4] = [1, 0, 0, 0];

impl Leap for XoshiroLanes {
    fn one_step(&self) -> Vec<u64> {
        [&STAY[..], &[1]].concat()
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        let odd_draws = first[ODD_DRAWS] + second[ODD_DRAWS];
        let mut jump = Xoshiro.compose(first, second);
        if odd_draws >= LANES as u64 {
            jump = Xoshiro.compose(&jump, &Xoshiro.one_step());
        }
        jump.push(odd_draws % LANES as u64);
        jump
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        if four(jump) != STAY {
            state[..TURN].chunks_mut(4).for_each(|lane| Xoshiro.apply(jump, lane));
        }
        for _ in 0..jump[ODD_DRAWS] {
            self.next(state);
        }
    }

    fn applies_slowly(&self) -> bool {
        true
    }

    /// They start where those of plain xoshiro do.
    fn published_layout(&self) -> Option<Layout> {
        let plain = Xoshiro.published_layout()?;
        let in_draws = |steps: Distance| Distance::power_of_two(steps.shift + LANES.ilog2());
        Some(Layout {
            stream: in_draws(plain.stream),
            substream: in_draws(plain.substream),
            ..plain
        })
    }
}
