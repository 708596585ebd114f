//! Writing a file so that a failed run leaves the old one whole.

use crate::error::{Result, io_error};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file that replaces its path only on [`Self::commit`]. Dropping it leaves no trace.
///
/// A device or a pipe cannot be replaced, and is written directly.
///
/// ```
/// use leapstream::job::OutputFile;
/// use std::io::Write;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("waits.csv");
/// let mut file = OutputFile::create(&path)?;
/// writeln!(file, "4.5")?;
/// assert!(!path.exists());
/// file.commit()?;
/// assert_eq!(std::fs::read_to_string(&path)?, "4.5\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    path: PathBuf,
    temporary: Option<tempfile::TempPath>,
}

impl OutputFile {
    /// Starts writing, in the folder of `path`.
    ///
    /// # Errors
    ///
    /// If the folder does not exist, or it or the file may not be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::open(path).map_err(io_error(format_args!("cannot write {}", path.display())))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if let Some(existing) = &existing {
            // Opening also shows whether the file may be written.
            let file = File::options().write(true).open(path)?;
            if !existing.is_file() {
                return Ok(Self { file, path: path.into(), temporary: None });
            }
        }
        // A link keeps pointing at the file, rather than being replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // A missing folder is reported here, so that the error does not name the temporary file.
        fs::metadata(folder)?;
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".leapstream-").make_in(folder, create)?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, path, temporary: Some(temporary) })
    }

    /// Whether the bytes end up on a disk, rather than in a device or a pipe.
    pub fn is_regular(&self) -> bool {
        self.temporary.is_some()
    }

    /// Puts the file in place, once its bytes are on the disk.
    ///
    /// # Errors
    ///
    /// If the bytes cannot be stored or the file cannot be renamed. The old file then stays.
    pub fn commit(self) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        let synced = self.file.sync_data();
        drop(self.file);
        let placed =
            synced.and_then(|()| temporary.persist(&self.path).map_err(|failure| failure.error));
        placed.map_err(io_error(format_args!("cannot write {}", self.path.display())))
    }

    /// Replaces a file with these bytes.
    ///
    /// # Errors
    ///
    /// As for [`Self::create`] and [`Self::commit`], or if writing fails.
    pub fn replace(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
        let mut file = Self::create(&path)?;
        file.write_all(bytes)
            .map_err(io_error(format_args!("cannot write {}", path.as_ref().display())))?;
        file.commit()
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
