//! Catching wgpu's panic at a lost device, without its message being printed.
//!
//! wgpu reports a device that is lost during a wait by panicking. The message comes from the
//! process's panic hook, before the panic can be caught. So the hook is wrapped once, and it stays
//! silent only for that panic, on a thread that is inside [`catch_quietly`]. A wait also runs the
//! callbacks of whoever shares the device, and their panics pass through.

use std::any::Any;
use std::cell::Cell;
use std::panic;
use std::sync::Once;

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// wgpu gives its panic no type of its own, so only its words tell it from another.
fn is_failed_poll(payload: &(dyn Any + Send)) -> bool {
    payload.downcast_ref::<String>().is_some_and(|text| text.starts_with("Error in Device::poll"))
}

/// The result of polling a device, or `None` if wgpu panicked because the poll failed.
pub(super) fn catch_quietly<T>(work: impl FnOnce() -> T) -> Option<T> {
    static WRAP_HOOK: Once = Once::new();
    // A thread that is already panicking may not change the hook, and an abort needs its message.
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        WRAP_HOOK.call_once(|| {
            let report = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                if !(IS_QUIET.get() && is_failed_poll(panic.payload())) {
                    report(panic);
                }
            }));
        });
    }
    let was_quiet = IS_QUIET.replace(true);
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(work));
    IS_QUIET.set(was_quiet);
    match outcome {
        Err(payload) if !is_failed_poll(&*payload) => panic::resume_unwind(payload),
        outcome => outcome.ok(),
    }
}
