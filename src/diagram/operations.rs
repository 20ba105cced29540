//! The operations on sets of states.

use super::apply::{AllSuccessors, Difference, Enabled, Image, Operation, SomeSuccessor};
use super::backward::Backward;
use super::cache::Call;
use super::forest::Forest;
use super::forward::Reachable;
use super::relation::Relation;
use super::saturation::Fixpoint;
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
        self.one_step::<Difference>(a, Some(b), Relation::EMPTY)
    }

    fn one_step<O: Operation>(&mut self, a: &Set, b: Option<&Set>, by: Relation) -> Result<Set> {
        self.run(|forest| forest.step::<O>(a.node(), b.map_or(Node::EMPTY, Set::node), by))
    }

    /// The states of a set in which a condition is true.
    pub(crate) fn select(&mut self, states: &Set, condition: Term) -> Result<Set> {
        let test = self.relations.test(condition)?;
        self.enabled(states, test)
    }

    /// The states of a set that have a successor.
    pub(crate) fn enabled(&mut self, states: &Set, by: Relation) -> Result<Set> {
        self.one_step::<Enabled>(states, None, by)
    }

    pub(crate) fn image(&mut self, states: &Set, by: Relation) -> Result<Set> {
        self.one_step::<Image>(states, None, by)
    }

    /// The states of a set with some successor in `to`.
    pub(crate) fn some_successor(&mut self, states: &Set, by: Relation, to: &Set) -> Result<Set> {
        self.one_step::<SomeSuccessor>(states, Some(to), by)
    }

    /// The states of a set with all successors in `to`, among them those that have none.
    pub(crate) fn all_successors(&mut self, states: &Set, by: Relation, to: &Set) -> Result<Set> {
        self.one_step::<AllSuccessors>(states, Some(to), by)
    }

    /// The states that can be reached from those of a set.
    pub(crate) fn reachable(&mut self, from: &Set, by: Relation) -> Result<Set> {
        self.fixpoint(Reachable, from, None, by)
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
        self.fixpoint(which, within, Some(given), choices)
    }

    fn fixpoint(
        &mut self,
        fixpoint: impl Fixpoint,
        a: &Set,
        b: Option<&Set>,
        relation: Relation,
    ) -> Result<Set> {
        self.run(|forest| {
            let (a, b) = (a.node(), b.map_or(Node::EMPTY, Set::node));
            forest.saturate(fixpoint, Call { a, b, relation })
        })
    }
}
