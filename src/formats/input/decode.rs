//! The one place where text is decoded.
//!
//! Readers see UTF-8 without a byte-order mark, in lines that end with LF. Bytes of a legacy code
//! page pass through: they do no harm in a comment, and a name that has them is refused.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};

use super::stream::{Stream, malformed};
use crate::base::Result;

const CHUNK: usize = 1 << 14;

pub(super) fn decode<'a>(name: &str, mut stream: Stream<'a>) -> Result<Stream<'a>> {
    let mut stream = match *stream.head() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [_, 0, 0, 0, _, 0, 0, 0, ..] => {
            let cause = "this is UTF-32 or not text; save the file as UTF-8";
            return Err(malformed(name, cause));
        }
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Utf16::stream(name, stream, UTF_16LE)?,
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Utf16::stream(name, stream, UTF_16BE)?,
        _ => {
            // A tool that keeps the mark as text and adds its own leaves two.
            let marks = stream.head().chunks(3);
            stream.skip(3 * marks.take_while(|mark| mark == b"\xEF\xBB\xBF").count());
            stream
        }
    };
    if stream.head().contains(&b'\r') && !stream.head().contains(&b'\n') {
        let after_return = false;
        stream = Stream::new(
            name,
            Returns {
                stream,
                after_return,
            },
        )?;
    }
    Ok(stream)
}

/// Turns UTF-16 into UTF-8.
struct Utf16<'a> {
    stream: Stream<'a>,
    decoder: Decoder,
    raw: Vec<u8>,
    decoded: io::Cursor<Vec<u8>>,
    finished: bool,
}

impl<'a> Utf16<'a> {
    fn stream(name: &str, stream: Stream<'a>, encoding: &'static Encoding) -> Result<Stream<'a>> {
        let utf16 = Self {
            stream,
            decoder: encoding.new_decoder_with_bom_removal(),
            raw: vec![0; CHUNK],
            decoded: io::Cursor::default(),
            finished: false,
        };
        Stream::new(name, utf16)
    }

    fn refill(&mut self) -> io::Result<()> {
        let count = self.stream.read(&mut self.raw)?;
        self.finished = count == 0;
        self.decoded.set_position(0);
        let decoded = self.decoded.get_mut();
        // Two bytes become at most three, so the decoder never runs out of room.
        decoded.resize(2 * CHUNK, 0);
        let (result, _, written) = (self.decoder).decode_to_utf8_without_replacement(
            &self.raw[..count],
            decoded,
            self.finished,
        );
        decoded.truncate(written);
        match result {
            DecoderResult::InputEmpty => Ok(()),
            _ => Err(io::Error::other("its UTF-16 text is damaged or truncated")),
        }
    }
}

impl Read for Utf16<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.decoded.read(out)? {
                0 if !self.finished && !out.is_empty() => self.refill()?,
                count => return Ok(count),
            }
        }
    }
}

/// Ends a line at each CR.
struct Returns<'a> {
    stream: Stream<'a>,
    after_return: bool,
}

impl Read for Returns<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(out)?;
        for byte in &mut out[..count] {
            let after_return = std::mem::replace(&mut self.after_return, *byte == b'\r');
            match *byte {
                b'\r' => *byte = b'\n',
                b'\n' if after_return => *byte = b' ',
                _ => {}
            }
        }
        Ok(count)
    }
}
