//! Making the nodes of values: literals, operators, arrays and their indices.

use super::json::Json;
use super::reader::Reader;
use super::values::{MAX_ARRAY, SCALAR, Shape, Value};
use crate::base::{Buffer, Error, Result};
use crate::language::program::expression::Operation::Apply;
use crate::language::program::expression::{Condition, Function, NodeId, Operation, Type, Typed};
use crate::language::program::{Offset, Span};
use crate::language::syntax::Site;

const MAX_CELLS: usize = 1 << 25;

impl Reader<'_> {
    /// The length of an array and the shape of its elements.
    pub(super) fn outermost(&self, shape: Shape) -> Option<(u32, Shape)> {
        let row = self.shapes.get(shape.0);
        (shape != SCALAR).then_some((row[0], Shape(row[1])))
    }

    pub(super) fn dimensions(&self, shape: Shape) -> u32 {
        self.shapes.get(shape.0)[2]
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
        let (index, is_new) = self.numbers.intern(&[value.to_bits()], self.meter)?;
        if is_new {
            self.literals.push(self.code.nodes.literal(value, 0)?)?;
        }
        Ok(self.literals[index as usize])
    }

    pub(super) fn literal(&mut self, value_type: Type, value: impl Into<f64>) -> Result<Typed> {
        Ok(Typed {
            node: self.number(value)?,
            value_type,
        })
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

    /// The conditions that all hold just if a node has the value `expected`.
    pub(super) fn conjuncts(&mut self, node: NodeId, expected: bool) -> Result<Buffer<Condition>> {
        let mut parts = self.meter.buffer();
        (self.code.nodes).conjuncts(Condition { node, expected }, &mut parts, self.meter)?;
        Ok(parts)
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
        Typed {
            node: self.cells[value.range().start + position],
            value_type: value.value_type,
        }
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
        let dimensions = self.dimensions(first.shape) + 1;
        let row = [elements.len() as u32, first.shape.0, dimensions];
        let shape = Shape(self.shapes.intern(&row, self.meter)?.0);
        self.since(start, value_type, shape)
    }

    /// The length and the inner shape of an array, and an index as a node that has no value outside it.
    pub(super) fn checked_index(
        &mut self,
        array: Value,
        index: Value,
        place: Json<'_>,
    ) -> Result<((u32, Shape), NodeId)> {
        let outermost = (self.outermost(array.shape))
            .ok_or_else(|| place.error("only an array has elements"))?;
        let index = self.scalar(index, place)?;
        if let found @ (Type::Bool | Type::Double) = index.value_type {
            return Err(place.error(format!("an index must have type int, not {found}")));
        }
        let checked = self.compare(index.node, Function::Index, outermost.0, place.at())?;
        Ok((outermost, checked))
    }

    /// An element of an array, found by halving.
    pub(super) fn select(&mut self, array: Value, index: Value, place: Json<'_>) -> Result<Value> {
        let (outermost, index) = self.checked_index(array, index, place)?;
        if let Some(position) = self.constant(index) {
            return Ok(array.element(position as u32, outermost));
        }
        // A lone element is taken twice, so that its index is checked too.
        let positions = (0..outermost.0.max(2)).map(|position| position.min(outermost.0 - 1));
        let elements = positions.map(|position| array.element(position, outermost));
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
        let condition = boolean(condition);
        let mut value_type = a.value_type;
        for position in 0..a.range().len() {
            let a = self.cell(a, position);
            let b = self.cell(b, position);
            let cell = self.site(place.at()).conditional(condition, a, b)?;
            self.cells.push(cell.node)?;
            value_type = cell.value_type;
        }
        self.since(start, value_type, a.shape)
    }
}

pub(super) fn boolean(node: NodeId) -> Typed {
    Typed {
        node,
        value_type: Type::Bool,
    }
}
