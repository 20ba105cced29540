//! Between sets and single states. A state has the value of level 1 first.

use super::cases::Cases;
use super::domain::Domain;
use super::relation::Relation;
use super::store::{Edge, Marks, Node};
use super::term::Term;
use super::{Forest, Set};
use crate::base::{Buffer, Error, Interner, Lists, Result};
use crate::question::evidence::Diagram;

/// The most values that one variable can have in a set that is made from a condition.
const MAX_VALUES: usize = 1 << 22;

impl Forest<'_> {
    pub(crate) fn singleton(&mut self, state: &[i32]) -> Result<Set> {
        self.run(|forest| {
            forest.meter.tick(8 * state.len())?;
            (state.iter().zip(1..)).try_fold(Node::UNIT, |child, (&value, level)| {
                (forest.store).node(level, &[Edge { value, child }], forest.meter)
            })
        })
    }

    pub(crate) fn contains(&self, set: &Set, state: &[i32]) -> bool {
        debug_assert_eq!(state.len(), self.relations.levels() as usize);
        self.store.has(set.node(), state)
    }

    /// Visits each state of a set.
    pub(crate) fn each_state(
        &self,
        set: &Set,
        mut visit: impl FnMut(&[i32]) -> Result<()>,
    ) -> Result<()> {
        let mut state = self.meter.zeroed(self.relations.levels() as usize)?;
        let mut path = self.meter.collect([self.store.edges(set.node()).iter()])?;
        while let Some(edges) = path.last_mut() {
            self.meter.tick(2)?;
            let Some(&Edge { value, child }) = edges.next() else {
                path.pop();
                continue;
            };
            state[self.store.level(child) as usize] = value;
            match child {
                Node::UNIT => visit(&state)?,
                _ => path.push(self.store.edges(child).iter())?,
            }
        }
        Ok(())
    }

    /// Visits each successor of a state once.
    pub(crate) fn each_successor(
        &mut self,
        state: &[i32],
        by: Relation,
        mut visit: impl FnMut(&[i32]) -> Result<()>,
    ) -> Result<()> {
        let (meter, relations) = (self.meter, &mut self.relations);
        let mut next = meter.copy(state)?;
        // The positions that were changed on the way down.
        let mut changed = meter.buffer::<usize>();
        // Changes to try, each after so many of those.
        let mut pending = meter.collect([(0, 0, state[0], by)])?;
        while let Some((kept, position, value, below)) = pending.pop() {
            meter.tick(4)?;
            changed[kept..].iter().for_each(|&at| next[at] = state[at]);
            changed.truncate(kept);
            changed.push(position)?;
            next[position] = value;
            match relations.top(below).checked_sub(1).map(|at| at as usize) {
                None if below == Relation::EMPTY => {}
                None => visit(&next)?,
                Some(at) => {
                    let row = relations.row(below, state[at])?;
                    let entries = relations.entries(row).iter().rev();
                    pending.extend(entries.map(|entry| (kept + 1, at, entry.to, entry.below)))?;
                }
            }
        }
        Ok(())
    }

    /// Some state of a set, the same in every run.
    pub(crate) fn pick(&self, set: &Set) -> Result<Option<Buffer<i32>>> {
        self.intact()?;
        let first = |node| self.store.edges(node).first();
        let path = std::iter::successors(first(set.node()), |edge| first(edge.child));
        let mut state = self.meter.collect(path.map(|edge| edge.value))?;
        state.reverse();
        Ok((!set.is_empty()).then_some(state))
    }

    /// Per level from 1, the least and the greatest value that it has in a set that is not empty.
    pub(crate) fn ranges(&self, set: &Set) -> Result<Buffer<Domain>> {
        let (low, high) = (i32::MAX, i32::MIN);
        let levels = self.relations.levels() as usize;
        let mut ranges = self.meter.filled(levels, Domain { low, high })?;
        for node in self.store.marked(&self.marks([set.node()].into_iter())?) {
            let range = &mut ranges[self.store.level(node) as usize - 1];
            let edges = self.store.edges(node);
            range.low = range.low.min(edges[0].value);
            range.high = range.high.max(edges[edges.len() - 1].value);
        }
        Ok(ranges)
    }

    /// Some nodes and all below them.
    pub(super) fn marks(&self, roots: impl Iterator<Item = Node>) -> Result<Marks> {
        self.intact()?;
        self.meter.tick(self.store.size() / 64)?;
        (self.store).marks(|marks| roots.for_each(|root| marks.mark(root)), self.meter)
    }

    /// Some sets as plain data.
    pub(crate) fn export(&self, sets: &[Set]) -> Result<Diagram> {
        let (meter, marks) = (self.meter, self.marks(sets.iter().map(Set::node))?);
        let all = || (self.store.marked(&marks)).map(|n| (self.store.level(n) as usize - 1, n));
        let count = self.relations.levels() as usize;
        let levels = Lists::grouped(count, all, meter)?;
        let mut numbers = Interner::new(meter.account());
        let mut nodes = Lists::new(meter.account())?;
        let number = |numbers: &Interner<Node>, node| numbers.find(node).unwrap_or(0);
        for &node in [Node::EMPTY, Node::UNIT].iter().chain(levels.items.iter()) {
            let edges = self.store.edges(node).iter();
            meter.tick(8 * edges.len())?;
            (nodes.items).extend(edges.map(|edge| (edge.value, number(&numbers, edge.child))))?;
            nodes.close()?;
            numbers.intern(node, meter)?;
        }
        Ok(Diagram {
            nodes,
            ends: meter.collect(levels.offsets[1..].iter().map(|end| end + 2))?,
            roots: meter.collect(sets.iter().map(|set| number(&numbers, set.node())))?,
        })
    }

    /// The sets of a diagram that lies above a level 1 with the one value 0.
    pub(crate) fn import(&mut self, diagram: &Diagram) -> Result<Buffer<Set>> {
        self.keeping_all_nodes(|forest| {
            let (meter, value, child) = (forest.meter, 0, Node::UNIT);
            let bottom = forest.store.node(1, &[Edge { value, child }], meter)?;
            let (mut nodes, mut edges) = (meter.collect([Node::EMPTY, bottom])?, meter.buffer());
            for (&end, level) in diagram.ends.iter().zip(2..) {
                for node in nodes.len()..end as usize {
                    edges.clear();
                    for &(value, below) in diagram.nodes.get(node) {
                        meter.tick(8)?;
                        let child = nodes[below as usize];
                        edges.push(Edge { value, child })?;
                    }
                    nodes.push(forest.store.node(level, &edges, meter)?)?;
                }
            }
            let roots = diagram.roots.iter().map(|&root| nodes[root as usize]);
            meter.try_collect(roots.map(|node| forest.roots.hold(node)))
        })
    }

    /// All states in which a condition is true. Ranges are halved, and a half in which it cannot
    /// be true is dropped whole.
    pub(crate) fn satisfying(&mut self, condition: Term) -> Result<Set> {
        let whole = [self.relations.levels(), condition.0];
        self.run(|forest| forest.by_cases(&whole, Self::possible_values, |_| Ok(true)))
    }

    /// A case is a level and a term. Adds the values for which that may be true, each with what is
    /// left of it.
    fn possible_values(&mut self, case: &[u32], cases: &mut Cases) -> Result<()> {
        let (level, mut count) = (case[0], 0);
        let mut ranges = (self.meter).collect([(self.relations.domain(level), Term(case[1]))])?;
        while let Some((range @ Domain { low, high }, term)) = ranges.pop() {
            self.tick(8)?;
            let terms = &mut self.relations.terms;
            let term = terms.within(term, level, (low, high))?;
            if term == Term::UNDEFINED || terms.bounds(term).1 == 0.0 {
                continue;
            } else if terms.top(term) == level {
                let [lower, upper] = range.halves();
                ranges.extend([(upper, term), (lower, term)])?;
            } else if count + range.spread() as usize >= MAX_VALUES {
                let limit = format!("a variable has more than {MAX_VALUES} initial values");
                return Err(Error::TooLarge(limit));
            } else {
                count += range.spread() as usize + 1;
                cases.add(low..=high, &[level - 1, term.0], self.meter)?;
            }
        }
        Ok(())
    }
}
