//! Reading text and writing files, within the budget.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use tempfile::{NamedTempFile, TempPath};

use super::{Buffer, Error, Meter, Result};

/// The longest text that is read whole, in bytes.
const MAX_TEXT: usize = 1 << 30;
/// The most bytes that are written between two looks at the meter.
const PIECE: usize = 1 << 15;

impl From<io::Error> for Error {
    /// Recovers an `Error` that had to pass through `Read` or `Write`.
    fn from(error: io::Error) -> Self {
        match error.downcast::<Self>() {
            Ok(inner) => inner,
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Self::OutOfMemory,
            Err(error) => Self::Io(error.to_string()),
        }
    }
}

/// Names the file in the error of a read.
pub(crate) fn read_error(name: &str, error: io::Error) -> Error {
    let is_truncated = error.kind() == io::ErrorKind::UnexpectedEof;
    match Error::from(error) {
        Error::Io(_) if is_truncated => Error::Io(format!("cannot read {name}: it is truncated")),
        Error::Io(cause) => Error::Io(format!("cannot read {name}: {cause}")),
        other => other,
    }
}

/// An error about a file as a whole.
#[cfg(feature = "formats")]
pub(crate) fn malformed(name: &str, cause: impl Into<String>) -> Error {
    let place = super::Place {
        source: name.into(),
        ..Default::default()
    };
    Error::syntax(place, cause)
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    File::open(path).map_err(|cause| read_error(&path.display().to_string(), cause))
}

/// The one place where text is decoded. It honours a byte-order mark, and gives UTF-8 without one.
/// Bytes of a legacy code page pass through, and only a comment may hold them.
pub(crate) fn decoded<R: Read>(source: R) -> impl Read + use<R> {
    DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .strip_bom(true)
        .build(source)
}

/// A whole text, [`decoded`]. `name` stands for it in messages.
pub(crate) fn read_text(name: &str, source: impl Read, meter: &Meter) -> Result<Buffer<u8>> {
    let text = read_bytes(name, decoded(source).take(MAX_TEXT as u64 + 1), meter)?;
    if text.len() > MAX_TEXT {
        let cause = format!("{name} has more than {MAX_TEXT} bytes");
        return Err(Error::TooLarge(cause));
    }
    Ok(text)
}

/// All that is left of a source, in a buffer that grows only with what is really there.
pub(crate) fn read_bytes(name: &str, source: impl Read, meter: &Meter) -> Result<Buffer<u8>> {
    let mut bytes = meter.buffer();
    io::copy(&mut Metered::new(source, meter), &mut bytes)
        .map_err(|cause| read_error(name, cause))?;
    Ok(bytes)
}

impl Write for Buffer<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.extend_from_slice(bytes).map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A reader or a writer that looks whether to stop before each piece.
pub(crate) struct Metered<'a, T> {
    inner: T,
    meter: &'a Meter,
}

impl<'a, T> Metered<'a, T> {
    pub(crate) fn new(inner: T, meter: &'a Meter) -> Self {
        Self { inner, meter }
    }
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            self.meter.poll().map_err(io::Error::other)?;
            match self.inner.read(out) {
                // A host's signal handlers may interrupt any read.
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

impl<W: Write> Write for Metered<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.meter.poll().map_err(io::Error::other)?;
        self.inner.write(&bytes[..bytes.len().min(PIECE)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Runs `write` on a temporary file, which takes the place of `path` only if all goes well.
/// A device or a pipe is written directly, and a symbolic link is followed.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    replace(path, write).map_err(|error| match error {
        Error::Io(cause) => Error::Io(format!("cannot write {}: {cause}", path.display())),
        other => other,
    })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let fill = |file: &File| -> Result<()> {
        let mut out = BufWriter::with_capacity(2 * PIECE, file);
        write(&mut out)?;
        Ok(out.flush()?)
    };
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&File::create(path)?);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let temporary = create_temporary(&path)?;
    if let Some(old) = existing {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    fill(temporary.as_file())?;
    temporary.persist(path).map_err(|failure| failure.error)?;
    Ok(())
}

/// Not `tempfile`'s own, whose random names leave state in the thread that a host's leak checker
/// reports.
fn create_temporary(beside: &Path) -> io::Result<NamedTempFile> {
    for attempt in 0..u16::MAX {
        let path = beside.with_file_name(format!(".qualsim-{}-{attempt}", std::process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            file => {
                let (file, path) = (file?, TempPath::try_from_path(path)?);
                return Ok(NamedTempFile::from_parts(file, path));
            }
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}
