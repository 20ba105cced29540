//! Partitions in which a silent step inside a block is no step, unless it can go on for ever.

use super::abstraction::ready_sets;
use super::concrete::Concrete;
use super::descent::Descent;
use super::partition::split_by_marks;
use crate::base::{Buffer, ListInterner, Lists, Result};
use crate::model::{ActionId, ChoiceId, QuotientGraph, Signature, StateId};
use crate::solver::{Choices, Game, Key, Labelling, MayMust};

pub(super) struct Stuttering {
    pub(super) block_of: Buffer<u32>,
    pub(super) blocks: usize,
    /// Whether splitting has been tried and has split nothing.
    pub(super) is_stable: bool,
    pub(super) descent: Descent,
}

impl Stuttering {
    pub(super) fn by_label(concrete: &Concrete, game: &Game<'_>) -> Result<Self> {
        let labels = concrete.graph.states().map(|s| concrete.labelling.of(s).0);
        let block_of = game.meter.zeroed(concrete.graph.state_count())?;
        Self::new(block_of, labels, concrete, game)
    }

    fn new(
        mut block_of: Buffer<u32>,
        marks: impl ExactSizeIterator<Item = u32>,
        concrete: &Concrete,
        game: &Game<'_>,
    ) -> Result<Self> {
        let blocks = split_by_marks(&mut block_of, marks, game.meter)?.len();
        let silent = game.hide(ActionId::UNNAMED);
        debug_assert_eq!(game.key(silent), Key::SILENT);
        let is_inert = |state: StateId, choice: ChoiceId| {
            let is_inside = |t: &StateId| block_of[t.index()] == block_of[state.index()];
            concrete.action(choice) == silent
                && concrete.graph.successors(choice).iter().all(is_inside)
        };
        Ok(Self {
            descent: Descent::new(&concrete.graph, is_inert, game.meter)?,
            block_of,
            blocks,
            is_stable: false,
        })
    }

    /// The action of a choice that is an *exit*. Divergence is one: the silent loop of a block.
    fn exit(&self, choice: ChoiceId, concrete: &Concrete) -> Option<ActionId> {
        (!self.descent.descending.contains(choice.index())).then(|| concrete.action(choice))
    }

    /// Parts the members of each block by the exits that inert choices can take them to.
    pub(super) fn split(self, concrete: &Concrete, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        let mut signature = Signature::new(&concrete.graph, None, meter);
        let mut exits = ListInterner::new(meter.account())?;
        let mut sets = ListInterner::new(meter.account())?;
        let mut reachable = meter.buffer();
        let mut set = meter.buffer();
        for state in concrete.graph.states() {
            set.clear();
            for choice in concrete.graph.choices(state) {
                meter.tick(6)?;
                if let Some(action) = self.exit(choice, concrete) {
                    let exit = signature.of(choice, action, &self.block_of)?;
                    set.push(exits.intern(exit, meter)?.0)?;
                }
            }
            meter.tick(4)?;
            set.make_set();
            reachable.push(sets.intern(&set, meter)?.0)?;
        }
        let mut pending = meter.copy(&self.descent.order)?;
        let mut done = 0;
        while let Some(&state) = pending.get(done) {
            for step in self.descent.steps_into.get(state.index()) {
                meter.tick(1)?;
                let known = reachable[step.source.index()];
                if known == reachable[state.index()] {
                    continue;
                }
                set.clear();
                set.extend_from_slice(sets.get(known))?;
                set.extend_from_slice(sets.get(reachable[state.index()]))?;
                meter.tick(2 * set.len())?;
                set.make_set();
                if set.len() > sets.get(known).len() {
                    reachable[step.source.index()] = sets.intern(&set, meter)?.0;
                    pending.push(step.source)?;
                }
            }
            done += 1;
        }
        let finer = Self::new(self.block_of, reachable.iter().copied(), concrete, game)?;
        Ok(Self {
            is_stable: finer.blocks == self.blocks,
            ..finer
        })
    }

    pub(super) fn quotient(&self, concrete: &Concrete, game: &Game<'_>) -> Result<MayMust> {
        let meter = game.meter;
        let block = |state: StateId| StateId(self.block_of[state.index()]);
        let entries = || concrete.graph.states().map(|s| (block(s).index(), s));
        let members = Lists::grouped(self.blocks, entries, meter)?;
        let mut choices = Choices::new(meter.account())?;
        choices.graph = QuotientGraph::new(
            Signature::new(&concrete.graph, None, meter),
            (0..self.blocks).map(|block| members.get(block)),
            &self.block_of,
            |choice| self.exit(choice, concrete),
        )?
        .graph;
        let mut labelling = Labelling(meter.buffer());
        for first in (0..self.blocks).map(|block| members.get(block)[0]) {
            labelling.set(block(first), concrete.labelling.of(first))?;
        }
        let mut initial = meter.collect(concrete.initial.iter().copied().map(block))?;
        initial.make_set();
        Ok(choices.finish(initial, labelling, ready_sets(concrete, &members, game)?))
    }
}
