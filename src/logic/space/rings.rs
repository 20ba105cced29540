//! Distances for any arena: a breadth-first search that keeps the set of each round.

use super::{Arena, Distances, Search};
use crate::base::{Buffer, Result};
use crate::model::StateId;

pub(super) struct Rings<'a, A: Arena> {
    arena: &'a A,
    search: Search<A::Set>,
    /// Per distance, the states that have at most that. Once all are found, the last two are equal.
    rings: Buffer<A::Set>,
}

impl<'a, A: Arena> Rings<'a, A> {
    pub(super) fn new(arena: &'a A, mut search: Search<A::Set>) -> Result<Self> {
        // Where no choice is unsafe, they need not be told apart, and a step is far cheaper.
        if let Some(safe) = &search.by.safe {
            let open = arena.difference(&search.hold, &search.goal)?;
            let exposed = arena.having_choice(&open, None, Some(&arena.complement(safe)?))?;
            search.by.safe.take_if(|_| arena.is_empty(&exposed));
        }
        Ok(Self {
            arena,
            rings: arena.meter().collect([search.goal.clone()])?,
            search,
        })
    }

    /// The first ring up to `limit` that `fits`. All later ones fit too.
    fn first(&mut self, limit: u32, fits: impl Fn(&A::Set) -> Result<bool>) -> Result<Option<u32>> {
        let mut low = 0;
        let mut high = (self.rings.len() - 1).min(limit as usize);
        while !fits(&self.rings[high])? {
            if high == limit as usize || !self.grow()? {
                return Ok(None);
            }
            (low, high) = (high + 1, high + 1);
        }
        while low < high {
            let middle = low.midpoint(high);
            match fits(&self.rings[middle])? {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        Ok(Some(high as u32))
    }

    fn grow(&mut self) -> Result<bool> {
        match &*self.rings {
            [.., before, last] if before == last => Ok(false),
            rings => {
                let next = self.arena.widened(&self.search, &rings[rings.len() - 1])?;
                self.rings.push(next).map(|()| true)
            }
        }
    }
}

impl<A: Arena> Distances<A::Set> for Rings<'_, A> {
    fn of(&mut self, state: StateId, limit: u32) -> Result<Option<u32>> {
        let arena = self.arena;
        self.first(limit, |ring| arena.contains(ring, state))
    }

    fn nearest(&mut self, among: &A::Set) -> Result<Option<StateId>> {
        let arena = self.arena;
        match self.first(u32::MAX, |ring| arena.meets(ring, among))? {
            Some(ring) => arena.pick(&arena.intersection(&self.rings[ring as usize], among)?),
            None => Ok(None),
        }
    }
}
