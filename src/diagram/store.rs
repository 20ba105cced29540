//! The nodes of all diagrams, each stored once, and their garbage collection.

use std::ops::Range;

use crate::base::{Buffer, IndexTable, Meter, Result, index32, ones};

/// A set of vectors with one value for each level from the node's own down to 1.
///
/// It is the node's position in the store, so children are less than their parents.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Zeroable)]
pub(super) struct Node(pub(super) u32);

impl Node {
    /// The empty set, at any level.
    pub(super) const EMPTY: Self = Self(0);
    /// The set of the vector without values, at level 0.
    pub(super) const UNIT: Self = Self(1);
}

/// A node has edges for the values that occur only, ascending, and no edge skips a level.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge {
    pub(super) value: i32,
    pub(super) child: Node,
}

pub(super) struct Store {
    /// Per node a header, with its level and its number of edges, and then the edges.
    cells: Buffer<Edge>,
    unique: IndexTable,
}

fn header(level: u32, edges: usize) -> Edge {
    let (value, child) = (level as i32, Node(edges as u32));
    Edge { value, child }
}

#[inline]
fn hash(edges: &[Edge]) -> u64 {
    // The children tell the level.
    edges.iter().fold(0, |hash: u64, edge| {
        let word = u64::from(edge.value as u32) << 32 | u64::from(edge.child.0);
        (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

impl Store {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            cells: meter.collect([header(0, 0); 2])?,
            unique: IndexTable::new(meter.account()),
        })
    }

    /// The nodes and edges held, dead ones too.
    #[inline]
    pub(super) fn size(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub(super) fn level(&self, node: Node) -> u32 {
        self.cells[node.0 as usize].value as u32
    }

    #[inline]
    fn range(&self, node: Node) -> Range<usize> {
        let first = node.0 as usize + 1;
        first..first + self.cells[first - 1].child.0 as usize
    }

    #[inline]
    pub(super) fn edges(&self, node: Node) -> &[Edge] {
        &self.cells[self.range(node)]
    }

    #[inline]
    pub(super) fn child(&self, node: Node, value: i32) -> Node {
        child_among(self.edges(node), value)
    }

    /// Whether a node has a vector, which is given from level 1 up.
    pub(super) fn has(&self, node: Node, values: &[i32]) -> bool {
        let child = |node, &value| Some(self.child(node, value)).filter(|&c| c != Node::EMPTY);
        values.iter().rev().try_fold(node, child) == Some(Node::UNIT)
    }

    /// The node with these edges, whose children must not be empty.
    #[inline]
    pub(super) fn node(&mut self, level: u32, edges: &[Edge], meter: &Meter) -> Result<Node> {
        debug_assert!(edges.is_sorted_by(|a, b| a.value < b.value));
        debug_assert!(edges.iter().all(|edge| edge.child != Node::EMPTY));
        debug_assert!(edges.iter().all(|edge| self.level(edge.child) + 1 == level));
        if edges.is_empty() {
            return Ok(Node::EMPTY);
        }
        let hash = hash(edges);
        if let Some(known) = self.unique.find(hash, |at| self.edges(Node(at)) == edges) {
            return Ok(Node(known));
        }
        let at = self.cells.len();
        index32(at + edges.len() + 1, "nodes and edges of diagrams")?;
        self.cells.reserve(edges.len() + 1)?;
        self.unique.insert_as(hash, at, meter)?;
        self.cells.push(header(level, edges.len()))?;
        self.cells.extend_from_slice(edges)?;
        Ok(Node(at as u32))
    }

    /// The nodes that `mark_roots` marks, and all below them.
    pub(super) fn marks(
        &self,
        mark_roots: impl FnOnce(&mut Marks),
        meter: &Meter,
    ) -> Result<Marks> {
        let words = self.cells.len().div_ceil(64);
        let mut marks = Marks {
            cells: meter.zeroed(words)?,
            before: meter.zeroed(words)?,
        };
        marks.mark(Node::EMPTY);
        marks.mark(Node::UNIT);
        mark_roots(&mut marks);
        // One sweep, from the parents to the children.
        for word in (0..marks.cells.len()).rev() {
            let mut unseen = u64::MAX;
            while let Some(bit) = (marks.cells[word] & unseen).checked_ilog2() {
                unseen = (1 << bit) - 1;
                let edges = self.range(Node(word as u32 * 64 + bit));
                meter.tick(1 + edges.len())?;
                for cell in edges {
                    marks.mark(Node(cell as u32));
                    marks.mark(self.cells[cell].child);
                }
            }
        }
        let mut count = 0;
        for (before, word) in marks.before.iter_mut().zip(marks.cells.iter()) {
            *before = count;
            count += word.count_ones();
        }
        Ok(marks)
    }

    /// The marked nodes with edges, children first.
    pub(super) fn marked(&self, marks: &Marks) -> impl Iterator<Item = Node> {
        let (mut cells, mut next) = (ones(&marks.cells), 2);
        std::iter::from_fn(move || {
            let node = Node(cells.find(|&cell| cell >= next)? as u32);
            next = self.range(node).end;
            Some(node)
        })
    }

    /// Moves the marked nodes together and drops the rest. A failure leaves the store useless.
    pub(super) fn compact(&mut self, marks: &Marks, meter: &Meter) -> Result<()> {
        self.unique.clear();
        let (mut next, mut end) = (2, 2);
        for cell in ones(&marks.cells) {
            if cell < next {
                continue;
            }
            next = self.range(Node(cell as u32)).end;
            meter.tick(4 + next - cell)?;
            self.cells.copy_within(cell..next, end);
            let edges = &mut self.cells[end + 1..end + next - cell];
            for edge in edges.iter_mut() {
                edge.child = marks.moved(edge.child);
                debug_assert!((edge.child.0 as usize) < end, "children come first");
            }
            self.unique.insert_as(hash(edges), end, meter)?;
            end += next - cell;
        }
        self.cells.truncate(end);
        Ok(())
    }
}

#[inline]
pub(super) fn child_among(edges: &[Edge], value: i32) -> Node {
    match edges.binary_search_by_key(&value, |edge| edge.value) {
        Ok(position) => edges[position].child,
        Err(_) => Node::EMPTY,
    }
}

/// The cells of the nodes that are in use.
pub(super) struct Marks {
    cells: Buffer<u64>,
    /// Per word, the marked cells before it.
    before: Buffer<u32>,
}

impl Marks {
    #[inline]
    pub(super) fn mark(&mut self, node: Node) {
        self.cells[node.0 as usize / 64] |= 1 << (node.0 % 64);
    }

    #[inline]
    pub(super) fn has(&self, node: Node) -> bool {
        self.cells[node.0 as usize / 64] >> (node.0 % 64) & 1 == 1
    }

    /// Where compaction puts a marked node.
    #[inline]
    pub(super) fn moved(&self, node: Node) -> Node {
        debug_assert!(
            self.has(node),
            "a node that is dropped is still referred to"
        );
        let word = node.0 as usize / 64;
        Node(self.before[word] + (self.cells[word] & ((1 << (node.0 % 64)) - 1)).count_ones())
    }
}
