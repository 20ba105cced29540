//! The fixpoints of `Z = b ∪ (the states of a with a good choice for Z)`, where `b` lies in `a`.
//!
//! The choices that change a level are applied there. The states that they put into the result
//! join `b` in the fixpoint of the level below, which has the other choices.

use super::Forest;
use super::apply::{ALL_SUCCESSORS, SOME_SUCCESSOR, call};
use super::cache::Call;
use super::relation::{Entry, Relation};
use super::saturation::Fixpoint;
use super::stack::{Frame, Slot};
use super::store::{Node, child_among};
use crate::base::Result;

/// Which fixpoint is meant, and which choices are good for a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Backward {
    /// The least, for choices with all successors in the set.
    Attractor = 1,
    /// The greatest, for the same choices.
    Invariant,
    /// The least, for choices with a successor in the set and all within the bound.
    SafeReach,
}

impl Fixpoint for Backward {
    fn code(self) -> u32 {
        self as u32
    }

    #[inline]
    fn trivial(self, forest: &Forest, Call { a, b, relation }: Call) -> Option<Node> {
        match self {
            _ if a == b || relation == Relation::EMPTY => Some(b),
            Self::Invariant => forest.relations.idles(relation).then_some(a),
            _ => (b == Node::EMPTY || !forest.relations.writes(relation)).then_some(b),
        }
    }

    fn open(self, forest: &mut Forest, frame: &mut Frame) -> Result<()> {
        let given = forest.store.edges(frame.call.b);
        for edge in forest.store.edges(frame.call.a) {
            frame.slots.push(Slot {
                value: edge.value,
                given: child_among(given, edge.value),
                current: match self {
                    Self::Invariant => edge.child,
                    _ => Node::EMPTY,
                },
                within: edge.child,
                queued: false,
            })?;
        }
        for slot in 0..frame.slots.len() {
            let value = frame.slots[slot].value;
            let row = forest.row_in(frame, value)?.0;
            forest.meter.tick(4 + 2 * row.len())?;
            for position in row {
                let Entry { to, below } = forest.relations.entry(position);
                let outcomes = match forest.relations.branching(below) {
                    Some(choice) => forest.relations.row(choice, value)?,
                    None if to == value => continue,
                    None => position..position + 1,
                };
                for outcome in forest.relations.entries(outcomes) {
                    if let Some(target) = find(frame, outcome.to) {
                        frame.predecessors.push((target as u32, slot as u32))?;
                    }
                }
            }
        }
        frame.predecessors.make_set();
        enqueue_successors_first(forest, frame)
    }

    #[inline]
    fn below(self, forest: &mut Forest, frame: &Frame) -> Result<Call> {
        let source = frame.slots[frame.first()];
        let (a, mut b) = match self {
            Self::Invariant => (source.current, source.given),
            _ => (source.within, forest.unite(source.given, source.current)?),
        };
        let (row, mut relation) = forest.row_in(frame, source.value)?;
        for position in row {
            if a == b {
                break;
            }
            let Entry { to, below } = forest.relations.entry(position);
            let good = match forest.relations.branching(below) {
                Some(choice) => self.good_for(forest, frame, a, choice)?,
                None if to == source.value => {
                    relation = below;
                    continue;
                }
                None => forest.step::<SOME_SUCCESSOR>(call(a, at(frame, to).current, below))?,
            };
            b = forest.unite(b, good)?;
        }
        if self != Self::Invariant {
            relation = forest.relations.moving(relation)?;
        }
        Ok(Call { a, b, relation })
    }

    #[inline]
    fn update(self, _: &mut Forest, frame: &mut Frame, result: Node) -> Result<()> {
        let (slot, mut again) = (frame.first(), false);
        if frame.slots[slot].current != result {
            for position in predecessors(frame, slot) {
                let predecessor = frame.predecessors[position].1 as usize;
                again |= predecessor == slot;
                frame.enqueue(predecessor)?;
            }
            frame.slots[slot].current = result;
        }
        frame.finish_first(again)
    }

    fn settled(self, call: Call, result: Node) -> Call {
        match self {
            Self::Invariant => Call { a: result, ..call },
            _ => Call { b: result, ..call },
        }
    }
}

impl Backward {
    /// Of some states of the first slot, those for which a choice with several successors is good.
    fn good_for(
        self,
        forest: &mut Forest,
        frame: &Frame,
        states: Node,
        choice: Relation,
    ) -> Result<Node> {
        let value = frame.slots[frame.first()].value;
        let outcomes = forest.relations.row(choice, value)?;
        let mut good = Node::EMPTY;
        for position in outcomes.clone() {
            let Entry { to, below } = forest.relations.entry(position);
            let some = forest.step::<SOME_SUCCESSOR>(call(states, at(frame, to).current, below))?;
            good = forest.unite(good, some)?;
        }
        for position in outcomes {
            let Entry { to, below } = forest.relations.entry(position);
            let bound = match self {
                Self::SafeReach => at(frame, to).within,
                _ => at(frame, to).current,
            };
            good = forest.step::<ALL_SUCCESSORS>(call(good, bound, below))?;
        }
        Ok(good)
    }
}

#[inline]
fn find(frame: &Frame, value: i32) -> Option<usize> {
    (frame.slots.binary_search_by_key(&value, |slot| slot.value)).ok()
}

/// The slot of a value, which is empty if the bound has no such state.
#[inline]
fn at(frame: &Frame, value: i32) -> &Slot {
    find(frame, value).map_or(&Slot::EMPTY, |slot| &frame.slots[slot])
}

#[inline]
fn predecessors(frame: &Frame, slot: usize) -> std::ops::Range<usize> {
    let from = |slot| (frame.predecessors).partition_point(|pair| (pair.0 as usize) < slot);
    from(slot)..from(slot + 1)
}

/// Queues all slots in reverse postorder, so that each is seen once if there is no cycle.
fn enqueue_successors_first(forest: &mut Forest, frame: &mut Frame) -> Result<()> {
    let (path, order) = &mut forest.search;
    path.clear();
    order.clear();
    // Meanwhile `queued` marks the slots that were met. Those with given states come first.
    for with_given in [true, false] {
        for root in 0..frame.slots.len() {
            let Slot { given, queued, .. } = frame.slots[root];
            if queued || with_given != (given != Node::EMPTY) {
                continue;
            }
            frame.slots[root].queued = true;
            path.push((root, predecessors(frame, root)))?;
            while let Some((slot, rest)) = path.last_mut() {
                forest.meter.tick(2)?;
                match rest.next().map(|at| frame.predecessors[at].1 as usize) {
                    Some(next) if frame.slots[next].queued => {}
                    Some(next) => {
                        frame.slots[next].queued = true;
                        path.push((next, predecessors(frame, next)))?;
                    }
                    None => {
                        order.push(*slot)?;
                        path.pop();
                    }
                }
            }
        }
    }
    order.iter().rev().try_for_each(|&slot| {
        frame.slots[slot].queued = false;
        frame.enqueue(slot)
    })
}
