//! Vectors whose growth can fail instead of aborting the process.

use std::fmt;
use std::ops::{Deref, DerefMut};

use super::{Account, Booking, Error, Result};

/// Room that a buffer starts with. On a small question, growing would take most of the time.
const FIRST_BYTES: usize = 256;

/// A `Vec` for data that grows with the input: growth is fallible and booked to an account.
pub(crate) struct Buffer<T> {
    items: Vec<T>,
    booking: Booking,
}

impl<T> Buffer<T> {
    pub(crate) fn new(account: &Account) -> Self {
        Self {
            items: Vec::new(),
            booking: Booking::new(account),
        }
    }

    pub(super) fn zeroed(account: &Account, len: usize) -> Result<Self>
    where
        T: bytemuck::Zeroable,
    {
        let bytes = len.checked_mul(size_of::<T>()).ok_or(Error::OutOfMemory)?;
        let mut buffer = Self::new(account);
        buffer.booking.set(bytes)?;
        buffer.items = bytemuck::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory)?;
        Ok(buffer)
    }

    pub(crate) fn account(&self) -> &Account {
        self.booking.account()
    }

    /// Makes room for `more` items, so that adding them cannot fail.
    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) -> Result<()> {
        if self.items.capacity() - self.items.len() < more {
            self.grow(more)?;
        }
        Ok(())
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result<()> {
        let size = size_of::<T>().max(1);
        let (len, capacity) = (self.items.len(), self.items.capacity());
        let needed = len.checked_add(more).ok_or(Error::OutOfMemory)?;
        // Near a memory limit, doubling would book what other buffers need.
        let spare = self
            .account()
            .headroom()
            .map_or(usize::MAX, |b| b / size / 8);
        let least = (FIRST_BYTES / size).max(8);
        let step = capacity.max(least).min(spare.max(capacity / 16));
        let wanted = needed.max(capacity.saturating_add(step));
        let bytes = wanted.checked_mul(size).ok_or(Error::OutOfMemory)?;
        self.booking.set(bytes)?;
        if self.items.try_reserve_exact(wanted - len).is_err() {
            self.booking.set(capacity * size_of::<T>())?;
            return Err(Error::OutOfMemory);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) -> Result<()> {
        self.reserve(1)?;
        self.items.push(item);
        Ok(())
    }

    #[inline]
    pub(crate) fn extend_from_slice(&mut self, items: &[T]) -> Result<()>
    where
        T: Copy,
    {
        self.reserve(items.len())?;
        match items {
            // Most choices have one successor, which is not worth a call to memcpy.
            [item] => self.items.push(*item),
            _ => self.items.extend_from_slice(items),
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()> {
        let mut items = items.into_iter();
        match items.size_hint() {
            (least, Some(most)) if least == most => {
                self.reserve(most)?;
                self.items.extend(items);
                Ok(())
            }
            _ => items.try_for_each(|item| self.push(item)),
        }
    }

    pub(crate) fn resize(&mut self, len: usize, value: T) -> Result<()>
    where
        T: Clone,
    {
        self.reserve(len.saturating_sub(self.items.len()))?;
        self.items.resize(len, value);
        Ok(())
    }

    /// Lengthens the buffer with `value` until `index` is in it.
    #[inline]
    pub(crate) fn cover(&mut self, index: usize, value: T) -> Result<&mut T>
    where
        T: Clone,
    {
        if index >= self.items.len() {
            self.resize(index + 1, value)?;
        }
        Ok(&mut self.items[index])
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.items.clear();
    }

    pub(crate) fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.items.retain(keep);
    }

    /// Sorts and drops repeats.
    #[inline]
    pub(crate) fn make_set(&mut self)
    where
        T: Ord,
    {
        if self.items.len() > 1 {
            self.items.sort_unstable();
            self.items.dedup();
        }
    }

    /// Moves the contents out, leaving an empty buffer on the same account.
    pub(crate) fn take(&mut self) -> Self {
        let empty = Self::new(self.account());
        std::mem::replace(self, empty)
    }

    /// Hands the items to a caller, off the account.
    pub(crate) fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<T: PartialEq> PartialEq for Buffer<T> {
    fn eq(&self, other: &Self) -> bool {
        self.items == other.items
    }
}

impl<T: fmt::Debug> fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.items.fmt(f)
    }
}
