//! Decoding xz within the memory limit. The decoder does not tell how large a dictionary it keeps,
//! so each stream of a file gets a decoder of its own, held to the size that the stream's head states.

use std::io::{self, BufReader, Chain, Cursor, Read};

use lzma_rust2::XzReader;

use super::stream::read_error;
use crate::base::{Booking, Error, Meter, Result};

/// The largest dictionary. `xz -9` uses 64 MiB.
const MAX_DICTIONARY: u64 = 1 << 28;
/// What a decoder needs besides, in KiB.
const OVERHEAD: u32 = 128;
/// Enough for the header of a stream and that of its first block.
const HEAD: u64 = 64;

/// The head of a stream, and all that follows.
type Peeked<R> = Chain<Cursor<Vec<u8>>, BufReader<R>>;

pub(super) struct XzStreams<'a, R: Read> {
    name: &'a str,
    /// `None` after the last stream.
    decoder: Option<XzReader<Peeked<R>>>,
    /// The current stream's dictionary fills with what the stream has produced.
    dictionary: u64,
    produced: u64,
    booking: Booking,
}

impl<'a, R: Read> XzStreams<'a, R> {
    pub(super) fn new(name: &'a str, source: R, meter: &Meter) -> Result<Self> {
        let mut streams = Self {
            name,
            decoder: None,
            dictionary: 0,
            produced: 0,
            booking: Booking::new(meter.account()),
        };
        let begun = streams.begin(Vec::new(), BufReader::with_capacity(1 << 15, source));
        begun.map_err(|cause| read_error(name, cause))?;
        Ok(streams)
    }

    /// Starts on the stream that `head` and `rest` begin with after any padding, if there is one.
    fn begin(&mut self, mut head: Vec<u8>, mut rest: BufReader<R>) -> io::Result<()> {
        loop {
            (&mut rest)
                .take(HEAD - head.len() as u64)
                .read_to_end(&mut head)?;
            match head.chunks(4).take_while(|word| word == &[0; 4]).count() {
                0 if head.is_empty() => return Ok(()),
                0 => break,
                words => drop(head.drain(..4 * words)),
            }
        }
        (self.dictionary, self.produced) = (first_dictionary(&head).unwrap_or(MAX_DICTIONARY), 0);
        if self.dictionary > MAX_DICTIONARY {
            return Err(self.too_large(MAX_DICTIONARY));
        }
        let limit = (self.dictionary >> 10) as u32 + OVERHEAD;
        let source = Cursor::new(head).chain(rest);
        self.decoder = Some(XzReader::new_mem_limit(source, false, limit));
        Ok(())
    }

    fn too_large(&self, limit: u64) -> io::Error {
        let cause = format!(
            "{}: an xz dictionary is larger than {limit} bytes; unpack the file",
            self.name
        );
        io::Error::other(Error::TooLarge(cause))
    }
}

impl<R: Read> Read for XzStreams<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = self.decoder.as_mut().filter(|_| !out.is_empty()) {
            let count = decoder.read(out).map_err(|cause| {
                let is_limit = cause.kind() == io::ErrorKind::OutOfMemory
                    && cause.to_string().contains("mem_limit");
                if is_limit {
                    self.too_large(self.dictionary)
                } else {
                    cause
                }
            })?;
            if count > 0 {
                self.produced += count as u64;
                let held = self.produced.next_power_of_two().min(self.dictionary);
                self.booking.set(held as usize).map_err(io::Error::other)?;
                return Ok(count);
            }
            if let Some(finished) = self.decoder.take() {
                let (head, rest) = finished.into_inner().into_inner();
                self.begin(head.get_ref()[head.position() as usize..].to_vec(), rest)?;
            }
        }
        Ok(0)
    }
}

/// The dictionary size of a stream's first block, if that has only the usual filter.
fn first_dictionary(head: &[u8]) -> Option<u64> {
    const STREAM_HEADER: usize = 12;
    let [_, flags, rest @ ..] = head.get(STREAM_HEADER..)? else {
        return None;
    };
    // Two flags each announce a number whose last byte has the top bit clear.
    let mut rest = rest;
    for _ in 0..(flags >> 6).count_ones() {
        rest = &rest[rest.iter().position(|byte| byte & 0x80 == 0)? + 1..];
    }
    let [0x21, 1, bits @ 0..=40, ..] = *rest else {
        return None;
    };
    Some(u64::from(2 | (bits & 1)) << (bits / 2 + 11))
}
