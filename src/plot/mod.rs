//! Pictures, as SVG or PNG.
//!
//! ```
//! use leapstream::{Stream, plot::Figure};
//!
//! let mut uniforms = vec![0.0; 1025];
//! Stream::new("lcg:a=37,c=1,m=2^10", 1)?.fill(&mut uniforms);
//! let svg = Figure::pairs(&uniforms)?.caption("a = 37").svg()?;
//! assert!(svg.contains("Successive pairs"));
//! # Ok::<(), leapstream::Error>(())
//! ```

mod figure;
mod render;
mod results;
mod samples;

pub use figure::Figure;
