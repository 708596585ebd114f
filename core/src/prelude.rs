//! What most programs need, under names that do not clash with those of rand's prelude.
//!
//! ```
//! use leapstream_core::prelude::*;
//! use rand::prelude::*;
//!
//! let mut stream = Stream::new("philox4x32", 1)?;
//! let gaps = Sampler::tabulated(&Dist::exponential(4.0)?)?;
//! let gap = gaps.draw(&mut stream) + stream.normal(0.0, 0.1)?;
//! let die = stream.random_range(1..=6);
//! let by_rand = gaps.sample(&mut stream);
//! # Ok::<(), leapstream_core::Error>(())
//! ```

/// Our `Distribution` is a type, and would hide rand's trait of that name.
pub use crate::Distribution as Dist;
pub use crate::varying::{Draw as _, Fill as _};
pub use crate::{Bank, Columns, Key, LightStream, Sampler, Source, Stream};
