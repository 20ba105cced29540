//! The *abstract choices* of a level: its choices, with blocks in place of states.
//!
//! Refinement mostly parts a few states from a large block. Each abstract choice therefore counts
//! the real ones behind it, so that only those from and into these states are looked at again.

use super::concrete::Concrete;
use super::partition::Partition;
use super::predecessors::union;
use crate::base::{Buffer, Error, ListInterner, Lists, Meter, NONE, Result, RowInterner};
use crate::model::{ActionId, ChoiceId, StateId};

/// In [`AbstractChoice::set`], marks the index of a set.
const SEVERAL: u32 = 1 << 31;
/// If more than one state in this many has moved, counting anew is cheaper.
const FEW: usize = 8;
/// The cache of recent rows has a slot per so many choices, within these bounds.
const CHOICES_PER_SLOT: usize = 16;
const FEWEST_SLOTS: usize = 32;
const MOST_SLOTS: usize = 1 << 12;
/// Rows may double before they are counted anew, plus so many, plus one per so many choices.
const SPARE_ROWS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, bytemuck::Zeroable)]
pub(super) struct AbstractChoice {
    pub(super) action: ActionId,
    /// A block that is reached surely, or one of `AbstractChoices::sets`.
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
    /// A block, and the two parts of an abstract choice.
    rows: RowInterner<u32>,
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
            rows: RowInterner::new(3, meter.account()),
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

    /// Brings the counts up to date with a partition that refines the last one.
    pub(super) fn count(
        &mut self,
        concrete: &Concrete,
        partition: &Partition,
        meter: &Meter,
    ) -> Result<()> {
        let block_of = &*partition.block_of;
        let choices = concrete.graph.choice_count();
        let view = View {
            concrete,
            block_of,
            meter,
        };
        if !self.block_of.is_empty()
            && self.rows.len() <= self.most_rows
            && let Some(moved) = self.moved(block_of, meter)?
        {
            return self.update(view, &moved);
        }
        *self = Self::new(meter)?;
        let slots = (choices / CHOICES_PER_SLOT).clamp(FEWEST_SLOTS, MOST_SLOTS);
        self.recent = meter.filled(slots.next_power_of_two(), ([NONE; 4], 0))?;
        if partition.sizes.len() == 1 && concrete.is_exact() {
            self.block_of = meter.zeroed(block_of.len())?;
            for (action, count) in concrete.choices_by_action() {
                let row = self.intern([0, action.0, 0], meter)?;
                self.counts[row as usize] += count;
            }
        } else {
            self.block_of = meter.copy(block_of)?;
            self.count_all(view)?;
        }
        self.most_rows = 2 * self.rows.len() + choices / SPARE_ROWS + SPARE_ROWS;
        Ok(())
    }

    fn count_all(&mut self, view: View<'_>) -> Result<()> {
        let concrete = view.concrete;
        let meter = view.meter;
        let graph = &*concrete.graph;
        for (state, &block) in graph.states().zip(view.block_of) {
            let choices = graph.choice_range(state);
            meter.tick(1 + choices.len() / 2)?;
            let plain = graph.plain_choices(choices.clone());
            if let Some((actions, targets)) = plain.filter(|_| concrete.is_exact()) {
                for ((action, target), choice) in actions.iter().zip(targets).zip(choices) {
                    let reached = view.block_of[target.index()];
                    let key = [block, action.0, reached, reached];
                    let row = self.recall(view, key, ChoiceId(choice))?;
                    self.counts[row] += 1;
                }
                continue;
            }
            meter.tick(choices.len() / 2)?;
            for choice in choices.map(ChoiceId) {
                let row = self.row(view, block, choice)?;
                self.counts[row] += 1;
            }
        }
        Ok(())
    }

    /// The states whose block is not the one counted, ascending; `None` if they are many.
    fn moved(&self, block_of: &[u32], meter: &Meter) -> Result<Option<Buffer<StateId>>> {
        const PIECE: usize = 64;
        let mut moved = meter.buffer();
        let pieces = self.block_of.chunks(PIECE).zip(block_of.chunks(PIECE));
        for ((old, new), first) in pieces.zip((0..).step_by(PIECE)) {
            meter.tick(4)?;
            if old != new {
                let differing = (0..old.len()).filter(|&i| old[i] != new[i]);
                moved.extend(differing.map(|i| StateId((first + i) as u32)))?;
                if moved.len() * FEW > block_of.len() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(moved))
    }

    fn update(&mut self, view: View<'_>, moved: &[StateId]) -> Result<()> {
        if moved.is_empty() {
            return Ok(());
        }
        let meter = view.meter;
        let graph = &*view.concrete.graph;
        let new = view.block_of;
        let mut old = self.block_of.take();
        let before = View {
            block_of: &old,
            ..view
        };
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
        match view.concrete.sets(choice) {
            (may @ [first, .., last], must) | (may @ [first @ last], must)
                if may.len() <= 2 && must.len() == may.len() =>
            {
                let [first, last] = [first, last].map(|state| view.block_of[state.index()]);
                let key = [block, view.concrete.graph.action(choice).0, first, last];
                self.recall(view, key, choice)
            }
            _ => Ok(self.work_out(view, block, choice)? as usize),
        }
    }

    #[inline(always)]
    fn recall(&mut self, view: View<'_>, key: [u32; 4], choice: ChoiceId) -> Result<usize> {
        const ODD: [u32; 4] = [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35, 0x27D4_EB2F];
        let parts = std::iter::zip(key, ODD).map(|(part, odd)| part.wrapping_mul(odd));
        let slot = (parts.fold(0, u32::wrapping_add) >> 16) as usize & (self.recent.len() - 1);
        if bytemuck::cast::<_, u128>(self.recent[slot].0) != bytemuck::cast(key) {
            self.recent[slot] = (key, self.work_out(view, key[0], choice)?);
        }
        Ok(self.recent[slot].1 as usize)
    }

    #[inline(never)]
    fn work_out(&mut self, view: View<'_>, block: u32, choice: ChoiceId) -> Result<u32> {
        let set = self.set_of(view, choice)?;
        self.intern([block, view.concrete.action(choice).0, set], view.meter)
    }

    fn intern(&mut self, row: [u32; 3], meter: &Meter) -> Result<u32> {
        meter.tick(6)?;
        let (index, _) = self.rows.intern(&row, meter)?;
        self.counts.cover(index as usize, 0)?;
        Ok(index)
    }

    #[inline]
    fn set_of(&mut self, view: View<'_>, choice: ChoiceId) -> Result<u32> {
        let meter = view.meter;
        let (may, sure) = view.concrete.sets(choice);
        meter.tick(may.len())?;
        let block = |state: &StateId| StateId(view.block_of[state.index()]);
        let first = block(&may[0]);
        if !sure.is_empty() && may[1..].iter().all(|other| block(other) == first) {
            return (first.0 < SEVERAL).then_some(first.0).ok_or_else(too_many);
        }
        meter.tick(2 * may.len())?;
        let entry = &mut self.scratch;
        entry.clear();
        entry.extend(sure.iter().map(block))?;
        entry.make_set();
        let must = entry.len();
        if sure.len() < may.len() {
            let rest = may[sure.len()..].iter().map(block);
            let mut rest = meter.collect(rest.filter(|b| entry.binary_search(b).is_err()))?;
            rest.make_set();
            entry.extend_from_slice(&rest)?;
        }
        entry.push(StateId(must as u32))?;
        entry.rotate_right(1);
        let (set, _) = self.sets.intern(entry, meter)?;
        set.checked_add(SEVERAL).ok_or_else(too_many)
    }

    /// Per block, its abstract choices, in an order that does not depend on that of the states.
    pub(super) fn by_block(&self, blocks: usize, meter: &Meter) -> Result<Lists<AbstractChoice>> {
        let entry = |row: usize| {
            let row = self.rows.get(row as u32);
            let action = ActionId(row[1]);
            let set = row[2];
            (row[0] as usize, AbstractChoice { action, set })
        };
        let live = (0..self.rows.len()).filter(|&row| self.counts[row] > 0);
        let mut lists = Lists::grouped(blocks, || live.clone().map(entry), meter)?;
        for block in 0..blocks {
            let range = lists.range(block);
            meter.tick(1 + 2 * range.len())?;
            let choices = &mut lists.items[range];
            choices.sort_unstable();
            // The numbers of sets depend on the order of the states; their contents do not.
            for run in choices.chunk_by_mut(|a, b| a.action == b.action && a.set >= SEVERAL) {
                run.sort_unstable_by_key(|choice| self.sets.get(choice.set - SEVERAL));
            }
        }
        Ok(lists)
    }

    /// The may set of an abstract choice, must set first, and the size of the must set.
    pub(super) fn outcomes<'a>(&'a self, choice: &'a AbstractChoice) -> (&'a [StateId], usize) {
        let several = choice.set.checked_sub(SEVERAL);
        match several.map(|set| self.sets.get(set)) {
            None => (std::slice::from_ref(bytemuck::cast_ref(&choice.set)), 1),
            Some(entry) => (&entry[1..], entry[0].index()),
        }
    }
}

fn too_many() -> Error {
    Error::TooLarge(format!(
        "an abstraction has more than {SEVERAL} blocks or classes"
    ))
}
