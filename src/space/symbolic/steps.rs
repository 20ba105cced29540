//! Questions about the choices of states: one step, and the fixpoints of one step.

use super::value::Space;
use crate::base::{Buffer, Meter, Result};
use crate::diagram::{Backward, Forest, Relation, Set};

/// A condition on the successors of one choice.
pub(crate) struct Requirement {
    /// It has them all.
    pub(crate) all: Option<Set>,
    /// Each has one of them.
    pub(crate) some: Buffer<Set>,
}

impl Requirement {
    pub(crate) fn new<'s>(
        all: Option<&Set>,
        some: impl IntoIterator<Item = &'s Set>,
        meter: &Meter,
    ) -> Result<Self> {
        let (all, some) = (all.cloned(), meter.collect(some.into_iter().cloned())?);
        Ok(Self { all, some })
    }

    fn sets(&self) -> impl Iterator<Item = &Set> {
        self.all.iter().chain(self.some.iter())
    }

    /// Whether some successors meet it. Each tells which of its sets have it, from `first` on.
    fn is_met(&self, successors: &[&[bool]], first: usize) -> bool {
        let some = first + self.all.iter().len();
        (first..some).all(|set| successors.iter().all(|has| has[set]))
            && (some..some + self.some.len()).all(|set| successors.iter().any(|has| has[set]))
    }

    /// The states of `from` in which the choice of an event meets it, if they have that choice.
    fn met_by(&self, event: Relation, from: &Set, forest: &mut Forest) -> Result<Set> {
        let mut met = from.clone();
        for targets in self.some.iter() {
            met = forest.some_successor(&met, event, targets)?;
        }
        (self.all.iter()).try_fold(met, |met, targets| {
            forest.all_successors(&met, event, targets)
        })
    }
}

impl Space<'_> {
    /// The states that, as the only successor of a choice, meet one requirement and none of some others.
    pub(crate) fn as_only_successor(
        &mut self,
        requirement: &Requirement,
        unless: &[Requirement],
    ) -> Result<Set> {
        let (forest, reachable) = (&mut self.forest, &self.reachable);
        let met = |forest: &mut Forest, requirement: &Requirement| {
            (requirement.sets())
                .try_fold(reachable.clone(), |met, set| forest.intersection(&met, set))
        };
        let mut found = met(forest, requirement)?;
        for other in unless {
            let excluded = met(forest, other)?;
            found = forest.difference(&found, &excluded)?;
        }
        Ok(found)
    }

    /// The states of `from` with a choice under one of some actions that meets one requirement and none
    /// of some others. A deadlock has no choice here.
    pub(crate) fn some_choice(
        &mut self,
        from: &Set,
        actions: &[u32],
        requirement: &Requirement,
        unless: &[Requirement],
    ) -> Result<Set> {
        let single = self.as_only_successor(requirement, unless)?;
        if from.is_empty()
            || requirement.all.is_none() && requirement.some.len() <= 1 && unless.is_empty()
        {
            let transitions = self.transitions_of(actions)?;
            return self.forest.some_successor(from, transitions, &single);
        }
        let (events, forest) = (self.events(actions)?, &mut self.forest);
        let mut found = forest.some_successor(from, events.certain, &single)?;
        for &event in events.branching.iter() {
            let enabled = forest.enabled(from, event)?;
            let mut good = requirement.met_by(event, &enabled, forest)?;
            for other in unless {
                let met = other.met_by(event, &good, forest)?;
                good = forest.difference(&good, &met)?;
            }
            found = forest.union(&found, &good)?;
        }
        let combined = self.some_combination(from, actions, requirement, unless)?;
        self.forest.union(&found, &combined)
    }

    /// The same for the synchronisations that have too many events.
    fn some_combination(
        &mut self,
        from: &Set,
        actions: &[u32],
        requirement: &Requirement,
        unless: &[Requirement],
    ) -> Result<Set> {
        let (events, forest) = (self.events(actions)?, &mut self.forest);
        let requirements = [requirement].into_iter().chain(unless);
        let targets = (forest.meter).collect(requirements.flat_map(Requirement::sets))?;
        let is_wanted = |successors: &[&[bool]]| {
            let mut end = 0;
            let mut is_met = |requirement: &Requirement| {
                let first = end;
                end += requirement.sets().count();
                requirement.is_met(successors, first)
            };
            is_met(requirement) && !unless.iter().any(is_met)
        };
        (events.products.iter()).try_fold(forest.empty()?, |found, product| {
            let more = forest.some_combination(from, product, &targets, is_wanted)?;
            forest.union(&found, &more)
        })
    }

    /// A fixpoint between `given` and `within` over the choices with some actions. A deadlock has
    /// no choice here.
    pub(crate) fn fixpoint(
        &mut self,
        which: Backward,
        actions: &[u32],
        within: &Set,
        given: &Set,
    ) -> Result<Set> {
        if within == given || which != Backward::Invariant && given.is_empty() {
            return Ok(given.clone());
        }
        let (events, meter) = (self.events(actions)?, self.forest.meter);
        if events.products.is_empty() {
            return self.forest.backward(which, within, given, events.choices);
        }
        // Products take single steps between the saturations.
        let mut current = match which {
            Backward::Invariant => within.clone(),
            _ => given.clone(),
        };
        loop {
            let (bound, base) = match which {
                Backward::Invariant => (&current, given),
                _ => (within, &current),
            };
            let requirement = match which {
                Backward::SafeReach => Requirement::new(Some(within), [&current], meter)?,
                _ => Requirement::new(Some(&current), [], meter)?,
            };
            let good = self.some_combination(bound, actions, &requirement, &[])?;
            let base = self.forest.union(base, &good)?;
            let next = self.forest.backward(which, bound, &base, events.choices)?;
            if std::mem::replace(&mut current, next) == current {
                return Ok(current);
            }
        }
    }
}
