//! Numbers and specs as users type them.

pub(crate) mod decimal;
mod number;
mod spec;
pub(crate) mod unicode;

pub use number::parse_integer;
pub(crate) use number::{parse_float, parse_signed, short_float};
pub(crate) use spec::Spec;

/// The start of a user's text, safe to show on a terminal.
pub(crate) fn excerpt(text: &str) -> String {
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
pub(crate) fn join<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// A list for a message, which is cut short where nobody would read on.
pub(crate) fn join_first<T: ToString>(mut items: impl Iterator<Item = T>) -> String {
    const SHOWN: usize = 32;
    let shown = join(items.by_ref().take(SHOWN), ", ");
    if items.next().is_some() { shown + ", ..." } else { shown }
}
