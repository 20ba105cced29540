//! The values of expressions: scalars and arrays of fixed lengths, as runs of nodes.

use std::ops::Range;

use crate::base::{Buffer, Meter, Result, RowInterner};
use crate::language::program::Span;
use crate::language::program::expression::{NodeId, Type};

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
        Self {
            shape: inner,
            cells: Span {
                start,
                end: start + size,
            },
            ..self
        }
    }
}

pub(super) struct Values {
    /// Those of a variable change while assignments are read, and are restored after them.
    pub(super) cells: Buffer<NodeId>,
    /// A length, the shape of the elements, and the number of dimensions.
    pub(super) shapes: RowInterner<u32>,
    /// Equal literals are one node, so that they can be told to be equal.
    pub(super) numbers: RowInterner<u64>,
    pub(super) literals: Buffer<NodeId>,
}

impl Values {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        let mut shapes = RowInterner::new(3, meter.account());
        shapes.intern(&[0; 3], meter)?;
        Ok(Self {
            cells: meter.buffer(),
            shapes,
            numbers: RowInterner::new(1, meter.account()),
            literals: meter.buffer(),
        })
    }

    /// The length of an array and the shape of its elements.
    pub(super) fn outermost(&self, shape: Shape) -> Option<(u32, Shape)> {
        let row = self.shapes.get(shape.0);
        (shape != SCALAR).then_some((row[0], Shape(row[1])))
    }

    pub(super) fn dimensions(&self, shape: Shape) -> u32 {
        self.shapes.get(shape.0)[2]
    }
}
