//! Ending a run in order when the process is asked to stop.

use crate::job::Runner;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::ffi::c_int;
use std::sync::Arc;

/// Lets Ctrl-C, SIGTERM or a hang-up end a run in order, with
/// [`Error::Interrupted`](crate::Error::Interrupted). A second one ends the process at once. A signal that
/// the process was told to ignore, as by `nohup`, stays ignored.
pub fn interruptible(runner: Runner) -> Runner {
    let is_interrupted = Arc::default();
    for signal in stopping_signals() {
        // Handlers run in this order, so the first sees the flag as the signal before has left it.
        // Without them, the signal still ends the process and the last checkpoint stands.
        _ = flag::register_conditional_shutdown(signal, 1, Arc::clone(&is_interrupted));
        _ = flag::register(signal, Arc::clone(&is_interrupted));
    }
    runner.interrupt_on(is_interrupted)
}

fn stopping_signals() -> Vec<c_int> {
    #[cfg(unix)]
    if let Some(ignored) = ignored_signals() {
        let all = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
        return all.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0).collect();
    }
    // Where the system does not tell, a hang-up is left alone, since `nohup` may have set it.
    vec![SIGINT, SIGTERM]
}

/// A mask whose bit n - 1 is set if signal n is ignored. Linux tells it with no need of `unsafe`.
#[cfg(unix)]
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}
