//! Between sets and single states. A state has the value of level 1 first.

use super::domain::Domain;
use super::relation::Relation;
use super::store::{Edge, Node};
use super::term::Term;
use super::{Forest, Set};
use crate::base::{Buffer, Error, Lists, Result, RowInterner};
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
        let mut changed = meter.buffer();
        // Changes to try, each after so many of those.
        let mut pending = meter.collect([(0, 0, state[0], by)])?;
        while let Some((kept, position, value, below)) = pending.pop() {
            meter.tick(4)?;
            changed[kept..]
                .iter()
                .for_each(|&at: &usize| next[at] = state[at]);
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
        self.each_node([set.node()], |node| {
            let range = &mut ranges[self.store.level(node) as usize - 1];
            let edges = self.store.edges(node);
            range.low = range.low.min(edges[0].value);
            range.high = range.high.max(edges[edges.len() - 1].value);
            Ok(())
        })?;
        Ok(ranges)
    }

    pub(super) fn each_node(
        &self,
        roots: impl IntoIterator<Item = Node>,
        visit: impl FnMut(Node) -> Result<()>,
    ) -> Result<()> {
        self.intact()?;
        let mut marks = self.store.no_marks(self.meter)?;
        self.meter.tick(self.store.size() / 64)?;
        roots.into_iter().for_each(|root| marks.mark(root));
        self.store.mark_descendants(&mut marks, self.meter)?;
        self.store.each_marked(&marks, visit)
    }

    /// Some sets as plain data.
    pub(crate) fn export<'s>(
        &self,
        sets: impl Iterator<Item = &'s Set> + Clone,
    ) -> Result<Diagram> {
        let meter = self.meter;
        let mut all = meter.buffer();
        self.each_node(sets.clone().map(Set::node), |node| {
            all.push((self.store.level(node) as usize - 1, node))
        })?;
        let count = self.relations.levels() as usize;
        let levels = Lists::grouped(count, || all.iter().copied(), meter)?;
        let mut numbers = RowInterner::new(1, meter.account());
        let mut nodes = Lists::new(meter.account())?;
        let number = |numbers: &RowInterner<Node>, node| numbers.find(&[node]).unwrap_or(0);
        for &node in [Node::EMPTY, Node::UNIT].iter().chain(levels.items.iter()) {
            let edges = self.store.edges(node).iter();
            meter.tick(8 * edges.len())?;
            (nodes.items).extend(edges.map(|edge| (edge.value, number(&numbers, edge.child))))?;
            nodes.close()?;
            numbers.intern(&[node], meter)?;
        }
        Ok(Diagram {
            nodes,
            ends: meter.collect(levels.offsets[1..].iter().map(|end| end + 2))?,
            roots: meter.collect(sets.map(|set| number(&numbers, set.node())))?,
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
            let mut sets = meter.buffer();
            for &root in diagram.roots.iter() {
                sets.push(forest.roots.hold(nodes[root as usize])?)?;
            }
            Ok(sets)
        })
    }

    /// All states in which a condition is true. Ranges are halved, and a half in which it cannot
    /// be true is dropped whole.
    pub(crate) fn satisfying(&mut self, condition: Term) -> Result<Set> {
        self.run(|forest| {
            // From the top down: per level, and per term that is left, its values and their terms.
            let meter = forest.meter;
            let mut rows = Lists::new(meter.account())?;
            let mut terms = RowInterner::new(2, meter.account());
            terms.intern(&[forest.relations.levels(), condition.0], meter)?;
            let mut row = meter.buffer();
            while rows.len() < terms.len() {
                let key = terms.get(rows.len() as u32);
                let (level, term) = (key[0], Term(key[1]));
                forest.possible_values(level, term, &mut row)?;
                for &(value, rest) in row.iter() {
                    let index = terms.intern(&[level - 1, rest.0], meter)?.0;
                    rows.items.push((value, index))?;
                }
                rows.close()?;
            }
            let mut nodes = meter.filled(terms.len(), Node::EMPTY)?;
            for index in (0..terms.len()).rev() {
                let (level, row) = (terms.get(index as u32)[0], rows.get(index).iter());
                let edges = row.map(|&(value, below)| Edge {
                    value,
                    child: nodes[below as usize],
                });
                let edges = meter.collect(edges.filter(|edge| edge.child != Node::EMPTY))?;
                nodes[index] = match level {
                    0 => Node::UNIT,
                    _ => forest.store.node(level, &edges, meter)?,
                };
            }
            Ok(nodes[0])
        })
    }

    /// The values of a level for which a term may be true, each with what is left of the term.
    fn possible_values(
        &mut self,
        level: u32,
        term: Term,
        row: &mut Buffer<(i32, Term)>,
    ) -> Result<()> {
        row.clear();
        let Domain { low, high } = self.relations.domain(level);
        let whole = (level > 0).then_some((low, high, term));
        let mut ranges = self.meter.collect(whole)?;
        while let Some((low, high, term)) = ranges.pop() {
            self.tick(8)?;
            let terms = &mut self.relations.terms;
            let term = terms.within(term, level, (low, high))?;
            if term == Term::UNDEFINED || terms.bounds(term).1 == 0.0 {
                continue;
            } else if terms.top(term) == level {
                let [lower, upper] = Domain { low, high }.halves();
                ranges.extend([upper, lower].map(|half| (half.low, half.high, term)))?;
            } else if row.len() + high.abs_diff(low) as usize >= MAX_VALUES {
                let limit = format!("a variable has more than {MAX_VALUES} initial values");
                return Err(Error::TooLarge(limit));
            } else {
                row.extend((low..=high).map(|value| (value, term)))?;
            }
        }
        Ok(())
    }
}
