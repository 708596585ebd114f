//! Finding a cycle by stepping, in constant memory.

use crate::generator::family::Family;

/// The tail and the period by Brent's method, if the cycle closes within `budget` steps.
pub(super) fn find(family: &dyn Family, start: &[u64], budget: u64) -> Option<(u64, u64)> {
    let (mut mark, mut marked_at, mut state) = (start.to_vec(), 0, start.to_vec());
    let period = (1..=budget).find_map(|step| {
        family.next(&mut state);
        // Most of these generators are permutations, whose cycles pass through the start.
        if state == start {
            return Some(step);
        } else if state == mark {
            return Some(step - marked_at);
        } else if step.is_power_of_two() {
            mark.copy_from_slice(&state);
            marked_at = step;
        }
        None
    })?;
    let (mut behind, mut ahead, mut tail) = (start.to_vec(), start.to_vec(), 0);
    (0..period).for_each(|_| _ = family.next(&mut ahead));
    while behind != ahead {
        family.next(&mut behind);
        family.next(&mut ahead);
        tail += 1;
    }
    Some((tail, period))
}

/// The raw values of one lap.
pub(super) fn values(family: &dyn Family, start: &[u64], tail: u64, period: u64) -> Vec<String> {
    let mut state = start.to_vec();
    (0..tail + period)
        .map(|_| family.next(&mut state))
        .skip(tail as usize)
        .map(|value| value.to_string())
        .collect()
}
