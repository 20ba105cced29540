//! Numbering of distinct rows and lists, in the order first seen.

use std::hash::Hash;
use std::ops::Deref;

use super::{Account, Buffer, IndexTable, Lists, Meter, Result, hash_of};

/// Distinct rows of one width.
#[derive(Debug)]
pub(crate) struct RowInterner<T> {
    width: usize,
    rows: Buffer<T>,
    table: IndexTable,
}

impl<T: Copy + Eq + Hash> RowInterner<T> {
    pub(crate) fn new(width: usize, account: &Account) -> Self {
        Self {
            width,
            rows: Buffer::new(account),
            table: IndexTable::new(account),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: u32) -> &[T] {
        &self.rows[index as usize * self.width..][..self.width]
    }

    #[inline]
    pub(crate) fn find(&self, row: &[T]) -> Option<u32> {
        self.find_hashed(row, hash_of(row))
    }

    #[inline]
    fn find_hashed(&self, row: &[T], hash: u64) -> Option<u32> {
        self.table
            .find(hash, |index| self.get(index).iter().eq(row))
    }

    /// The row's index, and whether it is new.
    #[inline]
    pub(crate) fn intern(&mut self, row: &[T], meter: &Meter) -> Result<(u32, bool)> {
        debug_assert_eq!(row.len(), self.width);
        let hash = hash_of(row);
        if let Some(index) = self.find_hashed(row, hash) {
            return Ok((index, false));
        }
        self.rows.reserve(row.len())?;
        let index = self.table.insert(hash, meter)?;
        self.rows.extend_from_slice(row)?;
        Ok((index, true))
    }
}

/// Distinct items, which can be read as a slice.
#[derive(Debug)]
pub(crate) struct Interner<T>(RowInterner<T>);

impl<T: Copy + Eq + Hash> Interner<T> {
    pub(crate) fn new(account: &Account) -> Self {
        Self(RowInterner::new(1, account))
    }

    #[inline]
    pub(crate) fn find(&self, item: T) -> Option<u32> {
        self.0.find(&[item])
    }

    /// The item's index, and whether it is new.
    #[inline]
    pub(crate) fn intern(&mut self, item: T, meter: &Meter) -> Result<(u32, bool)> {
        self.0.intern(&[item], meter)
    }

    pub(crate) fn into_items(self) -> Buffer<T> {
        self.0.rows
    }
}

impl<T> Deref for Interner<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0.rows
    }
}

/// A value for each of some keys.
pub(crate) struct Map<K, V>(Interner<K>, Buffer<V>);

impl<K: Copy + Eq + Hash, V: Copy> Map<K, V> {
    pub(crate) fn new(account: &Account) -> Self {
        Self(Interner::new(account), Buffer::new(account))
    }

    #[inline]
    pub(crate) fn get(&self, key: K) -> Option<V> {
        self.0.find(key).map(|index| self.1[index as usize])
    }

    /// A key keeps its first value, which is returned.
    pub(crate) fn insert(&mut self, key: K, value: V, meter: &Meter) -> Result<V> {
        self.1.reserve(1)?;
        let (index, _) = self.0.intern(key, meter)?;
        self.1.cover(index as usize, value).copied()
    }
}

/// Distinct lists of any length.
#[derive(Debug)]
pub(crate) struct ListInterner<T> {
    lists: Lists<T>,
    table: IndexTable,
}

impl<T: Copy + Eq + Hash> ListInterner<T> {
    pub(crate) fn new(account: &Account) -> Result<Self> {
        Ok(Self {
            lists: Lists::new(account)?,
            table: IndexTable::new(account),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.lists.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: u32) -> &[T] {
        self.lists.get(index as usize)
    }

    #[inline]
    pub(crate) fn find(&self, list: &[T]) -> Option<u32> {
        self.find_hashed(list, hash_of(list))
    }

    #[inline]
    fn find_hashed(&self, list: &[T], hash: u64) -> Option<u32> {
        self.table
            .find(hash, |index| self.get(index).iter().eq(list))
    }

    pub(crate) fn clear(&mut self) {
        self.lists.truncate(0);
        self.table.clear();
    }

    /// The list's index, and whether it is new. A failure changes nothing.
    #[inline(always)]
    pub(crate) fn intern(&mut self, list: &[T], meter: &Meter) -> Result<(u32, bool)> {
        let hash = hash_of(list);
        if let Some(index) = self.find_hashed(list, hash) {
            return Ok((index, false));
        }
        let len = self.lists.len();
        self.lists.push(list)?;
        let index = self.table.insert(hash, meter);
        Ok((index.inspect_err(|_| self.lists.truncate(len))?, true))
    }
}
