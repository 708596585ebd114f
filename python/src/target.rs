//! What an engine draws from: a stream or a bank.

use crate::pool::{on_threads, threads_for};
use leapstream::varying::Parameter;
use leapstream::{Bank, Error, Key, KeyedBank, Parallel, Result, Source, Stream};

pub enum Target {
    Stream(Box<Stream>),
    Bank(Bank),
    Keyed(Keyed),
}

/// A keyed bank that owns its ids.
pub struct Keyed {
    pub key: Key,
    pub ids: Vec<u64>,
    /// One for all the ids, or one for each.
    pub steps: Vec<u32>,
    pub offset: u64,
}

impl Keyed {
    fn bank(&self) -> Result<KeyedBank<'_>> {
        let steps = if let [step] = self.steps[..] {
            Parameter::Same(step)
        } else {
            Parameter::Each(&self.steps)
        };
        let mut bank = self.key.bank(&self.ids, steps)?;
        bank.seek(self.offset)?;
        Ok(bank)
    }

    fn first_source(&self) -> Source {
        let source = self.key.source(
            self.ids.first().map_or(0, |&id| id),
            self.steps.first().map_or(0, |&step| step),
        );
        let (_, _, step_start) = source.address();
        source.offset(step_start + u128::from(self.offset))
    }
}

impl Target {
    pub fn stream(&mut self) -> Result<&mut Stream> {
        match self {
            Self::Stream(stream) => Ok(stream),
            _ => Err(Error::Invalid("this needs a single stream, not a bank".into())),
        }
    }

    /// The address of the next draw, in the first column.
    pub fn source(&self) -> Source {
        match self {
            Self::Stream(stream) => stream.source(),
            Self::Bank(bank) => bank.source(),
            Self::Keyed(keyed) => keyed.first_source(),
        }
    }

    /// Does a fill of `len` values on up to so many threads, or on every core.
    pub fn fill(
        &mut self,
        len: usize,
        threads: Option<usize>,
        fill: &mut (dyn FnMut(&mut Parallel) -> Result<()> + Send),
    ) -> Result<()> {
        on_threads(threads_for(len, threads), |is_shared| match self {
            Self::Stream(stream) => fill(&mut stream.in_parallel().only_if(is_shared)),
            Self::Bank(bank) => {
                // A sampler's fill cannot fail, so an empty one first shows whether there is memory for the bank.
                bank.fill::<u32>(&mut [])?;
                fill(&mut bank.in_parallel().only_if(is_shared))
            }
            Self::Keyed(keyed) => {
                let mut bank = keyed.bank()?;
                fill(&mut bank.in_parallel().only_if(is_shared))?;
                keyed.offset = bank.offset();
                Ok(())
            }
        })
    }
}
