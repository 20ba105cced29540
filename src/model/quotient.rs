//! Graphs and models whose states are the blocks of a partition.

use std::sync::Arc;

use super::{ActionId, Builder, ChoiceId, Graph, Model, StateId, sum};
use crate::base::{Budget, Buffer, Error, ListInterner, Lists, Meter, NONE, Phase, Result};

/// So many of a double's last bits do not count when two sums are compared. That forgives the order
/// of their terms, and is far below any tolerance.
const NOISE_BITS: u32 = 8;

/// What is left of a choice when states are merged: its action, the blocks that it reaches and, if
/// probabilities count, their sums per block. Quotients and bisimulations compare choices by it.
pub(crate) struct Signature<'a> {
    graph: &'a Graph,
    /// One per transition.
    probabilities: Option<&'a [f64]>,
    meter: &'a Meter,
    /// Of the last choice: the blocks ascending, two words per sum, and the action.
    words: Buffer<u32>,
    /// Of the last choice: the blocks with their sums, if probabilities count.
    sums: Buffer<(u32, f64)>,
}

impl<'a> Signature<'a> {
    pub(crate) fn new(
        graph: &'a Graph,
        probabilities: Option<&'a [f64]>,
        meter: &'a Meter,
    ) -> Self {
        debug_assert!(probabilities.is_none_or(|all| all.len() == graph.transition_count()));
        Self {
            graph,
            probabilities,
            meter,
            words: meter.buffer(),
            sums: meter.buffer(),
        }
    }

    /// The block that a choice reaches, if there is only one. With the action, it is the signature.
    #[inline]
    pub(crate) fn sole_block(&self, choice: ChoiceId, block_of: &[u32]) -> Option<u32> {
        let successors = self.graph.successors(choice);
        let first = block_of[successors[0].index()];
        let is_sole = successors[1..].iter().all(|t| block_of[t.index()] == first);
        is_sole.then_some(first)
    }

    /// Words that are equal just for choices with one signature. `action` stands for the choice's.
    #[inline]
    pub(crate) fn of(
        &mut self,
        choice: ChoiceId,
        action: ActionId,
        block_of: &[u32],
    ) -> Result<&[u32]> {
        let successors = self.graph.successors(choice);
        let blocks = successors.iter().map(|t| block_of[t.index()]);
        self.meter.tick(3 * successors.len())?;
        self.words.clear();
        match self.probabilities {
            Some(all) => self.lump(blocks, &all[self.graph.targets.range(choice.index())])?,
            None => {
                self.words.extend(blocks)?;
                self.words.make_set();
            }
        }
        self.words.push(action.0)?;
        Ok(&self.words)
    }

    fn lump(&mut self, blocks: impl Iterator<Item = u32>, probabilities: &[f64]) -> Result<()> {
        self.meter.tick(5 * probabilities.len())?;
        let total = sum(probabilities.iter().copied());
        let sums = &mut self.sums;
        sums.clear();
        sums.extend(blocks.zip(probabilities.iter().copied()))?;
        sums.sort_unstable_by_key(|&(block, _)| block);
        let mut start = 0;
        while let Some(&(block, _)) = sums.get(start) {
            let run = sums[start..].partition_point(|&(other, _)| other == block);
            let share = sum(sums[start..start + run].iter().map(|&(_, term)| term));
            sums[self.words.len()] = (block, share / total);
            self.words.push(block)?;
            start += run;
        }
        sums.truncate(self.words.len());
        for (_, share) in sums.iter() {
            let rounded = (share.to_bits() + (1 << (NOISE_BITS - 1))) >> NOISE_BITS;
            self.words
                .extend([rounded as u32, (rounded >> 32) as u32])?;
        }
        Ok(())
    }

    /// The blocks that the last choice reaches.
    fn blocks(&self) -> &[StateId] {
        bytemuck::cast_slice(match self.probabilities {
            Some(_) => &self.words[..self.sums.len()],
            None => &self.words[..self.words.len() - 1],
        })
    }
}

/// The graph with one state per block, and one choice per [`Signature`] that a member has.
pub(crate) struct QuotientGraph {
    pub(crate) graph: Graph,
    /// If probabilities count: one per transition.
    pub(crate) probabilities: Buffer<f64>,
}

impl QuotientGraph {
    /// `blocks` has the members whose choices count, and `action` leaves a choice out or names it.
    pub(crate) fn new<'m>(
        signature: Signature<'_>,
        blocks: impl Iterator<Item = &'m [StateId]>,
        block_of: &[u32],
        action: impl Fn(ChoiceId) -> Option<ActionId>,
    ) -> Result<Self> {
        Self::noting(signature, blocks, block_of, action, |_, _| {})
    }

    /// The same, where `note` is told each choice of a member with the one that it has become.
    pub(crate) fn noting<'m>(
        mut signature: Signature<'_>,
        blocks: impl Iterator<Item = &'m [StateId]>,
        block_of: &[u32],
        action: impl Fn(ChoiceId) -> Option<ActionId>,
        mut note: impl FnMut(ChoiceId, ChoiceId),
    ) -> Result<Self> {
        let Signature { graph, meter, .. } = signature;
        let mut quotient = Self {
            graph: Graph::new(meter.account())?,
            probabilities: meter.buffer(),
        };
        let mut seen = ListInterner::new(meter.account())?;
        // Per action, the last step from one block to a sole block, and its image. Most repeat it.
        let mut recent = meter.buffer();
        for (members, block) in blocks.zip(0..) {
            meter.tick(1 + members.len())?;
            let first = quotient.graph.choice_count() as u32;
            seen.clear();
            for choice in members.iter().flat_map(|&member| graph.choices(member)) {
                meter.tick(graph.successors(choice).len())?;
                let Some(action) = action(choice) else {
                    continue;
                };
                let sole = signature.sole_block(choice, block_of);
                let step = [block, sole.unwrap_or(NONE)];
                let (last_step, image) = recent.cover(action.index(), ([NONE; 2], 0))?;
                if step != *last_step || sole.is_none() {
                    let (position, is_new) =
                        seen.intern(signature.of(choice, action, block_of)?, meter)?;
                    if is_new {
                        quotient.graph.push_choice(action, signature.blocks())?;
                        let sums = signature.sums.iter().map(|&(_, share)| share);
                        quotient.probabilities.extend(sums)?;
                    }
                    (*last_step, *image) = (step, first + position);
                }
                note(choice, ChoiceId(*image));
            }
            quotient.graph.close_state()?;
        }
        Ok(quotient)
    }
}

impl Model {
    /// The same states with the choices of a quotient whose blocks are named after a member.
    pub(crate) fn on_representatives(
        &self,
        quotient: QuotientGraph,
        representatives: &[u32],
        meter: &Meter,
    ) -> Result<Self> {
        let representative = |state: &StateId| StateId(representatives[state.index()]);
        let initial = meter.set(self.initial.iter().map(representative))?;
        let probabilities = Some(quotient.probabilities).filter(|all| !all.is_empty());
        Ok(Self {
            initial: Arc::new(initial),
            probabilities: probabilities.map(Arc::new),
            ..self.with_choices(quotient.graph)
        })
    }
}

/// The model with one state per block, and for each choice of a member a choice with the same
/// action to the blocks of its successors. It has no probabilities.
///
/// `blocks` gives each state its block, numbered from 0 without gaps. A block is initial if a
/// member is. A proposition is kept if the members of each block agree on it.
pub fn quotient(model: &Model, blocks: &[u32], budget: &Budget) -> Result<Model> {
    abstraction(model, blocks, &budget.start(Phase::Exploring))
}

/// The paper's simulation abstraction, a game: each block has one choice per action, to the
/// blocks that some member reaches with it. Blocks are as for [`quotient`].
pub fn simulation_abstraction(model: &Model, blocks: &[u32], budget: &Budget) -> Result<Model> {
    merge_by_action(model, blocks, false, &budget.start(Phase::Exploring))
}

/// The paper's alternating-simulation abstraction, a game: each block has one choice per action,
/// to the blocks that every member choice with that action reaches. Blocks are as for
/// [`quotient`]. A choice cannot be empty, so it is an error if there is no such block.
pub fn alternating_abstraction(model: &Model, blocks: &[u32], budget: &Budget) -> Result<Model> {
    merge_by_action(model, blocks, true, &budget.start(Phase::Exploring))
}

/// Given the model's `probabilities`, each block is reached with the sum of its members'.
pub(crate) fn quotient_within(
    model: &Model,
    blocks: &[u32],
    probabilities: Option<&[f64]>,
    meter: &Meter,
) -> Result<Model> {
    let members = members_of(model, blocks, meter)?;
    let mut builder = Builder::within(model.kind, meter)?;
    if model.has_owners() {
        let owners = members.iter().map(|block| model.owner(block[0]));
        builder.state_owners = Some(meter.collect(owners)?);
    }
    builder.origin = model.origin.clone();
    builder.add_states(members.len())?;
    builder.actions = model.actions.copy(meter)?;
    for state in model.initial_states() {
        builder.add_initial_state(StateId(blocks[state.index()]))?;
    }
    for (name, holders) in model.labels() {
        let holding = meter.set(holders.iter().map(|state| blocks[state]))?;
        let size = |&block: &u32| members.range(block as usize).len();
        if holding.iter().map(size).sum::<usize>() == holders.iter().count() {
            let proposition = builder.proposition(name)?;
            (holding.iter()).try_for_each(|&block| builder.label(StateId(block), proposition))?;
        }
    }
    let signature = Signature::new(model.graph(), probabilities, meter);
    let action = |choice| Some(model.graph.action(choice));
    let quotient = QuotientGraph::new(signature, members.iter(), blocks, action)?;
    builder.graph = quotient.graph;
    builder.probabilities = probabilities.and(Some(quotient.probabilities));
    builder.finish_within(meter)
}

/// The may set of a class of choices, with its must set first, and the size of that. Each member
/// comes with its own in the same form.
pub(crate) fn may_and_must<'a>(
    class: impl ExactSizeIterator<Item = (&'a [StateId], usize)>,
    meter: &Meter,
) -> Result<(Buffer<StateId>, usize)> {
    let size = class.len();
    let mut mentions = meter.buffer();
    for (may, must) in class {
        meter.tick(may.len())?;
        mentions.extend(may.iter().zip(0..).map(|(&target, i)| (target, i < must)))?;
    }
    mentions.sort_unstable();
    let runs = || mentions.chunk_by(|a, b| a.0 == b.0);
    let is_sure = |run: &&[(StateId, bool)]| run.len() == size && run[0].1;
    let mut may = meter.collect(runs().filter(is_sure).map(|run| run[0].0))?;
    let must = may.len();
    may.extend(runs().filter(|run| !is_sure(run)).map(|run| run[0].0))?;
    Ok((may, must))
}

fn abstraction(model: &Model, blocks: &[u32], meter: &Meter) -> Result<Model> {
    // Merging states would give Player 2 choices that it does not have.
    if model.has_owners() {
        let cause = "a stochastic game is not abstracted by a given partition: reduce it, or merge its players";
        return Err(Error::Unsupported(cause.into()));
    }
    let mut quotient = quotient_within(model, blocks, None, meter)?;
    quotient.origin.is_abstraction = true;
    Ok(quotient)
}

fn merge_by_action(model: &Model, blocks: &[u32], intersect: bool, meter: &Meter) -> Result<Model> {
    let exact = abstraction(model, blocks, meter)?;
    let graph = exact.graph();
    let mut merged = Graph::new(meter.account())?;
    for block in graph.states() {
        let mut choices = meter.collect(graph.choices(block))?;
        choices.sort_unstable_by_key(|&choice| graph.action(choice));
        for class in choices.chunk_by(|&a, &b| graph.action(a) == graph.action(b)) {
            let sets = class.iter().map(|&choice| graph.successors(choice));
            let (mut kept, must) = may_and_must(sets.map(|all| (all, all.len())), meter)?;
            if intersect {
                kept.truncate(must);
            }
            let action = graph.action(class[0]);
            if kept.is_empty() {
                let name = model.action_name(action).unwrap_or_default();
                return Err(Error::Unsupported(format!(
                    "in block {block}, the choices with action {name:?} reach no block in common: split the block"
                )));
            }
            kept.sort_unstable();
            merged.push_choice(action, &kept)?;
        }
        merged.close_state()?;
    }
    Ok(exact.as_game().with_choices(merged))
}

fn members_of(model: &Model, blocks: &[u32], meter: &Meter) -> Result<Lists<StateId>> {
    let (states, given) = (model.state_count(), blocks.len());
    let cause = if given != states {
        format!("the partition has {given} entries for {states} states")
    } else if let Some((state, block)) = (0u32..).zip(blocks).find(|(_, b)| **b as usize >= states)
    {
        format!(
            "state {state} is in block {block}, but {states} states cannot fill that many blocks"
        )
    } else {
        let count = blocks.iter().max().map_or(0, |&last| last as usize + 1);
        let entries = || (blocks.iter().map(|&block| block as usize)).zip(model.graph.states());
        let members = Lists::grouped(count, entries, meter)?;
        let Some(block) = members.iter().position(<[_]>::is_empty) else {
            return Ok(members);
        };
        format!("block {block} is empty: number blocks from 0 without gaps")
    };
    Err(Error::Invalid(cause))
}
