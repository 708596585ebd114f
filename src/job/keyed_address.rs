//! How a job came by its keyed source, for its report.

use crate::error::{Result, ensure, invalid};
use crate::internals::{
    GeneratorInternals as _, Kind, STEP_BITS, SourceInternals as _, Text, check_within_step,
    excerpt,
};
use crate::{Key, Source};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct KeyedAddress {
    seed: Text<u64>,
    /// The labels that lead from the seed's key to the job's.
    key: Vec<String>,
    id: Text<u64>,
    step: u32,
}

impl KeyedAddress {
    /// The address under the seed of `base`, and its source. A label of digits alone is a number.
    pub fn new(base: &Source, labels: &[&str], id: u64, step: u32) -> Result<(Self, Source)> {
        let generator = base.generator();
        ensure!(
            matches!(generator.kind(), Kind::Philox),
            "keys are for philox4x32, not for {generator}"
        );
        let seed = base.plain_seed().filter(|_| base.address() == (0, 0, 0)).ok_or_else(|| {
            invalid!("a key comes from a seed alone; its id and step take the place of a state, a stream and a substream")
        })?;
        let mut key = Key::new(seed);
        for &label in labels {
            let is_number = !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_digit());
            key = match label.parse::<u64>() {
                _ if !is_number => key.child(label),
                Ok(number) => key.child(number),
                Err(_) => return Err(invalid!("the label {} must be below 2^64", excerpt(label))),
            };
        }
        let labels = labels.iter().map(|&label| label.to_owned()).collect();
        let (stream, substream, offset) = key.source(id, step).address();
        let source =
            base.clone().seed(key.seed()).stream(stream).substream(substream).offset(offset);
        Ok((Self { seed: Text(seed), key: labels, id: Text(id), step }, source))
    }

    /// Refuses a run that would go on into the numbers of the next step.
    pub fn check_reach(&self, source: &Source, draws: u128) -> Result<()> {
        let skipped = source.first_draw().saturating_sub(u128::from(self.step) << STEP_BITS);
        check_within_step(skipped.saturating_add(draws))
    }
}
