//! A certificate's text, line by line and word by word.

use std::fmt;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use crate::base::file::{Metered, decoded, read_error};
use crate::base::{Buffer, Error, Meter, Place, Result};

/// The longest line, in bytes.
const MAX_LINE: usize = 1 << 30;
/// The most names in the settings.
const MAX_NAMES: usize = 1 << 20;
/// The most bytes that those names may take.
const MAX_NAME_BYTES: usize = 1 << 26;
/// How much of a line an error message can show.
const SHOWN_BYTES: usize = 400;

/// A cursor in the current line. Only that line is held.
pub(super) struct Lines<'a> {
    name: &'a str,
    input: BufReader<Box<dyn Read + 'a>>,
    pub(super) meter: &'a Meter,
    line: Buffer<u8>,
    number: u64,
    /// At the start of a word, or at the end of the line.
    pub(super) position: usize,
    quota: NameQuota,
}

impl<'a> Lines<'a> {
    /// Starts at the first line.
    pub(super) fn new(name: &'a str, input: impl Read + 'a, meter: &'a Meter) -> Result<Self> {
        let input = Box::new(decoded(Metered::new(input, meter)));
        let mut lines = Self {
            name,
            input: BufReader::with_capacity(1 << 16, input),
            meter,
            line: meter.buffer(),
            number: 0,
            position: 0,
            quota: NameQuota::default(),
        };
        lines.next_line()?;
        Ok(lines)
    }

    /// Leaves a line that has been read to its end for the next that is not blank. After the
    /// last one the line is empty.
    pub(super) fn next_line(&mut self) -> Result<()> {
        if !self.rest().is_empty() {
            return Err(self.expected("the end of the line"));
        }
        while self.fetch()? && self.rest().is_empty() {}
        Ok(())
    }

    /// Returns whether there may be more lines.
    fn fetch(&mut self) -> Result<bool> {
        let follows_return = self.line.last() == Some(&b'\r');
        self.line.clear();
        self.number += 1;
        self.position = 0;
        self.meter.report(self.number as usize);
        let more = loop {
            let piece = self.input.fill_buf();
            let piece = piece.map_err(|cause| read_error(self.name, cause))?;
            let end = memchr::memchr2(b'\n', b'\r', piece);
            let taken = end.map_or(piece.len(), |end| end + 1);
            // The first line is short, so that a file of another sort is refused at once.
            if self.number == 1 && self.line.len() > SHOWN_BYTES {
                break true;
            }
            if self.line.len() + taken > MAX_LINE {
                return Err(self.error(format!("the line has more than {MAX_LINE} bytes")));
            }
            self.line.extend_from_slice(&piece[..taken])?;
            self.input.consume(taken);
            self.meter.tick(1 + taken / 4)?;
            if end.is_some() || taken == 0 {
                break taken > 0;
            }
        };
        // CR LF ends one line.
        self.number -= u64::from(follows_return && *self.line == *b"\n");
        self.skip(0);
        Ok(more)
    }

    /// What is left of the line.
    #[inline]
    pub(super) fn rest(&self) -> &[u8] {
        &self.line[self.position..]
    }

    /// Passes `bytes` bytes and the blanks after them.
    #[inline]
    pub(super) fn skip(&mut self, bytes: usize) {
        self.position = self.line.len() - self.rest()[bytes..].trim_ascii_start().len();
    }

    /// Passes `word` if it comes next.
    #[inline]
    pub(super) fn eat(&mut self, word: &str) -> bool {
        let after = self.rest().strip_prefix(word.as_bytes());
        let found = after.is_some_and(|after| after.first().is_none_or(u8::is_ascii_whitespace));
        if found {
            self.skip(word.len());
        }
        found
    }

    /// Passes this line if it comes next.
    pub(super) fn flag(&mut self, line: &str) -> Result<bool> {
        Ok(self.eat(line) && self.next_line().map(|()| true)?)
    }

    /// Passes one of these words, which ends its line, and gives its value.
    pub(super) fn last_word<T: Copy>(&mut self, words: &[(&str, T)]) -> Result<T> {
        let value = self.one_of(words)?;
        self.next_line().map(|()| value)
    }

    /// Passes the lines that have one number each.
    pub(super) fn column(&mut self) -> Result<Buffer<u32>> {
        let mut numbers = self.meter.buffer();
        while self.at_number() {
            numbers.push(self.number()?)?;
            self.next_line()?;
        }
        Ok(numbers)
    }

    pub(super) fn expect(&mut self, word: &str) -> Result<()> {
        self.one_of(&[(word, ())])
    }

    /// Passes one of these words and gives its value.
    pub(super) fn one_of<T: Copy>(&mut self, words: &[(&str, T)]) -> Result<T> {
        if let Some(&(_, value)) = words.iter().find(|(word, _)| self.eat(word)) {
            return Ok(value);
        }
        let words: Vec<String> = words.iter().map(|(word, _)| format!("`{word}`")).collect();
        Err(self.expected(&words.join(" or ")))
    }

    /// Passes `sign` if it comes next, and then a number.
    #[inline]
    pub(super) fn signed(&mut self, sign: u8) -> Result<Option<u32>> {
        if self.rest().first() != Some(&sign) {
            return Ok(None);
        }
        self.position += 1;
        self.number().map(Some)
    }

    #[inline]
    pub(super) fn at_number(&self) -> bool {
        self.rest().first().is_some_and(u8::is_ascii_digit)
    }

    #[inline]
    pub(super) fn number(&mut self) -> Result<u32> {
        self.meter.tick(2)?;
        let (mut value, mut length) = (0u64, 0);
        for digit in (self.rest().iter().take(10)).take_while(|b| b.is_ascii_digit()) {
            value = value * 10 + u64::from(digit - b'0');
            length += 1;
        }
        let ends = (self.rest().get(length)).is_none_or(|&b| b.is_ascii_whitespace() || b == b':');
        match u32::try_from(value) {
            Ok(value) if length > 0 && ends => {
                self.skip(length);
                Ok(value)
            }
            _ => Err(self.expected("a number of at most 32 bits")),
        }
    }

    /// Passes a JSON string.
    pub(super) fn string(&mut self) -> Result<String> {
        let rest = &self.rest()[..self.rest().len().min(MAX_NAME_BYTES)];
        let mut strings = serde_json::Deserializer::from_slice(rest).into_iter::<String>();
        let Some(Ok(text)) = strings.next() else {
            return Err(self.expected("a name, as a JSON string"));
        };
        let length = strings.byte_offset();
        self.meter.tick(length)?;
        self.skip(length);
        Ok(text)
    }

    /// The same for a name that is kept outside the memory limit.
    pub(super) fn name(&mut self) -> Result<String> {
        let name = self.string()?;
        self.quota.spend(name.len()).map(|()| name)
    }

    /// Passes the rest of the line, which has JSON strings.
    pub(super) fn strings(&mut self) -> Result<Vec<String>> {
        let mut names = self.meter.buffer();
        while !self.rest().is_empty() {
            names.push(self.string()?)?;
        }
        self.next_line().map(|()| names.into_vec())
    }

    /// Passes the next word.
    pub(super) fn word(&mut self) -> Result<&[u8]> {
        let (start, rest) = (self.position, self.rest());
        let length = rest.iter().take_while(|b| !b.is_ascii_whitespace()).count();
        self.meter.tick(2 + length)?;
        self.skip(length);
        Ok(&self.line[start..start + length])
    }

    /// Passes the last line.
    pub(super) fn end(&mut self) -> Result<()> {
        self.last_word(&[("end", ())])?;
        match self.rest() {
            [] => Ok(()),
            _ => Err(self.expected("nothing after `end`")),
        }
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> Error {
        match self.line.trim_ascii() {
            [] => self.error(format!("the certificate ends early: expected {what}")),
            _ => self.error(format!("expected {what}")),
        }
    }

    #[cold]
    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        let shown = self.line[..self.line.len().min(SHOWN_BYTES)].trim_ascii_end();
        let visible = !shown.is_empty() && self.position < SHOWN_BYTES;
        let place = Place {
            source: self.name.into(),
            line: Some(self.number),
            column: Some(self.position as u64 + 1),
            text: visible.then(|| String::from_utf8_lossy(shown).into_owned()),
        };
        Error::syntax(place, cause)
    }
}

/// Writes what [`Lines`] reads, and looks whether to stop after each piece.
pub(super) struct Writer<'a> {
    out: BufWriter<Metered<'a, &'a mut dyn Write>>,
    quota: NameQuota,
}

impl<'a> Writer<'a> {
    pub(super) fn new(out: &'a mut dyn Write, meter: &'a Meter) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, Metered::new(out, meter)),
            quota: NameQuota::default(),
        }
    }

    /// For `write!`.
    pub(super) fn write_fmt(&mut self, text: fmt::Arguments) -> Result<()> {
        Ok(self.out.write_fmt(text)?)
    }

    #[inline]
    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        Ok(self.out.write_all(text.as_bytes())?)
    }

    #[inline]
    pub(super) fn number(&mut self, prefix: &str, number: u32) -> Result<()> {
        self.text(prefix)?;
        // Several times as fast as `write!`.
        Ok(serde_json::to_writer(&mut self.out, &number).map_err(io::Error::from)?)
    }

    pub(super) fn flag(&mut self, line: &str, is_set: bool) -> Result<()> {
        match is_set {
            true => writeln!(self, "{line}"),
            false => Ok(()),
        }
    }

    /// A line, and then one per number.
    pub(super) fn column(&mut self, line: &str, numbers: &[u32]) -> Result<()> {
        self.text(line)?;
        numbers.iter().try_for_each(|&n| self.number("\n", n))?;
        self.text("\n")
    }

    /// `prefix`, and then each string after a blank.
    pub(super) fn strings<'s>(
        &mut self,
        prefix: &str,
        strings: impl IntoIterator<Item = &'s str>,
    ) -> Result<()> {
        self.text(prefix)?;
        let mut quoted = strings.into_iter().map(serde_json::Value::from);
        quoted.try_for_each(|text| write!(self, " {text}"))
    }

    /// A line with what [`Lines::name`] reads.
    pub(super) fn names(&mut self, keyword: &str, names: &[&str]) -> Result<()> {
        self.text(keyword)?;
        for &name in names {
            let quoted = serde_json::Value::from(name).to_string();
            self.quota.spend(quoted.len())?;
            write!(self, " {quoted}")?;
        }
        self.text("\n")
    }

    pub(super) fn end(mut self) -> Result<()> {
        self.text("end\n")?;
        Ok(self.out.flush()?)
    }
}

/// Counts the names of the settings, which the memory limit does not see.
#[derive(Default)]
struct NameQuota {
    names: usize,
    bytes: usize,
}

impl NameQuota {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.names += 1;
        self.bytes += bytes;
        if self.names > MAX_NAMES || self.bytes > MAX_NAME_BYTES {
            return Err(Error::TooLarge(format!(
                "a certificate holds at most {MAX_NAMES} names of {MAX_NAME_BYTES} bytes in all"
            )));
        }
        Ok(())
    }
}
