//! Finding a cycle by stepping, in constant memory.

use crate::error::{Error, Result};
use crate::internals::{Family, Orbit};
use crate::job::Runner;

/// The steps between looks at whether to stop.
const STEPS_AT_ONCE: u64 = 1 << 16;

/// A generator that counts its steps, so that a long search can be interrupted.
struct Walker<'a> {
    family: &'a dyn Family,
    runner: &'a Runner,
    steps: u64,
}

impl Walker<'_> {
    #[inline]
    fn step(&mut self, state: &mut [u64]) -> Result<()> {
        self.family.next(state);
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_AT_ONCE) && self.runner.is_interrupted() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }
}

/// The orbit of a state, if it is found within `budget` steps. That can take up to three times the
/// length of the tail and the period together.
pub(super) fn find(
    family: &dyn Family,
    start: &[u64],
    budget: u64,
    runner: &Runner,
) -> Result<Option<Orbit>> {
    let mut walker = Walker { family, runner, steps: 0 };
    let Some(period) = period(&mut walker, start, budget)? else { return Ok(None) };
    // Two states that are one period apart first meet where the cycle begins.
    let mut behind = start.to_vec();
    let mut ahead = start.to_vec();
    for _ in 0..period {
        walker.step(&mut ahead)?;
    }
    let mut tail = 0;
    while behind != ahead {
        walker.step(&mut behind)?;
        walker.step(&mut ahead)?;
        tail += 1;
    }
    Ok(Some(Orbit { tail, period: period.into() }))
}

/// Brent's method: the state is marked at each power of two of steps. Once the mark is on the cycle,
/// and the next mark is more than a period away, the state comes back to it.
fn period(walker: &mut Walker, start: &[u64], budget: u64) -> Result<Option<u64>> {
    let mut state = start.to_vec();
    let mut mark = start.to_vec();
    let mut marked_at = 0;
    for step in 1..=budget {
        walker.step(&mut state)?;
        // Most generators are permutations, whose cycles pass through the start.
        if state == start {
            return Ok(Some(step));
        } else if state == mark {
            return Ok(Some(step - marked_at));
        } else if step.is_power_of_two() {
            mark.copy_from_slice(&state);
            marked_at = step;
        }
    }
    Ok(None)
}

/// The raw values of one lap.
pub(super) fn values(family: &dyn Family, start: &[u64], tail: u64, period: u64) -> Vec<String> {
    let mut state = start.to_vec();
    for _ in 0..tail {
        family.next(&mut state);
    }
    (0..period).map(|_| family.next(&mut state).to_string()).collect()
}
