//! One step by a synchronisation that has too many combinations to take one by one.
//!
//! Each participant picks its choice when its top level is reached. The outcomes of the choices
//! picked so far are followed together, each with its node in every target set. Combinations that
//! leave the same nodes become one case, which keeps their number down.

use super::cases::Cases;
use super::menu::Event;
use super::relation::Relation;
use super::store::{Edge, Node};
use super::term::Term;
use super::{Forest, Set};
use crate::base::{Buffer, Lists, Result};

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
        let highest = |events: &[Event]| events.iter().map(top).fold(1, u32::max);
        let mut waiting = meter.collect(participants.iter().map(|all| (highest(all), all)))?;
        waiting.sort_unstable_by_key(|participant| participant.0);
        let width = 1 + targets.len();
        let descend = |forest: &mut Self, case: &[u32], cases: &mut Cases| {
            let edges = meter.copy(forest.store.edges(Node(case[1])))?;
            (edges.iter()).try_for_each(|&edge| forest.descend(case, edge, &waiting, width, cases))
        };
        let is_in = |case: &[u32]| {
            let has = meter.collect(case[HEAD..].iter().map(|&n| n == Node::UNIT.0))?;
            let successors = meter.collect(has.chunks(width).map(|row| &row[1..]))?;
            Ok(is_wanted(&successors))
        };
        self.run(|forest| {
            let level = forest.relations.levels();
            let head = [level, from.node().0, Term::TRUE.0, waiting.len() as u32];
            let mut first = meter.collect(head)?;
            first.push(Relation::IDENTITY.0)?;
            first.extend(targets.iter().map(|set| set.node().0))?;
            forest.by_cases(&first, descend, is_in)
        })
    }

    /// Adds the cases that follow from one along an edge of its node.
    fn descend(
        &mut self,
        case: &[u32],
        Edge { value, child }: Edge,
        waiting: &[(u32, &[Event])],
        width: usize,
        cases: &mut Cases,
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
            let distinct = meter.set(rows.chunks(width))?;
            let mut below = meter.collect([level - 1, child.0, guard.0, left as u32])?;
            below.extend(distinct.iter().copied().flatten().copied())?;
            cases.add(value..=value, &below, meter)?;
        }
        Ok(())
    }
}
