//! The twin of xoshiro256++ in lanes. One sequence is a bank of plain xoshiro, read row by row.

use super::Twin;
use super::raw::RawMut;
use super::xoshiro::GroupedColumns;
use crate::generator::xoshiro_lanes::{LANES, TURN};
use fearless_simd::Level;

/// The twin of a bank. Each lane has a plain bank of all the columns, and they take the rows in turn.
struct TakingTurns {
    lanes: Vec<GroupedColumns>,
    turn: usize,
    width: usize,
}

impl Twin for TakingTurns {
    fn fill(&mut self, level: Level, out: RawMut) {
        for row in out.cast().chunks_mut(self.width) {
            self.lanes[self.turn].fill(level, RawMut::Wide(row));
            self.turn = (self.turn + 1) % LANES;
        }
    }
}

/// The words of the lane that gives the value this many draws ahead.
fn lane(state: &[u64], ahead: usize) -> &[u64] {
    &state[(state[TURN] as usize + ahead) % LANES * 4..][..4]
}

pub(super) fn twin(states: &[&[u64]]) -> Box<dyn Twin> {
    if let [state] = states {
        return Box::new(GroupedColumns::new(&std::array::from_fn::<_, LANES, _>(|ahead| {
            lane(state, ahead)
        })));
    }
    let bank = |ahead| {
        GroupedColumns::new(&states.iter().map(|state| lane(state, ahead)).collect::<Vec<_>>())
    };
    Box::new(TakingTurns { lanes: (0..LANES).map(bank).collect(), turn: 0, width: states.len() })
}
