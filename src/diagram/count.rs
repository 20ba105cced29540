//! Counting states and transitions.

use super::relation::Relation;
use super::store::Node;
use super::{Forest, Set};
use crate::base::{Buffer, Count, Lists, Result, RowInterner};

impl Forest<'_> {
    /// The transitions from the states of a set. For the identity these are the states.
    pub(crate) fn count(&mut self, states: &Set, by: Relation) -> Result<Count> {
        self.intact()?;
        let meter = self.meter;
        let mut counted = RowInterner::new(2, meter.account());
        let mut counts = Lists::new(meter.account())?;
        counted.intern(&[Node::UNIT.0, Relation::IDENTITY.0], meter)?;
        counts.push(&[1])?;
        let mut parts = meter.buffer();
        let mut pending = meter.collect([[states.node().0, by.0]])?;
        let mut sum = Count::default();
        while let Some(&key) = pending.last().filter(|_| by != Relation::EMPTY) {
            if counted.find(&key).is_some() {
                pending.pop();
                continue;
            }
            self.parts(Node(key[0]), Relation(key[1]), &mut parts)?;
            let waiting = pending.len();
            sum = Count::default();
            for part in parts.iter() {
                meter.tick(8 + counts.get(counts.len() - 1).len())?;
                match counted.find(part) {
                    Some(index) => sum.add_digits(counts.get(index as usize)),
                    None => pending.push(*part)?,
                }
            }
            if pending.len() == waiting {
                counted.intern(&key, meter)?;
                counts.push(&sum.digits())?;
            }
        }
        Ok(sum)
    }

    /// About how many states some sets have, added up.
    pub(crate) fn estimate<'s>(&self, sets: impl IntoIterator<Item = &'s Set>) -> Result<f64> {
        self.weigh(&self.meter.collect(sets.into_iter().map(Set::node))?)
    }

    /// At least so many states are in the result of the forward search that was paused.
    pub(crate) fn found_so_far(&self) -> Result<f64> {
        self.weigh(&self.meter.collect(self.stack.highest_results())?)
    }

    fn weigh(&self, roots: &[Node]) -> Result<f64> {
        let mut numbers = RowInterner::new(1, self.meter.account());
        for terminal in [Node::EMPTY, Node::UNIT] {
            numbers.intern(&[terminal], self.meter)?;
        }
        let mut weights = self.meter.collect([0.0, 1.0])?;
        let number = |numbers: &RowInterner<Node>, node| numbers.find(&[node]).unwrap_or(0);
        self.each_node(roots.iter().copied(), |node| {
            let edges = self.store.edges(node).iter();
            self.meter.tick(2 * edges.len())?;
            let below = edges.map(|edge| weights[number(&numbers, edge.child) as usize]);
            let weight = below.sum();
            weights.push(weight)?;
            numbers.intern(&[node], self.meter).map(drop)
        })?;
        let weight = |&root| weights[number(&numbers, root) as usize];
        Ok(roots.iter().map(weight).sum())
    }

    /// The nodes and relations of the level below whose counts add up to that of the given ones.
    fn parts(&mut self, node: Node, by: Relation, parts: &mut Buffer<[u32; 2]>) -> Result<()> {
        parts.clear();
        for edge in self.store.edges(node) {
            if self.relations.top(by) < self.store.level(node) {
                parts.push([edge.child.0, by.0])?;
            } else {
                let row = self.relations.row(by, edge.value)?;
                let entries = self.relations.entries(row).iter();
                parts.extend(entries.map(|entry| [edge.child.0, entry.below.0]))?;
            }
        }
        Ok(())
    }
}
