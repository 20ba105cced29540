//! One level of the chain: a stage, its partition and the abstraction that gives.

use std::rc::Rc;

use super::abstraction::abstract_level;
use super::images::Images;
use super::stage::{Operand, Stage};
use crate::base::{Bits, Buffer, Error, Lists, NONE, Result};
use crate::model::{ActionId, StateId};
use crate::question::Abstraction;
use crate::solver::{Choices, Condition, Game, Labelling, MayMust, Menus, bisimulation};

/// So many states are gone through between two ticks.
const PIECE: usize = 1 << 14;

/// Which choices of a block with one action form a class.
pub(super) enum Classes {
    /// All. Plain simulation has no use for finer ones.
    Merged,
    /// Those that reach the same blocks, which makes may equal must.
    Exact,
    /// Merged, except at bit `block × actions + action`.
    ExactFor(Bits),
}

/// The components of a level, and their actions.
pub(super) struct Group {
    pub(super) components: Buffer<u32>,
    /// The actions of this level and those below.
    pub(super) inside: Bits,
    /// Those of them that a component above also has.
    pub(super) shared: Bits,
}

pub(super) struct Level {
    pub(super) components: Buffer<u32>,
    pub(super) shared: Bits,
    /// Each action of this level or one below maps to itself, any other to the unnamed one.
    alphabet: Buffer<ActionId>,
    pub(super) stage: Stage,
    /// Per state of the stage.
    pub(super) block_of: Buffer<u32>,
    /// Per block. A block keeps its number when refinement below leaves it empty.
    pub(super) sizes: Buffer<u32>,
    /// Per block, the one it was part of when the level above was last composed.
    ancestors: Buffer<u32>,
    pub(super) classes: Classes,
    abstraction: Rc<MayMust>,
    pub(super) is_composed: bool,
    /// Of the stage, under the partition that the abstraction was made for.
    images: Option<Images>,
    /// Whether the stage, the partition or the classes have changed since then.
    pub(super) is_outdated: bool,
}

impl Level {
    /// A level with one block per label.
    pub(super) fn new(
        group: &Group,
        stage: Stage,
        abstraction: Abstraction,
        game: &Game<'_>,
    ) -> Result<Self> {
        let meter = game.meter;
        let mut alphabet: Buffer<ActionId> = meter.zeroed(game.action_count())?;
        for action in group
            .inside
            .iter()
            .map(|action| ActionId(action as u32))
            .chain([ActionId::UNNAMED])
        {
            meter.tick(1)?;
            for action in [action, game.hide(action)] {
                alphabet[action.index()] = action;
            }
        }
        let block_of = blocks_by_label(&stage, game)?;
        let sizes = if stage.labelling.0.is_empty() {
            meter.filled(1, block_of.len() as u32)?
        } else {
            count_members(&block_of, 0, game)?
        };
        Ok(Self {
            components: meter.copy(&group.components)?,
            shared: group.shared.copy(meter)?,
            alphabet,
            stage,
            block_of,
            ancestors: meter.collect(0..sizes.len() as u32)?,
            sizes,
            classes: match (game.condition, abstraction) {
                (Condition::Forth, _) => Classes::Merged,
                (_, Abstraction::Quotient) => Classes::Exact,
                (_, Abstraction::MayMust) => Classes::ExactFor(Bits::new(meter.account())),
            },
            abstraction: Rc::new(Choices::new(meter.account())?.finish(
                meter.buffer(),
                Labelling(meter.buffer()),
                Menus::new(meter.account())?,
            )),
            is_composed: true,
            images: None,
            is_outdated: true,
        })
    }

    pub(super) fn operand(&self) -> Operand<'_> {
        (&self.abstraction, &self.alphabet)
    }

    pub(super) fn block_count(&self) -> usize {
        self.sizes.iter().filter(|&&size| size > 0).count()
    }

    #[inline]
    pub(super) fn block(&self, state: StateId) -> u32 {
        self.block_of[state.index()]
    }

    /// Per block, its members, ascending. The sizes are known, which spares the first pass of
    /// [`Lists::grouped`] in every iteration.
    pub(super) fn members(&self, game: &Game<'_>) -> Result<Lists<StateId>> {
        let meter = game.meter;
        // Shifted by one, the offsets serve as write cursors and end up in place.
        let starts = self
            .sizes
            .iter()
            .scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size)));
        let mut lists = Lists {
            offsets: meter.collect([0].into_iter().chain(starts))?,
            items: meter.zeroed(self.block_of.len())?,
        };
        let (cursors, places) = (&mut lists.offsets[1..], &mut *lists.items);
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

    /// Whether the blocks are so many that the abstraction is hardly smaller than the stage. It can
    /// then be worse than no abstraction, as it lets the context go where it never really does.
    pub(super) fn saves_little(&self) -> bool {
        self.sizes.len() > 16 && 16 * self.sizes.len() > self.block_of.len()
    }

    /// Refines the only level of a chain to a bisimulation, after which every claim is real.
    pub(super) fn stabilize(&mut self, game: &Game<'_>) -> Result<()> {
        (self.block_of, _) = bisimulation(
            &self.stage.graph,
            |state| self.block(state) as usize,
            game.meter,
        )?;
        self.sizes = count_members(&self.block_of, 0, game)?;
        self.ancestors = game.meter.collect(0..self.sizes.len() as u32)?;
        if let Classes::ExactFor(_) = self.classes {
            self.classes = Classes::Exact;
        }
        self.is_outdated = true;
        Ok(())
    }

    /// Adds an empty block that is split off `parent`.
    pub(super) fn add_block(&mut self, parent: u32, game: &Game<'_>) -> Result<u32> {
        let block = self.sizes.len();

        self.sizes.push(0)?;
        self.ancestors.push(self.ancestors[parent as usize])?;
        if let Classes::ExactFor(exact) = &mut self.classes {
            let actions = game.action_count();
            for action in 0..actions {
                if exact.contains(parent as usize * actions + action) {
                    exact.insert(block * actions + action)?;
                }
            }
        }
        Ok(block as u32)
    }

    /// Takes a stage that was composed anew, and carries the partition over: a state goes where the state with
    /// the lower block's ancestor was. That one was reachable, because the coarser abstraction had
    /// all moves of the finer one.
    pub(super) fn replace_stage(
        &mut self,
        stage: Stage,
        lower: &mut Level,
        game: &Game<'_>,
    ) -> Result<()> {
        let (meter, own) = (game.meter, self.components.len());
        let (mut block_of, mut scratch) = (meter.buffer(), meter.buffer());
        block_of.reserve(stage.graph.state_count())?;
        for state in stage.graph.states() {
            meter.tick(2 + own)?;
            let ancestor = StateId(lower.ancestors[stage.side(state, own).index()]);
            let before = self.stage.find(
                (0..own)
                    .map(|side| stage.side(state, side))
                    .chain([ancestor]),
                &mut scratch,
            )?;
            block_of.push(
                self.block(before.ok_or_else(|| Error::internal("refinement added a state"))?),
            )?;
        }
        self.sizes = count_members(&block_of, self.sizes.len(), game)?;
        (lower.ancestors.iter_mut().zip(0..)).for_each(|(ancestor, block)| *ancestor = block);
        (self.stage, self.block_of) = (stage, block_of);
        (self.is_composed, self.is_outdated, self.images) = (true, true, None);
        Ok(())
    }
}

fn blocks_by_label(stage: &Stage, game: &Game<'_>) -> Result<Buffer<u32>> {
    let mut block_of: Buffer<u32> = game.meter.zeroed(stage.graph.state_count())?;
    let (mut of_label, mut blocks) = (game.meter.buffer(), 0);
    for state in stage
        .graph
        .states()
        .take_while(|_| !stage.labelling.0.is_empty())
    {
        game.meter.tick(1)?;
        let block = of_label.cover(stage.labelling.of(state).index(), NONE)?;
        if *block == NONE {
            *block = blocks;
            blocks += 1;
        }
        block_of[state.index()] = *block;
    }
    Ok(block_of)
}

fn count_members(block_of: &[u32], blocks: usize, game: &Game<'_>) -> Result<Buffer<u32>> {
    let mut sizes: Buffer<u32> = game.meter.zeroed(blocks)?;
    for piece in block_of.chunks(PIECE) {
        game.meter.tick(piece.len() / 2)?;
        for &block in piece {
            *sizes.cover(block as usize, 0)? += 1;
        }
    }
    Ok(sizes)
}

/// Brings the abstraction of a composed level up to date, and returns whether it has changed.
/// Only then does the level above have to be composed anew.
pub(super) fn reabstract(levels: &mut [Level], index: usize, game: &Game<'_>) -> Result<bool> {
    let level = &mut levels[index];
    if !std::mem::take(&mut level.is_outdated) {
        return Ok(false);
    }
    let partition = (&*level.block_of, level.sizes.len());
    let images = Images::of(&level.stage, partition, level.images.take(), game.meter)?;
    let abstraction = abstract_level(level, &images, game)?;
    let changed = abstraction != *level.abstraction;
    (level.abstraction, level.images) = (Rc::new(abstraction), Some(images));
    if let Some(above) = levels.get_mut(index + 1) {
        above.is_composed &= !changed;
    }
    Ok(changed)
}
