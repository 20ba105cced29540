//! The coarsest qualitative bisimulation, by signature refinement.
//!
//! A state is looked at again only when a successor has changed its block, and the largest part
//! of a split block keeps its number, so each state changes its block O(log n) times.

use crate::base::{Buffer, ListInterner, Lists, Meter, NONE, Result};
use crate::model::{Graph, StateId};

/// So many states are brought into the caches at a time.
const BATCH: usize = 32;

/// A block's members lie together in `Refiner::members`, those to look at again last.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    dirty: u32,
    end: u32,
}

impl Block {
    fn clean(start: u32, end: u32) -> Self {
        let dirty = end;
        Self { start, dirty, end }
    }
}

struct Refiner<'a> {
    graph: &'a Graph,
    meter: &'a Meter,
    block_of: Buffer<u32>,
    members: Buffer<StateId>,
    /// Per state, where it is in `members`.
    positions: Buffer<u32>,
    blocks: Buffer<Block>,
    /// The blocks with dirty members.
    queue: Buffer<u32>,
    // Scratch space.
    groups: Buffer<(u32, StateId)>,
    /// Where the parts of the block being split begin.
    bounds: Buffer<u32>,
    signatures: ListInterner<u64>,
    images: ListInterner<u32>,
    signature: Buffer<u64>,
    image: Buffer<u32>,
}

/// Per state its block, and the number of blocks. States in a block have the same `colour` and
/// the same set of choices, where a choice counts as its action and the blocks it reaches.
pub(crate) fn bisimulation(
    graph: &Graph,
    colour: impl Fn(StateId) -> usize,
    meter: &Meter,
) -> Result<(Buffer<u32>, usize)> {
    let predecessors = graph.predecessors(meter)?;
    let colours = graph.states().map(&colour).max().map_or(0, |last| last + 1);
    let coloured = Lists::grouped(colours, || graph.states().map(|s| (colour(s), s)), meter)?;
    let mut refiner = Refiner {
        graph,
        meter,
        block_of: meter.zeroed(graph.state_count())?,
        positions: meter.zeroed(graph.state_count())?,
        members: coloured.items,
        blocks: meter.buffer(),
        queue: meter.buffer(),
        groups: meter.buffer(),
        bounds: meter.buffer(),
        signatures: ListInterner::new(meter.account())?,
        images: ListInterner::new(meter.account())?,
        signature: meter.buffer(),
        image: meter.buffer(),
    };
    for span in coloured.offsets.windows(2).filter(|span| span[0] < span[1]) {
        let block = refiner.add_block(span[0], span[1])?;
        refiner.blocks[block as usize].dirty = span[0];
        refiner.queue.push(block)?;
    }
    for (state, position) in refiner.members.iter().zip(0..) {
        meter.tick(1)?;
        refiner.positions[state.index()] = position;
    }
    let mut moved = meter.buffer();
    while !refiner.queue.is_empty() {
        let (round, mut warmed) = (refiner.queue.take(), 0);
        for (position, &block) in round.iter().enumerate() {
            if position >= warmed && !graph.fits_cache() {
                warmed = position + refiner.warm_blocks(&round[position..]);
            }
            let first_new = refiner.blocks.len();
            refiner.split(block)?;
            moved.clear();
            for new in &refiner.blocks[first_new..] {
                moved.extend_from_slice(&refiner.members[new.start as usize..new.end as usize])?;
            }
            for state in moved.iter() {
                let sources = predecessors.get(state.index());
                meter.tick(1 + 2 * sources.len())?;
                sources
                    .iter()
                    .try_for_each(|&source| refiner.mark_dirty(source))?;
            }
        }
    }
    Ok((refiner.block_of, refiner.blocks.len()))
}

impl Refiner<'_> {
    fn add_block(&mut self, start: u32, end: u32) -> Result<u32> {
        let block = self.blocks.len() as u32;
        self.blocks.push(Block::clean(start, end))?;
        for state in &self.members[start as usize..end as usize] {
            self.meter.tick(1)?;
            self.block_of[state.index()] = block;
        }
        Ok(block)
    }

    /// Prepares the caches for signing `states`.
    #[inline]
    fn warm(&self, states: &[StateId]) {
        self.graph.warm(states.iter().copied());
        let mut sum = 0;
        for &state in states {
            let first = self.graph.all_successors(state).iter().take(8);
            sum ^= first.fold(0, |sum, successor| sum ^ self.block_of[successor.index()]);
        }
        std::hint::black_box(sum);
    }

    /// Does so for a batch of the dirty members of some `blocks`, and returns how many those are.
    fn warm_blocks(&self, blocks: &[u32]) -> usize {
        let (mut batch, mut len, mut taken) = ([StateId(0); BATCH], 0, 0);
        for &block in blocks.iter().take(BATCH) {
            let Block { dirty, end, .. } = self.blocks[block as usize];
            let members = &self.members[dirty as usize..end as usize];
            if len + members.len() > BATCH {
                break;
            }
            taken += 1;
            if members.len() > 1 {
                batch[len..][..members.len()].copy_from_slice(members);
                len += members.len();
            }
        }
        self.warm(&batch[..len]);
        taken
    }

    #[inline]
    fn mark_dirty(&mut self, state: StateId) -> Result<()> {
        let (index, position) = (self.block_of[state.index()], self.positions[state.index()]);
        let block = &mut self.blocks[index as usize];
        if position >= block.dirty || block.end - block.start == 1 {
            return Ok(());
        }
        if block.dirty == block.end {
            self.queue.push(index)?;
        }
        block.dirty -= 1;
        self.members.swap(position as usize, block.dirty as usize);
        self.positions[self.members[position as usize].index()] = position;
        self.positions[state.index()] = block.dirty;
        Ok(())
    }

    /// The clean members stay together: each dirty one reaches a block that is new to them.
    fn split(&mut self, index: u32) -> Result<()> {
        let Block { start, dirty, end } = self.blocks[index as usize];
        let mut bounds = self.bounds.take();
        bounds.clear();
        bounds.extend((start < dirty).then_some(start))?;
        self.group(dirty, end, &mut bounds)?;
        bounds.push(end)?;
        let parts = || bounds.windows(2).map(|span| (span[0], span[1]));
        let largest = parts().max_by_key(|(start, end)| end - start);
        let largest = largest.unwrap_or((start, end));
        self.blocks[index as usize] = Block::clean(largest.0, largest.1);
        for (start, end) in parts().filter(|&part| part != largest) {
            self.add_block(start, end)?;
        }
        self.bounds = bounds;
        Ok(())
    }

    /// Orders a stretch of `members` by signature, and appends where each group starts.
    fn group(&mut self, start: u32, end: u32, bounds: &mut Buffer<u32>) -> Result<()> {
        if end - start == 1 {
            return bounds.push(start);
        }
        self.signatures.clear();
        self.images.clear();
        self.groups.clear();
        let warms = (end - start) as usize > BATCH && !self.graph.fits_cache();
        for position in start..end {
            if warms && ((position - start) as usize).is_multiple_of(BATCH) {
                let ahead = &self.members[position as usize..end as usize];
                self.warm(&ahead[..ahead.len().min(BATCH)]);
            }
            let state = self.members[position as usize];
            self.sign(state)?;
            let (group, _) = self.signatures.intern(&self.signature, self.meter)?;
            self.groups.push((group, state))?;
        }
        let entries = || self.groups.iter().map(|&entry| (entry.0 as usize, entry));
        if self.signatures.len() > 1 {
            self.groups = Lists::grouped(self.signatures.len(), entries, self.meter)?.items;
        }
        let mut last = NONE;
        for (&(group, state), position) in self.groups.iter().zip(start..) {
            self.meter.tick(1)?;
            self.members[position as usize] = state;
            self.positions[state.index()] = position;
            if std::mem::replace(&mut last, group) != group {
                bounds.push(position)?;
            }
        }
        Ok(())
    }

    /// One word per choice: its action and block, or the number of its action and set of blocks.
    #[inline]
    fn sign(&mut self, state: StateId) -> Result<()> {
        self.signature.clear();
        self.meter.tick(4)?;
        let word = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        if let Some((actions, targets)) = self.graph.plain_choices(self.graph.choice_range(state)) {
            self.meter.tick(2 * actions.len())?;
            let steps = actions.iter().zip(targets);
            self.signature.extend(
                steps.map(|(action, target)| word(action.0, self.block_of[target.index()])),
            )?;
            self.signature.make_set();
            return Ok(());
        }
        for choice in self.graph.choices(state) {
            let (action, successors) = (self.graph.action(choice), self.graph.successors(choice));
            self.meter.tick(2 * successors.len())?;
            let block = |t: &StateId| self.block_of[t.index()];
            let first = block(&successors[0]);
            let (high, low) = if successors[1..].iter().all(|t| block(t) == first) {
                (action.0, first)
            } else {
                self.image.clear();
                self.image.extend(successors.iter().map(block))?;
                self.image.make_set();
                self.image.push(action.0)?;
                (NONE, self.images.intern(&self.image, self.meter)?.0)
            };
            self.signature.push(word(high, low))?;
        }
        self.signature.make_set();
        Ok(())
    }
}
