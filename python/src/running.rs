//! Running work on other threads, while the calling thread watches for Ctrl-C.
//!
//! The work never touches the interpreter. It hands any Python code back to the calling thread, where
//! signals and NumPy's error settings apply, and which the interpreter knows about when it shuts down.

use crate::errors::OrRaise;
use crate::pool::{cores, thread_pool};
use crate::turns::SIGNAL_INTERVAL;
use leapstream::job::{Backend, Runner};
use leapstream::{Cpu, Error, Result};
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};

/// The GPU of the last job, since opening one takes tenths of a second.
static OPEN_GPU: Mutex<Option<OpenGpu>> = Mutex::new(None);

struct OpenGpu {
    process: u32,
    device: Option<usize>,
    backend: Backend,
}

fn open_gpu(device: Option<usize>) -> Result<Backend> {
    let process = std::process::id();
    // A fork could leave the mutex locked for good, so nothing waits for it.
    if let Ok(Some(open)) = OPEN_GPU.try_lock().as_deref()
        && (open.process, open.device) == (process, device)
    {
        return Ok(open.backend.clone());
    }
    forget_gpu();
    let backend = Backend::open_device(device)?;
    if let Ok(mut open) = OPEN_GPU.try_lock() {
        *open = Some(OpenGpu { process, device, backend: backend.clone() });
    }
    Ok(backend)
}

/// A device that a forked process has inherited is not its own to close.
fn forget_gpu() {
    let open = OPEN_GPU.try_lock().ok().and_then(|mut open| open.take());
    std::mem::forget(open.filter(|open| open.process != std::process::id()));
}

/// Where and how a job runs.
#[derive(FromPyObject)]
pub struct Running {
    backend: String,
    device: Option<usize>,
    threads: Option<usize>,
}

impl Running {
    /// `None` leaves the choice to the runner.
    pub fn backend(&self) -> Result<Option<Backend>> {
        match (self.backend.as_str(), self.device) {
            ("auto", _) => Ok(None),
            ("gpu", device) => open_gpu(device).map(Some),
            ("scalar", None) => Ok(Some(Cpu::REFERENCE.into())),
            ("simd", None) => Ok(Some(Cpu::default().into())),
            ("scalar" | "simd", Some(_)) => {
                Err(Error::Invalid("device goes with backend 'gpu' or 'auto'".into()))
            }
            (other, _) => Err(Error::Invalid(format!(
                "backend is {other:?}, but must be auto, scalar, simd or gpu"
            ))),
        }
    }

    pub fn device(&self) -> Option<usize> {
        self.device
    }

    /// Does some work with a runner, and waits for it.
    pub fn run<T: Send>(
        &self,
        py: Python,
        mut watch: Watch,
        work: impl FnOnce(&Runner) -> Result<T> + Send,
    ) -> PyResult<T> {
        let pool = thread_pool(self.threads.unwrap_or_else(cores)).or_raise()?;
        let mut runner = Runner::new().interrupt_on(watch.caller.stop.clone());
        if let Some(device) = self.device {
            runner = runner.device(device);
        }
        let mut outcome = Err(Error::Interrupted);
        let finished = Finished(watch.caller());
        // The scope ends when the work does, and passes on its panic.
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _finished = finished;
                outcome = self.backend().and_then(|backend| match backend {
                    Some(backend) => work(&runner.backend(backend)),
                    None => work(&runner),
                });
            });
            watch.serve(py)
        })?;
        if matches!(outcome, Err(Error::Gpu(_))) {
            forget_gpu();
        }
        outcome.or_raise()
    }
}

type Errand = Box<dyn FnOnce(Python) -> PyResult<()> + Send>;

enum Message {
    Errand(Errand),
    Finished,
}

/// How work reaches the thread that waits for it.
#[derive(Clone)]
pub struct Caller {
    sender: mpsc::Sender<Message>,
    stop: Arc<AtomicBool>,
}

impl Caller {
    /// Runs Python code on the calling thread. `None` means that it, or something before it, raised.
    pub fn ask<T: Send + 'static>(
        &self,
        code: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (reply, replies) = mpsc::sync_channel(1);
        let errand = move |py: Python| code(py).map(|value| _ = reply.send(value));
        self.sender.send(Message::Errand(Box::new(errand))).ok()?;
        replies.recv().ok()
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

/// Tells the calling thread when the work ends, even by a panic.
struct Finished(Caller);

impl Drop for Finished {
    fn drop(&mut self) {
        _ = self.0.sender.send(Message::Finished);
    }
}

/// The calling thread's side of one run.
pub struct Watch {
    caller: Caller,
    messages: mpsc::Receiver<Message>,
}

impl Watch {
    pub fn new() -> Self {
        let (sender, messages) = mpsc::channel();
        Self { caller: Caller { sender, stop: Arc::default() }, messages }
    }

    pub fn caller(&self) -> Caller {
        self.caller.clone()
    }

    /// Runs errands and signal handlers until the work ends. The first exception stops the work.
    fn serve(&mut self, py: Python) -> PyResult<()> {
        let mut status = Ok(());
        loop {
            let messages = &mut self.messages;
            let message = py.detach(move || messages.recv_timeout(SIGNAL_INTERVAL));
            status = match message {
                Ok(Message::Finished) => return status,
                Ok(Message::Errand(errand)) => status.and_then(|()| errand(py)),
                Err(_) => status,
            };
            status = status.and_then(|()| py.check_signals());
            self.caller.stop.store(status.is_err(), Ordering::Relaxed);
        }
    }
}
