//! The threads of one call.

use leapstream::{Error, Result};

const MOST_THREADS: usize = 1024;
/// Parsing a deeply nested expression takes more than a thread's default stack.
const STACK_BYTES: usize = 8 << 20;

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// A pool for one call. rayon's global pool would have no threads in a forked child, which is how
/// `multiprocessing` often starts its workers.
pub fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    if !(1..=MOST_THREADS).contains(&threads) {
        return Err(Error::Invalid(format!(
            "threads is {threads}, but must be from 1 to {MOST_THREADS}"
        )));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|cause| Error::Io {
        context: "cannot start threads".into(),
        cause: std::io::Error::other(cause),
    })
}

/// Does some work in a pool of so many threads, or on this one alone. It is told whether it has a pool.
pub fn on_threads(threads: usize, work: impl FnOnce(bool) -> Result<()> + Send) -> Result<()> {
    if threads == 1 { work(false) } else { thread_pool(threads)?.install(|| work(true)) }
}

/// The threads that so many values repay, up to `most` or the cores.
pub fn threads_for(len: usize, most: Option<usize>) -> usize {
    const VALUES_FOR_THREAD: usize = 1 << 17;
    match len / VALUES_FOR_THREAD {
        0 | 1 => 1,
        shares => shares.min(most.unwrap_or_else(cores)),
    }
}
