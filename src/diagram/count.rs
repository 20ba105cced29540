//! Counting states and transitions.

use super::relation::Relation;
use super::store::Node;
use super::{Forest, Set};
use crate::base::{Buffer, Count, Interner, Lists, Map, Result};

/// A node, and the relation whose transitions from it are counted.
type Part = (Node, Relation);

impl Forest<'_> {
    /// The transitions from the states of a set. For the identity these are the states.
    pub(crate) fn count(&mut self, states: &Set, by: Relation) -> Result<Count> {
        self.intact()?;
        let meter = self.meter;
        let mut counted = Interner::new(meter.account());
        let mut counts = Lists::new(meter.account())?;
        counted.intern((Node::UNIT, Relation::IDENTITY), meter)?;
        counts.push(&[1])?;
        let mut parts = meter.buffer();
        let mut pending = meter.collect([(states.node(), by)])?;
        let mut sum = Count::default();
        while let Some(&whole) = pending.last().filter(|_| by != Relation::EMPTY) {
            if counted.find(whole).is_some() {
                pending.pop();
                continue;
            }
            self.parts(whole, &mut parts)?;
            let waiting = pending.len();
            sum = Count::default();
            for &part in parts.iter() {
                meter.tick(8 + counts.get(counts.len() - 1).len())?;
                match counted.find(part) {
                    Some(index) => sum.add_digits(counts.get(index as usize)),
                    None => pending.push(part)?,
                }
            }
            if pending.len() == waiting {
                counted.intern(whole, meter)?;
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
        let mut weights = Map::new(self.meter.account());
        weights.insert(Node::UNIT, 1.0, self.meter)?;
        for node in self.store.marked(&self.marks(roots.iter().copied())?) {
            let edges = self.store.edges(node).iter();
            self.meter.tick(2 * edges.len())?;
            let weight = edges.filter_map(|edge| weights.get(edge.child)).sum();
            weights.insert(node, weight, self.meter)?;
        }
        Ok(roots.iter().filter_map(|&root| weights.get(root)).sum())
    }

    /// Lists those of the level below whose counts add up to that of the given one.
    fn parts(&mut self, (node, by): Part, parts: &mut Buffer<Part>) -> Result<()> {
        parts.clear();
        for edge in self.store.edges(node) {
            if self.relations.top(by) < self.store.level(node) {
                parts.push((edge.child, by))?;
            } else {
                let row = self.relations.row(by, edge.value)?;
                let entries = self.relations.entries(row).iter();
                parts.extend(entries.map(|entry| (edge.child, entry.below)))?;
            }
        }
        Ok(())
    }
}
