//! The table of a deterministic specification.

use super::{Key, Label};
use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::StateId;

/// For each state, key and label, the one successor of the specification.
pub(crate) struct ReplyTable {
    /// The successor plus one, or 0.
    table: Buffer<u32>,
    keys: usize,
    /// Per label, its column; [`NONE`] if no state has it.
    columns: Buffer<u32>,
    pub(crate) width: usize,
    /// Per answer, the columns of its outcomes as bits. Empty if all answers have one outcome.
    pub(crate) masks: Buffer<u64>,
}

impl ReplyTable {
    /// An empty table for states with these labels; `None` if it would have over `limit` cells.
    pub(crate) fn new(
        labels: impl Iterator<Item = Label>,
        keys: usize,
        limit: usize,
        meter: &Meter,
    ) -> Result<Option<Self>> {
        let mut columns = meter.buffer();
        let mut width = 0;
        let mut states = 0usize;
        for label in labels {
            meter.tick(1)?;
            states += 1;
            let column = columns.cover(label.index(), NONE)?;
            if *column == NONE {
                *column = width as u32;
                width += 1;
            }
        }
        let size = states.saturating_mul(keys).saturating_mul(width);
        if size > limit {
            return Ok(None);
        }
        Ok(Some(Self {
            table: meter.zeroed(size)?,
            keys,
            columns,
            width,
            masks: meter.buffer(),
        }))
    }

    /// Enters a `reply` with this label, and returns whether it is the only one.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        state: StateId,
        key: Key,
        label: Label,
        reply: StateId,
    ) -> bool {
        let cell = self.row(state, key) + self.column(label) as usize;
        [0, reply.0 + 1].contains(&std::mem::replace(&mut self.table[cell], reply.0 + 1))
    }

    #[inline]
    fn row(&self, state: StateId, key: Key) -> usize {
        (state.index() * self.keys + key.index()) * self.width
    }

    #[inline]
    fn column(&self, label: Label) -> u32 {
        self.columns.get(label.index()).copied().unwrap_or(NONE)
    }

    #[inline]
    pub(crate) fn of_state(&self, state: StateId) -> StateReplies<'_> {
        StateReplies {
            cells: &self.table[self.row(state, Key(0))..],
            columns: &self.columns,
            width: self.width,
        }
    }

    /// All `labels` must have a column.
    #[inline]
    pub(crate) fn mask(&self, labels: impl Iterator<Item = Label>) -> u64 {
        labels.fold(0, |mask, label| mask | 1 << self.column(label))
    }
}

/// The replies of one state.
#[derive(Clone, Copy)]
pub(crate) struct StateReplies<'a> {
    cells: &'a [u32],
    columns: &'a [u32],
    width: usize,
}

impl StateReplies<'_> {
    #[inline(always)]
    pub(crate) fn reply(self, key: Key, label: Label) -> Option<StateId> {
        let column = *self
            .columns
            .get(label.index())
            .filter(|&&column| column != NONE)?;
        self.cells[key.index() * self.width + column as usize]
            .checked_sub(1)
            .map(StateId)
    }
}
