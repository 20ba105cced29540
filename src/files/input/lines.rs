//! Reading text line by line, through a window that stays in the cache.

use std::cmp::Ordering;
use std::io::Read;
use std::ops::Range;

use super::cursor::Cursor;
use crate::base::file::{decoded, read_error};
use crate::base::{Buffer, Error, Meter, Place, Result};

const CHUNK: usize = 1 << 16;
/// The longest line, in bytes.
const MAX_LINE: usize = 1 << 24;
/// How many more states than bytes a file may have. States can go unmentioned, yet each takes memory.
pub(crate) const SPARE_STATES: u64 = 1 << 22;

pub(crate) struct Lines<'a> {
    pub(crate) name: &'a str,
    pub(crate) meter: &'a Meter,
    /// That of the current line, from 1.
    pub(crate) number: u64,
    stream: Box<dyn Read + 'a>,
    window: Buffer<u8>,
    /// The part of the window that is filled and not yet passed.
    unread: Range<usize>,
    line: Range<usize>,
    bytes_read: u64,
    finished: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(name: &'a str, source: impl Read + 'a, meter: &'a Meter) -> Self {
        Self {
            name,
            meter,
            stream: Box::new(decoded(source)),
            window: meter.buffer(),
            unread: 0..0,
            line: 0..0,
            number: 0,
            bytes_read: 0,
            finished: false,
        }
    }

    /// The beginning of the current line.
    #[inline]
    pub(crate) fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.name, self.number, &self.window[self.line.clone()])
    }

    /// Moves to the next line that is not blank, if there is one.
    #[inline]
    pub(crate) fn advance(&mut self) -> Result<bool> {
        while let Some(end) = self.find_line_end()? {
            let is_crlf = self.window[end..self.unread.end].starts_with(b"\r\n");
            let start = self.unread.start;
            self.unread.start = (end + 1 + usize::from(is_crlf)).min(self.unread.end);
            self.number += 1;
            self.meter.tick(1 + (end - start) / 8)?;
            let length = self.window[start..end].trim_ascii_end().len();
            self.line = start..start + length;
            // DOS and mCRL2 end a file with a control character.
            if !matches!(self.window[self.line.clone()], [] | [0x04 | 0x1A]) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A line ends with LF, CR or both.
    #[inline]
    fn find_line_end(&mut self) -> Result<Option<usize>> {
        let mut searched = 0;
        loop {
            let found = memchr::memchr2(b'\n', b'\r', &self.unread()[searched..]);
            let length = found.map_or(self.unread.len(), |at| searched + at);
            if length > MAX_LINE {
                let place = format!("{}:{}", self.name, self.number + 1);
                let cause = format!("{place}: the line is longer than {MAX_LINE} bytes");
                return Err(Error::TooLarge(cause));
            }
            // An LF may follow a CR that is the last byte at hand.
            let is_open = matches!(self.unread()[length..], [] | [b'\r']);
            if !is_open || !self.fill()? {
                let any = !self.unread.is_empty();
                return Ok(any.then_some(self.unread.start + length));
            }
            searched = length;
        }
    }

    /// The bytes at hand after the current line. They may end in the middle of a line.
    #[inline]
    pub(crate) fn unread(&self) -> &[u8] {
        &self.window[self.unread.clone()]
    }

    /// Passes whole lines that the caller has read from [`unread`](Self::unread).
    pub(crate) fn pass(&mut self, bytes: usize, lines: u64) -> Result<()> {
        self.unread.start += bytes;
        self.number += lines;
        self.meter.tick(bytes / 8)
    }

    /// Reads ahead until `bytes` are at hand or the file ends. The current line is forgotten.
    pub(crate) fn peek(&mut self, bytes: usize) -> Result<&[u8]> {
        while self.unread.len() < bytes && self.fill()? {}
        Ok(self.unread())
    }

    /// Refuses a number of states that the file is too short to account for, so that a few bytes
    /// cannot claim gigabytes. The current line is forgotten.
    pub(crate) fn vouch_for(&mut self, states: u64) -> Result<()> {
        while states > SPARE_STATES + self.bytes_read {
            if !self.fill()? {
                return Err(Error::TooLarge(format!(
                    "{}:{}: {states} states in a file of {} bytes; the limit is {SPARE_STATES} and one per byte",
                    self.name, self.number, self.bytes_read
                )));
            }
        }
        Ok(())
    }

    /// Reads on, and returns whether there was more.
    #[cold]
    fn fill(&mut self) -> Result<bool> {
        if self.finished {
            return Ok(false);
        }
        self.line = 0..0;
        if self.unread.start > 0 {
            self.window.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        let room = self.unread.end..self.unread.end + CHUNK;
        self.window.cover(room.end - 1, 0)?;
        let read = self.stream.read(&mut self.window[room]);
        let count = read.map_err(|cause| read_error(self.name, cause))?;
        self.unread.end += count;
        self.bytes_read += count as u64;
        self.finished = count == 0;
        self.meter.tick(count / 8)?;
        Ok(!self.finished)
    }

    /// An error about the end of a file or a section.
    pub(crate) fn error_at_end(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.number, cause)
    }

    /// An error about a line that is no longer at hand.
    pub(crate) fn error_at(&self, line: u64, cause: impl Into<String>) -> Error {
        let place = Place {
            source: self.name.into(),
            line: Some(line.max(1)),
            ..Place::default()
        };
        Error::syntax(place, cause)
    }

    /// Gives the place to a model's complaint about a line.
    pub(crate) fn blame(&self, line: u64, error: Error) -> Error {
        match error {
            Error::Invalid(cause) => self.error_at(line, cause),
            other => other,
        }
    }

    /// Compares a count in the header with what the file turned out to have.
    pub(crate) fn check_count(&self, what: &str, announced: u64, found: u64) -> Result<()> {
        let cause = format!("the header announces {announced} {what}, but the file has {found}");
        match found.cmp(&announced) {
            Ordering::Equal => Ok(()),
            Ordering::Less => Err(self.error_at_end(cause + "; is it truncated?")),
            Ordering::Greater => Err(self.error_at_end(cause)),
        }
    }
}
