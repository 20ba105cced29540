//! The operations that visit each combination of nodes once.
//!
//! Each is defined by its trivial cases and by the calls that it makes on the level below. One
//! loop with a stack of its own runs them all, and is compiled for each.

use super::Forest;
use super::cache::Call;
use super::relation::Relation;
use super::stack::{Task, Waiting};
use super::store::{Edge, Node, child_among};
use crate::base::Result;

/// Among so many more edges or entries than are looked for, a search is faster than a scan.
const LOPSIDED: usize = 16;
/// If more results were joined one by one, each might copy all those before it.
const MANY_TASKS: usize = 256;

/// Its code in the cache.
type Operation = u32;

/// The states of `a` or `b`.
const UNION: Operation = 0;
/// The states of both `a` and `b`.
const INTERSECTION: Operation = 1;
/// The states of `a` that are not in `b`.
pub(super) const DIFFERENCE: Operation = 2;
/// The states of `a` that have a successor.
pub(super) const ENABLED: Operation = 3;
/// The successors of the states of `a`.
pub(super) const IMAGE: Operation = 4;
/// The states of `a` with some successor in `b`.
pub(super) const SOME_SUCCESSOR: Operation = 5;
/// The states of `a` with all successors in `b`, among them those that have none.
pub(super) const ALL_SUCCESSORS: Operation = 6;

#[inline]
pub(super) fn call(a: Node, b: Node, relation: Relation) -> Call {
    Call { a, b, relation }
}

#[inline]
fn task(value: i32, a: Node, b: Node, relation: Relation) -> Task {
    let call = call(a, b, relation);
    Task { value, call }
}

/// Operands of a symmetric operation, in the order of the cache.
#[inline]
fn unordered(value: i32, a: Node, b: Node) -> Task {
    task(value, a.max(b), a.min(b), Relation::EMPTY)
}

/// Of some ascending items, those with a value from `low` to `high`.
fn between<T>(items: &[T], low: i32, high: i32, value: impl Fn(&T) -> i32) -> &[T] {
    let items = &items[items.partition_point(|item| value(item) < low)..];
    &items[..items.partition_point(|item| value(item) <= high)]
}

impl Forest<'_> {
    #[inline]
    pub(super) fn unite(&mut self, a: Node, b: Node) -> Result<Node> {
        self.step::<UNION>(call(a.max(b), a.min(b), Relation::EMPTY))
    }

    #[inline]
    pub(super) fn intersect(&mut self, a: Node, b: Node) -> Result<Node> {
        self.step::<INTERSECTION>(call(a.max(b), a.min(b), Relation::EMPTY))
    }

    #[inline]
    pub(super) fn step<const O: Operation>(&mut self, call: Call) -> Result<Node> {
        match self.known::<O>(call)? {
            Some(result) => Ok(result),
            None => self.compute::<O>(call),
        }
    }

    /// The result, if it is trivial or in the cache.
    #[inline]
    fn known<const O: Operation>(&mut self, call: Call) -> Result<Option<Node>> {
        let Call { a, b, relation } = call;
        let trivial = match O {
            UNION => (a == b || b == Node::EMPTY).then_some(a),
            INTERSECTION => (a == b || b == Node::EMPTY).then_some(b),
            DIFFERENCE if a == b => Some(Node::EMPTY),
            DIFFERENCE => (a == Node::EMPTY || b == Node::EMPTY).then_some(a),
            ALL_SUCCESSORS if relation == Relation::EMPTY => Some(a),
            _ if a == Node::EMPTY || relation == Relation::EMPTY => Some(Node::EMPTY),
            ENABLED => self.relations.idles(relation).then_some(a),
            IMAGE => (relation == Relation::IDENTITY).then_some(a),
            SOME_SUCCESSOR if b == Node::EMPTY => Some(Node::EMPTY),
            _ if relation == Relation::IDENTITY => Some(self.intersect(a, b)?),
            _ => None,
        };
        Ok(trivial.or_else(|| self.cache.get(O, call)))
    }

    fn compute<const O: Operation>(&mut self, call: Call) -> Result<Node> {
        let bottom = self.frames.len();
        let mut frame = self.open::<O>(call)?;
        loop {
            let result = match self.tasks.get(frame.next) {
                Some(&Task { call, .. }) => match self.known::<O>(call)? {
                    Some(result) => result,
                    None => {
                        self.frames.push(frame)?;
                        frame = self.open::<O>(call)?;
                        continue;
                    }
                },
                None => {
                    let result = self.close::<O>(frame)?;
                    if self.frames.len() == bottom {
                        return Ok(result);
                    }
                    frame = self.frames.pop().expect("it is above the bottom");
                    result
                }
            };
            self.tasks[frame.next].call.a = result;
            frame.next += 1;
        }
    }

    #[inline]
    fn open<const O: Operation>(&mut self, call: Call) -> Result<Waiting> {
        let first = self.tasks.len();
        let skips_level = || self.relations.top(call.relation) < self.store.level(call.a);
        match O {
            UNION => self.expand_union(call),
            INTERSECTION | DIFFERENCE => self.expand_in_step::<O>(call),
            _ if skips_level() => self.expand_in_step::<O>(call),
            _ => self.expand_by_rows::<O>(call),
        }?;
        self.tick(12 + 3 * (self.tasks.len() - first))?;
        let next = first;
        Ok(Waiting { call, first, next })
    }

    #[inline]
    fn close<const O: Operation>(&mut self, Waiting { call, first, .. }: Waiting) -> Result<Node> {
        // The tasks of all others come in the order of their values.
        if O == IMAGE {
            self.tasks[first..].sort_unstable_by_key(|task| task.value);
        }
        while self.tasks.len() - first > MANY_TASKS && self.join_pairs::<O>(first)? {}
        let start = self.edges.len();
        let mut next = first;
        while let Some(&Task { value, call }) = self.tasks.get(next) {
            let mut child = call.a;
            next += 1;
            while let Some(other) = self.tasks.get(next).filter(|task| task.value == value) {
                child = self.join::<O>(child, other.call.a)?;
                next += 1;
            }
            if child != Node::EMPTY {
                self.edges.push(Edge { value, child })?;
            }
        }
        let edges = &self.edges[start..];
        let result = match edges == self.store.edges(call.a) {
            true => call.a,
            false => (self.store).node(self.store.level(call.a), edges, self.meter)?,
        };
        self.edges.truncate(start);
        self.tasks.truncate(first);
        self.cache.put(O, call, result, self.meter)?;
        Ok(result)
    }

    /// Joins the results of two tasks with one value.
    #[inline]
    fn join<const O: Operation>(&mut self, a: Node, b: Node) -> Result<Node> {
        match O {
            ALL_SUCCESSORS => self.intersect(a, b),
            _ => self.unite(a, b),
        }
    }

    /// Joins finished tasks two by two, and tells whether any had one value.
    #[cold]
    fn join_pairs<const O: Operation>(&mut self, first: usize) -> Result<bool> {
        let (mut kept, mut next) = (first, first);
        while let Some(mut task @ Task { value, .. }) = self.tasks.get(next).copied() {
            next += 1;
            if let Some(other) = self.tasks.get(next).filter(|other| other.value == value) {
                task.call.a = self.join::<O>(task.call.a, other.call.a)?;
                next += 1;
            }
            self.tasks[kept] = task;
            kept += 1;
        }
        self.tasks.truncate(kept);
        Ok(kept < next)
    }

    /// Adds a task for each value of `a` or `b`.
    #[inline]
    fn expand_union(&mut self, call: Call) -> Result<()> {
        let (mut a, mut b) = (self.store.edges(call.a), self.store.edges(call.b));
        let first = |edges: &[Edge]| edges.first().map(|edge| edge.value);
        while let Some(value) = first(a).into_iter().chain(first(b)).min() {
            let take = |edges: &mut &[Edge]| match *edges {
                [first, rest @ ..] if first.value == value => {
                    *edges = rest;
                    first.child
                }
                _ => Node::EMPTY,
            };
            (self.tasks).push(unordered(value, take(&mut a), take(&mut b)))?;
        }
        Ok(())
    }

    /// Adds a task for each edge of `a`, with the child of `b` under the same value.
    #[inline]
    fn expand_in_step<const O: Operation>(&mut self, call: Call) -> Result<()> {
        let (mut edges, mut others) = (self.store.edges(call.a), self.store.edges(call.b));
        if O == INTERSECTION && edges.len() > others.len() {
            (edges, others) = (others, edges);
        }
        let is_lopsided = others.len() > LOPSIDED * edges.len();
        for &Edge { value, child } in edges {
            if is_lopsided {
                others = &others[others.partition_point(|other| other.value < value)..];
            }
            while let [skipped, rest @ ..] = others
                && skipped.value < value
            {
                others = rest;
            }
            let other = others.first().filter(|other| other.value == value);
            match (O, other.map_or(Node::EMPTY, |other| other.child)) {
                (INTERSECTION | SOME_SUCCESSOR, Node::EMPTY) => {}
                (INTERSECTION, other) => self.tasks.push(unordered(value, child, other))?,
                (_, other) => self.tasks.push(task(value, child, other, call.relation))?,
            }
        }
        Ok(())
    }

    /// Adds the tasks for each edge of `a`, from its next values and the relations below them.
    #[inline]
    fn expand_by_rows<const O: Operation>(&mut self, call: Call) -> Result<()> {
        let (mut edges, targets) = (self.store.edges(call.a), self.store.edges(call.b));
        // To all others, a state without a successor adds nothing.
        if O != ALL_SUCCESSORS && edges.len() > LOPSIDED {
            let span = (self.relations).span_at(self.store.level(call.a), call.relation);
            edges = between(edges, span.low, span.high, |edge| edge.value);
            // Few of them may give a task, and only those are counted later.
            self.meter.tick(2 * edges.len())?;
        }
        let (tasks, target) = (&mut self.tasks, |to| child_among(targets, to));
        for &Edge { value, child } in edges {
            let row = self.relations.row(call.relation, value)?;
            let mut row = self.relations.entries(row);
            if O == SOME_SUCCESSOR && row.len() > LOPSIDED * targets.len() {
                let [low, high] = [0, targets.len() - 1].map(|at| targets[at].value);
                row = between(row, low, high, |entry| entry.to);
            }
            let alone = |value, below| task(value, child, Node::EMPTY, below);
            match O {
                IMAGE => tasks.extend(row.iter().map(|entry| alone(entry.to, entry.below))),
                ENABLED if row.iter().any(|entry| entry.below == Relation::IDENTITY) => {
                    tasks.push(alone(value, Relation::IDENTITY))
                }
                ENABLED => tasks.extend(row.iter().map(|entry| alone(value, entry.below))),
                SOME_SUCCESSOR => row.iter().try_for_each(|entry| match target(entry.to) {
                    Node::EMPTY => Ok(()),
                    target => tasks.push(task(value, child, target, entry.below)),
                }),
                _ if row.is_empty() => tasks.push(alone(value, Relation::EMPTY)),
                _ => tasks.extend((row.iter()).map(|e| task(value, child, target(e.to), e.below))),
            }?;
        }
        Ok(())
    }
}
