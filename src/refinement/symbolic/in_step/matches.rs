//! The states of the defender that each node of a witness is related to: a greatest fixpoint with
//! one set per node.

use std::iter::once;

use super::player::Player;
use super::prover::Task;
use super::trial::Trial;
use crate::base::{Buffer, Result};
use crate::diagram::{Backward, Set};
use crate::question::evidence::Side;

pub(super) struct Matches<'m, 'a> {
    pub(super) task: &'m Task<'a>,
    pub(super) defender: &'m mut Player<'a>,
    pub(super) trial: &'m Trial,
    /// Per node, all states that a play may pair it with, and those that it may be related to.
    pub(super) bounds: Buffer<Set>,
    pub(super) related: Buffer<Set>,
    /// Per choice, the states that only stand for it, where progress is asked.
    standing: Buffer<Set>,
}

impl<'m, 'a> Matches<'m, 'a> {
    /// Before a cycle, a node's bound is what the steps to it lead to. From there on it has all
    /// states with its observation, which are a simpler set than the layers on the way to them.
    pub(super) fn new(
        task: &'m Task<'a>,
        defender: &'m mut Player<'a>,
        trial: &'m Trial,
    ) -> Result<Self> {
        let (meter, witness, nodes) = (task.meter, &trial.witness, trial.nodes.len());
        let empty = defender.space.forest.empty()?;
        let mut waiting = meter.zeroed::<u32>(nodes)?;
        (witness.successors.items.iter()).for_each(|&next| waiting[next as usize] += 1);
        let mut bounds = meter.filled(nodes, empty.clone())?;
        bounds[0] = defender.space.initial.clone();
        let mut ready = meter.collect((waiting[0] == 0).then_some(0))?;
        while let Some(node) = ready.pop() {
            let observation = trial.observations.get(node);
            let entered = defender.alike(&bounds[node], observation)?;
            bounds[node] = defender.closure(&entered, observation)?;
            for choice in witness.choices(node) {
                let outcomes = defender.outcomes(&bounds[node], trial.keys[choice])?;
                for next in witness.outcomes(choice) {
                    bounds[next] = defender.space.forest.union(&bounds[next], &outcomes)?;
                    waiting[next] -= 1;
                    ready.extend((waiting[next] == 0).then_some(next))?;
                }
            }
        }
        let reachable = defender.space.reachable.clone();
        for node in (0..nodes).filter(|&node| waiting[node] > 0) {
            bounds[node] = defender.alike(&reachable, trial.observations.get(node))?;
        }
        Ok(Self {
            task,
            defender,
            trial,
            related: meter.collect(bounds.iter().cloned())?,
            standing: meter.filled(witness.actions.len(), empty)?,
            bounds,
        })
    }

    /// Whether node 0 is related to no initial state.
    pub(super) fn refute(&mut self) -> Result<bool> {
        let (meter, witness) = (self.task.meter, &self.trial.witness);
        // Per node, when its set last shrank, and when it was last looked at.
        let mut shrunk = meter.filled(self.related.len(), 1u64)?;
        let (mut seen, mut time) = (meter.zeroed::<u64>(shrunk.len())?, 1);
        let mut is_stable = false;
        loop {
            let space = &mut self.defender.space;
            let matching = (space.forest).intersection(&space.initial, &self.related[0])?;
            if matching.is_empty() {
                return Ok(true);
            }
            let (before, divergent) = (time, is_stable.then(|| self.divergent()).transpose()?);
            for node in (0..shrunk.len()).rev() {
                meter.tick(4 + 4 * witness.choices(node).len())?;
                let old = self.related[node].clone();
                let outcomes = witness.choices(node).flat_map(|c| witness.outcomes(c));
                if let Some(divergent) = &divergent {
                    self.related[node] =
                        (self.defender.space.forest).difference(&old, &divergent[node])?;
                } else if outcomes.chain([node]).any(|next| shrunk[next] > seen[node]) {
                    seen[node] = time;
                    self.shrink(node)?;
                }
                if self.related[node] != old {
                    time += 1;
                    shrunk[node] = time;
                }
            }
            if std::mem::replace(&mut is_stable, time == before) && is_stable {
                return Ok(false);
            }
        }
    }

    /// Keeps the states that answer each choice of a node.
    fn shrink(&mut self, node: usize) -> Result<()> {
        let (settings, trial) = (self.task.question.settings(), self.trial);
        let has_no_way_out = trial.witness.choices(node).len() == 1 && trial.is_complete[node];
        for choice in trial.witness.choices(node) {
            let key = trial.keys[choice];
            let must_move =
                !key.is_silent || settings.is_progress() && (has_no_way_out || !settings.fair);
            let is_loop = trial.witness.outcomes(choice).eq([node]);
            if is_loop && must_move && self.task.condition.has(Side::Back) {
                self.related[node] = self.defender.answering_for_ever(&self.related[node], key)?;
            }
            self.related[node] = self.answering(node, choice)?;
        }
        Ok(())
    }

    /// The states related to a node that answer one of its choices.
    pub(super) fn answering(&mut self, node: usize, choice: usize) -> Result<Set> {
        let (meter, condition) = (self.task.meter, self.task.condition);
        let key = self.trial.keys[choice];
        let outcomes = self.trial.witness.outcomes(choice);
        let targets = meter.collect(outcomes.map(|next| &self.related[next]))?;
        let mut kept = self.related[node].clone();
        for target in targets.iter().filter(|_| condition.asks_of_union()) {
            let able = self
                .defender
                .able_to_enter(&self.bounds[node], key, target)?;
            kept = self.defender.space.forest.intersection(&kept, &able)?;
        }
        if !condition.has(Side::Back) {
            return Ok(kept);
        }
        let (answers, silent) = (self.defender.answers(key)?, self.defender.silent()?);
        let forest = &mut self.defender.space.forest;
        let is_progress = self.task.question.settings().is_progress();
        let any = forest.union_of(targets.iter().copied())?;
        let is_joint = condition.asks_of_one_answer(Side::Forth);
        let needed = if is_joint { &*targets } else { &[] };
        let stands = match key.is_silent {
            true => forest.intersection_of(needed.iter().copied().chain([&kept, &any]))?,
            false => forest.empty()?,
        };
        // States, each with the outcomes that they must be related to by moving.
        let mut regions = meter.collect([(kept.clone(), meter.buffer())])?;
        for &target in needed {
            for (mut states, mut some) in regions.take().into_vec() {
                if key.is_silent && is_progress {
                    let spared = forest.intersection(&states, target)?;
                    states = forest.difference(&states, target)?;
                    regions.extend((!spared.is_empty()).then_some((spared, meter.copy(&some)?)))?;
                }
                some.push(target)?;
                regions.extend((!states.is_empty()).then_some((states, some)))?;
            }
        }
        let mut moves = forest.empty()?;
        for (states, some) in regions.iter() {
            let more = forest.able(states, &answers, &any, some.iter().copied())?;
            moves = forest.union(&moves, &more)?;
        }
        if is_progress && moves != kept {
            let replied = forest.union(&moves, &stands)?;
            let ready = forest.fixpoint(Backward::SafeReach, &silent, &kept, &replied)?;
            let prepares = forest.able(&kept, &silent, &kept, [&ready])?;
            moves = forest.union(&moves, &prepares)?;
        }
        if is_progress {
            self.standing[choice] = forest.difference(&stands, &moves)?;
        }
        forest.union(&moves, &stands)
    }

    /// Per node, the states that can only stand while a scheduler stays among such pairs for ever.
    fn divergent(&mut self) -> Result<Buffer<Set>> {
        let (is_fair, witness) = (self.task.question.settings().fair, &self.trial.witness);
        let forest = &mut self.defender.space.forest;
        let mut divergent = forest.meter.collect(self.related.iter().cloned())?;
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for node in (0..divergent.len()).rev() {
                let mut kept = match is_fair && self.trial.is_complete[node] {
                    true => divergent[node].clone(),
                    false => forest.empty()?,
                };
                for choice in witness.choices(node) {
                    forest.meter.tick(4 * witness.outcomes(choice).len())?;
                    let onward = witness.outcomes(choice).map(|next| &divergent[next]);
                    let staying =
                        forest.intersection_of(once(&self.standing[choice]).chain(onward))?;
                    kept = match is_fair {
                        true => forest.intersection(&kept, &staying)?,
                        false => forest.union(&kept, &staying)?,
                    };
                }
                has_shrunk |= std::mem::replace(&mut divergent[node], kept) != divergent[node];
            }
        }
        Ok(divergent)
    }
}
