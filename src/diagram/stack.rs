//! The unfinished work of operations and fixpoints, which stands in for recursion.

use super::cache::Call;
use super::store::Node;
use crate::base::{Buffer, IndexTable, Meter, Result};

/// A call whose result goes under a value of the node being made.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub(super) value: i32,
    /// Once it is done, `a` is the result.
    pub(super) call: Call,
}

/// A call that waits for its tasks.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub(super) call: Call,
    pub(super) first: usize,
    pub(super) next: usize,
}

/// What is known under one value of the node being saturated.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) value: i32,
    /// States that belong to the result, but may not be in `current` yet.
    pub(super) given: Node,
    /// The approximation so far.
    pub(super) current: Node,
    /// The states that may belong to the result.
    pub(super) within: Node,
    pub(super) queued: bool,
}

impl Slot {
    pub(super) const EMPTY: Self = Self {
        value: 0,
        given: Node::EMPTY,
        current: Node::EMPTY,
        within: Node::EMPTY,
        queued: false,
    };
}

/// A node being saturated.
pub(super) struct Frame {
    pub(super) call: Call,
    pub(super) level: u32,
    pub(super) slots: Buffer<Slot>,
    /// Finds the slot of a value, in a wide node that grows.
    pub(super) index: IndexTable,
    /// Pairs of a slot and one that has a transition to it, ascending.
    pub(super) predecessors: Buffer<(u32, u32)>,
    /// The slots to look at, from `head` on.
    queue: Buffer<u32>,
    head: usize,
}

impl Frame {
    pub(super) fn new(call: Call, level: u32, meter: &Meter) -> Self {
        Self {
            call,
            level,
            slots: meter.buffer(),
            index: IndexTable::new(meter.account()),
            predecessors: meter.buffer(),
            queue: meter.buffer(),
            head: 0,
        }
    }

    pub(super) fn reset(&mut self, call: Call, level: u32) {
        (self.call, self.level, self.head) = (call, level, 0);
        self.slots.clear();
        self.index.clear();
        self.predecessors.clear();
        self.queue.clear();
    }

    #[inline]
    pub(super) fn enqueue(&mut self, slot: usize) -> Result<()> {
        if !self.slots[slot].queued {
            self.queue.push(slot as u32)?;
            self.slots[slot].queued = true;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn is_done(&self) -> bool {
        self.head == self.queue.len()
    }

    #[inline]
    pub(super) fn first(&self) -> usize {
        self.queue[self.head] as usize
    }

    /// Takes the first slot off the queue, and puts it at the end if it is to be seen again.
    #[inline]
    pub(super) fn finish_first(&mut self, again: bool) -> Result<()> {
        let slot = self.queue[self.head];
        if again {
            self.queue.push(slot)?;
        }
        self.slots[slot as usize].queued = again;
        self.head += 1;
        if self.head > self.slots.len() {
            self.queue.copy_within(self.head.., 0);
            self.queue.truncate(self.queue.len() - self.head);
            self.head = 0;
        }
        Ok(())
    }
}

/// The nodes being saturated, from the top down. They outlive a pause.
pub(super) struct Stack {
    pub(super) code: u32,
    pub(super) depth: usize,
    /// How many steps all fixpoints have finished.
    pub(super) steps: u64,
    /// Those past `depth` are kept for their buffers.
    pub(super) frames: Buffer<Frame>,
}

impl Stack {
    pub(super) fn new(meter: &Meter) -> Self {
        Self {
            code: 0,
            depth: 0,
            steps: 0,
            frames: meter.buffer(),
        }
    }

    /// The children of the highest node that has any so far.
    pub(super) fn highest_results(&self) -> impl Iterator<Item = Node> {
        let has_any = |frame: &&Frame| frame.slots.iter().any(|slot| slot.current != Node::EMPTY);
        let highest = self.frames[..self.depth].iter().filter(has_any).take(1);
        highest.flat_map(|frame| frame.slots.iter().map(|slot| slot.current))
    }

    pub(super) fn nodes(&mut self) -> impl Iterator<Item = &mut Node> {
        self.frames[..self.depth].iter_mut().flat_map(|frame| {
            let slots = frame.slots.iter_mut();
            let held =
                slots.flat_map(|slot| [&mut slot.given, &mut slot.current, &mut slot.within]);
            held.chain([&mut frame.call.a, &mut frame.call.b])
        })
    }
}
