//! The values of expressions: scalars and arrays of fixed lengths, as runs of nodes.

use std::ops::Range;

use crate::language::program::Span;
use crate::language::program::expression::Type;

/// The most cells of one array.
pub(super) const MAX_ARRAY: usize = 1 << 16;

/// The lengths of an array in all its dimensions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape(pub(super) u32);

pub(super) const SCALAR: Shape = Shape(0);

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

    /// One of the `length` elements of an array, which have the shape `inner`.
    pub(super) fn element(self, position: u32, (length, inner): (u32, Shape)) -> Self {
        let size = (self.cells.end - self.cells.start) / length;
        let start = self.cells.start + position * size;
        let end = start + size;
        Self {
            shape: inner,
            cells: Span { start, end },
            ..self
        }
    }
}
