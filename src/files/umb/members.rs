//! The arrays of an archive, checked against the counts in the index.

use std::ops::Range;

use super::{INDEX, MAX_INDEX, STATE_VALUATIONS};
use crate::base::file::{malformed, read_bytes};
use crate::base::{Buffer, Error, Meter, Result};
use crate::files::input::Archive;
use crate::model::Names;

/// The members that are needed. They may come in any order, so all are held.
pub(super) struct Members<'a> {
    pub(super) source: &'a str,
    pub(super) meter: &'a Meter,
    names: Names,
    contents: Buffer<Buffer<u8>>,
}

impl<'a> Members<'a> {
    pub(super) fn read(source: &'a str, mut archive: Archive, meter: &'a Meter) -> Result<Self> {
        let mut members = Self {
            source,
            meter,
            names: Names::new(meter.account())?,
            contents: meter.buffer(),
        };
        loop {
            let path = &archive.path;
            if path == INDEX && archive.remaining > MAX_INDEX as u64 {
                let cause = format!("{source}: {INDEX} is longer than {MAX_INDEX} bytes");
                return Err(Error::TooLarge(cause));
            }
            let is_needed = !path.contains('/')
                || path == STATE_VALUATIONS
                || path.starts_with("actions/")
                || path.starts_with("annotations/aps/");
            if is_needed {
                if (members.names.intern(path, meter)? as usize) < members.contents.len() {
                    return Err(members.error(path, "it is in the archive twice"));
                }
                (members.contents).push(read_bytes(source, &mut archive, meter)?)?;
            }
            if !archive.advance()? {
                return Ok(members);
            }
        }
    }

    pub(super) fn error(&self, member: &str, cause: impl std::fmt::Display) -> Error {
        malformed(self.source, format!("{}: {cause}", member.escape_debug()))
    }

    pub(super) fn total_size(&self) -> u64 {
        self.contents.iter().map(|bytes| bytes.len() as u64).sum()
    }

    pub(super) fn get(&self, name: &str) -> Option<&[u8]> {
        Some(&self.contents[self.names.find(name)? as usize])
    }

    pub(super) fn take(&mut self, name: &str) -> Option<Buffer<u8>> {
        Some(self.contents[self.names.find(name)? as usize].take())
    }

    /// A member of `count` entries of `width` bytes, if it is there.
    pub(super) fn array(&self, name: &str, count: u64, width: usize) -> Result<Option<&[u8]>> {
        let needed = u128::from(count) * width as u128;
        match self.get(name).map(<[u8]>::len) {
            Some(found) if found as u128 != needed => {
                let cause = format!("it has {found} bytes, and the index calls for {needed}");
                Err(self.error(name, cause))
            }
            _ => Ok(self.get(name)),
        }
    }

    /// `count` numbers below `bound`. They are all 0 if the member is absent.
    pub(super) fn numbers<const WIDTH: usize>(
        &self,
        name: &str,
        count: u64,
        bound: u64,
    ) -> Result<Numbers<'_, WIDTH>> {
        let bytes = self.array(name, count, WIDTH)?.unwrap_or_default();
        let numbers = Numbers(bytes.as_chunks().0);
        for position in 0..numbers.0.len() {
            self.meter.tick(1)?;
            let value = numbers.get(position);
            if value >= bound {
                let cause = format!("entry {position} is {value}, but must be below {bound}");
                return Err(self.error(name, cause));
            }
        }
        Ok(numbers)
    }

    /// The division of `total` entries into `count` ranges, of one each if the member is absent.
    pub(super) fn ranges(&self, name: &str, count: u64, total: u64) -> Result<Ranges<'_>> {
        let Some(bytes) = self.array(name, count.saturating_add(1), 8)? else {
            return match count == total {
                true => Ok(Ranges(None)),
                false => Err(self.error(name, "it is missing")),
            };
        };
        let offsets = Numbers(bytes.as_chunks().0);
        let mut is_valid = offsets.get(0) == 0 && offsets.get(count as usize) == total;
        for position in 0..count as usize {
            self.meter.tick(1)?;
            is_valid &= offsets.get(position) <= offsets.get(position + 1);
        }
        match is_valid {
            true => Ok(Ranges(Some(offsets))),
            false => Err(self.error(name, format!("the offsets must ascend from 0 to {total}"))),
        }
    }

    /// A set of states, as words.
    pub(super) fn states(&self, name: &str, count: u64) -> Result<Buffer<u64>> {
        let bytes = self.array(name, count.div_ceil(64), 8)?.unwrap_or_default();
        let words = bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes);
        let mut words = self.meter.collect(words)?;
        if let (Some(last), used @ 1..) = (words.last_mut(), count % 64) {
            *last &= (1 << used) - 1;
        }
        Ok(words)
    }
}

/// Little-endian numbers of `WIDTH` bytes.
#[derive(Clone, Copy)]
pub(super) struct Numbers<'a, const WIDTH: usize>(&'a [[u8; WIDTH]]);

impl<const WIDTH: usize> Numbers<'_, WIDTH> {
    #[inline]
    pub(super) fn get(self, position: usize) -> u64 {
        let mut padded = [0; 8];
        padded[..WIDTH].copy_from_slice(self.0.get(position).unwrap_or(&[0; WIDTH]));
        u64::from_le_bytes(padded)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ranges<'a>(Option<Numbers<'a, 8>>);

impl Ranges<'_> {
    #[inline]
    pub(super) fn get(self, position: usize) -> Range<usize> {
        match self.0 {
            Some(offsets) => offsets.get(position) as usize..offsets.get(position + 1) as usize,
            None => position..position + 1,
        }
    }
}
