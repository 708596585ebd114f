//! The loops that [`vectorized`](super::vectorized) is most often given.

#[inline(always)]
pub fn map<A: Copy, B>(from: &[A], to: &mut [B], convert: impl Fn(A) -> B) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = convert(from);
    }
}

#[inline(always)]
pub fn map_in_place<A: Copy>(values: &mut [A], convert: impl Fn(A) -> A) {
    for value in values {
        *value = convert(*value);
    }
}
