//! The operations that visit each combination of nodes once.
//!
//! Each is defined by its trivial cases and by the calls that it makes on the level below. One
//! loop with a stack of its own runs them all.

use super::Forest;
use super::cache::Call;
use super::relation::{Entry, Relation};
use super::stack::{Task, Waiting};
use super::store::{Edge, Node, child_among};
use crate::base::{Buffer, Result};

/// Among so many more edges or entries than are looked for, a search is faster than a scan.
const LOPSIDED: usize = 16;
/// If more results were joined one by one, each might copy all those before it.
const MANY_TASKS: usize = 256;

pub(super) trait Operation {
    const CODE: u32;
    /// Whether the tasks come in the order of their values.
    const ORDERED: bool = true;
    /// Whether a state without a successor adds nothing to the result.
    const NEEDS_SUCCESSOR: bool = true;

    fn trivial(forest: &mut Forest, call: Call) -> Result<Option<Node>>;

    fn expand(forest: &mut Forest, call: Call) -> Result<()>;

    /// Joins the results of two tasks with one value.
    #[inline]
    fn join(forest: &mut Forest, a: Node, b: Node) -> Result<Node> {
        forest.unite(a, b)
    }
}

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
        self.step::<Union>(a.max(b), a.min(b), Relation::EMPTY)
    }

    #[inline]
    pub(super) fn intersect(&mut self, a: Node, b: Node) -> Result<Node> {
        self.step::<Intersection>(a.max(b), a.min(b), Relation::EMPTY)
    }

    #[inline]
    pub(super) fn step<O: Operation>(&mut self, a: Node, b: Node, by: Relation) -> Result<Node> {
        let call = call(a, b, by);
        match self.known::<O>(call)? {
            Some(result) => Ok(result),
            None => self.compute::<O>(call),
        }
    }

    #[inline]
    fn known<O: Operation>(&mut self, call: Call) -> Result<Option<Node>> {
        Ok(O::trivial(self, call)?.or_else(|| self.cache.get(O::CODE, call)))
    }

    fn compute<O: Operation>(&mut self, call: Call) -> Result<Node> {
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
    fn open<O: Operation>(&mut self, call: Call) -> Result<Waiting> {
        let first = self.tasks.len();
        O::expand(self, call)?;
        self.tick(12 + 3 * (self.tasks.len() - first))?;
        let next = first;
        Ok(Waiting { call, first, next })
    }

    #[inline]
    fn close<O: Operation>(&mut self, Waiting { call, first, .. }: Waiting) -> Result<Node> {
        if !O::ORDERED {
            self.tasks[first..].sort_unstable_by_key(|task| task.value);
        }
        while self.tasks.len() - first > MANY_TASKS && self.join_pairs::<O>(first)? {}
        let start = self.edges.len();
        let mut next = first;
        while let Some(&Task { value, call }) = self.tasks.get(next) {
            let mut child = call.a;
            next += 1;
            while let Some(other) = self.tasks.get(next).filter(|task| task.value == value) {
                child = O::join(self, child, other.call.a)?;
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
        self.cache.put(O::CODE, call, result, self.meter)?;
        Ok(result)
    }

    /// Joins finished tasks two by two, and tells whether any had one value.
    #[cold]
    fn join_pairs<O: Operation>(&mut self, first: usize) -> Result<bool> {
        let (mut kept, mut next) = (first, first);
        while let Some(mut task) = self.tasks.get(next).copied() {
            next += 1;
            if let Some(other) = self
                .tasks
                .get(next)
                .filter(|other| other.value == task.value)
            {
                task.call.a = O::join(self, task.call.a, other.call.a)?;
                next += 1;
            }
            self.tasks[kept] = task;
            kept += 1;
        }
        self.tasks.truncate(kept);
        Ok(kept < next)
    }

    /// Adds a task for each edge of `a`, with the child of `b` under the same value.
    #[inline]
    fn expand_in_step(
        &mut self,
        call: Call,
        make: impl Fn(i32, Node, Node) -> Option<Task>,
    ) -> Result<()> {
        let (edges, mut others) = (self.store.edges(call.a), self.store.edges(call.b));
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
            let other = other.map_or(Node::EMPTY, |other| other.child);
            if let Some(task) = make(value, child, other) {
                self.tasks.push(task)?;
            }
        }
        Ok(())
    }

    /// Calls `add` for each edge of `a`, with its next values and the relations below them.
    #[inline]
    fn expand_by_rows<O: Operation>(
        &mut self,
        call: Call,
        add: impl Fn(&mut Buffer<Task>, Edge, &[Entry], &[Edge]) -> Result<()>,
    ) -> Result<()> {
        if self.skips(call) {
            return Difference::expand(self, call);
        }
        let (mut edges, targets) = (self.store.edges(call.a), self.store.edges(call.b));
        if O::NEEDS_SUCCESSOR && edges.len() > LOPSIDED {
            let span = (self.relations).span_at(self.store.level(call.a), call.relation);
            edges = between(edges, span.low, span.high, |edge| edge.value);
        }
        for &edge in edges {
            let row = self.relations.row(call.relation, edge.value)?;
            add(&mut self.tasks, edge, self.relations.entries(row), targets)?;
        }
        Ok(())
    }

    /// Whether the relation begins below the level of the call.
    #[inline]
    fn skips(&self, call: Call) -> bool {
        self.relations.top(call.relation) < self.store.level(call.a)
    }
}

/// The states of `a` or `b`.
pub(super) struct Union;

impl Operation for Union {
    const CODE: u32 = 0;

    #[inline]
    fn trivial(_: &mut Forest, Call { a, b, .. }: Call) -> Result<Option<Node>> {
        Ok((a == b || b == Node::EMPTY).then_some(a))
    }

    #[inline]
    fn expand(forest: &mut Forest, call: Call) -> Result<()> {
        let (mut a, mut b) = (forest.store.edges(call.a), forest.store.edges(call.b));
        let first = |edges: &[Edge]| edges.first().map(|edge| edge.value);
        while let Some(value) = first(a).into_iter().chain(first(b)).min() {
            let take = |edges: &mut &[Edge]| match *edges {
                [first, rest @ ..] if first.value == value => {
                    *edges = rest;
                    first.child
                }
                _ => Node::EMPTY,
            };
            (forest.tasks).push(unordered(value, take(&mut a), take(&mut b)))?;
        }
        Ok(())
    }
}

/// The states of both `a` and `b`.
pub(super) struct Intersection;

impl Operation for Intersection {
    const CODE: u32 = 1;

    #[inline]
    fn trivial(_: &mut Forest, Call { a, b, .. }: Call) -> Result<Option<Node>> {
        Ok((a == b || b == Node::EMPTY).then_some(b))
    }

    #[inline]
    fn expand(forest: &mut Forest, mut call: Call) -> Result<()> {
        if forest.store.edges(call.a).len() > forest.store.edges(call.b).len() {
            (call.a, call.b) = (call.b, call.a);
        }
        forest.expand_in_step(call, |value, a, b| {
            (b != Node::EMPTY).then(|| unordered(value, a, b))
        })
    }
}

/// The states of `a` that are not in `b`.
pub(super) struct Difference;

impl Operation for Difference {
    const CODE: u32 = 2;

    #[inline]
    fn trivial(_: &mut Forest, Call { a, b, .. }: Call) -> Result<Option<Node>> {
        Ok(match (a, b) {
            _ if a == b => Some(Node::EMPTY),
            (Node::EMPTY, _) | (_, Node::EMPTY) => Some(a),
            _ => None,
        })
    }

    #[inline]
    fn expand(forest: &mut Forest, call: Call) -> Result<()> {
        forest.expand_in_step(call, |value, a, b| Some(task(value, a, b, call.relation)))
    }
}

/// The states of `a` that have a successor.
pub(super) struct Enabled;

impl Operation for Enabled {
    const CODE: u32 = 3;

    #[inline]
    fn trivial(forest: &mut Forest, Call { a, relation, .. }: Call) -> Result<Option<Node>> {
        Ok(match relation {
            Relation::EMPTY => Some(Node::EMPTY),
            _ => (a == Node::EMPTY || forest.relations.idles(relation)).then_some(a),
        })
    }

    #[inline]
    fn expand(forest: &mut Forest, call: Call) -> Result<()> {
        forest.expand_by_rows::<Self>(call, |tasks, Edge { value, child }, row, _| {
            if row.iter().any(|entry| entry.below == Relation::IDENTITY) {
                return tasks.push(task(value, child, Node::EMPTY, Relation::IDENTITY));
            }
            tasks.extend((row.iter()).map(|entry| task(value, child, Node::EMPTY, entry.below)))
        })
    }
}

/// The successors of the states of `a`.
pub(super) struct Image;

impl Operation for Image {
    const CODE: u32 = 4;
    const ORDERED: bool = false;

    #[inline]
    fn trivial(_: &mut Forest, Call { a, relation, .. }: Call) -> Result<Option<Node>> {
        Ok(match relation {
            Relation::EMPTY => Some(Node::EMPTY),
            _ => (a == Node::EMPTY || relation == Relation::IDENTITY).then_some(a),
        })
    }

    #[inline]
    fn expand(forest: &mut Forest, call: Call) -> Result<()> {
        forest.expand_by_rows::<Self>(call, |tasks, Edge { child, .. }, row, _| {
            tasks.extend((row.iter()).map(|entry| task(entry.to, child, Node::EMPTY, entry.below)))
        })
    }
}

/// The states of `a` with some successor in `b`.
pub(super) struct SomeSuccessor;

impl Operation for SomeSuccessor {
    const CODE: u32 = 5;

    #[inline]
    fn trivial(forest: &mut Forest, Call { a, b, relation }: Call) -> Result<Option<Node>> {
        if a == Node::EMPTY || b == Node::EMPTY || relation == Relation::EMPTY {
            return Ok(Some(Node::EMPTY));
        }
        (relation == Relation::IDENTITY)
            .then(|| forest.intersect(a, b))
            .transpose()
    }

    #[inline]
    fn expand(forest: &mut Forest, call: Call) -> Result<()> {
        if forest.skips(call) {
            return forest.expand_in_step(call, |value, a, b| {
                (b != Node::EMPTY).then(|| task(value, a, b, call.relation))
            });
        }
        forest.expand_by_rows::<Self>(call, |tasks, Edge { value, child }, mut row, targets| {
            if row.len() > LOPSIDED * targets.len() {
                let [low, high] = [0, targets.len() - 1].map(|at| targets[at].value);
                row = between(row, low, high, |entry| entry.to);
            }
            row.iter()
                .try_for_each(|entry| match child_among(targets, entry.to) {
                    Node::EMPTY => Ok(()),
                    target => tasks.push(task(value, child, target, entry.below)),
                })
        })
    }
}

/// The states of `a` with all successors in `b`, among them those that have none.
pub(super) struct AllSuccessors;

impl Operation for AllSuccessors {
    const CODE: u32 = 6;
    const NEEDS_SUCCESSOR: bool = false;

    #[inline]
    fn trivial(forest: &mut Forest, Call { a, b, relation }: Call) -> Result<Option<Node>> {
        if a == Node::EMPTY || relation == Relation::EMPTY {
            return Ok(Some(a));
        }
        (relation == Relation::IDENTITY)
            .then(|| forest.intersect(a, b))
            .transpose()
    }

    #[inline]
    fn expand(forest: &mut Forest, call: Call) -> Result<()> {
        forest.expand_by_rows::<Self>(call, |tasks, Edge { value, child }, row, targets| {
            if row.is_empty() {
                return tasks.push(task(value, child, Node::EMPTY, Relation::EMPTY));
            }
            let target = |to| child_among(targets, to);
            tasks.extend((row.iter()).map(|e| task(value, child, target(e.to), e.below)))
        })
    }

    #[inline]
    fn join(forest: &mut Forest, a: Node, b: Node) -> Result<Node> {
        forest.intersect(a, b)
    }
}
