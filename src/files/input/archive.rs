//! Walking through a tar archive. The `tar` crate only decodes the headers: its own walk reads
//! names of any length, and takes so much stack that none is left for an xz decoder.

use std::io::{self, Read};

use tar::{Header, PaxExtensions};

use crate::base::Result;
use crate::base::file::{malformed, read_error};

/// The longest name or extended header of a member.
const MAX_EXTENSION: u64 = 1 << 16;

/// Reading it gives the content of the current file.
pub(crate) struct Archive<'a> {
    name: &'a str,
    source: Box<dyn Read + 'a>,
    pub(crate) path: String,
    /// What is left of the current file, as its header claims.
    pub(crate) remaining: u64,
    padding: u64,
    /// That of the next member, if an extended header gives it.
    long_size: Option<u64>,
}

impl<'a> Archive<'a> {
    /// An archive at its first file.
    pub(super) fn new(name: &'a str, source: Box<dyn Read + 'a>) -> Result<Self> {
        let mut archive = Self {
            name,
            source,
            path: String::new(),
            remaining: 0,
            padding: 0,
            long_size: None,
        };
        match archive.advance()? {
            true => Ok(archive),
            false => Err(malformed(name, "the archive holds no file")),
        }
    }

    /// Moves to the next file, if there is one.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        let name = self.name;
        let failed = |cause| read_error(name, cause);
        let mut long_path = None;
        while let Some(header) = self.next_header().map_err(failed)? {
            let kind = header.entry_type();
            if kind.is_gnu_longname() || kind.is_pax_local_extensions() {
                long_path = self.read_path(&header).map_err(failed)?.or(long_path);
                continue;
            }
            let path = long_path.take().unwrap_or(header.path_bytes().into());
            let path = String::from_utf8_lossy(&path).replace('\0', "");
            self.path = path.trim_start_matches("./").trim_start_matches('/').into();
            // macOS adds a member `._name` for the attributes of each file.
            let base = path.rsplit('/').next().unwrap_or_default();
            if kind.is_hard_link() || kind.is_symlink() || kind.is_gnu_sparse() {
                let cause = format!("the member {path:?} is not a plain file");
                return Err(malformed(name, cause));
            } else if kind.is_file() && !base.is_empty() && !base.starts_with("._") {
                return Ok(true);
            }
        }
        // Reading to the end makes a decoder check its checksum.
        io::copy(&mut self.source, &mut io::sink()).map_err(failed)?;
        Ok(false)
    }

    fn next_header(&mut self) -> io::Result<Option<Header>> {
        self.remaining = self.remaining.saturating_add(self.padding);
        io::copy(self, &mut io::sink())?;
        let mut header = Header::new_old();
        self.source.read_exact(header.as_mut_bytes())?;
        if header.as_bytes().iter().all(|&byte| byte == 0) {
            return Ok(None);
        }
        let stored = header.cksum().ok();
        header.set_cksum();
        if stored != header.cksum().ok() {
            return Err(io::Error::other("a tar header is damaged"));
        }
        self.remaining = self.long_size.take().map_or(header.entry_size(), Ok)?;
        self.padding = self.remaining.wrapping_neg() % size_of::<Header>() as u64;
        Ok(Some(header))
    }

    /// Reads an extended header, and returns the next member's path if it has one.
    fn read_path(&mut self, header: &Header) -> io::Result<Option<Vec<u8>>> {
        if self.remaining > MAX_EXTENSION {
            let cause = format!("a tar header is longer than {MAX_EXTENSION} bytes");
            return Err(io::Error::other(cause));
        }
        let mut data = Vec::new();
        self.read_to_end(&mut data)?;
        if header.entry_type().is_gnu_longname() {
            return Ok(Some(data));
        }
        let field = |key| {
            PaxExtensions::new(&data)
                .map_while(Result::ok)
                .find(|field| field.key() == Ok(key))
        };
        self.long_size = field("size").and_then(|size| size.value().ok()?.parse().ok());
        Ok(field("path").map(|path| path.value_bytes().into()))
    }
}

impl Read for Archive<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = (&mut self.source).take(self.remaining).read(out)?;
        if count == 0 && self.remaining > 0 && !out.is_empty() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.remaining -= count as u64;
        Ok(count)
    }
}
