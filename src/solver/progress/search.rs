//! The greatest fixpoint. Pairs are met breadth first, and the fixpoint is taken whenever they
//! have multiplied, so that a failure near the start needs few states.

use super::ranks::{Predecessors, Ranks};
use super::refutation::refute;
use super::relation::{Relation, challenge};
use super::replies::{Closure, Reply};
use crate::base::{Bits, Buffer, Error, Lists, Result};
use crate::evidence::Counterexample;
use crate::model::StateId;
use crate::solver::game::Game;
use crate::solver::pairs::Pair;
use crate::solver::system::System;

const FIRST_FIXPOINT: usize = 64;
const GROWTH: usize = 4;

pub(crate) struct ProgressSearch<'a> {
    relation: Relation<'a>,
    spec_initial: &'a [StateId],
    closure: Closure,
    /// The lost pairs, of which the first `propagated` have had their effect.
    lost: Buffer<u32>,
    propagated: usize,
    /// How many pairs are expanded before the next fixpoint.
    next_fixpoint: usize,
    /// Once the check holds: the related pairs, by ascending rank.
    related: Buffer<u32>,
}

impl<'a> ProgressSearch<'a> {
    pub(crate) fn new(game: &Game<'a>, is_fair: bool) -> Result<Self> {
        let relation = Relation::new(game, is_fair)?;
        Ok(Self {
            closure: Closure::new(&relation.spec)?,
            relation,
            spec_initial: game.question.spec().initial_states(),
            lost: game.meter.buffer(),
            propagated: 0,
            next_fixpoint: FIRST_FIXPOINT,
            related: game.meter.buffer(),
        })
    }

    pub(crate) fn pair_count(&self) -> usize {
        self.relation.table.pairs.len()
    }

    pub(crate) fn related(&self) -> impl Iterator<Item = Pair> {
        self.related
            .iter()
            .map(|&pair| self.relation.table.pairs[pair as usize])
    }

    pub(crate) fn counterexample(&mut self, system: &mut impl System) -> Result<Counterexample> {
        let start = self
            .unmatched_start(system)?
            .ok_or_else(|| Error::internal("the check has not failed"))?;
        refute(
            start,
            self.spec_initial,
            &self.relation,
            system,
            &mut self.closure,
        )
    }

    pub(crate) fn run(&mut self, system: &mut impl System, until: u64) -> Result<Option<bool>> {
        if self.pair_count() == 0 {
            for &state in system.initial() {
                meet(&mut self.relation, system, state, self.spec_initial)?;
            }
        }
        loop {
            let is_complete = self.relation.expanded() == self.pair_count();
            if is_complete || self.relation.expanded() == self.next_fixpoint {
                self.next_fixpoint = self.next_fixpoint.saturating_mul(GROWTH);
                let holds = self.fixpoint(system)?;
                if is_complete || !holds {
                    return Ok(Some(holds));
                }
            }
            self.expand(system)?;
            if self.relation.meter.work() > until {
                return Ok(None);
            }
        }
    }

    /// Meets all pairs that a reply of the next pair can rest on.
    fn expand(&mut self, system: &mut impl System) -> Result<()> {
        let relation = &mut self.relation;
        let pair = relation.expanded();
        let Pair { system: s, spec: q } = relation.table.pairs[pair];
        relation.meter.report(relation.table.pairs.len());
        let mut partners = relation.meter.buffer();
        partners.extend(relation.spec.silent(q).flatten().copied())?;
        meet(relation, system, s, &partners)?;
        let choices = system.choices(s)?;
        relation.add_expanded(choices.clone().count())?;
        for choice in choices {
            let challenge = challenge(system, &s, choice);
            partners.clear();
            partners.extend(challenge.is_silent().then_some(q))?;
            partners.extend(
                relation
                    .spec
                    .matching(q, challenge.key)
                    .flat_map(|answer| answer.1)
                    .copied(),
            )?;
            for &t in challenge.successors {
                meet(relation, system, t, &partners)?;
            }
        }
        self.examine(pair as u32, system)
    }

    /// Finds the replies of an expanded pair, and loses it if a choice has none.
    fn examine(&mut self, pair: u32, system: &mut impl System) -> Result<()> {
        let relation = &mut self.relation;
        let Pair { system: s, spec: q } = relation.table.pairs[pair as usize];
        for (choice, index) in system.choices(s)?.zip(relation.choices(pair)) {
            let related = |t, u| relation.apart_at(&*system, t, u).is_none();
            match relation.spec.reply(
                q,
                challenge(system, &s, choice),
                related,
                &mut self.closure,
            )? {
                Reply::Moves => _ = relation.moves.insert(index)?,
                Reply::Stands => relation.moves.remove(index),
                Reply::None => return self.lose(&[pair]),
            }
        }
        Ok(())
    }

    fn lose(&mut self, pairs: &[u32]) -> Result<()> {
        self.relation.lose(pairs)?;
        self.lost.extend_from_slice(pairs)
    }

    /// Loses all that the expanded pairs show to be lost. Returns whether the check can still hold.
    fn fixpoint(&mut self, system: &mut impl System) -> Result<bool> {
        let (partners, predecessors) = self.index(system)?;
        let mut is_first = true;
        loop {
            self.propagate(&partners, &predecessors, system)?;
            if self.unmatched_start(system)?.is_some() {
                return Ok(false);
            }
            let ranks = Ranks::new(&self.relation, &predecessors)?;
            if ranks.divergent.is_empty() {
                self.related = ranks.order;
                return Ok(true);
            }
            // One end component is usually enough, and makes a counterexample that can be read.
            let divergent = match std::mem::take(&mut is_first) {
                true => ranks.end_component(&self.relation, system)?,
                false => ranks.divergent,
            };
            for &pair in divergent.iter() {
                self.relation.divergent.insert(pair as usize)?;
            }
            self.lose(&divergent)?;
        }
    }

    /// Per state, its expanded pairs, and the choices of such states that lead to it.
    fn index(&self, system: &mut impl System) -> Result<(Lists<u32>, Predecessors)> {
        let (meter, pairs) = (self.relation.meter, &self.relation.table.pairs);
        let mut states = pairs
            .iter()
            .map(|pair| pair.system.index() + 1)
            .max()
            .unwrap_or(0);
        let expanded = || {
            (pairs.iter().zip(0..self.relation.expanded() as u32))
                .map(|(pair, index)| (pair.system.index(), index))
        };
        let partners = Lists::grouped(states, expanded, meter)?;
        let mut edges = meter.buffer();
        for state in (0..states as u32)
            .map(StateId)
            .filter(|s| !partners.get(s.index()).is_empty())
        {
            for (choice, position) in system.choices(state)?.zip(0..) {
                let successors = challenge(system, &state, choice).successors;
                meter.tick(1 + successors.len())?;
                states = successors
                    .iter()
                    .fold(states, |most, t| most.max(t.index() + 1));
                edges.extend(successors.iter().map(|t| [t.0, state.0, position]))?;
            }
        }
        let entries = || {
            edges
                .iter()
                .map(|&[t, s, position]| (t as usize, [s, position]))
        };
        Ok((partners, Lists::grouped(states, entries, meter)?))
    }

    /// Examines again, wave by wave, the pairs whose replies may have rested on a lost one.
    fn propagate(
        &mut self,
        partners: &Lists<u32>,
        predecessors: &Predecessors,
        system: &mut impl System,
    ) -> Result<()> {
        let meter = self.relation.meter;
        let (mut wave, mut in_wave) = (meter.buffer(), Bits::new(meter.account()));
        while self.propagated < self.lost.len() {
            for &pair in &self.lost[self.propagated..] {
                let state = self.relation.table.pairs[pair as usize].system;
                let sources = predecessors.get(state.index());
                meter.tick(1 + sources.len())?;
                for source in sources.iter().map(|source| source[0]).chain([state.0]) {
                    wave.extend(in_wave.insert(source as usize)?.then_some(source as usize))?;
                }
            }
            self.propagated = self.lost.len();
            while let Some(state) = wave.pop() {
                in_wave.remove(state);
                for &pair in partners.get(state) {
                    if self.relation.lost_at(pair).is_none() {
                        self.examine(pair, system)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The initial state of the system that was first told apart from all of the specification's.
    fn unmatched_start(&self, system: &impl System) -> Result<Option<StateId>> {
        self.relation
            .meter
            .tick(system.initial().len() * self.spec_initial.len())?;
        let apart_at = |&s: &StateId| {
            let mut times = self
                .spec_initial
                .iter()
                .map(|&q| self.relation.apart_at(system, s, q));
            Some((
                times.try_fold(0, |latest, time| Some(time?.max(latest)))?,
                s,
            ))
        };
        Ok(system
            .initial()
            .iter()
            .filter_map(apart_at)
            .min()
            .map(|(_, s)| s))
    }
}

/// Numbers the pairs of a state with those `partners` that have its label.
#[inline]
fn meet(
    relation: &mut Relation<'_>,
    system: &impl System,
    state: StateId,
    partners: &[StateId],
) -> Result<()> {
    relation.meter.tick(1 + 2 * partners.len())?;
    for pair in partners.iter().map(|&q| Pair::new(state, q)) {
        if system.label(state) == relation.spec.label(pair.spec)
            && relation.table.find(pair).is_none()
        {
            relation.table.insert(pair, false, relation.meter)?;
        }
    }
    Ok(())
}
