//! Lists of lists.

use std::ops::Range;

use super::{Account, Buffer, Meter, Result, index32};

/// A list of lists in two flat arrays.
#[derive(Debug, PartialEq)]
pub(crate) struct Lists<T> {
    /// One offset per list and one more.
    pub(crate) offsets: Buffer<u32>,
    pub(crate) items: Buffer<T>,
}

impl<T: Copy> Lists<T> {
    pub(crate) fn new(account: &Account) -> Result<Self> {
        let mut offsets = Buffer::new(account);
        offsets.push(0)?;
        let items = Buffer::new(account);
        Ok(Self { offsets, items })
    }

    /// Groups items by a key below `keys`, in their order. `entries` is run twice.
    pub(crate) fn grouped<I>(keys: usize, entries: impl Fn() -> I, meter: &Meter) -> Result<Self>
    where
        I: Iterator<Item = (usize, T)>,
        T: bytemuck::Zeroable,
    {
        // Shifted by one, the offsets serve as write cursors and end up in place.
        let mut offsets = meter.zeroed::<u32>(keys + 2)?;
        let mut total = 0;
        entries().try_for_each(|(key, _)| {
            total += 1;
            offsets[key + 2] += u32::from(index32(total, "list entries")? > 0);
            meter.tick(1)
        })?;
        meter.tick(keys / 2)?;
        for key in 2..keys + 2 {
            offsets[key] += offsets[key - 1];
        }
        let mut items = meter.zeroed(total)?;
        entries().try_for_each(|(key, item)| {
            items[offsets[key + 1] as usize] = item;
            offsets[key + 1] += 1;
            meter.tick(1)
        })?;
        offsets.pop();
        Ok(Self { offsets, items })
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub(crate) fn range(&self, list: usize) -> Range<usize> {
        self.offsets[list] as usize..self.offsets[list + 1] as usize
    }

    #[inline]
    pub(crate) fn get(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|list| self.get(list))
    }

    /// Adds a list, or fails and changes nothing.
    #[inline(always)]
    pub(crate) fn push(&mut self, list: &[T]) -> Result<()> {
        let end = index32(self.items.len() + list.len(), "transitions or list entries")?;
        index32(self.offsets.len(), "choices or lists")?;
        self.offsets.reserve(1)?;
        self.items.extend_from_slice(list)?;
        self.offsets.push(end)
    }

    /// Makes a list of the items pushed since the last one.
    #[inline]
    pub(crate) fn close(&mut self) -> Result<()> {
        self.push(&[])
    }

    pub(crate) fn truncate(&mut self, lists: usize) {
        self.offsets.truncate(lists + 1);
        self.items.truncate(self.offsets[lists] as usize);
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            offsets: meter.copy(&self.offsets)?,
            items: meter.copy(&self.items)?,
        })
    }
}
