//! Sequences of assignments, as one simultaneous assignment.

use super::json::{Content, Json};
use super::reader::Meaning::{Transient, Variable};
use super::reader::{Access, AccessKind, Context, Reader};
use crate::base::{Buffer, Result};
use crate::language::program::expression::Operation::{And, Apply, Conditional, Or};
use crate::language::program::expression::{Function, NodeId, Type};
use crate::language::program::{Assignment, Offset};

/// A value that a cell gets if a condition holds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Write {
    cell: usize,
    when: NodeId,
    value: NodeId,
    value_type: Type,
    kind: AccessKind,
    at: Offset,
}

/// The index of an assignment.
pub(super) fn index_of(assignment: Json<'_>) -> Result<i32> {
    let index = assignment.get("index");
    let integer = |index: Json| {
        index
            .integer()
            .ok_or_else(|| index.error("expected an integer"))
    };
    index.map_or(Ok(0), integer)
}

impl<'a> Reader<'a> {
    /// Adds to the code what the assignments of some destinations, each in its scope, do together.
    pub(super) fn add_assignments(&mut self, destinations: &[(u32, Json<'a>)]) -> Result<()> {
        let meter = self.meter;
        let always = self.number(true)?;
        let mut sequence = meter.buffer();
        for &(scope, destination) in destinations {
            for assignment in destination.list("assignments")? {
                self.check_members(assignment, "ref value index")?;
                sequence.push((index_of(assignment)?, scope, assignment))?;
            }
        }
        sequence
            .sort_unstable_by_key(|&(index, scope, assignment)| (index, scope, assignment.at()));

        let mut writes = meter.buffer();
        let mut earlier = meter.buffer();
        for level in sequence.chunk_by(|a, b| a.0 == b.0) {
            let index = level[0].0;
            for &(_, scope, assignment) in level {
                // A call must run again for its reads to be noted.
                self.version += u32::from(index > self.first_index);
                self.list_writes(assignment, scope, Context::Step(index), always, &mut writes)?;
            }
            self.merge(&mut writes, false)?;
            for write @ Write { cell, kind, .. } in writes.iter().copied() {
                self.accesses.push(Access { cell, index, kind })?;
                earlier.push((write, earlier.len(), self.cells[cell]))?;
            }
            self.perform(&writes)?;
            writes.clear();
        }
        let last_index = sequence.last().map(|last| last.0);
        self.version += u32::from(last_index > Some(self.first_index));

        earlier.sort_unstable_by_key(|(write, order, _)| (write.cell, *order));
        for of_cell in earlier.chunk_by(|a, b| a.0.cell == b.0.cell) {
            let (Write { cell, kind, .. }, _, original) = of_cell[0];
            let value = std::mem::replace(&mut self.cells[cell], original);
            if kind == AccessKind::Write && value != original {
                let at = of_cell[of_cell.len() - 1].0.at;
                self.code.assignments.push(Assignment {
                    at,
                    variable: original.0,
                    value,
                })?;
            }
        }
        Ok(())
    }

    /// Lists what one assignment, or one of a location's transient values, writes `when` it applies.
    pub(super) fn list_writes(
        &mut self,
        assignment: Json<'a>,
        scope: u32,
        context: Context,
        when: NodeId,
        writes: &mut Buffer<Write>,
    ) -> Result<()> {
        let at = assignment.at();
        let mut name = assignment.need("ref")?;
        let mut accesses = self.meter.buffer();
        while name.content() == Content::Object {
            self.meter.tick(16)?;
            if name.need("op")?.text()? != "aa" {
                return Err(name.error("only a variable or an element of an array can be assigned"));
            }
            accesses.push(name)?;
            name = name.need("exp")?;
        }
        let (whole, kind) = match (self.meaning(scope, name)?, context) {
            (Variable(value), Context::Step(_)) => (value, AccessKind::Write),
            (Transient { in_step, .. }, Context::Step(_)) => (in_step, AccessKind::WriteTransient),
            (Transient { in_state, .. }, _) => (in_state, AccessKind::WriteTransient),
            (Variable(_), _) => {
                return name.refuse("is not transient, so a location cannot give it a value");
            }
            _ => return name.refuse("is a constant, so it cannot be assigned"),
        };

        let mut targets = self.meter.collect([(whole, when)])?;
        while let Some(access) = accesses.pop() {
            let index = self.evaluate(access.need("index")?, scope, context, true)?;
            let index = self.index(targets[0].0.shape, index, access)?;
            for &(array, when) in targets.take().iter() {
                if let Some(position) = self.constant(index) {
                    targets.push((self.element(array, position as u32), when))?;
                    continue;
                }
                for position in 0..array.shape.length {
                    let is_meant = self.compare(index, Function::Equal, position, at)?;
                    let when = self.add(And, &[when, is_meant], at)?;
                    targets.push((self.element(array, position), when))?;
                }
            }
        }

        let shape = targets[0].0.shape;
        let value_type = whole.value_type;
        let written = assignment.need("value")?;
        let value = self.typed(written, scope, context, targets[0].0.into())?;
        if value.shape != shape {
            return Err(written.unsupported("an assignment that changes the length of an array"));
        }
        for &(target, when) in targets.iter() {
            self.meter.tick(value.range().len())?;
            for (cell, &value) in target.range().zip(&self.cells[value.range()]) {
                writes.push(Write {
                    cell,
                    when,
                    value,
                    value_type,
                    kind,
                    at,
                })?;
            }
        }
        Ok(())
    }

    /// Leaves one write per cell. Unless they are known to be `exclusive`, two that give a cell
    /// different values at once are a fault.
    pub(super) fn merge(&mut self, writes: &mut Buffer<Write>, exclusive: bool) -> Result<()> {
        let mut all = writes.take();
        self.meter.tick(8 * all.len())?;
        all.sort_unstable_by_key(|write| (write.cell, write.at, write.when, write.value));
        for &next in all.iter() {
            let Some(first) = writes.last_mut().filter(|first| first.cell == next.cell) else {
                writes.push(next)?;
                continue;
            };
            let mut value = next.value;
            let at = next.at;
            if first.value != next.value {
                if !exclusive {
                    let differ = self.add(Apply(Function::Unequal), &[first.value, value], at)?;
                    let clash = self.add(And, &[first.when, differ], at)?;
                    let any = self.number(0)?;
                    let fault = self.add(Apply(Function::Clash), &[any], at)?;
                    value = self.add(Conditional, &[clash, fault, value], at)?;
                }
                first.value = self.add(Conditional, &[next.when, value, first.value], at)?;
            }
            first.when = self.add(Or, &[first.when, next.when], at)?;
        }
        Ok(())
    }

    /// Changes the cells, of which each has at most one write.
    pub(super) fn perform(&mut self, writes: &[Write]) -> Result<()> {
        for write in writes {
            let Write { when, value, .. } = *write;
            let old = self.cells[write.cell];
            // A label that is a disjunction does not tie the automata that it speaks of.
            let known = (write.value_type, self.constant(old), self.constant(value));
            self.cells[write.cell] = match known {
                (Type::Bool, Some(0.0), Some(1.0)) => when,
                (Type::Bool, Some(0.0), _) => self.add(And, &[when, value], write.at)?,
                _ => self.add(Conditional, &[when, value, old], write.at)?,
            };
        }
        Ok(())
    }
}
