//! Undoing compression and archiving.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use flate2::read::MultiGzDecoder;

use super::archive::Archive;
use super::lines::Lines;
use super::stream::Stream;
use super::xz::XzStreams;
use crate::base::{Error, Meter, Result};

/// Compressed input may grow to this many bytes, and `MAX_RATIO` more for each byte read.
const FREE_EXPANSION: u64 = 1 << 26;
const MAX_RATIO: u64 = 1000;

/// What is inside a file.
pub(crate) enum Content<'a> {
    Text(Lines<'a>),
    /// A UMB archive, at its first member.
    Umb(Archive<'a>),
}

impl<'a> Content<'a> {
    pub(crate) fn into_text(self) -> Result<Lines<'a>> {
        match self {
            Self::Text(lines) => Ok(lines),
            Self::Umb(archive) => Err(archive.error("expected text, found a UMB archive")),
        }
    }
}

/// Undoes one layer of compression and one of archiving.
pub(crate) fn unpack<'a>(
    name: &'a str,
    source: impl Read + 'a,
    meter: &'a Meter,
) -> Result<Content<'a>> {
    let mut stream = decompress(name, Stream::new(name, source)?, meter)?;
    if stream.is_archive() {
        let archive = Archive::new(name, stream, meter)?;
        if archive.member() == "index.json" || archive.member().ends_with(".bin") {
            return Ok(Content::Umb(archive));
        }
        stream = Stream::new(name, archive.into_only_member())?;
    }
    let packing = match stream.head() {
        [0x1F, 0x8B, ..] | [0xFD, b'7', b'z', b'X', b'Z', ..] => "compressed twice",
        [b'P', b'K', 3, 4, ..] => "a zip archive",
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => "compressed with bzip2",
        [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed with zstd",
        _ => return Lines::new(name, stream, meter).map(Content::Text),
    };
    Err(Error::Unsupported(format!(
        "{name}: the file is {packing}; unpack it, or compress it once with gzip or xz"
    )))
}

fn decompress<'a>(name: &'a str, stream: Stream<'a>, meter: &'a Meter) -> Result<Stream<'a>> {
    let is_xz = stream.head().starts_with(b"\xFD7zXZ\0");
    if !is_xz && !stream.head().starts_with(b"\x1F\x8B") {
        return Ok(stream);
    }
    let consumed = Rc::new(Cell::new(0));
    let packed = Packed {
        stream,
        consumed: consumed.clone(),
        meter,
    };
    let decoder: Box<dyn Read> = if is_xz {
        Box::new(XzStreams::new(name, packed, meter)?)
    } else {
        Box::new(MultiGzDecoder::new(packed))
    };
    let unpacked = Unpacked {
        name,
        decoder,
        consumed,
        produced: 0,
    };
    Stream::new(name, unpacked)
}

/// Counts what a decoder takes. It ticks too, since a decoder may take much and give nothing.
struct Packed<'a> {
    stream: Stream<'a>,
    consumed: Rc<Cell<u64>>,
    meter: &'a Meter,
}

impl Read for Packed<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(out)?;
        self.consumed.set(self.consumed.get() + count as u64);
        self.meter.tick(count).map_err(io::Error::other)?;
        Ok(count)
    }
}

/// Holds what a decoder gives to the limit.
struct Unpacked<'a> {
    name: &'a str,
    decoder: Box<dyn Read + 'a>,
    consumed: Rc<Cell<u64>>,
    produced: u64,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(out)?;
        self.produced += count as u64;
        if self.produced > FREE_EXPANSION + MAX_RATIO * self.consumed.get() {
            return Err(io::Error::other(Error::TooLarge(format!(
                "{}: the file expands to more than {FREE_EXPANSION} bytes and {MAX_RATIO} times its size",
                self.name
            ))));
        }
        Ok(count)
    }
}
