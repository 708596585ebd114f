//! A quick check of a device, before it is trusted with a job that did not ask for it.

use super::{Gpu, Output};
use crate::error::{Error, Result};
use crate::{Cpu, Source};

/// Random123's known answer for Philox4x32-10, with a counter and a key of zero.
const PHILOX_OF_ZERO: [u32; 4] = [0x6627_e8d5, 0xe169_c58d, 0xbc57_ac4c, 0x9b00_dbd8];
/// These values take several workgroups of lanes, and end inside a vector.
const TRIAL_LEN: usize = 40_003;

impl Gpu {
    /// Checks a known answer, and then the first words of a source against the scalar reference.
    pub(crate) fn try_out(&self, source: &Source) -> Result<()> {
        self.expect_words(&Source::default().seed(0), &PHILOX_OF_ZERO)?;
        let mut words = vec![0; TRIAL_LEN];
        source.open()?.on(Cpu::REFERENCE).fill(&mut words[..]);
        self.expect_words(source, &words)
    }

    fn expect_words(&self, source: &Source, want: &[u32]) -> Result<()> {
        let got: Vec<u32> = self.read(&self.fill(source, &Output::U32, want.len() as u64)?)?;
        if got == want {
            return Ok(());
        }
        Err(Error::Mismatch(format!("it gives wrong values for {}", source.generator())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trial_passes_right_words_and_fails_wrong_ones() {
        let Some(gpu) = crate::gpu::for_test() else { return };
        gpu.try_out(&Source::new("mrg32k3a".parse().unwrap())).unwrap();
        assert!(gpu.expect_words(&Source::default().seed(1), &PHILOX_OF_ZERO).is_err());
    }
}
