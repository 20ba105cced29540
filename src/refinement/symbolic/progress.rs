//! The rule of the relation that keeps progress, applied to sets of states.

use super::rule::{Class, Slice};
use crate::base::{Buffer, Result};
use crate::diagram::{Backward, Set};
use crate::model::StateId;
use crate::refinement::game::Key;
use crate::space::symbolic::Requirement;

/// States in which a state of the specification can prepare in the same ways.
struct Region {
    states: Set,
    /// A choice meets one of these if the specification moves or prepares.
    moves: Buffer<Requirement>,
}

impl Slice<'_, '_> {
    /// Adds the ways in which `v` moves.
    fn add_moves(&mut self, v: StateId, key: Key, moves: &mut Buffer<Requirement>) -> Result<()> {
        for answer in self.rule.spec.matching(v, key) {
            let outcomes = self.rule.spec.outcomes(answer).iter();
            let targets = outcomes.clone().chain((key == Key::SILENT).then_some(&v));
            let all = self.space.any_of(self.related, targets)?;
            let each = outcomes.map(|u| &self.related[u.index()]);
            moves.push(Requirement::new(Some(&all), each, self.space.forest.meter)?)?;
        }
        Ok(())
    }

    /// Per state of the specification that silent choices of `q` lead to, the states of `from`
    /// that stay related on the way.
    fn prepared(&mut self, from: &Set) -> Result<Buffer<(StateId, Set)>> {
        let forest = &mut self.space.forest;
        let mut found = forest.meter.buffer::<(StateId, Set)>();
        let mut pending = forest.meter.collect([(self.q, from.clone())])?;
        while let Some((v, states)) = pending.pop() {
            for outcomes in self.rule.spec.silent(v) {
                let mut usable = states.clone();
                for u in outcomes {
                    usable = forest.intersection(&usable, &self.related[u.index()])?;
                }
                for &u in outcomes.iter().filter(|_| !usable.is_empty()) {
                    forest.meter.tick(8 + found.len())?;
                    let position = found.iter().take_while(|known| known.0 != u).count();
                    let (_, known) = found.cover(position, (u, forest.empty()?))?;
                    let more = forest.union(known, &usable)?;
                    if std::mem::replace(known, more) != *known {
                        pending.push((u, known.clone()))?;
                    }
                }
            }
        }
        Ok(found)
    }

    fn regions(&mut self, key: Key, from: &Set) -> Result<Buffer<Region>> {
        let (meter, related) = (self.space.forest.meter, self.related);
        let prepared = self.prepared(from)?;
        let mut parts = meter.collect([from.clone()])?;
        for (_, states) in prepared.iter() {
            for part in parts.take().iter() {
                let halves = [
                    self.space.forest.intersection(part, states)?,
                    self.space.forest.difference(part, states)?,
                ];
                parts.extend(halves.into_iter().filter(|half| !half.is_empty()))?;
            }
        }
        let mut regions = meter.buffer();
        for states in parts.iter().cloned() {
            let mut moves = meter.buffer();
            for (v, usable) in prepared.iter() {
                if self.space.forest.intersection(&states, usable)? == states {
                    if key == Key::SILENT {
                        moves.push(Requirement::new(Some(&related[v.index()]), [], meter)?)?;
                    }
                    if *v != self.q {
                        self.add_moves(*v, key, &mut moves)?;
                    }
                }
            }
            self.add_moves(self.q, key, &mut moves)?;
            regions.push(Region { states, moves })?;
        }
        Ok(regions)
    }

    /// The states with a choice of a class for which `q` neither moves, prepares nor stands.
    pub(super) fn without_reply(&mut self, Class { key, actions, .. }: &Class) -> Result<Set> {
        let (meter, candidates) = (self.space.forest.meter, self.states());
        let mut lost = self.space.forest.empty()?;
        // Standing answers the silent choices that have no successor elsewhere.
        let elsewhere = (self.space.forest).difference(&self.space.reachable, candidates)?;
        let open = Requirement::new(None, (*key == Key::SILENT).then_some(&elsewhere), meter)?;
        for Region { states, moves } in self.regions(*key, candidates)?.iter() {
            let more = self.space.some_choice(states, actions, &open, moves)?;
            lost = self.space.forest.union(&lost, &more)?;
        }
        Ok(lost)
    }

    /// The states of `from` with a silent choice, or the loop of a deadlock, that meets one
    /// requirement and none of some others.
    fn some_silent(
        &mut self,
        from: &Set,
        met: &Requirement,
        unless: &[Requirement],
    ) -> Result<Set> {
        let space = &mut *self.space;
        let (deadlocks, looping) = (space.deadlocks()?, space.as_only_successor(met, unless)?);
        let idle = space.forest.intersection(from, &deadlocks)?;
        let idle = space.forest.intersection(&idle, &looping)?;
        let moving = space.some_choice(from, self.rule.silent(), met, unless)?;
        space.forest.union(&moving, &idle)
    }

    /// The states of a set with a silent choice that stays in it, and for which `q` only stands.
    fn standing(&mut self, within: &Set) -> Result<Set> {
        let inside = Requirement::new(Some(within), [], self.space.forest.meter)?;
        let mut found = self.space.forest.empty()?;
        for Region { states, moves } in self.regions(Key::SILENT, within)?.iter() {
            let more = self.some_silent(states, &inside, moves)?;
            found = self.space.forest.union(&found, &more)?;
        }
        Ok(found)
    }

    /// The states with a choice for which `q` moves or prepares. Any choice that is not silent
    /// counts, since it has no other reply.
    fn moving(&mut self) -> Result<Set> {
        let (candidates, silent) = (self.states(), self.rule.silent());
        let mut visible = self.space.all_actions()?;
        visible.retain(|action| silent.binary_search(action).is_err());
        let transitions = self.space.transitions_of(&visible)?;
        let mut found = self.space.forest.enabled(candidates, transitions)?;
        for Region { states, moves } in self.regions(Key::SILENT, candidates)?.iter() {
            for requirement in moves.iter() {
                let more = self.some_silent(states, requirement, &[])?;
                found = self.space.forest.union(&found, &more)?;
            }
        }
        Ok(found)
    }

    /// A silent loop of `q` is a move for every choice for which it stands, so it needs no ranks.
    fn needs_ranks(&self) -> bool {
        let (spec, q) = (&self.rule.spec, self.q);
        let is_loop = |answer| spec.outcomes(answer) == [q];
        self.rule.keeps_progress && !spec.matching(q, Key::SILENT).any(is_loop)
    }

    /// The states that have a rank, or need none.
    pub(super) fn ranked(&mut self) -> Result<Set> {
        if !self.needs_ranks() {
            return Ok(self.states().clone());
        }
        let divergent = self.divergent()?;
        self.space.forest.difference(self.states(), &divergent)
    }

    /// The states among which a scheduler can keep the system for ever, while `q` can only stand.
    fn divergent(&mut self) -> Result<Set> {
        let mut kept = self.states().clone();
        if let Some(inner) = &self.space.inner {
            kept = self.space.forest.intersection(&kept, inner)?;
        }
        if self.rule.is_fair {
            let moving = self.moving()?;
            let (forest, all) = (&mut self.space.forest, &self.space.reachable);
            let outside = forest.difference(all, &kept)?;
            let exits = forest.union(&moving, &outside)?;
            let ranked =
                forest.backward(Backward::Attractor, all, &exits, self.space.transitions)?;
            return forest.difference(&kept, &ranked);
        }
        let (deadlocks, silent) = (self.space.deadlocks()?, self.rule.silent());
        loop {
            // Saturation takes every silent choice for one that `q` stands for, as it mostly is.
            let idle = self.space.forest.intersection(&kept, &deadlocks)?;
            let closed = (self.space).fixpoint(Backward::Invariant, silent, &kept, &idle)?;
            kept = self.standing(&closed)?;
            if kept == closed {
                return Ok(kept);
            }
        }
    }

    /// For a proof: the states of rank 0, those up to rank 1, and so on, without the last, which
    /// are all.
    pub(super) fn ranks(&mut self) -> Result<Buffer<Set>> {
        let (candidates, transitions) = (self.states(), self.space.transitions);
        let mut ranks = self.space.forest.meter.buffer::<Set>();
        while self.needs_ranks() {
            let forest = &mut self.space.forest;
            let next = match ranks.last() {
                None if self.rule.is_fair => self.moving()?,
                Some(last) if self.rule.is_fair => {
                    let more = forest.some_successor(candidates, transitions, last)?;
                    forest.union(last, &more)?
                }
                last => {
                    let rest = forest.difference(candidates, last.unwrap_or(&forest.empty()?))?;
                    let standing = self.standing(&rest)?;
                    self.space.forest.difference(candidates, &standing)?
                }
            };
            if next == *candidates || ranks.last() == Some(&next) {
                break;
            }
            ranks.push(next)?;
        }
        Ok(ranks)
    }
}
