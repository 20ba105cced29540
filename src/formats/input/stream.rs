//! A source of bytes whose beginning can be looked at before it is read.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::base::{Error, Place, Result};

/// One block of a tar archive, which is enough to tell any container or encoding.
const HEAD: usize = 512;

pub(crate) struct Stream<'a> {
    head: io::Cursor<Vec<u8>>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Stream<'a> {
    pub(crate) fn new(name: &str, source: impl Read + 'a) -> Result<Self> {
        let mut rest = Box::new(source);
        let mut head = Vec::with_capacity(HEAD);
        let read = rest.by_ref().take(HEAD as u64).read_to_end(&mut head);
        read.map_err(|cause| read_error(name, cause))?;
        let head = io::Cursor::new(head);
        Ok(Self { head, rest })
    }

    /// The first bytes.
    pub(crate) fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    pub(crate) fn is_archive(&self) -> bool {
        self.head().get(257..262) == Some(b"ustar") && self.head().contains(&0)
    }

    /// Leaves out the first bytes of the head.
    pub(crate) fn skip(&mut self, bytes: usize) {
        self.head.set_position(bytes as u64);
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.head.read(out)? {
            0 => read_retrying(&mut self.rest, out),
            count => Ok(count),
        }
    }
}

/// A host's signal handlers may interrupt any read.
fn read_retrying(source: &mut impl Read, out: &mut [u8]) -> io::Result<usize> {
    loop {
        match source.read(out) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    File::open(path).map_err(|cause| read_error(&path.display().to_string(), cause))
}

/// Names the file in the error of a read.
pub(crate) fn read_error(name: &str, error: io::Error) -> Error {
    let truncated = error.kind() == io::ErrorKind::UnexpectedEof;
    match Error::from(error) {
        Error::Io(_) if truncated => Error::Io(format!("cannot read {name}: it is truncated")),
        Error::Io(cause) => Error::Io(format!("cannot read {name}: {cause}")),
        own => own,
    }
}

/// An error about a file as a whole.
pub(crate) fn malformed(name: &str, cause: impl Into<String>) -> Error {
    let place = Place {
        source: name.into(),
        ..Place::default()
    };
    Error::syntax(place, cause)
}
