//! Partitions in which a silent step inside a block is no step, unless it can go on for ever.

use super::abstraction::ready_sets;
use super::concrete::Concrete;
use crate::base::{Bits, Buffer, ListInterner, Lists, Result, RowInterner};
use crate::model::{ActionId, ChoiceId, StateId};
use crate::solver::{Choices, Game, Key, Labelling, MayMust};

pub(super) struct Stuttering {
    pub(super) block_of: Buffer<StateId>,
    pub(super) blocks: usize,
    /// Whether splitting has been tried and has split nothing.
    pub(super) is_stable: bool,
    /// All states. Each *inert* choice, which is silent, cannot be refused and stays inside its
    /// block, has an earlier successor, except in the divergent states at the end.
    pub(super) order: Buffer<StateId>,
    /// Per state, the states with an inert choice into it, each with that choice.
    inert_into: Lists<[u32; 2]>,
    /// Each an action and the blocks that it reaches. Divergence is the silent loop of a block.
    exits: ListInterner<StateId>,
    /// Per state, its own exits, ascending.
    exits_of: Lists<u32>,
}

impl Stuttering {
    pub(super) fn by_label(concrete: &Concrete, game: &Game<'_>) -> Result<Self> {
        let labels = concrete
            .graph
            .states()
            .map(|state| [concrete.labelling.of(state).0, 0]);
        Self::new(labels, concrete, game)
    }

    /// States with equal keys form a block.
    fn new(
        keys: impl Iterator<Item = [u32; 2]>,
        concrete: &Concrete,
        game: &Game<'_>,
    ) -> Result<Self> {
        let (meter, graph) = (game.meter, &*concrete.graph);
        let (mut blocks, mut block_of) = (RowInterner::new(2, meter.account()), meter.buffer());
        for key in keys {
            meter.tick(4)?;
            block_of.push(StateId(blocks.intern(&key, meter)?.0))?;
        }

        let silent = game.hide(ActionId::UNNAMED);
        debug_assert_eq!(game.key(silent), Key::SILENT);
        let is_inert = |state: StateId, choice: ChoiceId| {
            let is_inside = |t: &StateId| block_of[t.index()] == block_of[state.index()];
            concrete.action(choice) == silent && graph.successors(choice).iter().all(is_inside)
        };
        let inert = |state| {
            graph
                .choices(state)
                .filter(move |&choice| is_inert(state, choice))
        };
        let edges = || {
            let into = move |s: StateId, c: ChoiceId| {
                graph
                    .successors(c)
                    .iter()
                    .map(move |t| (t.index(), [s.0, c.0]))
            };
            graph
                .states()
                .flat_map(move |s| inert(s).flat_map(move |c| into(s, c)))
        };
        let inert_into = Lists::grouped(graph.state_count(), edges, meter)?;

        // A state is in order once each of its inert choices has a successor that is.
        let mut missing = meter.collect(graph.states().map(|state| inert(state).count() as u32))?;
        let mut order =
            meter.collect(graph.states().filter(|state| missing[state.index()] == 0))?;
        let (mut done, mut descending) = (0, Bits::new(meter.account()));
        while let Some(&state) = order.get(done) {
            for &[source, choice] in inert_into.get(state.index()) {
                meter.tick(2)?;
                if descending.insert(choice as usize)? {
                    missing[source as usize] -= 1;
                    order.extend((missing[source as usize] == 0).then_some(StateId(source)))?;
                }
            }
            done += 1;
        }
        order.extend(graph.states().filter(|state| missing[state.index()] > 0))?;

        let (mut exits, mut exits_of) = (
            ListInterner::new(meter.account())?,
            Lists::new(meter.account())?,
        );
        let (mut exit, mut own) = (meter.buffer(), meter.buffer());
        for state in graph.states() {
            own.clear();
            for choice in graph
                .choices(state)
                .filter(|choice| !descending.contains(choice.index()))
            {
                exit.clear();
                exit.extend(graph.successors(choice).iter().map(|t| block_of[t.index()]))?;
                meter.tick(8 + exit.len())?;
                exit.make_set();
                exit.push(StateId(concrete.action(choice).0))?;
                own.push(exits.intern(&exit, meter)?.0)?;
            }
            own.make_set();
            exits_of.push(&own)?;
        }
        Ok(Self {
            blocks: blocks.len(),
            block_of,
            is_stable: false,
            order,
            inert_into,
            exits,
            exits_of,
        })
    }

    /// Parts the members of each block by the exits that inert choices can take them to.
    pub(super) fn split(self, concrete: &Concrete, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        let (mut sets, mut reachable) = (ListInterner::new(meter.account())?, meter.buffer());
        for state in 0..self.block_of.len() {
            meter.tick(4 + self.exits_of.get(state).len())?;
            reachable.push(sets.intern(self.exits_of.get(state), meter)?.0)?;
        }
        let (mut pending, mut union) = (meter.copy(&self.order)?, meter.buffer());
        let mut done = 0;
        while let Some(&state) = pending.get(done) {
            for &[source, _] in self.inert_into.get(state.index()) {
                let (own, further) = (reachable[source as usize], reachable[state.index()]);
                union.clear();
                union.extend(
                    sets.get(own)
                        .iter()
                        .chain(sets.get(further))
                        .copied()
                        .take_while(|_| own != further),
                )?;
                meter.tick(1 + 2 * union.len())?;
                union.make_set();
                if union.len() > sets.get(own).len() {
                    reachable[source as usize] = sets.intern(&union, meter)?.0;
                    pending.push(StateId(source))?;
                }
            }
            done += 1;
        }
        let keys = self
            .block_of
            .iter()
            .zip(reachable.iter())
            .map(|(block, &exits)| [block.0, exits]);
        let finer = Self::new(keys, concrete, game)?;
        Ok(Self {
            is_stable: finer.blocks == self.blocks,
            ..finer
        })
    }

    pub(super) fn quotient(&self, concrete: &Concrete, game: &Game<'_>) -> Result<MayMust> {
        let meter = game.meter;
        let block = |state: StateId| self.block_of[state.index()];
        let members = Lists::grouped(
            self.blocks,
            || concrete.graph.states().map(|s| (block(s).index(), s)),
            meter,
        )?;
        let (mut choices, mut labelling) =
            (Choices::new(meter.account())?, Labelling(meter.buffer()));
        for members in (0..self.blocks).map(|index| members.get(index)) {
            let mut exits = meter.collect(
                members
                    .iter()
                    .flat_map(|s| self.exits_of.get(s.index()))
                    .copied(),
            )?;
            exits.make_set();
            for (action, targets) in exits
                .iter()
                .filter_map(|&exit| self.exits.get(exit).split_last())
            {
                choices.push(ActionId(action.0), targets, targets.len())?;
            }
            choices.graph.close_state()?;
            labelling.set(block(members[0]), concrete.labelling.of(members[0]))?;
        }
        let mut initial = meter.collect(concrete.initial.iter().copied().map(block))?;
        initial.make_set();
        Ok(choices.finish(initial, labelling, ready_sets(concrete, &members, game)?))
    }
}
