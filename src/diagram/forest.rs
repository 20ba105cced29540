//! The owner of all nodes and caches: pauses and garbage collection.

use std::ops::Range;
use std::rc::Rc;

use super::cache::Cache;
use super::menu::Menu;
use super::relation::{Family, Relations};
use super::set::{Roots, Set};
use super::stack::{Stack, Task, Waiting};
use super::store::{Edge, Marks, Node, Store};
use crate::base::{Buffer, Error, Interruption, ListInterner, Meter, Result, Rival, Stop};

/// Collecting empties most of the caches, so it waits for this many nodes and edges.
const ROOMY: usize = 1 << 24;
/// About what a node or an edge takes, with its share of the tables.
const BYTES_PER_CELL: usize = 32;
/// Collections that a memory limit may bring forward. Past that, results are forgotten faster than
/// they are used, and the work may never end.
const MOST_EARLY_COLLECTIONS: u32 = 1 << 12;
/// The steps by which an operation may overrun a turn, at first.
const FIRST_OVERRUN: u64 = 1 << 16;

/// Sets of states over the same levels, which share their nodes.
pub(crate) struct Forest<'a> {
    pub(crate) meter: &'a Meter,
    pub(crate) relations: Relations<'a>,
    /// It is called between the steps of fixpoints.
    pub(crate) rival: Rival<'a>,
    pub(super) store: Store,
    pub(super) roots: Roots,
    pub(super) cache: Cache,
    pub(super) fixpoints: Cache,
    pub(super) stack: Stack,
    /// The families that menus were made of, and the last menu for each.
    pub(super) menu_keys: ListInterner<Family>,
    pub(super) menus: Buffer<Option<Rc<Menu>>>,
    // Working space.
    pub(super) tasks: Buffer<Task>,
    pub(super) frames: Buffer<Waiting>,
    pub(super) edges: Buffer<Edge>,
    pub(super) search: (Buffer<(usize, Range<usize>)>, Buffer<usize>),
    /// The size of the store after the last collection, and at the next.
    survivors: usize,
    collect_at: usize,
    early_collections: u32,
    /// The error that broke off a collection, after which nothing can be done.
    damage: Option<Error>,
    /// The meter's work at which a fixpoint pauses, and at which any operation is broken off.
    pause_at: u64,
    break_at: u64,
    /// How long an operation may overrun. It doubles when one does, so that each ends at last.
    overrun: u64,
}

impl<'a> Forest<'a> {
    pub(crate) fn new(relations: Relations<'a>, meter: &'a Meter) -> Result<Self> {
        let mut forest = Self {
            meter,
            relations,
            rival: None,
            store: Store::new(meter)?,
            roots: Roots::new(meter),
            cache: Cache::new(meter)?,
            fixpoints: Cache::new(meter)?,
            stack: Stack::new(meter),
            menu_keys: ListInterner::new(meter.account())?,
            menus: meter.buffer(),
            tasks: meter.buffer(),
            frames: meter.buffer(),
            edges: meter.buffer(),
            search: (meter.buffer(), meter.buffer()),
            survivors: 0,
            collect_at: 0,
            early_collections: 0,
            damage: None,
            pause_at: u64::MAX,
            break_at: u64::MAX,
            overrun: FIRST_OVERRUN,
        };
        forest.plan_collection();
        Ok(forest)
    }

    /// From now on operations fail soon after the meter's work has passed `until`. One that is
    /// asked for again goes on about where it was.
    pub(crate) fn begin_turn(&mut self, until: u64) {
        (self.pause_at, self.break_at) = (until, until.saturating_add(self.overrun));
    }

    /// Lifts the limit, and gives `None` if it was the reason for a failure.
    pub(crate) fn end_turn<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        self.begin_turn(u64::MAX);
        match result {
            Err(Error::Interrupted(Interruption::Pause)) => Ok(None),
            result => result.map(Some),
        }
    }

    /// Ends the turn if it is over.
    #[inline]
    pub(crate) fn pause_if_due(&mut self) -> Result<()> {
        self.rival.map_or(Ok(()), |rival| rival())?;
        match self.meter.work() > self.pause_at {
            true => Err(Error::Interrupted(Interruption::Pause)),
            false => Ok(()),
        }
    }

    #[inline]
    pub(super) fn tick(&mut self, steps: usize) -> Result<()> {
        self.meter.tick(steps)?;
        if self.meter.work() > self.break_at {
            self.overrun *= 2;
            return Err(Error::Interrupted(Interruption::Pause));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.store.size() > self.collect_at
    }

    fn plan_collection(&mut self) {
        self.survivors = self.store.size();
        let spare = self.meter.account().headroom().unwrap_or(usize::MAX);
        let room = (spare / BYTES_PER_CELL).min(ROOMY).max(self.survivors);
        self.collect_at = self.collect_at.max(self.survivors + room);
    }

    /// Drops the nodes that neither a [`Set`] nor `stack` holds, and moves the others.
    pub(super) fn collect_garbage(&mut self, stack: &mut Stack) -> Result<()> {
        let meter = self.meter;
        self.early_collections += u32::from(self.store.size() < ROOMY);
        if self.early_collections > MOST_EARLY_COLLECTIONS {
            self.damage = Some(Error::Stopped(Stop::MemoryLimit));
            return self.intact();
        }
        let mark_roots = |marks: &mut Marks| {
            self.roots.for_each(|node| marks.mark(*node));
            stack.nodes().for_each(|node| marks.mark(*node));
        };
        let marks = self.store.marks(mark_roots, meter)?;
        self.roots.for_each(|node| *node = marks.moved(*node));
        stack.nodes().for_each(|node| *node = marks.moved(*node));
        let moved = meter.in_one_piece(|| {
            self.store.compact(&marks, meter)?;
            self.fixpoints.follow(&marks, meter)?;
            self.cache.follow(&marks, meter)
        });
        self.damage = moved.err();
        self.plan_collection();
        self.intact()
    }

    /// Makes a call during which no node is dropped or moved.
    pub(super) fn keeping_all_nodes<T>(
        &mut self,
        call: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.intact()?;
        self.forget_operations();
        let planned = std::mem::replace(&mut self.collect_at, usize::MAX);
        let result = call(self);
        self.collect_at = planned;
        result
    }

    /// Clears what an operation that was broken off has left.
    fn forget_operations(&mut self) {
        self.tasks.clear();
        self.frames.clear();
        self.edges.clear();
    }

    pub(super) fn intact(&self) -> Result<()> {
        self.damage.clone().map_or(Ok(()), Err)
    }

    /// Runs an operation, which must read its operands from their sets. If memory runs out, it
    /// is tried again after a collection.
    pub(super) fn run(&mut self, operation: impl Fn(&mut Self) -> Result<Node>) -> Result<Set> {
        // Its result may be known at once, and a caller may ask for millions.
        self.meter.tick(2)?;
        let mut collect = self.is_crowded();
        loop {
            self.intact()?;
            if collect {
                let mut stack = std::mem::replace(&mut self.stack, Stack::new(self.meter));
                let collected = self.collect_garbage(&mut stack);
                self.stack = stack;
                collected?;
            }
            self.forget_operations();
            let before = self.stack.steps;
            match operation(self) {
                Err(Error::Stopped(Stop::MemoryLimit))
                    if self.store.size() > self.survivors + self.survivors / 4
                        && !(collect && self.stack.steps == before) =>
                {
                    collect = true;
                }
                result => {
                    let node = result?;
                    debug_assert!(
                        node == Node::EMPTY || self.store.level(node) == self.relations.levels(),
                        "a set has all levels"
                    );
                    return self.roots.hold(node);
                }
            }
        }
    }
}
