//! Finding the few states of a large model that have some move.

use std::cell::{Cell, OnceCell};

use crate::base::{Bits, Buffer, Lists, Meter, Result};
use crate::model::{Graph, StateId};

/// An index of predecessors costs about as much as this many scans of the transitions.
const SCANS_PER_INDEX: u32 = 6;
/// So many items are gone through between two ticks.
pub(super) const PIECE: usize = 1 << 14;

/// Finds predecessors by scanning, until that has cost as much as an index.
#[derive(Default)]
pub(super) struct Predecessors {
    scans: Cell<u32>,
    index: OnceCell<Lists<StateId>>,
}

impl Predecessors {
    /// The states with a transition into `targets`, ascending. All calls must pass one graph.
    pub(super) fn of(
        &self,
        graph: &Graph,
        targets: &[StateId],
        meter: &Meter,
    ) -> Result<Buffer<StateId>> {
        if self.scans.get() < SCANS_PER_INDEX {
            self.scans.set(self.scans.get() + 1);
            let wanted = as_bits([targets].into_iter(), graph.state_count(), meter)?;
            return owners(
                &graph.targets.items,
                |target| wanted.contains(target.index()),
                graph.state_count(),
                |state| graph.first_transition(graph.first_choice[state] as usize) as u32,
                meter,
            );
        }
        let index = match self.index.get() {
            Some(index) => index,
            None => {
                let index = graph.predecessors(meter)?;
                self.index.get_or_init(|| index)
            }
        };
        let lists = targets.iter().map(|target| index.get(target.index()));
        union(lists, graph.state_count(), meter)
    }
}

fn as_bits<'a>(
    lists: impl Iterator<Item = &'a [StateId]>,
    count: usize,
    meter: &Meter,
) -> Result<Bits> {
    meter.tick(count / 256)?;
    let mut bits = Bits::with_room(count, meter)?;
    for piece in lists.flat_map(|list| list.chunks(PIECE)) {
        meter.tick(1 + piece.len() / 2)?;
        (piece.iter()).try_for_each(|state| bits.insert(state.index()).map(drop))?;
    }
    Ok(bits)
}

/// Of lists of states below `count`, ascending.
pub(super) fn union<'a>(
    lists: impl Iterator<Item = &'a [StateId]>,
    count: usize,
    meter: &Meter,
) -> Result<Buffer<StateId>> {
    let bits = as_bits(lists, count, meter)?;
    meter.collect(bits.iter().map(|state| StateId(state as u32)))
}

/// The states that own an item that is wanted. Each state's items begin at `start`.
#[inline]
pub(super) fn owners<T>(
    items: &[T],
    is_wanted: impl Fn(&T) -> bool,
    states: usize,
    start: impl Fn(usize) -> u32,
    meter: &Meter,
) -> Result<Buffer<StateId>> {
    let mut found = meter.buffer();
    let mut state = 0;
    let mut next = 0;
    while next < items.len() {
        let piece = &items[next..items.len().min(next + PIECE)];
        let skipped = piece.iter().position(&is_wanted);
        meter.tick(skipped.map_or(piece.len() / 4, |skipped| 4 + skipped / 4))?;
        let Some(position) = skipped.map(|skipped| (next + skipped) as u32) else {
            next += piece.len();
            continue;
        };
        // Galloping: the owner is mostly near the last one.
        let mut stride = 1;
        while stride > 0 {
            if state + stride < states && start(state + stride) <= position {
                state += stride;
                stride *= 2;
            } else {
                stride /= 2;
            }
        }
        found.push(StateId(state as u32))?;
        next = start(state + 1) as usize;
    }
    Ok(found)
}
