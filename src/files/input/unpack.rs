//! Undoing compression and archiving.

use std::cell::Cell;
use std::io::{self, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;

use super::archive::Archive;
use super::lines::Lines;
use crate::base::file::{Metered, malformed, read_error};
use crate::base::{Booking, Error, Meter, Result};

/// Compressed input may grow to this many bytes, and `MAX_RATIO` more for each byte read.
const FREE_EXPANSION: u64 = 1 << 26;
const MAX_RATIO: u64 = 1000;
/// The most memory of an xz decoder. `xz -9` needs 65 MiB.
const MAX_XZ_MEMORY: u64 = 1 << 28;
/// One block of a tar archive, which is enough to tell any container.
const HEAD: u64 = 512;
const PACKED_BUFFER: usize = 1 << 15;

const GZIP: &[u8] = b"\x1F\x8B";
const XZ: &[u8] = b"\xFD7zXZ\0";

/// What is inside a file.
pub(crate) enum Content<'a> {
    Text(Lines<'a>),
    Umb(Archive<'a>),
}

/// Undoes one layer of compression and one of archiving, and calls `read` with what is inside.
pub(crate) fn unpack<T>(
    name: &str,
    source: impl Read,
    meter: &Meter,
    read: impl FnOnce(Content<'_>) -> Result<T>,
) -> Result<T> {
    let consumed = Cell::new(0);
    let packed = Stream::new(name, Metered::new(source, meter))?;
    let stream = decompress(name, packed, &consumed, meter)?;
    if !stream.is_archive() {
        return read(Content::Text(stream.into_lines(name, meter)?));
    }
    let mut archive = Archive::new(name, stream.bytes)?;
    if archive.path == "index.json" || archive.path.ends_with(".bin") {
        return read(Content::Umb(archive));
    }
    let lines = Stream::new(name, &mut archive)?.into_lines(name, meter)?;
    let content = read(Content::Text(lines))?;
    if archive.advance()? {
        let cause = "the archive holds several files and is not UMB; unpack it";
        return Err(malformed(name, cause));
    }
    Ok(content)
}

/// A source of bytes, with a copy of its beginning.
struct Stream<'a> {
    head: Vec<u8>,
    bytes: Box<dyn Read + 'a>,
}

impl<'a> Stream<'a> {
    fn new(name: &str, mut source: impl Read + 'a) -> Result<Self> {
        let mut head = Vec::new();
        let read = source.by_ref().take(HEAD).read_to_end(&mut head);
        read.map_err(|cause| read_error(name, cause))?;
        let bytes = Box::new(io::Cursor::new(head.clone()).chain(source));
        Ok(Self { head, bytes })
    }

    fn is_archive(&self) -> bool {
        self.head.get(257..262) == Some(b"ustar") && self.head.contains(&0)
    }

    fn into_lines(self, name: &'a str, meter: &'a Meter) -> Result<Lines<'a>> {
        let packing = match &*self.head {
            head if head.starts_with(GZIP) || head.starts_with(XZ) => "compressed twice",
            [b'P', b'K', 3, 4, ..] => "a zip archive",
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => "compressed with bzip2",
            [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed with zstd",
            _ => return Ok(Lines::new(name, self.bytes, meter)),
        };
        Err(Error::Unsupported(format!(
            "{name}: the file is {packing}; unpack it, or compress it once with gzip or xz"
        )))
    }
}

fn decompress<'a>(
    name: &'a str,
    mut stream: Stream<'a>,
    consumed: &'a Cell<u64>,
    meter: &'a Meter,
) -> Result<Stream<'a>> {
    let is_xz = stream.head.starts_with(XZ);
    if !is_xz && !stream.head.starts_with(GZIP) {
        return Ok(stream);
    }
    let counted = reader(move |out| {
        let count = stream.bytes.read(out)?;
        consumed.update(|consumed| consumed + count as u64);
        Ok(count)
    });
    let packed = BufReader::with_capacity(PACKED_BUFFER, counted);
    let mut decoder: Box<dyn Read> = if is_xz {
        let kibibytes = (MAX_XZ_MEMORY >> 10) as u32;
        Box::new(XzReader::new_mem_limit(packed, true, kibibytes))
    } else {
        Box::new(MultiGzDecoder::new(packed))
    };
    let too_large =
        move |cause: &str| io::Error::other(Error::TooLarge(format!("{name}: {cause}")));
    let mut produced = 0;
    // An xz decoder does not tell how large a dictionary it keeps, which fills with its output.
    let mut dictionary = Booking::new(meter.account());
    let limited = reader(move |out| {
        let count = match decoder.read(out) {
            Err(cause) if cause.to_string().contains("mem_limit") => {
                return Err(too_large("its xz dictionary is too large; unpack the file"));
            }
            read => read?,
        };
        produced += count as u64;
        if produced > FREE_EXPANSION + MAX_RATIO * consumed.get() {
            return Err(too_large(&format!(
                "the file expands to more than {FREE_EXPANSION} bytes and {MAX_RATIO} times its size"
            )));
        }
        if is_xz {
            let filled = produced.next_power_of_two().min(MAX_XZ_MEMORY);
            dictionary.set(filled as usize).map_err(io::Error::other)?;
        }
        Ok(count)
    });
    Stream::new(name, Metered::new(limited, meter))
}

/// A function as a source of bytes.
fn reader(read: impl FnMut(&mut [u8]) -> io::Result<usize>) -> impl Read {
    struct Function<F>(F);
    impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Function<F> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.0(out)
        }
    }
    Function(read)
}
