//! Walking through a tar archive. The `tar` crate decodes the headers; its own walk would read
//! names of any length, and lends members that a reader could not keep.

use std::io::{self, Read};

use tar::{Header, PaxExtensions};

use super::stream::{Stream, malformed, read_error};
use crate::base::{Buffer, Error, Meter, Result};

const BLOCK: usize = 512;
const CHUNK: usize = 1 << 16;
/// The longest name or extended header of a member.
const MAX_EXTENSION: u64 = 1 << 16;

pub(crate) struct Archive<'a> {
    name: &'a str,
    meter: &'a Meter,
    stream: Stream<'a>,
    member: String,
    /// What is left of the current member, and the padding after it.
    remaining: u64,
    padding: u64,
}

impl<'a> Archive<'a> {
    /// An archive at its first file.
    pub(super) fn new(name: &'a str, stream: Stream<'a>, meter: &'a Meter) -> Result<Self> {
        let mut archive = Self {
            name,
            meter,
            stream,
            member: String::new(),
            remaining: 0,
            padding: 0,
        };
        match archive.advance()? {
            true => Ok(archive),
            false => Err(archive.error("the archive holds no file")),
        }
    }

    pub(crate) fn name(&self) -> &'a str {
        self.name
    }

    pub(crate) fn meter(&self) -> &'a Meter {
        self.meter
    }

    /// The path of the current file.
    pub(crate) fn member(&self) -> &str {
        self.member.trim_start_matches("./").trim_start_matches('/')
    }

    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        malformed(self.name, cause)
    }

    /// Moves to the next file, if there is one.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        let (mut long_name, mut long_size) = (None, None);
        while let Some(header) = self.next_header()? {
            let size = header.entry_size();
            let size = size.map_err(|_| self.error("a tar header is damaged"))?;
            let kind = header.entry_type();
            self.remaining = long_size.take().unwrap_or(size);
            self.padding = self.remaining.wrapping_neg() % BLOCK as u64;
            if kind.is_gnu_longname() || kind.is_pax_local_extensions() {
                if self.remaining > MAX_EXTENSION {
                    return Err(
                        self.error(format!("a tar header is longer than {MAX_EXTENSION} bytes"))
                    );
                }
                let data = self.contents()?;
                if kind.is_gnu_longname() {
                    long_name = Some(String::from_utf8_lossy(&data).replace('\0', ""));
                    continue;
                }
                for field in PaxExtensions::new(&data).map_while(io::Result::ok) {
                    match (field.key(), field.value()) {
                        (Ok("path"), Ok(path)) => long_name = Some(path.to_owned()),
                        (Ok("size"), Ok(size)) => long_size = size.parse().ok(),
                        _ => {}
                    }
                }
                continue;
            }
            let short_name = || String::from_utf8_lossy(&header.path_bytes()).into_owned();
            self.member = long_name.take().unwrap_or_else(short_name);
            // macOS adds a member `._name` for the attributes of each file.
            let base = self.member.rsplit('/').next().unwrap_or_default();
            if kind.is_file() && !base.is_empty() && !base.starts_with("._") {
                return Ok(true);
            }
            if kind.is_hard_link() || kind.is_symlink() || kind.is_gnu_sparse() {
                return Err(self.error(format!("the member {:?} is not a plain file", self.member)));
            }
        }
        // Reading to the end makes a decoder check its checksum.
        self.skip(u64::MAX)?;
        Ok(false)
    }

    fn next_header(&mut self) -> Result<Option<Header>> {
        let rest = self.remaining.saturating_add(self.padding);
        (self.remaining, self.padding) = (0, 0);
        self.skip(rest)?;
        self.meter.tick(BLOCK / 8)?;
        let mut header = Header::new_old();
        let read = self.stream.read_exact(header.as_mut_bytes());
        read.map_err(|cause| read_error(self.name, cause))?;
        if header.as_bytes().iter().all(|&byte| byte == 0) {
            return Ok(None);
        }
        let stored = header.cksum().ok();
        header.set_cksum();
        match stored == header.cksum().ok() {
            true => Ok(Some(header)),
            false => Err(self.error("a tar header is damaged")),
        }
    }

    /// Passes up to `bytes` bytes.
    fn skip(&mut self, mut bytes: u64) -> Result<()> {
        while bytes > 0 {
            let mut piece = self.stream.by_ref().take(bytes.min(CHUNK as u64));
            match io::copy(&mut piece, &mut io::sink()) {
                Ok(0) => break,
                Ok(count) => {
                    bytes -= count;
                    self.meter.tick(count as usize / 8)?;
                }
                Err(cause) => return Err(read_error(self.name, cause)),
            }
        }
        Ok(())
    }

    /// The size of the current file, as its header claims.
    pub(crate) fn size(&self) -> u64 {
        self.remaining
    }

    /// The current file, in a buffer that grows only with what is really there.
    pub(crate) fn contents(&mut self) -> Result<Buffer<u8>> {
        let mut data = self.meter.buffer();
        while self.remaining > 0 {
            let (start, piece) = (data.len(), self.remaining.min(CHUNK as u64));
            data.resize(start + piece as usize, 0)?;
            let read = self.stream.read_exact(&mut data[start..]);
            read.map_err(|cause| read_error(self.name, cause))?;
            self.remaining -= piece;
            self.meter.tick(piece as usize / 8)?;
        }
        Ok(data)
    }

    /// The current file, which fails at its end if another follows.
    pub(super) fn into_only_member(self) -> impl Read + 'a {
        OnlyMember(Some(self))
    }
}

struct OnlyMember<'a>(Option<Archive<'a>>);

impl Read for OnlyMember<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Some(archive) = &mut self.0 else {
            return Ok(0);
        };
        if archive.remaining == 0 {
            if archive.advance().map_err(io::Error::other)? {
                let cause = "the archive holds several files and is not UMB; unpack it";
                return Err(io::Error::other(archive.error(cause)));
            }
            self.0 = None;
            return Ok(0);
        }
        let count = (&mut archive.stream).take(archive.remaining).read(out)?;
        if count == 0 && !out.is_empty() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        archive.remaining -= count as u64;
        Ok(count)
    }
}
