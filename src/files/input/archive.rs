//! Walking through a tar archive.

use std::cell::Cell;
use std::io::{self, Read};

use crate::base::Result;
use crate::base::file::{malformed, read_error};

/// The most bytes between two members: padding, headers and a long name.
const MAX_HEADERS: u64 = 1 << 16;

/// A file in an archive.
pub(crate) struct Member<'a> {
    pub(crate) path: String,
    /// As its header claims.
    pub(crate) size: u64,
    pub(crate) content: Box<dyn Read + 'a>,
}

/// Calls `visit` with the files of an archive, and then reads the source to its end, so that a
/// decoder checks its checksum.
pub(super) fn walk<T>(
    name: &str,
    mut source: impl Read,
    visit: impl FnOnce(&mut dyn Iterator<Item = Result<Member<'_>>>) -> Result<T>,
) -> Result<T> {
    let limit = Cell::new(MAX_HEADERS);
    let mut position = 0;
    // Left to itself, `tar` reads names of any length, and takes the end of a truncated file for
    // the end of the archive.
    let mut archive = tar::Archive::new(reader(|out| {
        if position > limit.get() {
            let cause = format!("a tar header is longer than {MAX_HEADERS} bytes");
            return Err(io::Error::other(cause));
        }
        let count = source.read(out)?;
        if count == 0 && !out.is_empty() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        position += count as u64;
        Ok(count)
    }));
    let entries = archive.entries()?.map(|entry| {
        let entry = entry.map_err(|cause| read_error(name, cause))?;
        limit.set((entry.raw_file_position() + MAX_HEADERS).saturating_add(entry.size()));
        as_member(name, entry)
    });
    let visited = visit(&mut entries.filter_map(Result::transpose))?;
    drop(archive);
    io::copy(&mut source, &mut io::sink()).map_err(|cause| read_error(name, cause))?;
    Ok(visited)
}

/// `None` for a folder, and for the member `._name` that macOS adds for a file's attributes.
fn as_member<'a>(name: &str, entry: tar::Entry<'a, impl Read>) -> Result<Option<Member<'a>>> {
    let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
    let kind = entry.header().entry_type();
    if kind.is_hard_link() || kind.is_symlink() || kind.is_gnu_sparse() {
        let cause = format!("the member {path:?} is not a plain file");
        return Err(malformed(name, cause));
    }
    let base = path.rsplit('/').next().unwrap_or_default();
    let is_file = kind.is_file() && !base.is_empty() && !base.starts_with("._");
    Ok(is_file.then(|| Member {
        path: path.trim_start_matches("./").trim_start_matches('/').into(),
        size: entry.size(),
        content: Box::new(entry),
    }))
}

/// A function as a source of bytes.
pub(super) fn reader(read: impl FnMut(&mut [u8]) -> io::Result<usize>) -> impl Read {
    struct Function<F>(F);
    impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Function<F> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.0(out)
        }
    }
    Function(read)
}
