//! The paper's refinement: Conc at every node, over whole blocks.

use super::demands::Demands;
use super::level::Classes;
use super::sources::{as_bits, union};
use super::splits::Splits;
use super::stage::STANDS_STILL;
use crate::base::{Bits, Buffer, ListInterner, Lists, NONE, Result};
use crate::evidence::{NodeId, Play, Side};
use crate::model::StateId;

/// In place of the index of a set.
const WHOLE_BLOCK: u32 = NONE;
const NOBODY: u32 = NONE - 1;
/// A block of up to this many members is gone through without looking for a shorter way.
const SMALL_BLOCK: usize = 16;

/// Splits by the Conc sets, and the classes in which only some choices pass.
pub(super) fn backward(demands: &Demands<'_>) -> Result<Splits> {
    let (claim, meter) = (demands.claim, demands.game.meter);
    let members = demands.level.members(demands.game)?;
    let mut concs = Concs {
        demands,
        members: &members,
        splits: Splits::new(meter)?,
        bits: meter.buffer(),
        of_node: meter.buffer(),
    };
    // Nodes that differ only above this level ask the same of it, and are worked out once.
    let (mut attacks, mut of_attack, mut attack) = (
        ListInterner::new(meter.account())?,
        meter.buffer(),
        meter.buffer(),
    );
    for node in demands.nodes() {
        let conc = match concs.obvious(node) {
            Some(conc) => conc,
            None => {
                let block = claim.blocks[node.index()];
                let is_idle = claim.strategy.plays[node.index()] == Play::Idle;
                let state = demands
                    .allows_free_steps(node)
                    .then(|| claim.strategy.spec_states[node.index()].0);
                attack.clear();
                attack.extend([
                    block,
                    claim.actions[node.index()].0,
                    state.unwrap_or(NONE),
                    if is_idle { node.0 } else { NONE },
                ])?;
                for (side, _, children) in demands.parts(node) {
                    attack.extend([side as u32, children.len() as u32])?;
                    attack.extend(children.iter().flat_map(|child| {
                        [claim.blocks[child.index()], concs.of_node[child.index()]]
                    }))?;
                }
                let (index, is_new) = attacks.intern(&attack, meter)?;
                if is_new {
                    of_attack.push(concs.work_out(node)?)?;
                }
                of_attack[index as usize]
            }
        };
        meter.tick(2 + attack.len())?;
        concs.of_node.push(conc)?;
    }
    Ok(concs.splits)
}

struct Concs<'a> {
    demands: &'a Demands<'a>,
    members: &'a Lists<StateId>,
    /// Its sets are ascending.
    splits: Splits,
    /// Per set, the same as bits if it is large.
    bits: Buffer<Option<Bits>>,
    of_node: Buffer<u32>,
}

impl Concs<'_> {
    /// Conc at a node, if it follows from its children's alone.
    fn obvious(&self, node: NodeId) -> Option<u32> {
        let (demands, conc) = (self.demands, |child: NodeId| self.of_node[child.index()]);
        if demands.parts(node).any(|(_, _, children)| {
            !children.is_empty() && children.iter().all(|&child| conc(child) == NOBODY)
        }) {
            return Some(NOBODY);
        }
        if demands.claim.is_active(node) {
            return None;
        }
        let mut proper = demands
            .children(node)
            .map(conc)
            .filter(|&conc| conc != WHOLE_BLOCK);
        let first = proper.next().unwrap_or(WHOLE_BLOCK);
        proper.all(|other| other == first).then_some(first)
    }

    #[inline]
    fn contains(&self, node: NodeId, member: StateId) -> bool {
        let conc = self.of_node[node.index()];
        match self.bits.get(conc as usize) {
            None => conc == WHOLE_BLOCK,
            Some(Some(bits)) => bits.contains(member.index()),
            Some(None) => self
                .splits
                .sets
                .get(conc as usize)
                .binary_search(&member)
                .is_ok(),
        }
    }

    /// The members of Conc at a node that has been worked out.
    fn conc(&self, node: NodeId) -> &[StateId] {
        match self.of_node[node.index()] {
            NOBODY => &[],
            WHOLE_BLOCK => self
                .members
                .get(self.demands.claim.blocks[node.index()] as usize),
            set => self.splits.sets.get(set as usize),
        }
    }

    /// Ascending states among which are all of a node's `members` that have a passing move; `None`
    /// if they are no quicker to find than it is to try every member.
    fn candidates(&self, node: NodeId, members: usize) -> Result<Option<Buffer<StateId>>> {
        let Demands {
            claim, level, game, ..
        } = self.demands;
        let (stage, action, states) = (
            &level.stage,
            claim.actions[node.index()],
            level.block_of.len(),
        );
        if members <= SMALL_BLOCK.max(states / 8) {
            return Ok(None);
        }
        // A move passes a part only by an outcome in a child's Conc, or by an empty must set.
        let size = |children: &[NodeId]| {
            children
                .iter()
                .map(|&child| self.conc(child).len())
                .sum::<usize>()
        };
        let narrowest = self
            .demands
            .parts(node)
            .filter(|&(side, ..)| side == Side::Forth || stage.is_exact())
            .map(|(_, _, children)| (size(children), children))
            .min_by_key(|&(size, _)| size)
            .filter(|&(size, _)| size <= members / 8);
        let Some((_, children)) = narrowest else {
            return (action != STANDS_STILL)
                .then(|| stage.offering(action, game.meter))
                .transpose();
        };
        let outcomes = union(
            children.iter().map(|&child| self.conc(child)),
            states,
            game.meter,
        )?;
        match action {
            STANDS_STILL => Ok(Some(outcomes)),
            _ => stage.sources_of(&outcomes, game.meter).map(Some),
        }
    }

    fn work_out(&mut self, node: NodeId) -> Result<u32> {
        let Demands {
            claim, level, game, ..
        } = self.demands;
        let (block, action) = (claim.blocks[node.index()], claim.actions[node.index()]);
        let (demands, members) = (self.demands, self.members.get(block as usize));
        let (candidates, mut conc) = (self.candidates(node, members.len())?, game.meter.buffer());
        for &state in candidates.as_deref().unwrap_or(members) {
            let is_good = |child, outcome| self.contains(child, outcome);
            if level.block(state) == block && demands.passing_move(node, state, is_good)?.is_some()
            {
                conc.push(state)?;
            }
        }
        if action != STANDS_STILL && matches!(level.classes, Classes::ExactFor(_)) {
            let mut passing = conc.iter().peekable();
            for member in members {
                game.meter.tick(2)?;
                if passing.next_if_eq(&member).is_none()
                    && demands.moves(node, *member).next().is_some()
                {
                    self.splits.classes.push((block, action))?;
                    break;
                }
            }
        }
        if demands.allows_free_steps(node) && !conc.is_empty() && conc.len() < members.len() {
            self.add_free_sources(node, members, &mut conc)?;
        }
        if conc.is_empty() || conc.len() == members.len() {
            return Ok(if conc.is_empty() { NOBODY } else { WHOLE_BLOCK });
        }
        let is_large = conc.len() >= level.block_of.len() / 256;
        self.bits
            .push(is_large.then(|| self.as_bits(&conc)).transpose()?)?;
        self.splits.sets.push(&conc)?;
        Ok(self.bits.len() as u32 - 1)
    }

    fn as_bits(&self, states: &[StateId]) -> Result<Bits> {
        as_bits(
            states,
            self.demands.level.block_of.len(),
            self.demands.game.meter,
        )
    }

    /// Adds to `conc` the `members` that reach it by free steps.
    fn add_free_sources(
        &self,
        node: NodeId,
        members: &[StateId],
        conc: &mut Buffer<StateId>,
    ) -> Result<()> {
        let (demands, meter) = (self.demands, self.demands.game.meter);
        let (mut inside, mut steps) = (self.as_bits(conc)?, meter.buffer());
        for &member in members
            .iter()
            .filter(|member| !inside.contains(member.index()))
        {
            demands.free_steps(node, member, |_, target| {
                steps.push((target.index(), member))
            })?;
        }
        if steps.is_empty() {
            return Ok(());
        }
        let into = Lists::grouped(
            demands.level.block_of.len(),
            || steps.iter().copied(),
            meter,
        )?;
        while let Some(target) = conc.pop() {
            for &source in into.get(target.index()) {
                meter.tick(1)?;
                if inside.insert(source.index())? {
                    conc.push(source)?;
                }
            }
        }
        conc.extend(inside.iter().map(|member| StateId(member as u32)))
    }
}
