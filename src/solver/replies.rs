//! The table of a deterministic specification.

use super::{Condition, Game, Key, Label, Spec};
use crate::base::{Buffer, NONE, Result};
use crate::model::StateId;

/// The most entries of a table of replies.
const MAX_TABLE: usize = 1 << 22;

/// For each state, key and label, the one successor of the specification.
pub(super) struct Replies {
    /// The successor plus one, or 0.
    table: Buffer<u32>,
    keys: usize,
    /// Per label, its column; [`NONE`] if no state has it.
    columns: Buffer<u32>,
    width: usize,
    /// Per answer, the columns of its outcomes as bits. Empty if all answers have one outcome.
    pub(super) masks: Buffer<u64>,
}

impl Replies {
    /// `None` if the specification is not deterministic, or the table would be too large.
    pub(super) fn of(spec: &Spec, game: &Game<'_>) -> Result<Option<Self>> {
        let (meter, keys) = (game.meter, game.key_count());
        let states = || (0..spec.state_count() as u32).map(StateId);
        let (mut columns, mut width) = (meter.buffer(), 0);
        for state in states() {
            meter.tick(1)?;
            let column = columns.cover(spec.label(state).index(), NONE)?;
            if *column == NONE {
                *column = width as u32;
                width += 1;
            }
        }
        let size = spec
            .state_count()
            .saturating_mul(keys)
            .saturating_mul(width);
        let branches =
            game.condition != Condition::Forth && spec.outcome_count() > spec.answer_count();
        let mut initial_labels = meter.collect(spec.initial.iter().map(|&q| spec.label(q)))?;
        initial_labels.make_set();
        if size > MAX_TABLE.max(8 * spec.outcome_count())
            || (branches && width > 64)
            || initial_labels.len() < spec.initial.len()
        {
            return Ok(None);
        }
        let mut replies = Self {
            table: meter.zeroed(size)?,
            keys,
            columns,
            width,
            masks: meter.buffer(),
        };
        for state in states() {
            for run in spec.keys(state).chunk_by(|a, b| a == b) {
                for &outcome in spec.all_outcomes(spec.answers(state, run[0])) {
                    meter.tick(1)?;
                    let cell =
                        replies.row(state, run[0]) + replies.column(spec.label(outcome)) as usize;
                    if std::mem::replace(&mut replies.table[cell], outcome.0 + 1)
                        .checked_sub(1)
                        .is_some_and(|other| other != outcome.0)
                    {
                        return Ok(None);
                    }
                }
            }
        }
        if branches {
            let mask = |answer| replies.mask(spec.outcomes(answer).iter().map(|&u| spec.label(u)));
            replies.masks = meter.collect((0..spec.answer_count() as u32).map(mask))?;
        }
        Ok(Some(replies))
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
    pub(super) fn of_state(&self, state: StateId) -> Row<'_> {
        Row {
            cells: &self.table[self.row(state, Key(0))..],
            columns: &self.columns,
            width: self.width,
        }
    }

    /// All `labels` must have a column.
    #[inline]
    pub(super) fn mask(&self, labels: impl Iterator<Item = Label>) -> u64 {
        labels.fold(0, |mask, label| mask | 1 << self.column(label))
    }
}

/// The replies of one state.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    cells: &'a [u32],
    columns: &'a [u32],
    width: usize,
}

impl Row<'_> {
    #[inline(always)]
    pub(super) fn reply(self, key: Key, label: Label) -> Option<StateId> {
        let column = *self
            .columns
            .get(label.index())
            .filter(|&&column| column != NONE)?;
        self.cells[key.index() * self.width + column as usize]
            .checked_sub(1)
            .map(StateId)
    }
}
