//! JSON in one flat array, with the place of every value. Generated expressions nest thousands
//! deep, so nothing here recurses.

use std::fmt::Display;

use jiter::{Jiter, JiterError, Peek};

use crate::base::{Buffer, Error, Meter, NONE, Result};
use crate::language::program::{Offset, Source};
use crate::language::syntax::double;
use crate::model::Names;

/// Members are found by a linear search.
const MAX_MEMBERS: usize = 256;
/// The longest string, in bytes.
const MAX_STRING: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Content {
    Null,
    Bool(bool),
    Number(f64),
    /// A number that no double stands for. It is an error only where its value is needed.
    Unfit,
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

impl<'a> Document<'a> {
    pub(super) fn parse(source: Source<'a>, meter: &Meter) -> Result<Self> {
        let mut document = Self {
            source,
            strings: Names::new(meter.account())?,
            entries: meter.buffer(),
        };
        let mut jiter = Jiter::new(source.text);
        // The arrays and objects that have begun and not ended.
        let mut open = meter.collect(document.push_value(NONE, &mut jiter, meter)?)?;
        while let Some(&parent) = open.last() {
            match document.next_key(parent, &mut jiter, meter)? {
                Some(key) => open.extend(document.push_value(key, &mut jiter, meter)?)?,
                None => {
                    document.entries[parent].end = document.entries.len() as u32;
                    open.pop();
                }
            }
        }
        jiter.finish().map_err(malformed(source))?;
        Ok(document)
    }

    pub(super) fn root(&self) -> Json<'_> {
        Json {
            document: self,
            index: 0,
        }
    }

    /// Moves to the next value inside `parent`, if there is one. That of an array has the key `NONE`.
    fn next_key(&mut self, parent: usize, jiter: &mut Jiter, meter: &Meter) -> Result<Option<u32>> {
        let is_first = parent + 1 == self.entries.len();
        if self.entries[parent].content == Content::Array {
            let next = match is_first {
                true => jiter.known_array(),
                false => jiter.array_step(),
            };
            return Ok(next.map_err(malformed(self.source))?.map(|_| NONE));
        }
        let before = jiter.current_index();
        let next = match is_first {
            true => jiter.known_object(),
            false => jiter.next_key(),
        };
        let Some(name) = next.map_err(malformed(self.source))? else {
            return Ok(None);
        };
        let quote = memchr::memchr(b'"', &self.source.text[before..]);
        let at = (before + quote.unwrap_or(0)) as Offset;
        let key = self.intern(name, at, meter)?;
        let mut member = parent + 1;
        for _ in 0..MAX_MEMBERS {
            meter.tick(1)?;
            match self.entries.get(member) {
                None => return Ok(Some(key)),
                Some(earlier) if earlier.key != key => member = earlier.end as usize,
                Some(_) => return Err(self.source.error(at, "this member is given twice")),
            }
        }
        let limit = format!("an object has more than {MAX_MEMBERS} members");
        Err(self.source.too_large(at, &limit))
    }

    /// Gives the index of the entry, if it is an array or an object.
    fn push_value(&mut self, key: u32, jiter: &mut Jiter, meter: &Meter) -> Result<Option<usize>> {
        let malformed = malformed(self.source);
        let peek = jiter.peek().map_err(&malformed)?;
        let at = jiter.current_index() as Offset;
        let content = match peek {
            Peek::Array => Content::Array,
            Peek::Object => Content::Object,
            Peek::Null => (jiter.known_null().map(|()| Content::Null)).map_err(malformed)?,
            Peek::True | Peek::False => Content::Bool(jiter.known_bool(peek).map_err(malformed)?),
            Peek::String => {
                Content::String(self.intern(jiter.known_str().map_err(malformed)?, at, meter)?)
            }
            _ => {
                let digits = jiter.known_number_bytes(peek).map_err(malformed)?;
                let number = str::from_utf8(digits).ok().and_then(double);
                number.map_or(Content::Unfit, Content::Number)
            }
        };
        meter.tick(8 + jiter.current_index() - at as usize)?;
        let end = self.entries.len() as u32 + 1;
        self.entries.push(Entry {
            content,
            key,
            at,
            end,
        })?;
        Ok(matches!(content, Content::Array | Content::Object).then_some(end as usize - 1))
    }

    fn intern(&mut self, text: &str, at: Offset, meter: &Meter) -> Result<u32> {
        if text.len() > MAX_STRING {
            let limit = format!("a string is longer than {MAX_STRING} bytes");
            return Err(self.source.too_large(at, &limit));
        } else if text.contains('\0') {
            return Err(self.source.error(at, "a string cannot contain NUL"));
        }
        self.strings.intern(text, meter)
    }
}

fn malformed(source: Source<'_>) -> impl Fn(JiterError) -> Error + '_ {
    move |error| {
        let at = error.index.min(source.text.len());
        let cause = format!("this is not JSON: {}", error.error_type);
        source.error(at as Offset, cause)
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
        (self.document.strings.get(self.entry().key)).unwrap_or_default()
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
        let array = self.need(key)?;
        let elements = self.list(key)?;
        match array.children().next() {
            Some(_) => Ok(elements),
            None => Err(array.error(format!("{key:?} needs at least one element"))),
        }
    }

    /// A member that is true or false, and false if it is absent.
    pub(super) fn flag(self, key: &str) -> Result<bool> {
        match self.get(key).map(|flag| (flag.content(), flag)) {
            None => Ok(false),
            Some((Content::Bool(truth), _)) => Ok(truth),
            Some((_, other)) => Err(other.error("expected true or false")),
        }
    }

    /// Its value, if it is a whole number of 32 bits.
    pub(super) fn integer(self) -> Option<i32> {
        match self.content() {
            Content::Number(number) if f64::from(number as i32) == number => Some(number as i32),
            _ => None,
        }
    }

    /// The number of a string.
    pub(super) fn symbol(self) -> Result<u32> {
        match self.content() {
            Content::String(symbol) => Ok(symbol),
            _ => Err(self.error("expected a string")),
        }
    }

    pub(super) fn text(self) -> Result<&'a str> {
        Ok((self.document.strings.get(self.symbol()?)).unwrap_or_default())
    }

    /// An error that begins with this name.
    pub(super) fn refuse<T>(self, cause: &str) -> Result<T> {
        Err(self.error(format!("`{}` {cause}", self.text()?)))
    }
}
