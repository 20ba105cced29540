//! The *abstract choices* of a level: its choices, with blocks in place of states.
//!
//! Refinement mostly parts a few states from a large block. Each abstract choice therefore counts
//! the real ones behind it, so that only those from and into these states are looked at again.

use super::concrete::Concrete;
use super::partition::{Classes, Partition};
use super::predecessors::union;
use crate::base::{Buffer, Error, Interner, ListInterner, Lists, Meter, NONE, Result};
use crate::model::{ActionId, ChoiceId, StateId, may_and_must};
use crate::refinement::game::Choices;

/// In [`Row::set`], marks the index of a set.
const SEVERAL: u32 = 1 << 31;
/// If more than one state in this many has moved, counting anew is cheaper.
const FEW: usize = 8;
/// The cache of recent rows has a slot per so many choices, within these bounds.
const CHOICES_PER_SLOT: usize = 16;
const FEWEST_SLOTS: usize = 32;
const MOST_SLOTS: usize = 1 << 12;
/// Rows may double before they are counted anew, plus so many, plus one per so many choices.
const SPARE_ROWS: usize = 64;

/// An abstract choice.
#[derive(Clone, Copy, PartialEq, Eq, Hash, bytemuck::Zeroable)]
struct Row {
    block: u32,
    action: ActionId,
    /// A block that is reached surely, or one of [`AbstractChoices::sets`].
    set: u32,
}

/// A model under one partition.
#[derive(Clone, Copy)]
struct View<'a> {
    concrete: &'a Concrete,
    block_of: &'a [u32],
    meter: &'a Meter,
}

pub(super) struct AbstractChoices {
    /// The partition that the counts are for; empty if there are none.
    block_of: Buffer<u32>,
    rows: Interner<Row>,
    /// Per row, how many choices of the block's members come to it.
    counts: Buffer<u32>,
    /// Rows that lose all their choices stay. With this many, it is time to start again.
    most_rows: usize,
    /// The size of the must set, the must set, and the rest of the may set; both ascending.
    sets: ListInterner<StateId>,
    /// The rows found lately, by source block, action, and the one or two blocks reached. The
    /// members of a block mostly agree, so nearly all choices are found here.
    recent: Buffer<([u32; 4], u32)>,
    scratch: Buffer<StateId>,
}

impl AbstractChoices {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            block_of: meter.buffer(),
            rows: Interner::new(meter.account()),
            counts: meter.buffer(),
            most_rows: 0,
            sets: ListInterner::new(meter.account())?,
            recent: meter.buffer(),
            scratch: meter.buffer(),
        })
    }

    /// The next count is of another model.
    pub(super) fn forget(&mut self) {
        self.block_of.clear();
    }

    /// One choice per class, for a partition that refines the last one. Equal partitions of equal
    /// behaviour give equal results, whatever the order of the states.
    pub(super) fn classes(
        &mut self,
        concrete: &Concrete,
        partition: &Partition,
        meter: &Meter,
    ) -> Result<Choices> {
        let view = View {
            concrete,
            block_of: &partition.block_of,
            meter,
        };
        match self.moved(view)? {
            Some(moved) if moved.is_empty() => {}
            Some(moved) => self.update(view, &moved)?,
            None => self.count_anew(view, partition.sizes.len())?,
        }
        let live = (self.rows.iter().zip(self.counts.iter())).filter(|&(_, &count)| count > 0);
        let entries = || live.clone().map(|(&row, _)| (row.block as usize, row));
        let mut of_block = Lists::grouped(partition.sizes.len(), entries, meter)?;
        let mut choices = Choices::new(meter.account())?;
        for block in 0..of_block.len() {
            let range = of_block.range(block);
            let rows = &mut of_block.items[range];
            meter.tick(1 + 3 * rows.len())?;
            // The numbers of sets depend on the order of the states; their contents do not.
            rows.sort_unstable_by_key(|row| (row.action, row.set.min(SEVERAL), self.several(row)));
            for class in rows.chunk_by(|a, b| a.action == b.action) {
                let action = class[0].action;
                let mut sets = class.iter().map(|row| self.outcomes(row));
                if class.len() == 1 || partition.classes.is_exact(block as u32, action) {
                    sets.try_for_each(|(may, must)| choices.push(action, may, must))?;
                    continue;
                }
                let (mut may, mut must) = may_and_must(sets, meter)?;
                if let Classes::Merged = partition.classes {
                    may.sort_unstable();
                    must = may.len();
                }
                choices.push(action, &may, must)?;
            }
            choices.graph.close_state()?;
        }
        Ok(choices)
    }

    fn several(&self, row: &Row) -> Option<&[StateId]> {
        Some(self.sets.get(row.set.checked_sub(SEVERAL)?))
    }

    /// The may set of a row, must set first, and the size of the must set.
    fn outcomes<'a>(&'a self, row: &'a Row) -> (&'a [StateId], usize) {
        match self.several(row) {
            None => (std::slice::from_ref(bytemuck::cast_ref(&row.set)), 1),
            Some(entry) => (&entry[1..], entry[0].index()),
        }
    }

    /// The states whose block is not the one counted, ascending; `None` if it is time to count anew.
    fn moved(&self, view: View<'_>) -> Result<Option<Buffer<StateId>>> {
        const PIECE: usize = 64;
        if self.block_of.is_empty() || self.rows.len() > self.most_rows {
            return Ok(None);
        }
        let mut moved = view.meter.buffer();
        let pieces = self.block_of.chunks(PIECE).zip(view.block_of.chunks(PIECE));
        for ((old, new), first) in pieces.zip((0..).step_by(PIECE)) {
            view.meter.tick(4)?;
            if old != new {
                let differing = (0..old.len()).filter(|&i| old[i] != new[i]);
                moved.extend(differing.map(|i| StateId((first + i) as u32)))?;
                if moved.len() * FEW > view.block_of.len() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(moved))
    }

    fn count_anew(&mut self, view: View<'_>, blocks: usize) -> Result<()> {
        let (concrete, meter) = (view.concrete, view.meter);
        let choices = concrete.graph.choice_count();
        *self = Self::new(meter)?;
        let slots = (choices / CHOICES_PER_SLOT).clamp(FEWEST_SLOTS, MOST_SLOTS);
        self.recent = meter.filled(slots.next_power_of_two(), ([NONE; 4], 0))?;
        if blocks == 1 && concrete.is_exact() {
            self.block_of = meter.zeroed(view.block_of.len())?;
            for (action, count) in concrete.choices_by_action() {
                let row = self.intern(0, action, 0, meter)?;
                self.counts[row] += count;
            }
        } else {
            self.block_of = meter.copy(view.block_of)?;
            for (state, &block) in concrete.graph.states().zip(view.block_of) {
                self.count_choices(view, state, block)?;
            }
        }
        self.most_rows = 2 * self.rows.len() + choices / SPARE_ROWS + SPARE_ROWS;
        Ok(())
    }

    #[inline(always)]
    fn count_choices(&mut self, view: View<'_>, state: StateId, block: u32) -> Result<()> {
        let choices = view.concrete.graph.choice_range(state);
        view.meter.tick(1 + choices.len() / 2)?;
        let plain = view.concrete.graph.plain_choices(choices.clone());
        if let Some((actions, targets)) = plain.filter(|_| view.concrete.is_exact()) {
            for ((action, target), choice) in actions.iter().zip(targets).zip(choices) {
                let reached = view.block_of[target.index()];
                let key = [block, action.0, reached, reached];
                let row = self.recall(view, key, ChoiceId(choice))?;
                self.counts[row] += 1;
            }
            return Ok(());
        }
        view.meter.tick(choices.len() / 2)?;
        for choice in choices.map(ChoiceId) {
            let row = self.row(view, block, choice)?;
            self.counts[row] += 1;
        }
        Ok(())
    }

    /// Counts again the choices from and into the states that have `moved`.
    fn update(&mut self, view: View<'_>, moved: &[StateId]) -> Result<()> {
        let (graph, meter) = (&*view.concrete.graph, view.meter);
        let (mut old, new) = (self.block_of.take(), view.block_of);
        let mut before = view;
        before.block_of = &old;
        let sources = view.concrete.sources_of(moved, meter)?;
        let has_moved = |state: &StateId| old[state.index()] != new[state.index()];
        for state in union([moved, &sources].into_iter(), old.len(), meter)?.iter() {
            meter.tick(4 + graph.all_successors(*state).len())?;
            for choice in graph.choices(*state) {
                if has_moved(state) || graph.successors(choice).iter().any(has_moved) {
                    meter.tick(2)?;
                    let row = self.row(before, old[state.index()], choice)?;
                    self.counts[row] -= 1;
                    let row = self.row(view, new[state.index()], choice)?;
                    self.counts[row] += 1;
                }
            }
        }
        for state in moved {
            old[state.index()] = new[state.index()];
        }
        self.block_of = old;
        Ok(())
    }

    /// The row of a choice from a member of `block`.
    #[inline]
    fn row(&mut self, view: View<'_>, block: u32, choice: ChoiceId) -> Result<usize> {
        let (may, must) = view.concrete.sets(choice);
        if may.len() > 2 || must.len() < may.len() {
            return self.work_out(view, block, choice);
        }
        let [first, last] = [may[0], may[may.len() - 1]].map(|t| view.block_of[t.index()]);
        let key = [block, view.concrete.graph.action(choice).0, first, last];
        self.recall(view, key, choice)
    }

    #[inline(always)]
    fn recall(&mut self, view: View<'_>, key: [u32; 4], choice: ChoiceId) -> Result<usize> {
        const ODD: [u32; 4] = [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35, 0x27D4_EB2F];
        let parts = std::iter::zip(key, ODD).map(|(part, odd)| part.wrapping_mul(odd));
        let slot = (parts.fold(0, u32::wrapping_add) >> 16) as usize & (self.recent.len() - 1);
        if bytemuck::cast::<_, u128>(self.recent[slot].0) != bytemuck::cast(key) {
            self.recent[slot] = (key, self.work_out(view, key[0], choice)? as u32);
        }
        Ok(self.recent[slot].1 as usize)
    }

    #[inline(never)]
    fn work_out(&mut self, view: View<'_>, block: u32, choice: ChoiceId) -> Result<usize> {
        let set = self.set_of(view, choice)?.ok_or_else(|| {
            let cause = format!("an abstraction has more than {SEVERAL} blocks or classes");
            Error::TooLarge(cause)
        })?;
        self.intern(block, view.concrete.action(choice), set, view.meter)
    }

    fn intern(&mut self, block: u32, action: ActionId, set: u32, meter: &Meter) -> Result<usize> {
        meter.tick(6)?;
        let row = self.rows.intern(Row { block, action, set }, meter)?.0 as usize;
        self.counts.cover(row, 0)?;
        Ok(row)
    }

    /// [`Row::set`] for a choice, if it fits.
    #[inline]
    fn set_of(&mut self, view: View<'_>, choice: ChoiceId) -> Result<Option<u32>> {
        let meter = view.meter;
        let (may, sure) = view.concrete.sets(choice);
        meter.tick(may.len())?;
        let block = |state: &StateId| StateId(view.block_of[state.index()]);
        let first = block(&may[0]);
        if !sure.is_empty() && may[1..].iter().all(|other| block(other) == first) {
            return Ok((first.0 < SEVERAL).then_some(first.0));
        }
        meter.tick(2 * may.len())?;
        let entry = &mut self.scratch;
        entry.clear();
        entry.extend(sure.iter().map(block))?;
        entry.make_set();
        let must = entry.len();
        if sure.len() < may.len() {
            let rest = may[sure.len()..].iter().map(block);
            let rest = meter.set(rest.filter(|b| entry.binary_search(b).is_err()))?;
            entry.extend_from_slice(&rest)?;
        }
        entry.push(StateId(must as u32))?;
        entry.rotate_right(1);
        Ok(self.sets.intern(entry, meter)?.0.checked_add(SEVERAL))
    }
}
