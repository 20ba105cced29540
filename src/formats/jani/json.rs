//! JSON in one flat array, with the place of every value. Generated expressions nest thousands
//! deep, so nothing here recurses.

use std::fmt::Display;

use crate::base::{Buffer, Error, Meter, NONE, Result};
use crate::model::Names;
use crate::program::{Offset, Source};

/// Members are found by a linear search.
const MAX_MEMBERS: usize = 256;
/// The longest string, in bytes.
const MAX_STRING: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Content {
    Null,
    Bool(bool),
    Number(f64),
    /// Equal strings have equal numbers.
    String(u32),
    Array,
    Object,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    content: Content,
    /// Its name as the member of an object, or `NONE`.
    key: u32,
    at: Offset,
    /// The first entry that is not inside it.
    end: u32,
}

pub(super) struct Document<'a> {
    pub(super) source: Source<'a>,
    pub(super) strings: Names,
    /// In the order of the text.
    entries: Buffer<Entry>,
}

/// One value of a document.
#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    document: &'a Document<'a>,
    index: u32,
}

struct Parser<'a, 'm> {
    document: Document<'a>,
    position: usize,
    meter: &'m Meter,
}

impl<'a> Document<'a> {
    pub(super) fn parse(source: Source<'a>, meter: &Meter) -> Result<Self> {
        let document = Self {
            source,
            strings: Names::new(meter.account())?,
            entries: meter.buffer(),
        };
        let mut parser = Parser {
            document,
            position: 0,
            meter,
        };
        parser.run()?;
        Ok(parser.document)
    }

    pub(super) fn root(&self) -> Json<'_> {
        Json {
            document: self,
            index: 0,
        }
    }
}

impl Parser<'_, '_> {
    fn run(&mut self) -> Result<()> {
        let mut open = self.meter.buffer::<usize>();
        self.value(NONE, &mut open)?;
        while let Some(&parent) = open.last() {
            let entries = &self.document.entries;
            let is_object = entries[parent].content == Content::Object;
            let is_first = parent + 1 == entries.len();
            if self.take(if is_object { b'}' } else { b']' })? {
                self.document.entries[parent].end = self.document.entries.len() as u32;
                open.pop();
                continue;
            }
            if !is_first && !self.take(b',')? {
                return Err(self.expected(if is_object {
                    "`,` or `}`"
                } else {
                    "`,` or `]`"
                }));
            }
            let key = if is_object { self.key(parent)? } else { NONE };
            self.value(key, &mut open)?;
        }
        match self.peek()? {
            None => Ok(()),
            Some(_) => Err(self.expected("the end of the file")),
        }
    }

    fn rest(&self) -> &[u8] {
        &self.document.source.text[self.position..]
    }

    /// Passes over blanks.
    fn peek(&mut self) -> Result<Option<u8>> {
        let blanks = self.rest().len() - self.rest().trim_ascii_start().len();
        self.position += blanks;
        self.meter.tick(2 + blanks / 4)?;
        Ok(self.rest().first().copied())
    }

    fn take(&mut self, mark: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(mark);
        self.position += usize::from(is_next);
        Ok(is_next)
    }

    fn error(&self, at: usize, cause: impl Into<String>) -> Error {
        self.document.source.error(at as Offset, cause)
    }

    fn expected(&self, wanted: &str) -> Error {
        let end = if self.rest().is_empty() {
            ", but the file ends"
        } else {
            ""
        };
        self.error(self.position, format!("expected {wanted}{end}"))
    }

    fn key(&mut self, object: usize) -> Result<u32> {
        if self.peek()? != Some(b'"') {
            return Err(self.expected("a name in double quotes"));
        }
        let at = self.position;
        let key = self.string()?;
        let (mut member, mut members) = (object + 1, 1);
        while let Some(earlier) = self.document.entries.get(member) {
            if earlier.key == key {
                return Err(self.error(at, "this member is given twice"));
            }
            (member, members) = (earlier.end as usize, members + 1);
        }
        self.meter.tick(members)?;
        if members > MAX_MEMBERS {
            let limit = format!("an object has more than {MAX_MEMBERS} members");
            return Err(self.document.source.too_large(at as Offset, &limit));
        }
        match self.take(b':')? {
            true => Ok(key),
            false => Err(self.expected("`:`")),
        }
    }

    fn value(&mut self, key: u32, open: &mut Buffer<usize>) -> Result<()> {
        let first = self.peek()?;
        let (at, index) = (self.position as Offset, self.document.entries.len());
        let content = match first {
            Some(b'"') => Content::String(self.string()?),
            Some(mark @ (b'[' | b'{')) => {
                self.position += 1;
                open.push(index)?;
                if mark == b'[' {
                    Content::Array
                } else {
                    Content::Object
                }
            }
            _ => self.word()?,
        };
        let end = index as u32 + 1;
        self.document.entries.push(Entry {
            content,
            key,
            at,
            end,
        })
    }

    fn word(&mut self) -> Result<Content> {
        let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let word = &self.rest()[..self.rest().iter().take_while(in_word).count()];
        self.meter.tick(word.len())?;
        let content = match word {
            b"null" => Content::Null,
            b"true" => Content::Bool(true),
            b"false" => Content::Bool(false),
            [b'-' | b'0'..=b'9', ..] => {
                let number =
                    fast_float2::parse::<f64, _>(word).map_err(|_| self.expected("a number"))?;
                let mut mantissa = word.iter().take_while(|byte| !b"eE".contains(byte));
                let is_lost = number == 0.0 && mantissa.any(|byte| (b'1'..=b'9').contains(byte));
                if is_lost || !number.is_finite() {
                    return Err(self.error(self.position, "this number does not fit in a double"));
                }
                Content::Number(number)
            }
            _ => return Err(self.expected("a value")),
        };
        self.position += word.len();
        Ok(content)
    }

    fn string(&mut self) -> Result<u32> {
        let (source, at) = (self.document.source, self.position);
        let (rest, mut end, mut is_plain) = (&source.text[at..], 1, true);
        loop {
            match rest.get(end) {
                Some(b'"') => break,
                Some(b'\\') => (end, is_plain) = (end + 2, false),
                Some(b'\n' | 0) | None => {
                    return Err(self.error(at, "this quotation mark is not closed on its line"));
                }
                Some(_) => end += 1,
            }
        }
        self.meter.tick(8 + end)?;
        if end > MAX_STRING {
            let limit = format!("a string is longer than {MAX_STRING} bytes");
            return Err(source.too_large(at as Offset, &limit));
        }
        self.position += end + 1;
        let unescaped;
        let text = if is_plain {
            str::from_utf8(&rest[1..end]).ok()
        } else {
            unescaped = serde_json::from_slice::<String>(&rest[..=end]);
            unescaped
                .as_deref()
                .ok()
                .filter(|text| !text.contains('\0'))
        };
        let text =
            text.ok_or_else(|| self.error(at, "this string is not UTF-8, or has a wrong escape"))?;
        self.document.strings.intern(text, self.meter)
    }
}

impl<'a> Json<'a> {
    fn entry(self) -> Entry {
        self.document.entries[self.index as usize]
    }

    pub(super) fn content(self) -> Content {
        self.entry().content
    }

    pub(super) fn at(self) -> Offset {
        self.entry().at
    }

    /// Its name as the member of an object.
    pub(super) fn key(self) -> &'a str {
        self.document
            .strings
            .get(self.entry().key)
            .unwrap_or_default()
    }

    pub(super) fn error(self, cause: impl Into<String>) -> Error {
        self.document.source.error(self.at(), cause)
    }

    pub(super) fn remark(self, remark: &str) -> String {
        self.document.source.remark(self.at(), remark)
    }

    pub(super) fn unsupported(self, what: impl Display) -> Error {
        Error::Unsupported(self.remark(&format!("{what} is not supported")))
    }

    pub(super) fn too_large(self, limit: &str) -> Error {
        self.document.source.too_large(self.at(), limit)
    }

    /// The elements of an array or the members of an object.
    pub(super) fn children(self) -> impl Iterator<Item = Self> + Clone {
        let inside = move |index: u32| (index < self.entry().end).then_some(Self { index, ..self });
        std::iter::successors(inside(self.index + 1), move |child| {
            inside(child.entry().end)
        })
    }

    /// Itself and all values inside it.
    pub(super) fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index..self.entry().end).map(move |index| Self { index, ..self })
    }

    /// A member that is `null` counts as absent.
    pub(super) fn get(self, key: &str) -> Option<Self> {
        let key =
            (self.document.strings.find(key)).filter(|_| self.content() == Content::Object)?;
        let member = self.children().find(|member| member.entry().key == key)?;
        (member.content() != Content::Null).then_some(member)
    }

    pub(super) fn need(self, key: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| match self.content() {
            Content::Object => self.error(format!("this object needs the member {key:?}")),
            _ => self.error(format!("expected an object with the member {key:?}")),
        })
    }

    /// The elements of a member that is an array; none if it is absent.
    pub(super) fn list(self, key: &str) -> Result<impl Iterator<Item = Self> + Clone + use<'a>> {
        match self.get(key) {
            Some(other) if other.content() != Content::Array => {
                Err(other.error("expected an array"))
            }
            array => Ok(array.into_iter().flat_map(Self::children)),
        }
    }

    /// The elements of a member that is an array of at least one.
    pub(super) fn some(self, key: &str) -> Result<impl Iterator<Item = Self> + Clone + use<'a>> {
        let (array, elements) = (self.need(key)?, self.list(key)?);
        match array.children().next() {
            Some(_) => Ok(elements),
            None => Err(array.error(format!("{key:?} needs at least one element"))),
        }
    }

    /// A member that is true or false, and false if it is absent.
    pub(super) fn flag(self, key: &str) -> Result<bool> {
        self.get(key)
            .map_or(Ok(false), |flag| match flag.content() {
                Content::Bool(truth) => Ok(truth),
                _ => Err(flag.error("expected true or false")),
            })
    }

    /// The number of a string.
    pub(super) fn symbol(self) -> Result<u32> {
        match self.content() {
            Content::String(symbol) => Ok(symbol),
            _ => Err(self.error("expected a string")),
        }
    }

    pub(super) fn text(self) -> Result<&'a str> {
        Ok(self
            .document
            .strings
            .get(self.symbol()?)
            .unwrap_or_default())
    }

    /// An error that begins with this name.
    pub(super) fn refuse<T>(self, cause: &str) -> Result<T> {
        Err(self.error(format!("`{}` {cause}", self.text()?)))
    }
}
