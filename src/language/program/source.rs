//! The texts that a program was read from, and errors that point into them.

use std::ops::Range;

use crate::base::{Error, Lists, Meter, Place, Result};

/// Longer lines are not copied into messages.
const MAX_SHOWN_LINE: usize = 1 << 20;

/// A byte offset into all texts of a program, one after the other.
pub(crate) type Offset = u32;

/// A run of entries in one of the flat arrays.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// The entries of `items` from `start` on.
    pub(crate) fn since<T>(start: usize, items: &[T]) -> Self {
        Self {
            start: start as u32,
            end: items.len() as u32,
        }
    }

    #[inline]
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The model's file, then the text of each label that was added.
#[derive(Debug)]
pub(crate) struct Sources {
    names: Lists<u8>,
    /// Each is followed by one byte, so that its end has an offset too.
    texts: Lists<u8>,
}

impl Sources {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            names: Lists::new(meter.account())?,
            texts: Lists::new(meter.account())?,
        })
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            names: self.names.copy(meter)?,
            texts: self.texts.copy(meter)?,
        })
    }

    /// Keeps a text, and returns the offset that it starts at.
    pub(crate) fn add(&mut self, source: Source<'_>, meter: &Meter) -> Result<Offset> {
        let start = self.texts.items.len() as Offset;
        for piece in source.text.chunks(1 << 16) {
            meter.tick(piece.len() / 8)?;
            self.texts.items.extend_from_slice(piece)?;
        }
        self.texts.push(&[0])?;
        self.names.push(source.name.as_bytes())?;
        Ok(start)
    }

    /// Keeps the texts of another program, and returns the offset that they start at.
    pub(super) fn append(&mut self, other: &Self, meter: &Meter) -> Result<Offset> {
        let start = self.texts.items.len() as Offset;
        for &at in &other.texts.offsets[..other.texts.len()] {
            self.add(other.at(at), meter)?;
        }
        Ok(start)
    }

    /// The text that an offset lies in.
    pub(crate) fn at(&self, at: Offset) -> Source<'_> {
        let index = self.texts.offsets.partition_point(|&start| start <= at) - 1;
        let text = self.texts.get(index);
        Source {
            name: str::from_utf8(self.names.get(index)).unwrap_or_default(),
            text: &text[..text.len() - 1],
            start: self.texts.offsets[index],
        }
    }
}

/// One text.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) name: &'a str,
    pub(crate) text: &'a [u8],
    /// The offset of its first byte.
    pub(crate) start: Offset,
}

impl<'a> Source<'a> {
    /// The first text.
    pub(crate) fn new(name: &'a str, text: &'a [u8]) -> Self {
        let start = 0;
        Self { name, text, start }
    }

    pub(crate) fn place(&self, at: Offset) -> Place {
        let (before, after) = self.text.split_at((at - self.start) as usize);
        let start = memchr::memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1);
        let end = before.len() + memchr::memchr2(b'\n', b'\r', after).unwrap_or(after.len());
        let lone_returns =
            memchr::memchr_iter(b'\r', before).filter(|&i| self.text.get(i + 1) != Some(&b'\n'));
        let breaks = memchr::memchr_iter(b'\n', before).count() + lone_returns.count();
        let starts_character = |byte: &&u8| **byte & 0xC0 != 0x80;
        let line = &self.text[start..end];
        Place {
            source: self.name.to_owned(),
            line: Some(breaks as u64 + 1),
            column: Some(before[start..].iter().filter(starts_character).count() as u64 + 1),
            text: (line.len() <= MAX_SHOWN_LINE).then(|| String::from_utf8_lossy(line).into()),
        }
    }

    pub(crate) fn error(&self, at: Offset, cause: impl Into<String>) -> Error {
        Error::syntax(self.place(at), cause)
    }

    /// `file:line:column: remark`, for warnings and for errors other than syntax errors.
    pub(crate) fn remark(&self, at: Offset, remark: &str) -> String {
        format!("{}: {remark}", self.place(at))
    }

    pub(crate) fn too_large(&self, at: Offset, limit: &str) -> Error {
        Error::TooLarge(self.remark(at, limit))
    }

    /// An error in the options, which has no place in the text.
    pub(crate) fn invalid(&self, cause: &str) -> Error {
        Error::Invalid(format!("{}: {cause}", self.name))
    }
}
