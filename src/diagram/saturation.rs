//! Fixpoints by saturation (Ciardo, Lüttgen and Siminiceanu, TACAS 2001).
//!
//! A node is brought to its own fixpoint before the transitions of higher levels touch it. The
//! transitions that keep a node's value, even if they read it, are handed down to the child under
//! that value. So a transition is applied from the highest level that it changes, and the lower
//! levels are iterated on small diagrams whose results are shared.
//!
//! The work is cut into steps that can be repeated, and between which garbage is collected.

use std::ops::Range;

use super::Forest;
use super::cache::Call;
use super::relation::Relation;
use super::stack::{Frame, Slot, Stack};
use super::store::{Edge, Node};
use crate::base::Result;

/// A fixpoint. A method that fails leaves the frame fit for calling it again.
pub(super) trait Fixpoint: Copy {
    fn code(self) -> u32;

    fn trivial(self, forest: &Forest, call: Call) -> Option<Node>;

    /// Fills the slots and the queue.
    fn open(self, forest: &mut Forest, frame: &mut Frame) -> Result<()>;

    /// The fixpoint on the level below that brings the first slot of the queue up to date.
    fn below(self, forest: &mut Forest, frame: &Frame) -> Result<Call>;

    /// Takes its result, and queues the slots that it affects in place of that one.
    fn update(self, forest: &mut Forest, frame: &mut Frame, result: Node) -> Result<()>;

    /// The call that finds a result to be a fixpoint already.
    fn settled(self, call: Call, result: Node) -> Call;
}

impl Forest<'_> {
    /// Computes a fixpoint, or goes on with it if it was the last to be broken off.
    pub(super) fn saturate(&mut self, fixpoint: impl Fixpoint, call: Call) -> Result<Node> {
        if let Some(result) = self.known_fixpoint(fixpoint, call) {
            return Ok(result);
        }
        let mut stack = std::mem::replace(&mut self.stack, Stack::new(self.meter));
        if stack.code != fixpoint.code() || stack.frames.first().is_none_or(|top| top.call != call)
        {
            (stack.code, stack.depth) = (fixpoint.code(), 0);
        }
        let result = self.work_off(fixpoint, call, &mut stack);
        self.stack = stack;
        result
    }

    #[inline]
    fn known_fixpoint(&self, fixpoint: impl Fixpoint, call: Call) -> Option<Node> {
        (fixpoint.trivial(self, call)).or_else(|| self.fixpoints.get(fixpoint.code(), call))
    }

    fn work_off(&mut self, fixpoint: impl Fixpoint, root: Call, stack: &mut Stack) -> Result<Node> {
        if stack.depth == 0 {
            self.push_frame(fixpoint, root, stack)?;
        }
        loop {
            self.tick(16)?;
            let frame = &mut stack.frames[stack.depth - 1];
            let result = if frame.is_done() {
                let result = self.close_frame(fixpoint, frame)?;
                stack.depth -= 1;
                if stack.depth == 0 {
                    return Ok(result);
                }
                result
            } else {
                let call = fixpoint.below(self, frame)?;
                let Some(result) = self.known_fixpoint(fixpoint, call) else {
                    self.push_frame(fixpoint, call, stack)?;
                    continue;
                };
                result
            };
            fixpoint.update(self, &mut stack.frames[stack.depth - 1], result)?;
            stack.steps += 1;
            if self.is_crowded() {
                self.collect_garbage(stack)?;
            }
            self.pause_if_due()?;
        }
    }

    fn push_frame(&mut self, fixpoint: impl Fixpoint, call: Call, stack: &mut Stack) -> Result<()> {
        if stack.depth == stack.frames.len() {
            stack.frames.push(Frame::new(call, 0, self.meter))?;
        }
        let frame = &mut stack.frames[stack.depth];
        frame.reset(call, self.store.level(call.a));
        fixpoint.open(self, frame)?;
        stack.depth += 1;
        Ok(())
    }

    fn close_frame(&mut self, fixpoint: impl Fixpoint, frame: &Frame) -> Result<Node> {
        self.edges.clear();
        for &Slot { value, current, .. } in frame.slots.iter() {
            let child = current;
            (self.edges).extend((child != Node::EMPTY).then_some(Edge { value, child }))?;
        }
        self.edges.sort_unstable_by_key(|edge| edge.value);
        let result = self.store.node(frame.level, &self.edges, self.meter)?;
        self.edges.clear();
        let settled = fixpoint.settled(frame.call, result);
        if fixpoint.trivial(self, settled).is_none() {
            (self.fixpoints).put(fixpoint.code(), settled, result, self.meter)?;
        }
        (self.fixpoints).put(fixpoint.code(), frame.call, result, self.meter)?;
        Ok(result)
    }

    /// The entries of a frame's relation for a value. A relation that begins lower has none, and
    /// is handed down whole, as the second result.
    #[inline]
    pub(super) fn row_in(&mut self, frame: &Frame, value: i32) -> Result<(Range<usize>, Relation)> {
        let relation = frame.call.relation;
        Ok(match self.relations.top(relation) < frame.level {
            true => (0..0, relation),
            false => (self.relations.row(relation, value)?, Relation::EMPTY),
        })
    }
}
