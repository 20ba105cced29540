//! The table of a deterministic specification.

use super::{Game, Key, Label, Spec, WIDE};
use crate::base::{Buffer, Result};
use crate::model::StateId;
use crate::question::evidence::Side;

/// A table of this many cells is built however few answers there are.
const SMALL_TABLE: usize = 1 << 22;
/// A larger one may have so many for each outcome of an answer.
const CELLS_PER_OUTCOME: usize = 8;

/// For each state, key and label, the one successor of the specification.
pub(crate) struct ReplyTable {
    /// The successor plus one, or 0.
    cells: Buffer<u32>,
    keys: usize,
    labels: usize,
    /// Whether some answer has several outcomes.
    pub(crate) branches: bool,
}

impl ReplyTable {
    /// `None` if the specification is not deterministic, or the table would be too large.
    pub(super) fn new(spec: &Spec, game: &Game<'_>) -> Result<Option<Self>> {
        let meter = game.meter;
        let keys = game.key_count();
        let highest = spec.labelling.0.iter().max();
        let labels = highest.map_or(1, |label| label.index() + 1);
        let size = (spec.state_count().saturating_mul(keys)).saturating_mul(labels);
        let branches = spec.widest_answer() > 1;
        // Under back, a choice that branches is compared with answer after answer.
        let tries_many_answers = game.condition.has(Side::Back) && branches && labels > WIDE;
        let mut initial_labels = meter.collect(spec.initial.iter().map(|&q| spec.label(q)))?;
        initial_labels.make_set();
        if size > SMALL_TABLE.max(CELLS_PER_OUTCOME * spec.outcome_count())
            || tries_many_answers
            || initial_labels.len() < spec.initial.len()
        {
            return Ok(None);
        }
        let mut cells: Buffer<u32> = meter.zeroed(size)?;
        for (state, key, reply) in spec.transitions() {
            meter.tick(1)?;
            let cell = (state.index() * keys + key.index()) * labels + spec.label(reply).index();
            if ![0, reply.0 + 1].contains(&std::mem::replace(&mut cells[cell], reply.0 + 1)) {
                return Ok(None);
            }
        }
        Ok(Some(Self {
            cells,
            keys,
            labels,
            branches,
        }))
    }

    /// The replies of one state.
    #[inline]
    pub(crate) fn of(&self, state: StateId) -> impl Fn(Key, Label) -> Option<StateId> + Copy {
        let labels = self.labels;
        let row = &self.cells[state.index() * self.keys * labels..];
        move |key, label| {
            let cell = (label.index() < labels).then(|| row[key.index() * labels + label.index()]);
            cell?.checked_sub(1).map(StateId)
        }
    }
}
