//! The operations on sets of states.

use super::apply::{ALL_SUCCESSORS, DIFFERENCE, ENABLED, IMAGE, SOME_SUCCESSOR, call};
use super::backward::Backward;
use super::forest::Forest;
use super::forward::Reachable;
use super::relation::Relation;
use super::set::Set;
use super::store::Node;
use super::term::Term;
use crate::base::Result;

impl Forest<'_> {
    pub(crate) fn empty(&self) -> Result<Set> {
        self.roots.hold(Node::EMPTY)
    }

    pub(crate) fn union(&mut self, a: &Set, b: &Set) -> Result<Set> {
        self.run(|forest| forest.unite(a.node(), b.node()))
    }

    /// Unites them in pairs, so that many small sets do not each copy a large one.
    pub(crate) fn union_of<'s>(&mut self, sets: impl IntoIterator<Item = &'s Set>) -> Result<Set> {
        let (mut parts, mut next) = (self.meter.collect(sets.into_iter().cloned())?, 0);
        while let [a, b, ..] = &parts[next..] {
            let union = self.union(a, b)?;
            parts.push(union)?;
            next += 2;
        }
        parts.pop().map_or_else(|| self.empty(), Ok)
    }

    /// There must be at least one.
    pub(crate) fn intersection_of<'s>(
        &mut self,
        sets: impl IntoIterator<Item = &'s Set>,
    ) -> Result<Set> {
        let mut sets = sets.into_iter();
        let first = sets.next().expect("there is one").clone();
        sets.try_fold(first, |common, set| self.intersection(&common, set))
    }

    pub(crate) fn includes(&mut self, set: &Set, subset: &Set) -> Result<bool> {
        Ok(self.difference(subset, set)?.is_empty())
    }

    pub(crate) fn intersection(&mut self, a: &Set, b: &Set) -> Result<Set> {
        self.run(|forest| forest.intersect(a.node(), b.node()))
    }

    pub(crate) fn difference(&mut self, a: &Set, b: &Set) -> Result<Set> {
        self.run(|forest| forest.step::<DIFFERENCE>(call(a.node(), b.node(), Relation::EMPTY)))
    }

    /// The states of a set in which a condition is true.
    pub(crate) fn select(&mut self, states: &Set, condition: Term) -> Result<Set> {
        let test = self.relations.test(condition)?;
        self.enabled(states, test)
    }

    /// The states of a set in which one of some conditions is true.
    pub(crate) fn select_any(&mut self, states: &Set, conditions: &[Term]) -> Result<Set> {
        let mut tests = self.relations.tests(conditions)?;
        let any = self.relations.union(&mut tests)?;
        self.enabled(states, any)
    }

    /// The states of a set with some levels at their least values, which forgets these.
    pub(crate) fn forget(&mut self, states: &Set, levels: &[u32]) -> Result<Set> {
        let (relations, mut resets) = (&mut self.relations, self.meter.buffer());
        for &level in levels {
            let low = relations.domain(level).low;
            let low = relations.terms.constant(low.into())?;
            resets.push(relations.assign(level, low)?)?;
        }
        let reset = relations.product(&mut resets)?;
        self.image(states, reset)
    }

    /// The states of a set that have a successor.
    pub(crate) fn enabled(&mut self, states: &Set, by: Relation) -> Result<Set> {
        self.run(|forest| forest.step::<ENABLED>(call(states.node(), Node::EMPTY, by)))
    }

    pub(crate) fn image(&mut self, states: &Set, by: Relation) -> Result<Set> {
        self.run(|forest| forest.step::<IMAGE>(call(states.node(), Node::EMPTY, by)))
    }

    /// The states of a set with some successor in `to`.
    pub(crate) fn some_successor(&mut self, states: &Set, by: Relation, to: &Set) -> Result<Set> {
        self.run(|forest| forest.step::<SOME_SUCCESSOR>(call(states.node(), to.node(), by)))
    }

    /// The states of a set with all successors in `to`, among them those that have none.
    pub(crate) fn all_successors(&mut self, states: &Set, by: Relation, to: &Set) -> Result<Set> {
        self.run(|forest| forest.step::<ALL_SUCCESSORS>(call(states.node(), to.node(), by)))
    }

    /// The states of a set in which each successor by one relation has one by another in `to`.
    pub(crate) fn each_has_some(
        &mut self,
        states: &Set,
        [each, some]: [Relation; 2],
        to: &Set,
    ) -> Result<Set> {
        let between = self.image(states, each)?;
        let good = self.some_successor(&between, some, to)?;
        self.all_successors(states, each, &good)
    }

    /// The states that can be reached from those of a set.
    pub(crate) fn reachable(&mut self, from: &Set, by: Relation) -> Result<Set> {
        self.run(|forest| forest.saturate(Reachable, call(from.node(), Node::EMPTY, by)))
    }

    /// A fixpoint between `given` and `within`, which must include it. Only here can a relation
    /// have [choices](Relations::choice) with several successors.
    pub(crate) fn backward(
        &mut self,
        which: Backward,
        within: &Set,
        given: &Set,
        choices: Relation,
    ) -> Result<Set> {
        self.run(|forest| forest.saturate(which, call(within.node(), given.node(), choices)))
    }
}
