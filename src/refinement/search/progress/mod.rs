//! The relation that keeps progress across silent steps: a greatest fixpoint around a least one.
//!
//! `replies` says whether the specification moves, prepares or stands for one choice. The search
//! drops the pairs with a choice that gets no reply, and `ranks` finds those at which the
//! specification would stand for ever. Pairs are met breadth first, and the fixpoint is taken
//! whenever they have multiplied, so that a failure near the start needs few states.

mod attack;
mod pairs;
mod ranks;
mod replies;

use super::interface::{Ranking, Search};
use crate::base::{Bits, Buffer, Lists, Result};
use crate::model::StateId;
use crate::refinement::game::{Game, Pair, Spec, StoredSide, SystemSide};
use pairs::MetPairs;
use ranks::{ChoicesInto, Ranks};
pub(crate) use replies::{Reply, SilentClosure};

/// So many pairs are expanded before the first fixpoint, and so many times more before the next.
const FIRST_FIXPOINT: usize = 64;
const GROWTH: usize = 4;

pub(super) struct ProgressSearch<'a> {
    met: MetPairs<'a>,
    closure: SilentClosure<'a>,
    /// How many pairs are expanded before the next fixpoint.
    next_fixpoint: usize,
    /// Once the check holds: the related pairs, by ascending rank.
    related: Buffer<u32>,
}

impl<S: SystemSide> Search<S> for ProgressSearch<'_> {
    fn run(&mut self, system: &mut S, spec: &Spec, until: u64) -> Result<Option<bool>> {
        if self.met.table.pairs.is_empty() {
            for &state in system.initial() {
                self.met.meet(system, state, &spec.initial)?;
            }
        }
        loop {
            let is_complete = self.met.expanded() == self.met.table.pairs.len();
            if is_complete || self.met.expanded() == self.next_fixpoint {
                self.next_fixpoint = self.next_fixpoint.saturating_mul(GROWTH);
                let holds = self.fixpoint(system, spec)?;
                if is_complete || !holds {
                    return Ok(Some(holds));
                }
            }
            self.expand(system, spec)?;
            if self.met.meter.work() > until {
                return Ok(None);
            }
        }
    }

    fn pair_count(&self) -> usize {
        self.met.table.pairs.len()
    }

    fn related(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
        let pairs = &self.met.table.pairs;
        Box::new(self.related.iter().map(|&pair| pairs[pair as usize]))
    }
}

impl Ranking for ProgressSearch<'_> {
    fn rank(&self, pair: Pair) -> Option<u32> {
        self.met.rank(pair)
    }

    fn diverges(&self, pair: Pair) -> bool {
        let index = self.met.table.find(pair);
        index.is_some_and(|index| self.met.divergent.contains(index as usize))
    }
}

impl<'a> ProgressSearch<'a> {
    pub(super) fn new(spec: &Spec, game: &Game<'a>) -> Result<Self> {
        Ok(Self {
            met: MetPairs::new(spec, game)?,
            closure: SilentClosure::new(spec, game.meter)?,
            next_fixpoint: FIRST_FIXPOINT,
            related: game.meter.buffer(),
        })
    }

    /// All related pairs, reachable or not. It takes the initial states from `system`, since their
    /// loss would end the fixpoint early.
    pub(super) fn largest(
        &mut self,
        system: &mut StoredSide,
        spec: &Spec,
    ) -> Result<impl Iterator<Item = Pair>> {
        system.initial.clear();
        let partners = self.met.meter.collect(spec.states())?;
        for state in system.graph.states() {
            self.met.meet(system, state, &partners)?;
        }
        while self.met.expanded() < self.met.table.pairs.len() {
            self.expand(system, spec)?;
        }
        self.fixpoint(system, spec)?;
        Ok(Search::<StoredSide>::related(self))
    }

    /// Meets all pairs that a reply of the next pair can rest on.
    fn expand(&mut self, system: &mut impl SystemSide, spec: &Spec) -> Result<()> {
        let met = &mut self.met;
        let pair = met.expanded();
        let Pair { system: s, spec: q } = met.table.pairs[pair];
        met.meter.report(met.table.pairs.len());
        let mut partners = met.meter.buffer();
        partners.extend(spec.silent(q).flatten().copied())?;
        met.meet(system, s, &partners)?;
        let choices = system.choices(s)?;
        met.add_expanded(choices.clone().count())?;
        for choice in choices {
            let challenge = system.challenge(&s, choice);
            partners.clear();
            partners.extend(challenge.is_silent().then_some(q))?;
            partners.extend_from_slice(spec.all_outcomes(spec.matching(q, challenge.key)))?;
            for &t in challenge.may {
                met.meet(system, t, &partners)?;
            }
        }
        self.examine(pair as u32, system, spec)
    }

    /// Finds the replies of an expanded pair, and loses it if a choice has none.
    fn examine(&mut self, pair: u32, system: &mut impl SystemSide, spec: &Spec) -> Result<()> {
        let met = &mut self.met;
        if met.lost_at(pair).is_some() {
            return Ok(());
        }
        let Pair { system: s, spec: q } = met.table.pairs[pair as usize];
        for (choice, index) in system.choices(s)?.zip(met.choices(pair)) {
            let related = |t, u| met.are_related(&*system, t, u);
            let challenge = system.challenge(&s, choice);
            match self.closure.reply(spec, q, challenge, related)? {
                Reply::Moves => _ = met.moves.insert(index)?,
                Reply::Stands => met.moves.remove(index),
                Reply::None => return met.lose(&[pair]),
            }
        }
        Ok(())
    }

    /// Loses all that the expanded pairs show to be lost. Returns whether the check can still hold.
    fn fixpoint(&mut self, system: &mut impl SystemSide, spec: &Spec) -> Result<bool> {
        let (partners, predecessors) = self.index(system)?;
        let mut is_first = true;
        loop {
            self.propagate(&partners, &predecessors, system, spec)?;
            if !self.is_start_matched(system, spec)? {
                return Ok(false);
            }
            let ranks = Ranks::new(&self.met, &predecessors)?;
            if ranks.divergent.is_empty() {
                self.related = ranks.order;
                return Ok(true);
            }
            // One end component is usually enough, and makes a counterexample that can be read.
            let mut divergent = match std::mem::take(&mut is_first) {
                true => ranks.end_component(&self.met, system)?,
                false => ranks.divergent,
            };
            if self.met.is_symmetric {
                // Each direction has ranks of its own.
                let pairs = &self.met.table.pairs;
                let direction = |pair: u32| pairs[pair as usize].system < pairs[pair as usize].spec;
                let first = direction(divergent[0]);
                divergent.retain(|&pair| direction(pair) == first);
            }
            for &pair in divergent.iter() {
                self.met.divergent.insert(pair as usize)?;
            }
            self.met.lose(&divergent)?;
        }
    }

    /// Per state, its expanded pairs, and the choices of such states that lead to it.
    fn index(&self, system: &mut impl SystemSide) -> Result<(Lists<u32>, ChoicesInto)> {
        let meter = self.met.meter;
        let pairs = &self.met.table.pairs;
        let states = pairs.iter().map(|pair| pair.system.index() + 1);
        let mut states = states.max().unwrap_or(0);
        let expanded = 0..self.met.expanded() as u32;
        let entries = || (pairs.iter().map(|pair| pair.system.index())).zip(expanded.clone());
        let partners = Lists::grouped(states, entries, meter)?;
        let mut edges = meter.buffer();
        for state in (0..states as u32).filter(|&s| !partners.get(s as usize).is_empty()) {
            for (choice, position) in system.choices(StateId(state))?.zip(0..) {
                for t in system.outcomes(&StateId(state), choice).0 {
                    meter.tick(2)?;
                    states = states.max(t.index() + 1);
                    edges.push((t.0, [state, position]))?;
                }
            }
        }
        let entries = || edges.iter().map(|&(t, choice)| (t as usize, choice));
        Ok((partners, Lists::grouped(states, entries, meter)?))
    }

    /// Examines again, wave by wave, the pairs whose replies may have rested on a lost one.
    fn propagate(
        &mut self,
        partners: &Lists<u32>,
        predecessors: &ChoicesInto,
        system: &mut impl SystemSide,
        spec: &Spec,
    ) -> Result<()> {
        let meter = self.met.meter;
        let mut wave = meter.buffer();
        let mut in_wave = Bits::new(meter.account());
        while !self.met.newly_lost.is_empty() {
            for &pair in self.met.newly_lost.iter() {
                let state = self.met.table.pairs[pair as usize].system;
                let sources = predecessors.get(state.index());
                meter.tick(1 + sources.len())?;
                for source in sources.iter().map(|source| source[0]).chain([state.0]) {
                    wave.extend(in_wave.insert(source as usize)?.then_some(source as usize))?;
                }
            }
            self.met.newly_lost.clear();
            while let Some(state) = wave.pop() {
                in_wave.remove(state);
                for &pair in partners.get(state) {
                    self.examine(pair, system, spec)?;
                }
            }
        }
        Ok(())
    }

    fn is_start_matched(&self, system: &impl SystemSide, spec: &Spec) -> Result<bool> {
        let met = &self.met;
        met.meter
            .tick(system.initial().len() * spec.initial.len())?;
        let is_matched = |&s: &StateId| spec.initial.iter().any(|&q| met.are_related(system, s, q));
        Ok(system.initial().iter().all(is_matched))
    }
}
