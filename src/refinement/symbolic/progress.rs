//! The rule of the relation that keeps progress, applied to sets of states.

use super::rule::{Class, Slice, any_of};
use crate::base::{Buffer, Interner, Result};
use crate::diagram::{Backward, Menu, Requirement, Set};
use crate::model::StateId;
use crate::refinement::game::Key;

/// States in which a state of the specification can prepare in the same ways.
struct Region {
    states: Set,
    /// A choice meets one of these if the specification moves or prepares.
    moves: Buffer<Requirement>,
}

impl Slice<'_, '_> {
    /// Adds the ways in which `v` moves.
    fn add_moves(&mut self, v: StateId, key: Key, moves: &mut Buffer<Requirement>) -> Result<()> {
        let (spec, forest) = (&self.rule.spec, &mut self.space.forest);
        for outcomes in spec.matching(v, key).map(|answer| spec.outcomes(answer)) {
            let mut all = any_of(self.related, outcomes, forest)?;
            if key == Key::SILENT {
                all = forest.union(&all, &self.related[v.index()])?;
            }
            let each = outcomes.iter().map(|u| &self.related[u.index()]);
            moves.push(Requirement::new(Some(&all), each, forest.meter)?)?;
        }
        Ok(())
    }

    /// The states of `from` that stay related along the same silent choices as one of them.
    fn region(&mut self, state: &[i32], key: Key, from: &Set) -> Result<Region> {
        let (meter, related) = (self.space.forest.meter, self.related);
        let (mut states, mut moves) = (from.clone(), meter.buffer());
        let mut prepared = Interner::new(meter.account());
        let mut pending = meter.collect([self.q])?;
        while let Some(v) = pending.pop() {
            self.add_moves(v, key, &mut moves)?;
            let forest = &mut self.space.forest;
            for outcomes in self.rule.spec.silent(v) {
                let sets = outcomes.iter().map(|u| &related[u.index()]);
                let usable = forest.intersection_of([&states].into_iter().chain(sets))?;
                if !forest.contains(&usable, state) {
                    states = forest.difference(&states, &usable)?;
                    continue;
                }
                states = usable;
                for &u in outcomes {
                    let is_new = prepared.intern(u, meter)?.1;
                    pending.extend((is_new && u != self.q).then_some(u))?;
                    if is_new && key == Key::SILENT {
                        moves.push(Requirement::inside(&related[u.index()], meter))?;
                    }
                }
            }
        }
        Ok(Region { states, moves })
    }

    /// Splits a set into regions, and unites what is found in each.
    fn in_regions(
        &mut self,
        key: Key,
        states: &Set,
        find: impl Fn(&mut Self, Region) -> Result<Set>,
    ) -> Result<Set> {
        let (mut rest, mut found) = (states.clone(), self.space.forest.empty()?);
        while let Some(state) = self.space.forest.pick(&rest)? {
            let region = self.region(&state, key, &rest)?;
            rest = self.space.forest.difference(&rest, &region.states)?;
            let more = find(self, region)?;
            found = self.space.forest.union(&found, &more)?;
        }
        Ok(found)
    }

    /// The states of `from` with a choice of a class for which `q` neither moves, prepares nor stands.
    pub(super) fn without_reply(&mut self, [from, near]: [&Set; 2], class: &Class) -> Result<Set> {
        self.in_regions(class.key, from, |this, region| {
            let (mut replies, meter) = (region.moves, this.space.forest.meter);
            if class.key == Key::SILENT {
                replies.push(Requirement::inside(this.states(), meter))?;
                // Standing is the likeliest reply.
                replies.rotate_right(1);
            }
            (this.space.forest).some_choice_missing([&region.states, near], &class.menu, &replies)
        })
    }

    /// The states with a choice for which `q` moves or prepares. Any choice that is not silent
    /// counts, since it has no other reply.
    fn moving(&mut self, silent: &Menu) -> Result<Set> {
        let mut found = self.in_regions(Key::SILENT, self.states(), |this, region| {
            let forest = &mut this.space.forest;
            let mut found = forest.meter.buffer();
            for requirement in region.moves.iter() {
                found.push(forest.some_choice(&region.states, silent, requirement, &[])?)?;
            }
            forest.union_of(&*found)
        })?;
        let classes = self.rule.answered(self.q);
        for class in classes.filter(|class| class.key != Key::SILENT) {
            let more = self.space.forest.enabled(self.states(), class.menu.all)?;
            found = self.space.forest.union(&found, &more)?;
        }
        Ok(found)
    }

    /// The states that have a rank, or need none.
    pub(super) fn ranked(&mut self) -> Result<Set> {
        let (rule, q) = (self.rule, self.q);
        // A silent loop of `q` is a move for every choice for which it stands.
        let has_loop = (rule.spec.matching(q, Key::SILENT)).any(|a| rule.spec.outcomes(a) == [q]);
        let silent = rule.answered(q).find(|class| class.key == Key::SILENT);
        let Some(silent) = silent.filter(|_| rule.keeps_progress && !has_loop) else {
            return Ok(self.states().clone());
        };
        let divergent = self.divergent(&silent.menu)?;
        self.space.forest.difference(self.states(), &divergent)
    }

    /// The states among which a scheduler can keep the system for ever, while `q` can only stand.
    fn divergent(&mut self, silent: &Menu) -> Result<Set> {
        let mut kept = self.states().clone();
        if let Some(inner) = &self.space.inner {
            kept = self.space.forest.intersection(&kept, inner)?;
        }
        if self.rule.is_fair {
            let (moving, near) = (self.moving(silent)?, self.around(self.states())?);
            let forest = &mut self.space.forest;
            let outside = forest.difference(&near, &kept)?;
            let exits = forest.union(&moving, &outside)?;
            let ranked =
                forest.backward(Backward::Attractor, &near, &exits, self.space.transitions)?;
            return forest.difference(&kept, &ranked);
        }
        loop {
            // Saturation takes every silent choice for one that `q` stands for, as it mostly is.
            let closed = self.space.forest.lasting(silent, &kept)?;
            let inside = Requirement::inside(&closed, self.space.forest.meter);
            kept = self.in_regions(Key::SILENT, &closed, |this, Region { states, moves }| {
                (this.space.forest).some_choice(&states, silent, &inside, &moves)
            })?;
            if kept == closed {
                return Ok(kept);
            }
        }
    }
}
