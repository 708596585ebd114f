//! How a job came by its keyed source, for its report.

use super::key::STEP_BITS;
use super::{Key, Source};
use crate::error::{Result, ensure, invalid};
use crate::generator::Kind;
use crate::text::decimal::Text;
use crate::text::excerpt;
use serde::{Deserialize, Serialize};

/// The last block of a step is kept for making keys.
const DRAWS_IN_STEP: u128 = (1 << STEP_BITS) - 4;

pub(super) fn check_within_step(reach: u128) -> Result<()> {
    ensure!(reach <= DRAWS_IN_STEP, "an id has 2^34-4 draws at each step, and this needs {reach}");
    Ok(())
}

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
        Ok((
            Self { seed: Text(seed), key: labels, id: Text(id), step },
            key.addressed(base.clone(), id, step),
        ))
    }

    /// Refuses a run that would go on into the numbers of the next step.
    pub fn check_reach(&self, source: &Source, draws: u128) -> Result<()> {
        let skipped = source.first_draw().saturating_sub(u128::from(self.step) << STEP_BITS);
        check_within_step(skipped.saturating_add(draws))
    }
}
