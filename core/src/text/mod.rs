//! Numbers and specs as users type them.

pub(crate) mod decimal;
mod number;
mod spec;

pub use number::parse_integer;
pub use number::short_float;
pub(crate) use number::{parse_float, parse_signed};
pub(crate) use spec::Spec;

/// The start of a user's text, safe to show on a terminal.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown = String::new();
    for character in text.chars().take(SHOWN) {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    if text.chars().nth(SHOWN).is_some() {
        shown.push_str("...");
    }
    shown
}

/// Writes items with a separator between them.
pub fn join<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
