//! A path from one set of states into another.

use super::backward::Backward;
use super::relation::Relation;
use super::{Forest, Set};
use crate::base::{Lists, Result};

/// The steps that are spent on a shortest path.
const PATIENCE: u64 = 1 << 26;
/// A longer path is cut off.
const LONGEST_PATH: usize = 1 << 14;

impl Forest<'_> {
    /// The states of a path, or none if there is none. `reachable` has all that `from` leads to.
    pub(crate) fn path(
        &mut self,
        from: &Set,
        reachable: &Set,
        goal: &Set,
        by: Relation,
    ) -> Result<Lists<i32>> {
        let meter = self.meter;
        let mut path = Lists::new(meter.account())?;
        if goal.is_empty() {
            return Ok(path);
        } else if let Some(path) = meter.at_most(PATIENCE, || self.shortest_path(from, goal, by))? {
            return Ok(path);
        }
        let able = self.backward(Backward::Attractor, reachable, goal, by)?;
        let starts = self.intersection(from, &able)?;
        if let Some(start) = self.pick(&starts)? {
            path.push(&start)?;
            let visit = |state: &[i32]| path.push(state).map(|()| path.len() < LONGEST_PATH);
            self.trace(&start, reachable, goal, by, visit)?;
        }
        Ok(path)
    }

    fn shortest_path(&mut self, from: &Set, goal: &Set, by: Relation) -> Result<Lists<i32>> {
        // The states within each distance, which are simpler sets than those at that distance.
        let (mut nearer, mut ball) = (self.meter.buffer::<Set>(), from.clone());
        let mut last = self.intersection(&ball, goal)?;
        while last.is_empty() && nearer.last() != Some(&ball) {
            let image = self.image(&ball, by)?;
            let wider = self.union(&ball, &image)?;
            nearer.push(std::mem::replace(&mut ball, wider))?;
            last = self.intersection(&ball, goal)?;
        }
        let mut states = self.meter.buffer();
        while let Some(state) = self.pick(&last)? {
            let later = self.singleton(&state)?;
            let before = nearer.pop().unwrap_or(self.empty()?);
            last = self.some_successor(&before, by, &later)?;
            states.push(state)?;
        }
        let mut path = Lists::new(self.meter.account())?;
        states.iter().rev().try_for_each(|state| path.push(state))?;
        Ok(path)
    }
}
