//! A new program that is made of the pieces of others.

use super::expression::{Condition, Function, Node, NodeId, Operation, Typed};
use super::{
    Assignment, Code, Command, ModelType, Module, Offset, Program, Scope, Span, Symbol, Update,
    Variable,
};
use crate::base::{Buffer, Meter, Result, index32};

/// A program in the making. Its variables come first, and each module before its commands.
pub(crate) struct Draft<'a> {
    pub(crate) code: Code,
    pub(crate) scope: Scope,
    pub(crate) meter: &'a Meter,
    /// Per symbol of an action, the [vector](Self::vector_of) that it has been given.
    vectors: Buffer<Option<u32>>,
}

/// The expressions of another program, as far as a draft has their variables.
pub(crate) struct Import {
    nodes: Buffer<Option<NodeId>>,
    /// Where its texts begin among the draft's.
    pub(crate) shift: Offset,
}

impl Import {
    pub(crate) fn node(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node.index()]
    }

    pub(crate) fn condition(&self, condition: Condition) -> Option<Condition> {
        let node = self.node(condition.node)?;
        Some(Condition { node, ..condition })
    }

    pub(crate) fn conditions(&self, all: &[Condition]) -> impl Iterator<Item = Condition> {
        all.iter().filter_map(|&old| self.condition(old))
    }

    pub(crate) fn assignments(&self, all: &[Assignment]) -> impl Iterator<Item = Assignment> {
        all.iter().filter_map(|old| {
            let (variable, value) = self.node(NodeId(old.variable)).zip(self.node(old.value))?;
            Some(Assignment::new(old.at + self.shift, variable.0, value))
        })
    }
}

impl Program {
    /// A copy to change.
    pub(crate) fn draft<'a>(&self, meter: &'a Meter) -> Result<Draft<'a>> {
        Ok(Draft {
            code: self.code.copy(meter)?,
            scope: self.scope.copy(meter)?,
            meter,
            vectors: meter.buffer(),
        })
    }
}

impl<'a> Draft<'a> {
    pub(crate) fn empty(model_type: ModelType, meter: &'a Meter) -> Result<Self> {
        Ok(Self {
            code: Code::new(model_type, meter)?,
            scope: Scope::new(meter),
            meter,
            vectors: meter.buffer(),
        })
    }

    /// Of the same type as `like`, with its symbols.
    pub(crate) fn new(like: &Code, meter: &'a Meter) -> Result<Self> {
        let mut draft = Self::empty(like.model_type, meter)?;
        draft.code.names = like.names.copy(meter)?;
        draft.code.players = meter.copy(&like.players)?;
        Ok(draft)
    }

    pub(crate) fn symbol(&mut self, name: &str) -> Result<Symbol> {
        self.code.symbol(name, self.meter)
    }

    pub(crate) fn add_variable(&mut self, name: &str, like: Variable) -> Result<NodeId> {
        debug_assert_eq!(self.code.nodes.all().len(), self.code.variables.len());
        let (node, value_type) = (self.code.nodes.variable(0)?, like.value_type());
        (self.code).define(name, Typed { node, value_type }, self.meter)?;
        let name = self.symbol(name)?;
        self.code.variables.push(Variable { name, ..like })?;
        self.scope.variables.push(node.0)?;
        Ok(node)
    }

    pub(crate) fn set_players(&mut self, names: &[impl AsRef<str>]) -> Result<()> {
        let meter = self.meter;
        self.code.players =
            meter.try_collect(names.iter().map(|name| self.symbol(name.as_ref())))?;
        Ok(())
    }

    /// Adds a label, or a further disjunct to the last one.
    pub(crate) fn add_label(&mut self, name: &str, holds: impl Into<Condition>) -> Result<()> {
        let name = self.symbol(name)?;
        self.scope.labels.push((name, holds.into()))
    }

    /// Copies the expressions of a program. `variable` gives what stands for each of its own.
    pub(crate) fn import(
        &mut self,
        from: &Code,
        variable: impl Fn(u32) -> Option<NodeId>,
    ) -> Result<Import> {
        let mut import = Import {
            nodes: (self.meter).collect((0..from.variables.len() as u32).map(variable))?,
            shift: self.code.sources.append(&from.sources, self.meter)?,
        };
        for node in &from.nodes.all()[from.variables.len()..] {
            let copy = self.copy(node, import.shift, |operand| import.node(operand))?;
            import.nodes.push(copy)?;
        }
        Ok(import)
    }

    fn copy(
        &mut self,
        node: &Node,
        shift: Offset,
        operand: impl Fn(NodeId) -> Option<NodeId>,
    ) -> Result<Option<NodeId>> {
        self.meter.tick(2)?;
        let nodes = &mut self.code.nodes;
        if let (Operation::Literal, Some(value)) = (node.operation, node.constant) {
            return nodes.literal(value, node.at + shift).map(Some);
        }
        let mut operands = [NodeId(0); 3];
        for (copy, &original) in operands.iter_mut().zip(node.operands()) {
            let Some(known) = operand(original) else {
                return Ok(None);
            };
            *copy = known;
        }
        let operands = &operands[..node.operands().len()];
        (nodes.add(node.operation, operands, node.at + shift)).map(Some)
    }

    /// Copies an expression, with a value in place of each variable that the draft lacks.
    pub(crate) fn instance(
        &mut self,
        from: &Code,
        import: &Import,
        root: NodeId,
        value: impl Fn(u32) -> i32,
    ) -> Result<NodeId> {
        if let Some(node) = import.node(root) {
            return Ok(node);
        }
        let below = from.nodes.below([root], self.meter)?;
        let mut copies = self.meter.buffer::<NodeId>();
        for &node in below.iter() {
            let operand = |operand| Some(copies[below.binary_search(&operand).ok()?]);
            let copy = match import.node(node) {
                None if node.index() >= from.variables.len() => {
                    self.copy(&from.nodes[node], import.shift, operand)?
                }
                known => known,
            };
            copies.push(copy.map_or_else(|| self.constant(value(node.0)), Ok)?)?;
        }
        Ok(copies[copies.len() - 1])
    }

    pub(crate) fn constant(&mut self, value: impl Into<f64>) -> Result<NodeId> {
        self.code.nodes.literal(value.into(), 0)
    }

    /// Whether a condition is true or false throughout.
    pub(crate) fn truth(&self, condition: NodeId) -> Option<bool> {
        (self.code.nodes[condition].constant).map(|value| value != 0.0)
    }

    pub(crate) fn compare(&mut self, a: NodeId, function: Function, b: i32) -> Result<NodeId> {
        let b = self.constant(b)?;
        self.code.nodes.apply(function, &[a, b], 0)
    }

    pub(crate) fn not(&mut self, condition: NodeId) -> Result<NodeId> {
        self.code.nodes.apply(Function::Not, &[condition], 0)
    }

    /// `&` or `|`, without a constant operand.
    pub(crate) fn join(&mut self, operation: Operation, a: NodeId, b: NodeId) -> Result<NodeId> {
        self.meter.tick(1)?;
        let operands = self.truth(b).map_or([a, b], |_| [b, a]);
        self.code.nodes.add(operation, &operands, 0)
    }

    pub(crate) fn add_module(&mut self, name: &str) -> Result<()> {
        let name = self.symbol(name)?;
        let commands = Span::since(self.code.commands.len(), &self.code.commands);
        self.scope.modules.push(self.code.modules.len() as u32)?;
        self.code.modules.push(Module { name, commands })
    }

    /// Adds an outcome to the command that is added next.
    pub(crate) fn add_update(
        &mut self,
        at: Offset,
        probability: [NodeId; 2],
        assignments: &[Assignment],
    ) -> Result<()> {
        self.meter.tick(2 + assignments.len())?;
        let first = self.code.assignments.len();
        index32(first + assignments.len(), "assignments")?;
        index32(self.code.updates.len() + 1, "updates")?;
        self.code.assignments.extend_from_slice(assignments)?;
        self.code.updates.push(Update {
            at,
            probability,
            assignments: Span::since(first, &self.code.assignments),
        })
    }

    /// The same for the one outcome of a command, which gives at most one variable a value.
    pub(crate) fn add_certain(&mut self, change: Option<[NodeId; 2]>) -> Result<()> {
        let assignment = change.map(|[variable, value]| Assignment::new(0, variable.0, value));
        let one = self.constant(1)?;
        self.add_update(0, [one; 2], assignment.as_slice())
    }

    /// Adds a command to the last module, with the outcomes since the last command.
    pub(crate) fn add_command(
        &mut self,
        like: Option<&Command>,
        guard: &[Condition],
        vectors: &[u32],
    ) -> Result<()> {
        self.meter.tick(4 + guard.len() + vectors.len())?;
        let code = &mut self.code;
        let first = code.conditions.len();
        code.conditions.extend_from_slice(guard)?;
        let earlier = code.commands.last().map_or(0, |last| last.updates.end);
        let module = code.modules.len() - 1;
        code.commands.push(Command {
            module: module as u32,
            action: code.vectors[vectors.first().copied().unwrap_or(0) as usize],
            guard: Span::since(first, &code.conditions),
            updates: Span::since(earlier as usize, &code.updates),
            ..like.copied().unwrap_or_default()
        })?;
        code.modules[module].commands.end += 1;
        code.joins.push(vectors)
    }

    pub(crate) fn add_vector(&mut self, action: &str) -> Result<u32> {
        let action = self.symbol(action)?;
        self.code.vectors.push(action)?;
        Ok(self.code.vectors.len() as u32 - 1)
    }

    /// The one vector of an action, if all modules that have it take it together.
    pub(crate) fn vector_of(&mut self, action: &str) -> Result<u32> {
        let symbol = self.symbol(action)?.index();
        if self.vectors.cover(symbol, None)?.is_none() && !action.is_empty() {
            self.vectors[symbol] = Some(self.add_vector(action)?);
        }
        Ok(self.vectors[symbol].unwrap_or(0))
    }

    pub(crate) fn finish(self) -> Program {
        Program::new(self.code, self.scope)
    }
}
