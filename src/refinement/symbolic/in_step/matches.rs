//! The states of the specification that each node of a witness is related to: a greatest fixpoint
//! with one set per node.

use super::actions::Actions;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::diagram::{Backward, Relation, Set, Term};
use crate::question::evidence::{Side, Witness};
use crate::question::{Deadlock, Settings};
use crate::refinement::game::Condition;
use crate::space::symbolic::{ActionKey, Requirement, Space};

/// The specification, as the one who answers.
pub(super) struct Defender<'a> {
    pub(super) settings: &'a Settings,
    pub(super) condition: Condition,
    pub(super) meter: &'a Meter,
    pub(super) actions: Actions<'a>,
    pub(super) space: Box<Space<'a>>,
    /// Per observed proposition.
    pub(super) observed: Buffer<Term>,
}

impl Defender<'_> {
    /// The states of a set with these truth values of the observed propositions.
    pub(super) fn alike(&mut self, states: &Set, observation: &[bool]) -> Result<Set> {
        let forest = &mut self.space.forest;
        let is_alike = forest.relations.terms.having(&self.observed, observation)?;
        forest.select(states, is_alike)
    }

    pub(super) fn answering(&self, key: ActionKey) -> Result<Buffer<u32>> {
        self.actions.such(1, |other| other.class == key.class)
    }

    /// The actions that it may take before it answers.
    fn silent(&self) -> Result<Buffer<u32>> {
        let is_weak = self.settings.preserve.is_some();
        self.actions.such(1, |key| key.is_silent && is_weak)
    }

    fn silent_steps(&mut self) -> Result<Relation> {
        self.space.transitions_of(&self.silent()?)
    }

    /// The deadlocks of a set, if their loops are among the choices with some actions.
    fn idling(&mut self, states: &Set, actions: &[u32]) -> Result<Set> {
        if self.settings.deadlock == Deadlock::Stop || actions.first() != Some(&0) {
            return self.space.forest.empty();
        }
        let deadlocks = self.space.deadlocks()?;
        self.space.forest.intersection(states, &deadlocks)
    }

    /// The states of a set that can answer by staying where they are.
    fn staying(&mut self, states: &Set, key: ActionKey) -> Result<Set> {
        match key.is_silent {
            true => Ok(states.clone()),
            false => self.idling(states, &self.answering(key)?),
        }
    }

    /// Where silent steps lead from the states of a set, which keep their observation.
    pub(super) fn closure(&mut self, states: &Set, observation: &[bool]) -> Result<Set> {
        let (silent, forest) = (self.silent_steps()?, &mut self.space.forest);
        let is_alike = forest.relations.terms.having(&self.observed, observation)?;
        let test = forest.relations.test(is_alike)?;
        let steps = forest.relations.both(test, silent)?;
        let reached = forest.reachable(states, steps)?;
        forest.select(&reached, is_alike)
    }

    /// The outcomes of all answers of the states of a set.
    pub(super) fn outcomes(&mut self, states: &Set, key: ActionKey) -> Result<Set> {
        let answers = self.space.transitions_of(&self.answering(key)?)?;
        let (moved, stayed) = (
            self.space.forest.image(states, answers)?,
            self.staying(states, key)?,
        );
        self.space.forest.union(&moved, &stayed)
    }

    /// The states of a set with an answer that may lead into a target, after silent steps within it.
    pub(super) fn able_to_enter(
        &mut self,
        within: &Set,
        key: ActionKey,
        target: &Set,
    ) -> Result<Set> {
        let answers = self.space.transitions_of(&self.answering(key)?)?;
        let (staying, silent) = (self.staying(within, key)?, self.silent_steps()?);
        let forest = &mut self.space.forest;
        let moved = forest.some_successor(within, answers, target)?;
        let stayed = forest.intersection(&staying, target)?;
        let direct = forest.union(&moved, &stayed)?;
        forest.backward(Backward::Attractor, within, &direct, silent)
    }

    /// The states that can answer for ever, surely within a set and without standing.
    pub(super) fn lasting(&mut self, within: &Set, key: ActionKey) -> Result<Set> {
        let mut actions = self.answering(key)?;
        actions.extend_from_slice(&self.silent()?)?;
        actions.make_set();
        let idle = self.idling(within, &actions)?;
        (self.space).fixpoint(Backward::Invariant, &actions, within, &idle)
    }

    /// The states of a set with a choice, or the loop of a deadlock, that meets a requirement.
    fn able(&mut self, from: &Set, actions: &[u32], requirement: &Requirement) -> Result<Set> {
        let moving = self.space.some_choice(from, actions, requirement, &[])?;
        let mut idle = self.idling(from, actions)?;
        for set in requirement.all.iter().chain(requirement.some.iter()) {
            idle = self.space.forest.intersection(&idle, set)?;
        }
        self.space.forest.union(&moving, &idle)
    }
}

/// A witness as the engine builds it. Node 0 is an initial state.
pub(super) struct Trial {
    pub(super) witness: Witness,
    /// Per node, the truth of each observed proposition.
    pub(super) observations: Lists<bool>,
    /// Per node, whether it has all choices of its states.
    pub(super) is_complete: Buffer<bool>,
}

pub(super) struct Matches<'m, 'a> {
    pub(super) defender: &'m mut Defender<'a>,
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
    pub(super) fn new(defender: &'m mut Defender<'a>, trial: &'m Trial) -> Result<Self> {
        let (meter, witness, nodes) = (defender.meter, &trial.witness, trial.is_complete.len());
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
                let key = defender.actions.keys[0][witness.actions[choice] as usize];
                let outcomes = defender.outcomes(&bounds[node], key)?;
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
            defender,
            trial,
            related: meter.collect(bounds.iter().cloned())?,
            standing: meter.filled(witness.actions.len(), empty)?,
            bounds,
        })
    }

    pub(super) fn key(&self, choice: usize) -> ActionKey {
        self.defender.actions.keys[0][self.trial.witness.actions[choice] as usize]
    }

    /// Whether node 0 is related to no initial state.
    pub(super) fn refute(&mut self) -> Result<bool> {
        let (meter, witness) = (self.defender.meter, &self.trial.witness);
        // Per node, when its set last shrank, and when it was last looked at.
        let mut shrunk = meter.filled(self.related.len(), 1u64)?;
        let (mut seen, mut time) = (meter.zeroed::<u64>(shrunk.len())?, 1);
        loop {
            let space = &mut self.defender.space;
            if (space
                .forest
                .intersection(&space.initial, &self.related[0])?)
            .is_empty()
            {
                return Ok(true);
            }
            let before = time;
            for node in (0..shrunk.len()).rev() {
                let outcomes = witness
                    .choices(node)
                    .flat_map(|choice| witness.outcomes(choice));
                meter.tick(4 + 4 * witness.choices(node).len())?;
                if outcomes.chain([node]).any(|next| shrunk[next] > seen[node]) {
                    seen[node] = time;
                    if self.shrink(node)? {
                        time += 1;
                        shrunk[node] = time;
                    }
                }
            }
            if time > before {
                continue;
            }
            for (node, divergent) in self.divergent()?.iter().enumerate() {
                if !divergent.is_empty() {
                    let forest = &mut self.defender.space.forest;
                    self.related[node] = forest.difference(&self.related[node], divergent)?;
                    time += 1;
                    shrunk[node] = time;
                }
            }
            if time == before {
                return Ok(false);
            }
        }
    }

    /// Keeps the states that answer each choice of a node, and tells whether any was lost.
    fn shrink(&mut self, node: usize) -> Result<bool> {
        let (before, choices) = (self.related[node].clone(), self.trial.witness.choices(node));
        let settings = self.defender.settings;
        let has_no_way_out = choices.len() == 1 && self.trial.is_complete[node];
        for choice in choices {
            let key = self.key(choice);
            let must_move =
                !key.is_silent || settings.is_progress() && (has_no_way_out || !settings.fair);
            if self.trial.witness.outcomes(choice).eq([node])
                && must_move
                && self.defender.condition.has(Side::Back)
            {
                self.related[node] = self.defender.lasting(&self.related[node], key)?;
            }
            self.related[node] = self.answering(node, choice)?;
        }
        Ok(self.related[node] != before)
    }

    /// The states related to a node that answer one of its choices.
    pub(super) fn answering(&mut self, node: usize, choice: usize) -> Result<Set> {
        let (key, defender) = (self.key(choice), &mut *self.defender);
        let (meter, condition, actions) =
            (defender.meter, defender.condition, defender.answering(key)?);
        let outcomes = self.trial.witness.outcomes(choice);
        let targets = meter.collect(outcomes.map(|next| self.related[next].clone()))?;
        let forest = &mut defender.space.forest;
        let any = (targets.iter()).try_fold(forest.empty()?, |a, b| forest.union(&a, b))?;
        let mut kept = self.related[node].clone();
        let mut stands = if key.is_silent {
            kept.clone()
        } else {
            forest.empty()?
        };
        for target in targets
            .iter()
            .filter(|_| condition.asks_of_one_answer(Side::Forth))
        {
            stands = forest.intersection(&stands, target)?;
        }
        stands = forest.intersection(&stands, &any)?;
        for target in targets.iter().filter(|_| condition.asks_of_union()) {
            let able = defender.able_to_enter(&self.bounds[node], key, target)?;
            kept = defender.space.forest.intersection(&kept, &able)?;
        }
        if !condition.has(Side::Back) {
            return Ok(kept);
        }
        // States, each with the outcomes that they must be related to by moving.
        let mut regions = meter.collect([(kept.clone(), meter.buffer::<Set>())])?;
        for target in targets
            .iter()
            .filter(|_| condition.asks_of_one_answer(Side::Forth))
        {
            for (mut states, mut needed) in regions.take().into_vec() {
                if key.is_silent && defender.settings.is_progress() {
                    let spared = defender.space.forest.intersection(&states, target)?;
                    states = defender.space.forest.difference(&states, target)?;
                    if !spared.is_empty() {
                        regions.push((spared, meter.collect(needed.iter().cloned())?))?;
                    }
                }
                needed.push(target.clone())?;
                regions.extend((!states.is_empty()).then_some((states, needed)))?;
            }
        }
        let mut moves = defender.space.forest.empty()?;
        for (states, needed) in regions.iter() {
            let requirement = Requirement::new(Some(&any), needed.iter(), meter)?;
            let more = defender.able(states, &actions, &requirement)?;
            moves = defender.space.forest.union(&moves, &more)?;
        }
        if defender.settings.is_progress() && moves != kept {
            let (silent, space) = (defender.silent()?, &mut defender.space);
            let replied = space.forest.union(&moves, &stands)?;
            let ready = space.fixpoint(Backward::SafeReach, &silent, &kept, &replied)?;
            let requirement = Requirement::new(Some(&kept), [&ready], meter)?;
            let prepares = defender.able(&kept, &silent, &requirement)?;
            moves = defender.space.forest.union(&moves, &prepares)?;
        }
        let forest = &mut defender.space.forest;
        stands = forest.intersection(&stands, &kept)?;
        if defender.settings.is_progress() {
            self.standing[choice] = forest.difference(&stands, &moves)?;
        }
        forest.union(&moves, &stands)
    }

    /// Per node, the states that can only stand while a scheduler stays among such pairs for ever.
    fn divergent(&mut self) -> Result<Buffer<Set>> {
        let (is_fair, witness) = (self.defender.settings.fair, &self.trial.witness);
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
                    let mut staying = self.standing[choice].clone();
                    for next in witness.outcomes(choice) {
                        forest.meter.tick(4)?;
                        staying = forest.intersection(&staying, &divergent[next])?;
                    }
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
