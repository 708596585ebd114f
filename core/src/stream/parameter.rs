//! A parameter of a fill.

use std::ops::Range;

/// A parameter of a [`Fill`](crate::varying::Fill). Give a number for all the variates, or a slice with one for each.
///
/// ```
/// use leapstream_core::varying::Parameter;
///
/// assert_eq!(Parameter::from(2.0), Parameter::Same(2.0));
/// assert_eq!(Parameter::<f64>::from(&[1.0, 2.0]), Parameter::Each(&[1.0, 2.0]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter<'a, T> {
    /// One value for all the variates.
    Same(T),
    /// A value for each variate.
    Each(&'a [T]),
}

impl<T: Copy> Parameter<'_, T> {
    /// Whether it has a value for each of `len` variates.
    pub(crate) fn fits(self, len: usize) -> bool {
        !matches!(self, Self::Each(values) if values.len() != len)
    }

    /// That of some of the variates.
    pub(crate) fn part(self, indices: Range<usize>) -> Self {
        if let Self::Each(values) = self { Self::Each(&values[indices]) } else { self }
    }

    #[inline(always)]
    pub(crate) fn at(self, index: usize) -> T {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => values[index],
        }
    }

    #[inline(always)]
    pub(crate) fn all(self, holds: impl Fn(T) -> bool) -> bool {
        match self {
            Self::Same(value) => holds(value),
            Self::Each(values) => values.iter().fold(true, |all, &value| all & holds(value)),
        }
    }
}

impl<T> From<T> for Parameter<'_, T> {
    fn from(value: T) -> Self {
        Self::Same(value)
    }
}

impl<'a, T> From<&'a [T]> for Parameter<'a, T> {
    fn from(values: &'a [T]) -> Self {
        Self::Each(values)
    }
}

impl<'a, T> From<&'a Vec<T>> for Parameter<'a, T> {
    fn from(values: &'a Vec<T>) -> Self {
        Self::Each(values)
    }
}

impl<'a, T, const N: usize> From<&'a [T; N]> for Parameter<'a, T> {
    fn from(values: &'a [T; N]) -> Self {
        Self::Each(values)
    }
}
