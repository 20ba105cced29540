//! The operations on sets of states.

use super::apply::{AllSuccessors, Difference, Enabled, Image, SomeSuccessor, call};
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

    pub(crate) fn intersection(&mut self, a: &Set, b: &Set) -> Result<Set> {
        self.run(|forest| forest.intersect(a.node(), b.node()))
    }

    pub(crate) fn difference(&mut self, a: &Set, b: &Set) -> Result<Set> {
        self.run(|forest| forest.step::<Difference>(a.node(), b.node(), Relation::EMPTY))
    }

    /// The states of a set in which a condition is true.
    pub(crate) fn select(&mut self, states: &Set, condition: Term) -> Result<Set> {
        let test = self.relations.test(condition)?;
        self.enabled(states, test)
    }

    /// The states of a set that have a successor.
    pub(crate) fn enabled(&mut self, states: &Set, by: Relation) -> Result<Set> {
        self.run(|forest| forest.step::<Enabled>(states.node(), Node::EMPTY, by))
    }

    pub(crate) fn image(&mut self, states: &Set, by: Relation) -> Result<Set> {
        self.run(|forest| forest.step::<Image>(states.node(), Node::EMPTY, by))
    }

    /// The states of a set with some successor in `to`.
    pub(crate) fn some_successor(&mut self, states: &Set, by: Relation, to: &Set) -> Result<Set> {
        self.run(|forest| forest.step::<SomeSuccessor>(states.node(), to.node(), by))
    }

    /// The states of a set with all successors in `to`, among them those that have none.
    pub(crate) fn all_successors(&mut self, states: &Set, by: Relation, to: &Set) -> Result<Set> {
        self.run(|forest| forest.step::<AllSuccessors>(states.node(), to.node(), by))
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
