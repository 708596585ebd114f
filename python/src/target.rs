//! What an engine draws from: a stream or a bank.

use crate::pool::{cores, thread_pool};
use leapstream::{Bank, Error, Parallel, Result, Source, Stream};

/// So many values repay starting a thread.
const VALUES_FOR_THREAD: usize = 1 << 17;

pub enum Target {
    Stream(Box<Stream>),
    Bank(Bank),
}

impl Target {
    pub fn stream(&mut self) -> Result<&mut Stream> {
        match self {
            Self::Stream(stream) => Ok(stream),
            Self::Bank(_) => Err(Error::Invalid("this needs a single stream, not a bank".into())),
        }
    }

    /// The address of the next draw, in the first column.
    pub fn source(&self) -> Source {
        match self {
            Self::Stream(stream) => stream.source(),
            Self::Bank(bank) => bank.source(),
        }
    }

    /// Does a fill of `len` values on up to so many threads, or on every core.
    pub fn fill(
        &mut self,
        len: usize,
        threads: Option<usize>,
        fill: &mut (dyn FnMut(&mut Parallel) -> Result<()> + Send),
    ) -> Result<()> {
        let threads = match len / VALUES_FOR_THREAD {
            0 | 1 => 1,
            shares => shares.min(threads.unwrap_or_else(cores)),
        };
        let mut work = || {
            let source = match self {
                Self::Stream(stream) => stream.in_parallel(),
                Self::Bank(bank) => bank.in_parallel(),
            };
            let mut source = source.only_if(threads > 1);
            // A sampler's fill cannot fail, so an empty one first shows whether there is memory for a bank.
            source.fill::<u32>(&mut [])?;
            fill(&mut source)
        };
        if threads == 1 { work() } else { thread_pool(threads)?.install(work) }
    }
}
