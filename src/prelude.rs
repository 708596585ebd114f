//! What most programs need, under names that do not clash with those of rand's prelude.
//!
//! ```
//! use leapstream::prelude::*;
//! use rand::prelude::*;
//!
//! let mut stream = Stream::new("philox4x32", 1)?;
//! let gaps = Sampler::tabulated(&Dist::exponential(4.0)?)?;
//! let gap = gaps.draw(&mut stream) + stream.normal(0.0, 0.1)?;
//! let die = stream.random_range(1..=6);
//! let by_rand = gaps.sample(&mut stream);
//! # Ok::<(), leapstream::Error>(())
//! ```

pub use crate::job::Runner;
pub use crate::model::Model;
pub use leapstream_core::prelude::*;
