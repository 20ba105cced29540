//! The partition of a level's states into blocks, and of their choices into classes.

use super::predecessors::PIECE;
use crate::base::{Buffer, Lists, Meter, NONE, Result, RowInterner};
use crate::model::{ActionId, StateId};
use crate::refinement::game::MayMust;

/// Which choices of a block with one action form a class.
pub(super) enum Classes {
    /// All. Plain simulation has no use for finer ones.
    Merged,
    /// Those that reach the same blocks, which makes may equal must.
    Exact,
    /// Merged, except for these pairs of a block and an action, and the blocks split off since.
    ExactFor(RowInterner<u32>),
}

impl Classes {
    pub(super) fn is_exact(&self, block: u32, action: ActionId) -> bool {
        match self {
            Self::Merged => false,
            Self::Exact => true,
            Self::ExactFor(exact) => exact.find(&[block, action.0]).is_some(),
        }
    }
}

/// What a refinement splits.
pub(super) struct Splits {
    /// Sets of states to part from the rest of their blocks.
    pub(super) sets: Lists<StateId>,
    /// Classes to split by the blocks that their choices reach, by block and action.
    pub(super) classes: Buffer<(u32, ActionId)>,
}

impl Splits {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            sets: Lists::new(meter.account())?,
            classes: meter.buffer(),
        })
    }
}

pub(super) struct Partition {
    /// Per state.
    pub(super) block_of: Buffer<u32>,
    /// Per block. A block keeps its number when refinement below leaves it empty.
    pub(super) sizes: Buffer<u32>,
    /// Per block, the one it was part of when the level above was last composed.
    pub(super) ancestors: Buffer<u32>,
    pub(super) classes: Classes,
}

impl Partition {
    /// The coarsest: one block per label.
    pub(super) fn by_label(model: &MayMust, classes: Classes, meter: &Meter) -> Result<Self> {
        let states = model.graph.state_count();
        let mut partition = Self {
            block_of: meter.zeroed(states)?,
            sizes: meter.filled(1, states as u32)?,
            ancestors: meter.filled(1, 0)?,
            classes,
        };
        if !model.labelling.0.is_empty() {
            let labels = model.graph.states().map(|s| model.labelling.of(s).0);
            partition.split_by_marks(labels, meter)?;
        }
        Ok(partition)
    }

    /// Puts the states, perhaps new ones, into blocks. Further blocks are their own ancestors.
    pub(super) fn assign(&mut self, block_of: Buffer<u32>, meter: &Meter) -> Result<()> {
        self.sizes.fill(0);
        for piece in block_of.chunks(PIECE) {
            meter.tick(piece.len() / 2)?;
            for &block in piece {
                *self.sizes.cover(block as usize, 0)? += 1;
            }
        }
        self.block_of = block_of;
        let further = self.ancestors.len() as u32..self.sizes.len() as u32;
        self.ancestors.extend(further)
    }

    /// Makes each block its own ancestor.
    pub(super) fn forget_ancestors(&mut self) {
        (self.ancestors.iter_mut().zip(0..)).for_each(|(ancestor, block)| *ancestor = block);
    }

    /// The invariant: each state is in one block, the sizes count them, and members share a label.
    pub(super) fn is_partition_of(&self, model: &MayMust) -> bool {
        let mut left = self.sizes.to_vec();
        let mut labels = vec![None; left.len()];
        self.block_of.len() == model.graph.state_count()
            && self.ancestors.len() == self.sizes.len()
            && model.graph.states().all(|state| {
                let block = self.block(state) as usize;
                let label = model.labelling.of(state);
                left[block] = left[block].wrapping_sub(1);
                *labels[block].get_or_insert(label) == label
            })
            && left.iter().all(|&count| count == 0)
    }

    #[inline]
    pub(super) fn block(&self, state: StateId) -> u32 {
        self.block_of[state.index()]
    }

    #[inline]
    pub(super) fn stays_in_block(&self, source: StateId, targets: &[StateId]) -> bool {
        targets.iter().all(|&t| self.block(t) == self.block(source))
    }

    pub(super) fn block_count(&self) -> usize {
        self.sizes.iter().filter(|&&size| size > 0).count()
    }

    /// Per block, how many blocks with members come before it.
    pub(super) fn numbers_without_gaps(&self, meter: &Meter) -> Result<Buffer<u32>> {
        meter.collect(self.sizes.iter().scan(0, |next, &size| {
            let number = *next;
            *next += u32::from(size > 0);
            Some(number)
        }))
    }

    /// Per block, the mark that its members agree on.
    pub(super) fn per_block(&self, marks: &[u32], meter: &Meter) -> Result<Buffer<u32>> {
        let mut of_block = meter.filled(self.sizes.len(), NONE)?;
        meter.tick(marks.len() / 2)?;
        std::iter::zip(&*self.block_of, marks).for_each(|(&b, &mark)| of_block[b as usize] = mark);
        Ok(of_block)
    }

    /// Per block, its members, ascending. The sizes are known, which spares the first pass of
    /// [`Lists::grouped`] in every iteration.
    pub(super) fn members(&self, meter: &Meter) -> Result<Lists<StateId>> {
        // Shifted by one, the offsets serve as write cursors and end up in place.
        let start = |sum: &mut u32, size: &u32| Some(std::mem::replace(sum, *sum + size));
        let mut lists = Lists {
            offsets: meter.collect([0].into_iter().chain(self.sizes.iter().scan(0, start)))?,
            items: meter.zeroed(self.block_of.len())?,
        };
        let cursors = &mut lists.offsets[1..];
        let places = &mut *lists.items;
        let mut states = (0..).map(StateId);
        for piece in self.block_of.chunks(PIECE) {
            meter.tick(piece.len() / 2)?;
            for (&block, state) in piece.iter().zip(&mut states) {
                let cursor = &mut cursors[block as usize];
                places[*cursor as usize] = state;
                *cursor += 1;
            }
        }
        Ok(lists)
    }

    /// Returns whether anything was split.
    pub(super) fn split(&mut self, splits: &Splits, meter: &Meter) -> Result<bool> {
        let blocks = self.sizes.len();
        let mut changed = false;
        if let Classes::ExactFor(exact) = &mut self.classes {
            for &(block, action) in splits.classes.iter() {
                changed |= exact.intern(&[block, action.0], meter)?.1;
            }
        }
        // Per block, how many of its members are in the set, and then the block that they go to.
        let mut shares = meter.buffer();
        let mut touched = meter.buffer();
        for set in splits.sets.iter() {
            meter.tick(set.len())?;
            shares.resize(self.sizes.len(), 0)?;
            for block in set.iter().map(|&state| self.block(state) as usize) {
                touched.extend((shares[block] == 0).then_some(block))?;
                shares[block] += 1;
            }
            for &block in touched.iter() {
                shares[block] = match shares[block] < self.sizes[block] {
                    true => self.split_off(block, shares[block], meter)?,
                    false => block as u32,
                };
            }
            for &state in set {
                self.block_of[state.index()] = shares[self.block(state) as usize];
            }
            while let Some(block) = touched.pop() {
                shares[block] = 0;
            }
        }
        Ok(changed || self.sizes.len() > blocks)
    }

    /// Parts the members of each block by their marks, and numbers all blocks anew by their first
    /// members.
    pub(super) fn split_by_marks(
        &mut self,
        marks: impl ExactSizeIterator<Item = u32>,
        meter: &Meter,
    ) -> Result<()> {
        debug_assert_eq!(marks.len(), self.block_of.len());
        let mut block_of = self.block_of.take();
        let mut numbers = RowInterner::new(2, meter.account());
        // Neighbours mostly agree.
        let mut last = None;
        for (block, mark) in block_of.iter_mut().zip(marks) {
            meter.tick(1)?;
            let key = [*block, mark];
            *block = match last {
                Some((last_key, number)) if last_key == key => number,
                _ => numbers.intern(&key, meter)?.0,
            };
            last = Some((key, *block));
        }
        self.assign(block_of, meter)
    }

    /// Adds a block for `size` members of `parent`, with the same classes.
    fn split_off(&mut self, parent: usize, size: u32, meter: &Meter) -> Result<u32> {
        let block = self.sizes.len() as u32;
        debug_assert!(0 < size && size < self.sizes[parent], "no part is empty");
        self.sizes[parent] -= size;
        self.sizes.push(size)?;
        self.ancestors.push(self.ancestors[parent])?;
        if let Classes::ExactFor(exact) = &mut self.classes {
            meter.tick(exact.len() / 4)?;
            for row in 0..exact.len() as u32 {
                if let &[owner, action] = exact.get(row)
                    && owner as usize == parent
                {
                    exact.intern(&[block, action], meter)?;
                }
            }
        }
        Ok(block)
    }
}
