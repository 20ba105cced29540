//! The values of expressions: scalars and arrays of fixed lengths, as runs of nodes.

use std::ops::Range;

use crate::language::program::Span;
use crate::language::program::expression::Type;

/// The most cells of one array.
pub(super) const MAX_ARRAY: usize = 1 << 16;

/// The lengths of an array in all its dimensions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub(super) dimensions: u32,
    /// The outermost.
    pub(super) length: u32,
    /// The shape of the elements, as an index into the reader's.
    pub(super) inner: u32,
}

pub(super) const SCALAR: Shape = Shape {
    dimensions: 0,
    length: 0,
    inner: 0,
};

#[derive(Debug, Clone, Copy)]
pub(super) struct Value {
    /// That of its cells.
    pub(super) value_type: Type,
    pub(super) shape: Shape,
    pub(super) cells: Span,
}

impl Value {
    pub(super) fn range(self) -> Range<usize> {
        self.cells.range()
    }
}
