//! The states in which only a few of many relations are enabled.
//!
//! The others are ruled out in halves, quarters and so on. A question then takes a few operations,
//! and shares the costly first ones with other questions through the cache.

use super::relation::{Relation, Relations};
use super::term::Term;
use super::{Forest, Set};
use crate::base::{Buffer, Result};

/// A binary tree from position 1 on. The leaves are the relations, and the rest their unions.
pub(crate) struct Sieve(Buffer<Relation>);

impl Sieve {
    pub(crate) fn new(leaves: &[Relation], relations: &mut Relations) -> Result<Self> {
        let width = leaves.len().next_power_of_two();
        let mut tree = relations.meter.filled(2 * width, Relation::EMPTY)?;
        tree[width..][..leaves.len()].copy_from_slice(leaves);
        for node in (1..width).rev() {
            tree[node] = relations.union(&mut [tree[2 * node], tree[2 * node + 1]])?;
        }
        Ok(Self(tree))
    }

    pub(crate) fn of_conditions(conditions: &[Term], relations: &mut Relations) -> Result<Self> {
        let tests = relations.tests(conditions)?;
        Self::new(&tests, relations)
    }

    /// The union of all.
    pub(crate) fn any(&self) -> Relation {
        self.0[1]
    }

    /// The states of a set in which none is enabled but those at some ascending positions.
    pub(crate) fn at_most(
        &self,
        states: &Set,
        allowed: &[u32],
        forest: &mut Forest,
    ) -> Result<Set> {
        let (width, mut kept) = (self.0.len() / 2, states.clone());
        let (mut nodes, mut next) = (forest.meter.collect([(1usize, allowed)])?, 0);
        while let Some(&(node, allowed)) = nodes.get(next) {
            forest.meter.tick(4)?;
            next += 1;
            let leaves = width >> node.ilog2();
            if allowed.is_empty() {
                let enabled = forest.enabled(&kept, self.0[node])?;
                kept = forest.difference(&kept, &enabled)?;
            } else if allowed.len() < leaves {
                let middle = (node * leaves + leaves / 2 - width) as u32;
                let (left, right) = allowed.split_at(allowed.partition_point(|&at| at < middle));
                nodes.extend([(2 * node, left), (2 * node + 1, right)])?;
            }
        }
        Ok(kept)
    }

    /// Those in which these are all enabled, too.
    pub(crate) fn exactly(&self, states: &Set, wanted: &[u32], forest: &mut Forest) -> Result<Set> {
        let leaves = &self.0[self.0.len() / 2..];
        let kept = self.at_most(states, wanted, forest)?;
        (wanted.iter()).try_fold(kept, |kept, &at| forest.enabled(&kept, leaves[at as usize]))
    }
}
