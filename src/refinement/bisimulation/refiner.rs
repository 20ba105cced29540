//! The coarsest bisimulation, with or without probabilities, by signature refinement.
//!
//! A state is looked at again only when a successor has changed its block, and the largest part
//! of a split block keeps its number, so each state changes its block O(log n) times.

use super::inertia::Inertia;
use crate::base::{Buffer, ListInterner, Lists, Meter, NONE, Result};
use crate::model::{Graph, Signature, StateId};
use crate::question::Steps;

/// So many states are brought into the caches at a time.
const BATCH: usize = 32;
/// A block in which a state with more transitions is to be looked at waits for all others. Else
/// that state would be looked at once for each of its successors.
const WIDE: usize = 64;

/// The blocks of a bisimulation, and how they came apart.
pub(crate) struct Classes {
    /// Per state.
    pub(crate) block_of: Buffer<u32>,
    /// Per block.
    origins: Buffer<Origin>,
}

#[derive(Clone, Copy)]
struct Origin {
    /// The block that it was split off, which has a lower number; [`NONE`] for a colour.
    parent: u32,
    /// How many blocks there were before.
    time: u32,
}

impl Classes {
    pub(crate) fn count(&self) -> usize {
        self.origins.len()
    }

    /// When two states of one colour came apart, if they did. One of them has a choice whose
    /// blocks the other could not match by then.
    pub(crate) fn separation(&self, left: StateId, right: StateId) -> Option<u32> {
        let mut blocks = [left, right].map(|state| self.block_of[state.index()]);
        let mut time = None;
        while blocks[0] != blocks[1] {
            let later = usize::from(blocks[0] < blocks[1]);
            let origin = self.origins.get(blocks[later] as usize)?;
            blocks[later] = origin.parent;
            time = Some(origin.time);
        }
        time
    }
}

/// States in a block have the same `colour` and the same set of choices. A choice counts as its
/// action, the blocks that it reaches and, if there are `probabilities`, their sums per block.
pub(crate) fn bisimulation(
    graph: &Graph,
    probabilities: Option<&[f64]>,
    colour: impl Fn(StateId) -> usize,
    meter: &Meter,
) -> Result<Classes> {
    refine(graph, probabilities, None, colour, meter)
}

/// With `inertia`, on the graph of [`Steps`], a state has the exits that its inert steps lead to.
pub(super) fn refine<'a>(
    graph: &'a Graph,
    probabilities: Option<&'a [f64]>,
    mut inertia: Option<Inertia<'a>>,
    colour: impl Fn(StateId) -> usize,
    meter: &'a Meter,
) -> Result<Classes> {
    let predecessors = graph.predecessors(meter)?;
    let colours = graph.states().map(&colour).max().map_or(0, |last| last + 1);
    let coloured = Lists::grouped(colours, || graph.states().map(|s| (colour(s), s)), meter)?;
    let mut refiner = Refiner {
        graph,
        meter,
        block_of: meter.zeroed(predecessors.len())?,
        positions: meter.zeroed(predecessors.len())?,
        members: coloured.items,
        blocks: meter.buffer(),
        origins: meter.buffer(),
        queues: [meter.buffer(), meter.buffer()],
        groups: meter.buffer(),
        bounds: meter.buffer(),
        known_choices: ListInterner::new(meter.account())?,
        signature: Signature::new(graph, probabilities, meter),
        known_states: ListInterner::new(meter.account())?,
        words: meter.buffer(),
    };
    for span in coloured.offsets.windows(2).filter(|span| span[0] < span[1]) {
        let (parent, time) = (NONE, 0);
        let block = refiner.add_block(span[0], span[1], Origin { parent, time })?;
        refiner.blocks[block as usize].dirty = span[0];
        refiner.queues[0].push(block)?;
    }
    for (state, position) in refiner.members.iter().zip(0..) {
        meter.tick(1)?;
        refiner.positions[state.index()] = position;
    }
    let mut moved = meter.buffer();
    while let Some(queue) = refiner.queues.iter_mut().find(|queue| !queue.is_empty()) {
        for &block in queue.take().iter() {
            let first_new = refiner.blocks.len();
            refiner.split(block, inertia.as_mut())?;
            moved.clear();
            for new in &refiner.blocks[first_new..] {
                moved.extend_from_slice(&refiner.members[new.start as usize..new.end as usize])?;
            }
            for state in moved.iter() {
                let sources = predecessors.get(state.index());
                meter.tick(1 + 2 * sources.len())?;
                for &source in sources {
                    refiner.mark_dirty(source)?;
                }
                // Its steps to the states that it has left are inert no more.
                if inertia.is_some() {
                    refiner.mark_dirty(*state)?;
                }
            }
        }
    }
    Ok(Classes {
        block_of: refiner.block_of,
        origins: refiner.origins,
    })
}

/// A choice as its action and its only block, or as [`NONE`] and a number for what it does.
#[inline]
fn choice_word(action: u32, block: u32) -> u64 {
    u64::from(action) << 32 | u64::from(block)
}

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
    origins: Buffer<Origin>,
    /// The blocks with dirty members. Those of the second wait for the first.
    queues: [Buffer<u32>; 2],
    // Scratch space.
    groups: Buffer<(u32, StateId)>,
    /// Where the parts of the block being split begin.
    bounds: Buffer<u32>,
    /// The signatures of the choices with several blocks.
    known_choices: ListInterner<u32>,
    signature: Signature<'a>,
    known_states: ListInterner<u64>,
    words: Buffer<u64>,
}

impl Refiner<'_> {
    fn add_block(&mut self, start: u32, end: u32, origin: Origin) -> Result<u32> {
        let block = self.blocks.len() as u32;
        self.blocks.push(Block::clean(start, end))?;
        self.origins.push(origin)?;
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

    #[inline]
    fn mark_dirty(&mut self, state: StateId) -> Result<()> {
        let index = self.block_of[state.index()];
        let position = self.positions[state.index()];
        debug_assert_eq!(self.members[position as usize], state);
        let block = &mut self.blocks[index as usize];
        if position >= block.dirty || block.end - block.start == 1 {
            return Ok(());
        }
        if block.dirty == block.end {
            let is_wide = self.graph.all_successors(state).len() > WIDE;
            self.queues[usize::from(is_wide)].push(index)?;
        }
        block.dirty -= 1;
        self.members.swap(position as usize, block.dirty as usize);
        self.positions[self.members[position as usize].index()] = position;
        self.positions[state.index()] = block.dirty;
        Ok(())
    }

    /// The clean members stay together: each dirty one reaches a block that is new to them.
    fn split(&mut self, index: u32, inertia: Option<&mut Inertia<'_>>) -> Result<()> {
        if let Some(inertia) = &inertia {
            self.spread_dirt(index, inertia)?;
        }
        let Block { start, dirty, end } = self.blocks[index as usize];
        debug_assert!(
            start <= dirty && dirty < end,
            "a queued block has a dirty member"
        );
        let mut bounds = self.bounds.take();
        bounds.clear();
        bounds.extend((start < dirty).then_some(start))?;
        self.group(dirty, end, inertia, &mut bounds)?;
        bounds.push(end)?;
        let parts = || bounds.windows(2).map(|span| (span[0], span[1]));
        let largest = parts().max_by_key(|(start, end)| end - start);
        let largest = largest.unwrap_or((start, end));
        self.blocks[index as usize] = Block::clean(largest.0, largest.1);
        let origin = Origin {
            parent: index,
            time: self.blocks.len() as u32,
        };
        for (start, end) in parts().filter(|&part| part != largest) {
            self.add_block(start, end, origin)?;
        }
        self.bounds = bounds;
        Ok(())
    }

    /// Makes dirty the members whose inert steps lead to a dirty one.
    fn spread_dirt(&mut self, index: u32, inertia: &Inertia<'_>) -> Result<()> {
        let mut position = self.blocks[index as usize].end;
        while position > self.blocks[index as usize].dirty {
            position -= 1;
            for source in inertia.sources(self.members[position as usize])? {
                self.mark_dirty(source)?;
            }
        }
        Ok(())
    }

    /// Orders a stretch of `members` by signature, and appends where each group starts.
    fn group(
        &mut self,
        start: u32,
        end: u32,
        inertia: Option<&mut Inertia<'_>>,
        bounds: &mut Buffer<u32>,
    ) -> Result<()> {
        if end - start == 1 {
            return bounds.push(start);
        }
        self.known_choices.clear();
        self.known_states.clear();
        self.groups.clear();
        match inertia {
            Some(inertia) => self.find_groups_modulo(inertia, start, end)?,
            None => self.find_groups(start, end)?,
        }
        let entries = || self.groups.iter().map(|&entry| (entry.0 as usize, entry));
        if self.known_states.len() > 1 {
            self.groups = Lists::grouped(self.known_states.len(), entries, self.meter)?.items;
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

    fn find_groups(&mut self, start: u32, end: u32) -> Result<()> {
        for position in start as usize..end as usize {
            if (position - start as usize).is_multiple_of(BATCH) && !self.graph.fits_cache() {
                self.warm(&self.members[position..(position + BATCH).min(end as usize)]);
            }
            let state = self.members[position];
            self.meter.tick(4)?;
            self.sign(state)?;
            self.words.make_set();
            let (group, _) = self.known_states.intern(&self.words, self.meter)?;
            self.groups.push((group, state))?;
        }
        Ok(())
    }

    /// Meanwhile the stretch is a block of its own: no clean member is bisimilar to one in it.
    fn find_groups_modulo(
        &mut self,
        inertia: &mut Inertia<'_>,
        start: u32,
        end: u32,
    ) -> Result<()> {
        let states = (self.meter).copy(&self.members[start as usize..end as usize])?;
        let block = self.block_of[states[0].index()];
        let own = self.blocks.len() as u32;
        (states.iter()).for_each(|state| self.block_of[state.index()] = own);
        inertia.confine(&states, |state| self.block_of[state.index()] == own)?;
        let inert = choice_word(Steps::SILENT.0, own);
        let push_exits = |state, exits: &mut Buffer<u64>| {
            self.sign(state)?;
            exits.extend(self.words.iter().copied().filter(|&word| word != inert))
        };
        (self.known_states, self.groups) = inertia.group(&states, push_exits)?;
        (states.iter()).for_each(|state| self.block_of[state.index()] = block);
        Ok(())
    }

    /// Makes `words` one per choice of `state`. Two are equal just if their choices are alike.
    #[inline]
    fn sign(&mut self, state: StateId) -> Result<()> {
        let Self { graph, meter, .. } = *self;
        let block_of = &*self.block_of;
        self.words.clear();
        if let Some((actions, targets)) = graph.plain_choices(graph.choice_range(state)) {
            meter.tick(2 * actions.len())?;
            let steps = actions.iter().zip(targets);
            let words = steps.map(|(action, t)| choice_word(action.0, block_of[t.index()]));
            return self.words.extend(words);
        }
        for choice in graph.choices(state) {
            meter.tick(2 * graph.successors(choice).len())?;
            let action = graph.action(choice);
            let word = match self.signature.sole_block(choice, block_of) {
                Some(block) => choice_word(action.0, block),
                None => {
                    let signature = self.signature.of(choice, action, block_of)?;
                    choice_word(NONE, self.known_choices.intern(signature, meter)?.0)
                }
            };
            self.words.push(word)?;
        }
        Ok(())
    }
}
