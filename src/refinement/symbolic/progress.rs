//! The rule of the relation that keeps progress, applied to sets of states.

use std::rc::Rc;

use crate::base::{Buffer, Result, RowInterner};
use crate::diagram::{Backward, Set};
use crate::model::StateId;
use crate::refinement::game::{Key, Spec};
use crate::space::symbolic::Requirement;
use crate::space::symbolic::Space;

/// States in which a state of the specification can prepare in the same ways.
struct Region {
    states: Set,
    /// A choice meets one of these if the specification moves or prepares.
    moves: Buffer<Requirement>,
}

pub(super) struct Progress {
    pub(super) spec: Rc<Spec>,
    pub(super) is_fair: bool,
}

impl Progress {
    /// The states of the specification that a reply of `q` can rest on.
    pub(super) fn partners(&self, q: StateId, key: Key, space: &Space) -> Result<Buffer<StateId>> {
        let meter = space.forest.meter;
        let (mut alike, mut partners) = (RowInterner::new(1, meter.account()), meter.buffer());
        alike.intern(&[q], meter)?;
        let mut next = 0;
        while next < alike.len() {
            let v = alike.get(next as u32)[0];
            next += 1;
            for &u in self.spec.silent(v).flatten() {
                if self.spec.label(u) == self.spec.label(q) {
                    alike.intern(&[u], meter)?;
                }
            }
            let outcomes = self.spec.all_outcomes(self.spec.matching(v, key));
            partners.extend(outcomes.iter().copied().chain([v]))?;
            meter.tick(8)?;
        }
        partners.make_set();
        Ok(partners)
    }

    /// Adds the ways in which `v` moves.
    fn add_moves(
        &self,
        v: StateId,
        key: Key,
        related: &[Set],
        moves: &mut Buffer<Requirement>,
        space: &mut Space,
    ) -> Result<()> {
        for answer in self.spec.matching(v, key) {
            let outcomes = self.spec.outcomes(answer);
            let all = space.any_of(
                related,
                outcomes.iter().chain((key == Key::SILENT).then_some(&v)),
            )?;
            let each = outcomes.iter().map(|u| &related[u.index()]);
            moves.push(Requirement::new(Some(&all), each, space.forest.meter)?)?;
        }
        Ok(())
    }

    /// Per state of the specification that silent choices of `q` lead to, the states of `from`
    /// that stay related on the way.
    fn prepared(
        &self,
        q: StateId,
        from: &Set,
        related: &[Set],
        space: &mut Space,
    ) -> Result<Buffer<(StateId, Set)>> {
        let meter = space.forest.meter;
        let (mut found, mut pending) = (
            meter.buffer::<(StateId, Set)>(),
            meter.collect([(q, from.clone())])?,
        );
        while let Some((v, states)) = pending.pop() {
            for outcomes in self.spec.silent(v) {
                let mut usable = states.clone();
                for u in outcomes {
                    usable = space.forest.intersection(&usable, &related[u.index()])?;
                }
                for &u in outcomes.iter().filter(|_| !usable.is_empty()) {
                    meter.tick(8 + found.len())?;
                    match found.iter_mut().find(|known| known.0 == u) {
                        Some((_, known)) => {
                            let more = space.forest.union(known, &usable)?;
                            if std::mem::replace(known, more) != *known {
                                pending.push((u, known.clone()))?;
                            }
                        }
                        None => {
                            found.push((u, usable.clone()))?;
                            pending.push((u, usable.clone()))?;
                        }
                    }
                }
            }
        }
        Ok(found)
    }

    fn regions(
        &self,
        q: StateId,
        key: Key,
        from: &Set,
        related: &[Set],
        space: &mut Space,
    ) -> Result<Buffer<Region>> {
        let meter = space.forest.meter;
        let prepared = self.prepared(q, from, related, space)?;
        let mut parts = meter.collect([from.clone()])?;
        for (_, states) in prepared.iter() {
            for part in parts.take().iter() {
                let halves = [
                    space.forest.intersection(part, states)?,
                    space.forest.difference(part, states)?,
                ];
                parts.extend(halves.into_iter().filter(|half| !half.is_empty()))?;
            }
        }
        let mut regions = meter.buffer();
        for states in parts.iter().cloned() {
            let mut moves = meter.buffer();
            for (v, usable) in prepared.iter() {
                if space.forest.intersection(&states, usable)? == states {
                    if key == Key::SILENT {
                        moves.push(Requirement::new(Some(&related[v.index()]), [], meter)?)?;
                    }
                    if *v != q {
                        self.add_moves(*v, key, related, &mut moves, space)?;
                    }
                }
            }
            self.add_moves(q, key, related, &mut moves, space)?;
            regions.push(Region { states, moves })?;
        }
        Ok(regions)
    }

    /// The states related to `q` with a choice for which it neither moves, prepares nor stands.
    pub(super) fn unanswered(
        &self,
        q: StateId,
        (key, actions): (Key, &[u32]),
        related: &[Set],
        space: &mut Space,
    ) -> Result<Set> {
        let (meter, candidates) = (space.forest.meter, &related[q.index()]);
        let mut lost = space.forest.empty()?;
        // Standing answers the silent choices that have no successor elsewhere.
        let elsewhere = space.forest.difference(&space.reachable, candidates)?;
        let open = Requirement::new(None, (key == Key::SILENT).then_some(&elsewhere), meter)?;
        for region in self.regions(q, key, candidates, related, space)?.iter() {
            let more = space.some_choice(&region.states, actions, &open, &region.moves)?;
            lost = space.forest.union(&lost, &more)?;
        }
        Ok(lost)
    }

    /// The states of a set with a silent choice that stays in it, and for which `q` only stands.
    fn standing(
        &self,
        q: StateId,
        silent: &[u32],
        within: &Set,
        related: &[Set],
        space: &mut Space,
    ) -> Result<Set> {
        let (inside, deadlocks) = (
            Requirement::new(Some(within), [], space.forest.meter)?,
            space.deadlocks()?,
        );
        let mut found = space.forest.empty()?;
        for Region { states, moves } in self.regions(q, Key::SILENT, within, related, space)?.iter()
        {
            let (idle, standing) = (
                space.forest.intersection(states, &deadlocks)?,
                space.as_only_successor(&inside, moves)?,
            );
            let idle = space.forest.intersection(&idle, &standing)?;
            let more = space.some_choice(states, silent, &inside, moves)?;
            let more = space.forest.union(&more, &idle)?;
            found = space.forest.union(&found, &more)?;
        }
        Ok(found)
    }

    /// The states related to `q` with a choice for which it moves or prepares. Any choice that is
    /// not silent counts, since it has no other reply.
    fn moving(
        &self,
        q: StateId,
        silent: &[u32],
        related: &[Set],
        space: &mut Space,
    ) -> Result<Set> {
        let (candidates, deadlocks) = (&related[q.index()], space.deadlocks()?);
        let mut visible = space.all_actions()?;
        visible.retain(|action| silent.binary_search(action).is_err());
        let transitions = space.transitions_of(&visible)?;
        let mut found = space.forest.enabled(candidates, transitions)?;
        for Region { states, moves } in self
            .regions(q, Key::SILENT, candidates, related, space)?
            .iter()
        {
            let idle = space.forest.intersection(states, &deadlocks)?;
            for requirement in moves.iter() {
                let met = space.as_only_successor(requirement, &[])?;
                let idle = space.forest.intersection(&idle, &met)?;
                let more = space.some_choice(states, silent, requirement, &[])?;
                let more = space.forest.union(&more, &idle)?;
                found = space.forest.union(&found, &more)?;
            }
        }
        Ok(found)
    }

    /// Whether `q` has a silent loop, with which it moves for every choice for which it stands.
    fn may_spin(&self, q: StateId) -> bool {
        self.spec
            .matching(q, Key::SILENT)
            .any(|answer| self.spec.outcomes(answer) == [q])
    }

    /// The states related to `q` that have no rank: a scheduler can keep the system among them for
    /// ever, while `q` can only stand.
    pub(super) fn divergent(
        &self,
        q: StateId,
        silent: &[u32],
        related: &[Set],
        space: &mut Space,
    ) -> Result<Set> {
        if self.may_spin(q) {
            return space.forest.empty();
        }
        let mut kept = related[q.index()].clone();
        if let Some(inner) = &space.inner {
            kept = space.forest.intersection(&kept, inner)?;
        }
        if self.is_fair {
            let moving = self.moving(q, silent, related, space)?;
            let outside = space.forest.difference(&space.reachable, &kept)?;
            let (exits, all) = (space.forest.union(&moving, &outside)?, &space.reachable);
            let ranked =
                space
                    .forest
                    .backward(Backward::Attractor, all, &exits, space.transitions)?;
            return space.forest.difference(&kept, &ranked);
        }
        loop {
            // Saturation takes every silent choice for one that `q` stands for, as it mostly is.
            let deadlocks = space.deadlocks()?;
            let idle = space.forest.intersection(&kept, &deadlocks)?;
            let closed = space.fixpoint(Backward::Invariant, silent, &kept, &idle)?;
            kept = self.standing(q, silent, &closed, related, space)?;
            if kept == closed {
                return Ok(kept);
            }
        }
    }

    /// For a proof: the states related to `q` of rank 0, those up to rank 1, and so on, without the
    /// last, which are all.
    pub(super) fn ranks(
        &self,
        q: StateId,
        silent: &[u32],
        related: &[Set],
        space: &mut Space,
    ) -> Result<Buffer<Set>> {
        let (candidates, mut ranks) = (&related[q.index()], space.forest.meter.buffer::<Set>());
        while !self.may_spin(q) {
            let next = match ranks.last() {
                None if self.is_fair => self.moving(q, silent, related, space)?,
                Some(last) if self.is_fair => {
                    let more = space
                        .forest
                        .some_successor(candidates, space.transitions, last)?;
                    space.forest.union(last, &more)?
                }
                last => {
                    let rest = last.map_or(Ok(candidates.clone()), |last| {
                        space.forest.difference(candidates, last)
                    })?;
                    let standing = self.standing(q, silent, &rest, related, space)?;
                    space.forest.difference(candidates, &standing)?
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
