//! Handles that keep nodes alive, and follow them when they move.

use std::cell::RefCell;
use std::rc::Rc;

use super::store::Node;
use crate::base::{Buffer, Meter, NONE, Result, index32};

/// A set of states in a [`Forest`](super::Forest). Cloning and comparing take constant time.
pub(crate) struct Set {
    roots: Roots,
    index: u32,
}

struct Root {
    node: Node,
    /// Its handles. A root without any has the next free one in `next_free`.
    users: usize,
    next_free: u32,
}

struct Table {
    roots: Buffer<Root>,
    first_free: u32,
}

#[derive(Clone)]
pub(super) struct Roots(Rc<RefCell<Table>>);

impl Roots {
    pub(super) fn new(meter: &Meter) -> Self {
        let (roots, first_free) = (meter.buffer(), NONE);
        Self(Rc::new(RefCell::new(Table { roots, first_free })))
    }

    pub(super) fn hold(&self, node: Node) -> Result<Set> {
        let table = &mut *self.0.borrow_mut();
        let root = Root {
            node,
            users: 1,
            next_free: NONE,
        };
        let mut index = table.first_free;
        match table.roots.get_mut(index as usize) {
            Some(free) => table.first_free = std::mem::replace(free, root).next_free,
            None => {
                index = index32(table.roots.len(), "sets of states")?;
                table.roots.push(root)?;
            }
        }
        let roots = self.clone();
        Ok(Set { roots, index })
    }

    pub(super) fn for_each(&self, mut visit: impl FnMut(&mut Node)) {
        let roots = &mut self.0.borrow_mut().roots;
        roots.iter_mut().for_each(|root| visit(&mut root.node));
    }
}

impl Set {
    /// It is valid until the next collection.
    pub(super) fn node(&self) -> Node {
        self.roots.0.borrow().roots[self.index as usize].node
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.node() == Node::EMPTY
    }
}

impl Clone for Set {
    fn clone(&self) -> Self {
        self.roots.0.borrow_mut().roots[self.index as usize].users += 1;
        let (roots, index) = (self.roots.clone(), self.index);
        Self { roots, index }
    }
}

impl Drop for Set {
    fn drop(&mut self) {
        let table = &mut *self.roots.0.borrow_mut();
        let root = &mut table.roots[self.index as usize];
        root.users -= 1;
        if root.users == 0 {
            (root.node, root.next_free) = (Node::EMPTY, table.first_free);
            table.first_free = self.index;
        }
    }
}

impl PartialEq for Set {
    fn eq(&self, other: &Self) -> bool {
        debug_assert!(Rc::ptr_eq(&self.roots.0, &other.roots.0), "of two forests");
        self.node() == other.node()
    }
}
