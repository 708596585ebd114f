//! A program's output. Data goes to standard output; warnings and progress go to standard
//! error.

use crate::error::{Result, invalid, io_error};
use crate::job::{Event, Report};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::fmt::Display;
use std::io::{IsTerminal, Read, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Shorter work shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);
const BAR_LEN: u64 = 10_000;
/// The largest part, of 2^24 cells, is well below this.
const LARGEST_JSON: u64 = 1 << 30;

static NAMES: OnceLock<&[(&str, &str)]> = OnceLock::new();
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

fn clear_progress() {
    bar().take().iter().for_each(ProgressBar::finish_and_clear);
}

/// Shows a run's warnings, and its progress where that is wanted and standard error is a terminal.
pub fn observer(shows_progress: bool) -> impl Fn(Event) + Send + Sync {
    let started = Instant::now();
    let shows_progress = shows_progress && std::io::stderr().is_terminal();
    move |event| match event {
        Event::Warning(warning) => remark("warning", warning),
        Event::Progress(share) if shows_progress && started.elapsed() > PATIENCE => {
            let position = (share * BAR_LEN as f64) as u64;
            let mut bar = bar();
            let bar = bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")
                    .unwrap_or(ProgressStyle::default_bar());
                let bar = ProgressBar::new(BAR_LEN).with_style(style).with_position(position);
                bar.reset_eta();
                bar
            });
            bar.set_position(position);
        }
        _ => {}
    }
}

/// Has errors and warnings speak of your program's options in place of the library's names, such as
/// `("Source::stream_length", "--stream-length")`. The first call counts. For the options of leapstream's own
/// program, adopt a [`Vocabulary`](crate::Vocabulary) instead.
pub fn use_names(library_and_own: &'static [(&'static str, &'static str)]) {
    _ = NAMES.set(library_and_own);
}

/// A message in the names that [`use_names`] was given.
pub fn reworded(message: impl Display) -> String {
    let mut message = message.to_string();
    for (library, own) in NAMES.get().copied().unwrap_or_default() {
        message = message.replace(library, own);
    }
    message
}

/// Writes `kind: message` to standard error, in place of any progress bar.
pub fn remark(kind: &str, message: impl Display) {
    clear_progress();
    // There is nowhere left to report a failure to write here.
    _ = std::io::stderr().write_all(format!("{kind}: {}\n", reworded(message)).as_bytes());
}

/// Prints a line, in place of any progress bar.
///
/// # Errors
///
/// If standard output cannot be written.
pub fn print(text: impl Display) -> Result<()> {
    clear_progress();
    std::io::stdout()
        .write_all(format!("{text}\n").as_bytes())
        .map_err(io_error("cannot write the output"))
}

/// Prints a value as JSON.
///
/// # Errors
///
/// If standard output cannot be written.
pub fn print_json(value: &impl Serialize) -> Result<()> {
    let value = serde_json::json!(value);
    let compact = value.to_string();
    // Indenting a long list of counts would only bloat it.
    print(if compact.len() < 1 << 13 { format!("{value:#}") } else { compact })
}

/// Prints the whole report as JSON, or else its result as text.
///
/// # Errors
///
/// If standard output cannot be written.
pub fn print_report<T: Serialize + Display>(report: &Report<T>, json: bool) -> Result<()> {
    if json { print_json(report) } else { print(&report.result) }
}

/// Reads a stored report or part. `-` is standard input.
///
/// # Errors
///
/// If the file cannot be read.
pub fn read_json(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error| invalid!("cannot read {}: {error}", path.display());
    let reader: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path).map_err(unreadable)?)
    };
    let mut bytes = Vec::new();
    reader.take(LARGEST_JSON).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}
