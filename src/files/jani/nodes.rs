//! Making the nodes of values: literals, operators, arrays and their indices.

use super::json::Json;
use super::reader::Reader;
use super::values::{MAX_ARRAY, SCALAR, Shape, Value};
use crate::base::{Error, Result};
use crate::language::program::expression::Operation::Apply;
use crate::language::program::expression::{Function, NodeId, Operation, Type, Typed};
use crate::language::program::{Offset, Span};
use crate::language::syntax::Site;

const MAX_CELLS: usize = 1 << 25;

impl Reader<'_> {
    pub(super) fn element(&self, array: Value, position: u32) -> Value {
        let size = array.range().len() as u32 / array.shape.length;
        let start = array.cells.start + position * size;
        let end = start + size;
        Value {
            shape: self.shapes[array.shape.inner as usize],
            cells: Span { start, end },
            ..array
        }
    }

    pub(super) fn site(&mut self, at: Offset) -> Site<'_> {
        Site {
            nodes: &mut self.code.nodes,
            source: self.document.source,
            at,
        }
    }

    pub(super) fn number(&mut self, value: impl Into<f64>) -> Result<NodeId> {
        let value = value.into() + 0.0;
        let (index, is_new) = self.numbers.intern(value.to_bits(), self.meter)?;
        if is_new {
            self.literals.push(self.code.nodes.literal(value, 0)?)?;
        }
        Ok(self.literals[index as usize])
    }

    pub(super) fn constant(&self, node: NodeId) -> Option<f64> {
        self.code.nodes[node].constant
    }

    pub(super) fn add(
        &mut self,
        operation: Operation,
        operands: &[NodeId],
        at: Offset,
    ) -> Result<NodeId> {
        self.meter.tick(4)?;
        self.code.nodes.add(operation, operands, at)
    }

    /// A node compared with a whole number.
    pub(super) fn compare(
        &mut self,
        node: NodeId,
        function: Function,
        number: impl Into<f64>,
        at: Offset,
    ) -> Result<NodeId> {
        let number = self.number(number)?;
        self.add(Apply(function), &[node, number], at)
    }

    /// The value whose cells are those from `start` on.
    pub(super) fn since(&self, start: usize, value_type: Type, shape: Shape) -> Result<Value> {
        let cells = Span::since(start, &self.cells);
        self.meter.tick(cells.range().len())?;
        if self.cells.len() > MAX_CELLS {
            let name = self.document.source.name;
            return Err(Error::TooLarge(format!(
                "{name}: the expressions have more than {MAX_CELLS} values once functions and arrays are expanded"
            )));
        }
        Ok(Value {
            value_type,
            shape,
            cells,
        })
    }

    pub(super) fn store(&mut self, scalar: Typed) -> Result<Value> {
        self.cells.push(scalar.node)?;
        self.since(self.cells.len() - 1, scalar.value_type, SCALAR)
    }

    pub(super) fn copy(&mut self, value: Value) -> Result<Value> {
        let start = self.cells.len();
        for cell in value.range() {
            let node = self.cells[cell];
            self.cells.push(node)?;
        }
        self.since(start, value.value_type, value.shape)
    }

    pub(super) fn scalar(&self, value: Value, place: Json<'_>) -> Result<Typed> {
        if value.shape != SCALAR {
            return Err(place.error("an array cannot stand here"));
        }
        Ok(self.cell(value, 0))
    }

    pub(super) fn cell(&self, value: Value, position: usize) -> Typed {
        typed(self.cells[value.range().start + position], value.value_type)
    }

    /// The array of at least one element.
    pub(super) fn array(&mut self, elements: &[Value], place: Json<'_>) -> Result<Value> {
        let start = self.cells.len();
        let first = elements[0];
        if elements.len().saturating_mul(first.range().len()) > MAX_ARRAY {
            return Err(place.too_large(&format!("an array has more than {MAX_ARRAY} cells")));
        }
        let mut value_type = first.value_type;
        for &element in elements {
            if element.shape != first.shape {
                return Err(place.unsupported("an array of arrays of different lengths"));
            }
            value_type = (value_type.common(element.value_type))
                .ok_or_else(|| place.error("this array mixes numbers and truth values"))?;
            self.copy(element)?;
        }
        let shape = Shape {
            dimensions: first.shape.dimensions + 1,
            length: elements.len() as u32,
            inner: self.shapes.intern(first.shape, self.meter)?.0,
        };
        self.since(start, value_type, shape)
    }

    /// An index into an array, as a node that has no value outside it.
    pub(super) fn index(&mut self, shape: Shape, index: Value, place: Json) -> Result<NodeId> {
        if shape == SCALAR {
            return Err(place.error("only an array has elements"));
        }
        let index = self.scalar(index, place)?;
        if let found @ (Type::Bool | Type::Double) = index.value_type {
            return Err(place.error(format!("an index must have type int, not {found}")));
        }
        self.compare(index.node, Function::Index, shape.length, place.at())
    }

    /// An element of an array, found by halving.
    pub(super) fn select(&mut self, array: Value, index: Value, place: Json<'_>) -> Result<Value> {
        let index = self.index(array.shape, index, place)?;
        if let Some(position) = self.constant(index) {
            return Ok(self.element(array, position as u32));
        }
        // A lone element is taken twice, so that its index is checked too.
        let last = array.shape.length - 1;
        let elements = (0..=last.max(1)).map(|position| self.element(array, position.min(last)));
        let mut runs = self.meter.collect(elements)?;
        let mut width = 1;
        while width < runs.len() {
            for second in (width..runs.len()).step_by(2 * width) {
                let is_before = self.compare(index, Function::Less, second as u32, place.at())?;
                runs[second - width] =
                    self.either(is_before, runs[second - width], runs[second], place)?;
            }
            width *= 2;
        }
        Ok(runs[0])
    }

    pub(super) fn either(
        &mut self,
        condition: NodeId,
        a: Value,
        b: Value,
        place: Json<'_>,
    ) -> Result<Value> {
        if a.shape != b.shape {
            return Err(place.unsupported("a choice between arrays of different lengths"));
        }
        let start = self.cells.len();
        let condition = typed(condition, Type::Bool);
        let mut value_type = a.value_type;
        for position in 0..a.range().len() {
            let [a, b] = [a, b].map(|value| self.cell(value, position));
            let cell = self.site(place.at()).conditional(condition, a, b)?;
            self.cells.push(cell.node)?;
            value_type = cell.value_type;
        }
        self.since(start, value_type, a.shape)
    }
}

pub(super) fn typed(node: NodeId, value_type: Type) -> Typed {
    Typed { node, value_type }
}
