//! Addresses, streams, banks and their saved states.
//!
//! A [`Source`] is an address. Opening it gives a [`Stream`], which knows where it is and leaves the
//! values to a [`reader`]: that takes raw values from a [`producer`], keeps some in a [`buffer`], and
//! holds the variates of its [`look_ahead`]. A [`Bank`] is many streams side by side, in
//! [`bank_section`]s, and a [`KeyedBank`] is that for any ids of a [`Key`]. All give raw values in rows ([`draws`]), which [`uniform`] turns into values
//! fast and [`reference`] turns into values by their definitions. Every fill of a slice goes
//! through [`passes`], which is also where threads come in.

mod bank;
mod bank_section;
mod buffer;
mod columns;
pub(crate) mod cursor;
pub(crate) mod draws;
mod ids;
pub(crate) mod key;
mod keyed_bank;
mod light;
mod look_ahead;
#[cfg(feature = "rayon")]
pub(crate) mod parallel;
pub(crate) mod parameter;
pub(crate) mod passes;
mod producer;
mod reader;
mod reference;
pub mod rngs;
#[cfg(feature = "serde")]
mod saved;
mod sequence;
mod source;
pub(crate) mod uniform;
mod usage;
pub(crate) mod watch;

pub use bank::Bank;
pub use columns::Columns;
pub use ids::Ids;
pub use key::{Key, Label};
pub use keyed_bank::KeyedBank;
pub use light::{LightStream, LightStreams};
pub(crate) use look_ahead::ReaderId;
#[cfg(feature = "rayon")]
pub use parallel::Parallel;
pub use sequence::Stream;
pub use source::Source;
pub use uniform::Uniform;
