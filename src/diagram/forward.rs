//! The states that can be reached from those of `a`.

use super::Forest;
use super::apply::{IMAGE, call};
use super::cache::Call;
use super::relation::Entry;
use super::saturation::Fixpoint;
use super::stack::{Frame, Slot};
use super::store::Node;
use crate::base::{Meter, Result, hash_of};

/// The slots of a wider node are found by hashing.
const NARROW: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Reachable;

impl Fixpoint for Reachable {
    fn code(self) -> u32 {
        0
    }

    #[inline]
    fn trivial(self, forest: &Forest, call: Call) -> Option<Node> {
        (call.a == Node::EMPTY || !forest.relations.writes(call.relation)).then_some(call.a)
    }

    fn open(self, forest: &mut Forest, frame: &mut Frame) -> Result<()> {
        for edge in forest.store.edges(frame.call.a) {
            forest.meter.tick(2)?;
            let slot = add_slot(frame, edge.value, forest.meter)?;
            frame.slots[slot].given = edge.child;
            frame.enqueue(slot)?;
        }
        Ok(())
    }

    #[inline]
    fn below(self, forest: &mut Forest, frame: &Frame) -> Result<Call> {
        let Slot { value, given, .. } = frame.slots[frame.first()];
        let (row, skipping) = forest.row_in(frame, value)?;
        let mut entries = forest.relations.entries(row).iter();
        let keeping = entries.find(|entry| entry.to == value);
        let relation = (forest.relations).moving(keeping.map_or(skipping, |entry| entry.below))?;
        Ok(call(given, Node::EMPTY, relation))
    }

    #[inline]
    fn update(self, forest: &mut Forest, frame: &mut Frame, found: Node) -> Result<()> {
        let slot = frame.first();
        let Slot { value, current, .. } = frame.slots[slot];
        // A union of closed sets is closed.
        let grown = forest.unite(current, found)?;
        if grown != current {
            for position in forest.row_in(frame, value)?.0 {
                let Entry { to, below } = forest.relations.entry(position);
                if to != value {
                    let image = forest.step::<IMAGE>(call(grown, Node::EMPTY, below))?;
                    give(forest, frame, to, image)?;
                }
            }
        }
        frame.slots[slot].current = grown;
        frame.slots[slot].given = Node::EMPTY;
        frame.finish_first(false)
    }

    fn settled(self, call: Call, result: Node) -> Call {
        Call { a: result, ..call }
    }
}

/// Queues states under a value, unless all are known.
#[inline]
fn give(forest: &mut Forest, frame: &mut Frame, value: i32, states: Node) -> Result<()> {
    if states == Node::EMPTY {
        return Ok(());
    }
    let is_it = |slot: usize| frame.slots[slot].value == value;
    let known = match frame.slots.len() {
        count @ ..=NARROW => (0..count).find(|&slot| is_it(slot)),
        _ => (frame.index.find(hash_of(value), |s| is_it(s as usize))).map(|s| s as usize),
    };
    let slot = known.map_or_else(|| add_slot(frame, value, forest.meter), Ok)?;
    let Slot { given, current, .. } = frame.slots[slot];
    if forest.unite(current, states)? == current {
        return Ok(());
    }
    frame.slots[slot].given = forest.unite(given, states)?;
    frame.enqueue(slot)
}

fn add_slot(frame: &mut Frame, value: i32, meter: &Meter) -> Result<usize> {
    let slot = frame.slots.len();
    frame.slots.reserve(1)?;
    if slot >= NARROW {
        for indexed in frame.index.len()..=slot {
            let value = frame.slots.get(indexed).map_or(value, |slot| slot.value);
            frame.index.insert(hash_of(value), meter)?;
        }
    }
    frame.slots.push(Slot::EMPTY)?;
    frame.slots[slot].value = value;
    Ok(slot)
}
