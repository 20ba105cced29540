//! Taking one line apart.

use crate::base::{Error, Place, Result};
use crate::model::{StateId, outside_brackets};

/// How much of a line an error keeps, and how much of a token it quotes.
const SHOWN_LINE: usize = 1 << 12;
const SHOWN_TOKEN: usize = 40;

/// A position in a line. Blanks before a token are skipped.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cursor<'a> {
    source: &'a str,
    number: u64,
    line: &'a [u8],
    rest: &'a [u8],
}

impl<'a> Cursor<'a> {
    #[inline]
    pub(super) fn new(source: &'a str, number: u64, line: &'a [u8]) -> Self {
        Self {
            source,
            number,
            line,
            rest: line,
        }
    }

    /// What is left of the line, without blanks at either end.
    #[inline]
    pub(crate) fn rest(&mut self) -> &'a [u8] {
        self.rest = self.rest.trim_ascii_start();
        self.rest
    }

    /// The position of the next token, to come back to or to blame.
    #[inline]
    pub(crate) fn mark(&mut self) -> Self {
        self.rest();
        *self
    }

    #[inline]
    pub(crate) fn peek(&mut self) -> Option<u8> {
        self.rest().first().copied()
    }

    #[inline]
    pub(crate) fn take(&mut self, length: usize) -> &'a [u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    #[inline]
    pub(crate) fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let length = self.rest().iter().take_while(|&&b| belongs(b)).count();
        self.take(length)
    }

    /// The length of the text before the first separator outside all brackets, or else of the
    /// rest of the line if that closes its brackets.
    pub(crate) fn outside_brackets(&mut self, is_separator: impl Fn(u8) -> bool) -> Option<usize> {
        outside_brackets(self.rest(), is_separator)
    }

    /// The text up to the next blank.
    #[inline]
    pub(crate) fn word(&mut self) -> &'a [u8] {
        self.take_while(|b| !b.is_ascii_whitespace())
    }

    /// A word that is to be a name. A no-break space in it would join what looks like two.
    #[inline]
    pub(crate) fn bare_name(&mut self) -> Result<&'a [u8]> {
        let start = self.mark();
        let word = self.word();
        if word.iter().all(u8::is_ascii_graphic) {
            return Ok(word);
        }
        let invisible = start.name(word)?.chars().find(|&c| is_invisible(c));
        match invisible.map(u32::from) {
            Some(c) => Err(start.error(format!("this name has the invisible character U+{c:04X}"))),
            None => Ok(word),
        }
    }

    #[inline]
    pub(crate) fn eat(&mut self, byte: u8) -> bool {
        self.eat_text(&[byte])
    }

    #[inline]
    pub(crate) fn eat_text(&mut self, text: &[u8]) -> bool {
        let after = self.rest().strip_prefix(text);
        after.map(|after| self.rest = after).is_some()
    }

    #[inline]
    pub(crate) fn expect(&mut self, byte: u8) -> Result<()> {
        if self.eat(byte) {
            return Ok(());
        }
        Err(self.expected(&format!("`{}`", byte as char)))
    }

    #[inline]
    pub(crate) fn expect_end(&mut self) -> Result<()> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self.expected("the end of the line")),
        }
    }

    /// The text between double quotes, which has no escapes.
    pub(crate) fn quoted(&mut self) -> Result<&'a [u8]> {
        let start = self.mark();
        self.expect(b'"')?;
        let length = memchr::memchr(b'"', self.rest);
        let length = length.ok_or_else(|| start.error("the closing quote is missing"))?;
        Ok(&self.take(length + 1)[..length])
    }

    /// A whole number. `what` names it in an error.
    #[inline]
    pub(crate) fn number(&mut self, what: &str) -> Result<u64> {
        let rest = self.rest();
        let mut length = 0;
        let mut value = 0u64;
        while let Some(digit @ b'0'..=b'9') = rest.get(length) {
            value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            length += 1;
        }
        let goes_on = |b: &u8| b.is_ascii_alphabetic() || matches!(b, b'.' | b'_');
        if length == 0 || rest.get(length).is_some_and(goes_on) {
            return Err(self.expected(what));
        }
        if length > 18 {
            return Err(self.error(format!("this number is too large for {what}")));
        }
        self.rest = &rest[length..];
        Ok(value)
    }

    /// The number of one of `count` states.
    #[inline]
    pub(crate) fn state(&mut self, count: usize) -> Result<StateId> {
        let start = self.mark();
        match self.number("a state")? {
            state if state < count as u64 => Ok(StateId(state as u32)),
            state => Err(start.error(format!(
                "state {state} is out of range: there are {count} states, numbered from 0"
            ))),
        }
    }

    /// Bytes from this position as a name. A guess at their code page could fail to match the
    /// same name in another file.
    #[inline]
    pub(crate) fn name<'t>(&self, bytes: &'t [u8]) -> Result<&'t str> {
        match std::str::from_utf8(bytes) {
            Ok(_) if bytes.contains(&0) => Err(self.error("a name cannot contain NUL")),
            // Damaged UTF-16 is decoded to that character.
            Ok(name) if !name.contains(char::REPLACEMENT_CHARACTER) => Ok(name),
            _ => Err(self.error("this name is not UTF-8; save the file as UTF-8 or UTF-16")),
        }
    }

    /// `file:line`.
    pub(crate) fn location(&self) -> String {
        format!("{}:{}", self.source, self.number)
    }

    #[cold]
    pub(crate) fn expected(mut self, what: &str) -> Error {
        let start = self.mark();
        let word = self.word();
        match &*String::from_utf8_lossy(&word[..word.len().min(SHOWN_TOKEN)]) {
            "" => start.error(format!("expected {what}, found the end of the line")),
            shown => start.error(format!("expected {what}, found {shown:?}")),
        }
    }

    #[cold]
    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        let before = &self.line[..self.line.len() - self.rest.len()];
        let characters = before.iter().filter(|&&b| b & 0xC0 != 0x80).count();
        let shown = &self.line[..self.line.len().min(SHOWN_LINE)];
        let place = Place {
            source: self.source.into(),
            line: Some(self.number),
            column: Some(characters as u64 + 1),
            text: (before.len() <= shown.len()).then(|| String::from_utf8_lossy(shown).into()),
        };
        Error::syntax(place, cause)
    }
}

/// Whether a character cannot be seen, and so cannot be part of an unquoted name.
pub(crate) fn is_invisible(c: char) -> bool {
    c.is_whitespace() || c.is_control() || matches!(c, '\u{200B}' | '\u{FEFF}')
}
