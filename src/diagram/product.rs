//! One step by a synchronisation that has too many combinations to take one by one.
//!
//! Each participant picks its choice when its top level is reached. The outcomes of the choices
//! picked so far are followed together, each with its node in every target set. Combinations that
//! leave the same nodes become one case, which keeps their number down.

use super::menu::Event;
use super::relation::Relation;
use super::store::{Edge, Node};
use super::term::Term;
use super::{Forest, Set};
use crate::base::{Buffer, ListInterner, Lists, Result};

/// A case begins with its level, its node, its guard and the number of participants that have yet
/// to pick. Then each outcome has a row: its relation, and its node in each target.
const HEAD: usize = 4;

impl Forest<'_> {
    /// The states of `from` in which the participants can each pick one of their events so that
    /// `is_wanted` holds. It is told, for each successor, which of the targets have it.
    pub(super) fn some_combination(
        &mut self,
        from: &Set,
        participants: &Lists<Event>,
        targets: &[&Set],
        is_wanted: impl Fn(&[&[bool]]) -> bool,
    ) -> Result<Set> {
        let meter = self.meter;
        let relations = &self.relations;
        let top = |&(guard, moves): &Event| relations.terms.top(guard).max(relations.top(moves));
        let tops =
            (0..participants.len()).map(|p| participants.get(p).iter().map(top).fold(1, u32::max));
        let mut waiting = meter.collect(tops.zip((0..).map(|p| participants.get(p))))?;
        waiting.sort_unstable_by_key(|participant| participant.0);
        let width = 1 + targets.len();
        self.run(|forest| {
            let level = forest.relations.levels();
            let head = [level, from.node().0, Term::TRUE.0, waiting.len() as u32];
            let mut first = meter.collect(head)?;
            first.push(Relation::IDENTITY.0)?;
            first.extend(targets.iter().map(|set| set.node().0))?;
            let mut cases = ListInterner::new(meter.account())?;
            cases.intern(&first, meter)?;
            // Per case, its values with the cases below.
            let mut edges = Lists::new(meter.account())?;
            while edges.len() < cases.len() {
                let case = meter.copy(cases.get(edges.len() as u32))?;
                for position in 0..forest.store.edges(Node(case[1])).len() {
                    let edge = forest.store.edges(Node(case[1]))[position];
                    forest.descend(&case, edge, &waiting, width, |below| {
                        let (below, _) = cases.intern(below, meter)?;
                        edges.items.push((edge.value, below))
                    })?;
                }
                edges.close()?;
            }
            let mut results = meter.filled(cases.len(), Node::EMPTY)?;
            for index in (0..cases.len()).rev() {
                let case = cases.get(index as u32);
                if case[0] == 0 {
                    let has = meter.collect(case[HEAD..].iter().map(|&n| n == Node::UNIT.0))?;
                    let successors = meter.collect(has.chunks(width).map(|row| &row[1..]))?;
                    results[index] = Node(u32::from(is_wanted(&successors)));
                    continue;
                }
                let mut united = meter.buffer();
                for same in edges.get(index).chunk_by(|a, b| a.0 == b.0) {
                    let mut below = same.iter().map(|edge| results[edge.1 as usize]);
                    let child = below.try_fold(Node::EMPTY, |a, b| forest.unite(a, b))?;
                    let value = same[0].0;
                    united.extend((child != Node::EMPTY).then_some(Edge { value, child }))?;
                }
                results[index] = forest.store.node(case[0], &united, meter)?;
            }
            Ok(results[0])
        })
    }

    /// Visits the cases that follow from one along an edge of its node.
    fn descend(
        &mut self,
        case: &[u32],
        Edge { value, child }: Edge,
        waiting: &[(u32, &[Event])],
        width: usize,
        mut visit: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let (meter, level) = (self.meter, case[0]);
        let mut picks = meter.collect([(case[3] as usize, Term(case[2]), Relation::IDENTITY)])?;
        while let Some((left, guard, picked)) = picks.pop() {
            self.tick(32)?;
            let relations = &mut self.relations;
            let guard = relations.terms.given(guard, level, value)?;
            if guard == Term::FALSE {
                continue;
            }
            if let Some((_, events)) = waiting[..left].last().filter(|next| next.0 == level) {
                for &(enabled, outcomes) in *events {
                    let guard = relations.terms.and(guard, enabled)?;
                    picks.push((left - 1, guard, relations.both(outcomes, picked)?))?;
                }
                continue;
            }
            let mut rows: Buffer<u32> = meter.buffer();
            for row in case[HEAD..].chunks(width) {
                let relation = relations.both(Relation(row[0]), picked)?;
                let mut add = |to, below: Relation| {
                    meter.tick(8 * width)?;
                    rows.push(below.0)?;
                    rows.extend((row[1..].iter()).map(|&node| self.store.child(Node(node), to).0))
                };
                if relations.top(relation) == level {
                    let entries = relations.row(relation, value)?;
                    (relations.entries(entries).iter()).try_for_each(|e| add(e.to, e.below))?;
                } else if relation != Relation::EMPTY {
                    add(value, relation)?;
                }
            }
            let mut distinct = meter.collect(rows.chunks(width))?;
            distinct.make_set();
            let mut below = meter.collect([level - 1, child.0, guard.0, left as u32])?;
            below.extend(distinct.iter().copied().flatten().copied())?;
            visit(&below)?;
        }
        Ok(())
    }
}
