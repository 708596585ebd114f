//! Whether a run fits its generator's period and the streams that it asked for.

use super::{Columns, Source};
use crate::error::Result;
use crate::generator::layout::{Distance, Layout};
use num_bigint::BigUint;

impl Source {
    /// Checks this source for a run that takes `draws` from each of `columns`, and returns what is
    /// unwise about it: using over 1% of the period, or running into the next stream or substream.
    ///
    /// ```
    /// use leapstream_core::{Columns, Source};
    ///
    /// let short = Source::new("payne".parse()?).stream(3);
    /// assert!(short.warnings(Columns::ONE, 100_000)?.is_empty());
    /// assert!(short.warnings(Columns::ONE, 100_001)?[0].contains("next stream"));
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the source cannot be opened, or some of the columns do not exist.
    pub fn warnings(&self, columns: Columns, draws: u128) -> Result<Vec<String>> {
        let origin = self.origin()?;
        self.check_reachable(self.first_draw())?;
        columns.spacing(self)?;
        let generator = self.generator();
        let exact_period = generator.family().period(&origin);
        let at_most = if exact_period.is_some() { "" } else { "at most " };
        let period = exact_period.unwrap_or_else(|| generator.family().period_bound());

        let mut warnings = Vec::new();
        let total = BigUint::from(draws) * columns.count();
        if &total * 100u8 > period {
            warnings.push(format!(
                "{total} draws are over 1% of the period of {generator}, {at_most}{period}"
            ));
        }
        let Ok(layout) = self.layout() else { return Ok(warnings) };
        warnings.extend(self.overruns(&layout, columns, draws));
        let (more_streams, _) = columns.span();
        let last_stream = self.stream_number() + more_streams;
        if layout.stream.times(last_stream).total() >= period {
            warnings.push(format!(
                "stream {last_stream} starts past the period of {generator}, {at_most}{period}, \
                 so it repeats numbers of earlier streams"
            ));
        }
        Ok(warnings)
    }

    /// A run may go on through substreams and streams as one sequence. It is warned only if it named
    /// one, or has columns in the next.
    fn overruns(&self, layout: &Layout, columns: Columns, draws: u128) -> Vec<String> {
        let (more_streams, more_substreams) = columns.span();
        let into_substream = BigUint::from(self.first_draw()) + draws;
        let into_stream = layout.substream.times(self.substream_number()).total() + &into_substream;
        let mut warnings = Vec::new();
        if self.names_substream() || more_substreams > 0 {
            warnings.extend(overrun("substream", into_substream, layout.substream));
        }
        if self.names_stream() || more_streams > 0 {
            warnings.extend(overrun("stream", into_stream, layout.stream));
        }
        warnings
    }
}

fn overrun(what: &str, reach: BigUint, length: Distance) -> Option<String> {
    let length = length.total();
    (reach > length).then(|| {
        format!("the run reaches draw {reach} of a {what} of {length} draws, so it repeats numbers of the next {what}")
    })
}
