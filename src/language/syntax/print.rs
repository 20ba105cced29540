//! A program as text in the PRISM language.

use std::io::Write;

use super::expression::{CONDITIONAL, NOT};
use super::input::RESERVED;
use super::tree::Infix;
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::expression::{Condition, Function, NodeId, Operation, Type, exact};
use crate::language::program::{Code, Command, ModelType, Program, Symbol, Update, Variable};

/// What is left to write of an expression.
#[derive(Clone, Copy)]
enum Item {
    Text(&'static str),
    /// With its type, and how tightly it must bind to go without parentheses.
    Node(NodeId, Type, u8),
}

struct Printer<'a> {
    code: &'a Code,
    /// Per node. A literal has no type of its own.
    is_bool: Buffer<bool>,
    text: Buffer<u8>,
    meter: &'a Meter,
}

impl Write for Printer<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let appended = self.text.extend_from_slice(bytes);
        appended
            .map(|()| bytes.len())
            .map_err(std::io::Error::other)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Program {
    /// For a program that was [linked](crate::language::program::link), or abstracts one that was.
    pub(crate) fn text(&self, comment: &str, meter: &Meter) -> Result<String> {
        let Self { code, scope } = self;
        let mut printer = Printer::new(code, meter)?;
        let model_type = if code.model_type == ModelType::Lts {
            "lts"
        } else {
            "mdp"
        };
        for line in comment.lines() {
            writeln!(printer, "// {line}")?;
        }
        writeln!(printer, "{model_type}")?;
        let mut declarations = code.variables.iter().peekable();
        while let Some(global) = declarations.next_if(|variable| variable.module.is_none()) {
            printer.declaration("global ", global)?;
        }
        for (module, index) in code.modules.iter().zip(0..) {
            writeln!(printer, "\nmodule {}", identifier(code, module.name)?)?;
            while let Some(own) = declarations.next_if(|variable| variable.module == Some(index)) {
                printer.declaration("    ", own)?;
            }
            for command in &code.commands[module.commands.range()] {
                printer.command(command)?;
            }
            writeln!(printer, "endmodule")?;
        }
        if code.initial_condition.is_some() {
            write!(printer, "\ninit ")?;
            printer.junction(Infix::And, scope.initial.iter().copied())?;
            writeln!(printer, " endinit")?;
        }
        for label in scope.labels.chunk_by(|a, b| a.0 == b.0) {
            let name = code.text(label[0].0);
            if name.contains(|c: char| c == '"' || c.is_control()) {
                return Err(cannot_hold(&format!("the label {name:?}")));
            }
            write!(printer, "\nlabel \"{name}\" = ")?;
            printer.junction(Infix::Or, label.iter().map(|part| part.1))?;
            writeln!(printer, ";")?;
        }
        String::from_utf8(printer.text.into_vec()).map_err(|_| Error::internal("a name is no text"))
    }
}

fn cannot_hold(what: &str) -> Error {
    Error::Unsupported(format!("the PRISM language cannot hold {what}"))
}

fn identifier(code: &Code, symbol: Symbol) -> Result<&str> {
    let name = code.text(symbol);
    let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    match is_word && !name.starts_with(|c: char| c.is_ascii_digit()) && !RESERVED.contains(&name) {
        true => Ok(name),
        false => Err(cannot_hold(&format!("the name {name:?}"))),
    }
}

impl<'a> Printer<'a> {
    fn new(code: &'a Code, meter: &'a Meter) -> Result<Self> {
        use Function::{AtLeast, AtMost, Equal, Greater, Less, Not, Unequal};
        let mut is_bool = meter.collect(code.variables.iter().map(|variable| variable.is_bool))?;
        for node in &code.nodes.all()[is_bool.len()..] {
            meter.tick(1)?;
            is_bool.push(match node.operation {
                Operation::Conditional => node.operands()[1..].iter().any(|o| is_bool[o.index()]),
                Operation::Apply(Not | Equal | Unequal | Less | AtMost | Greater | AtLeast) => true,
                operation => matches!(operation, Operation::And | Operation::Or),
            })?;
        }
        Ok(Self {
            code,
            is_bool,
            text: meter.buffer(),
            meter,
        })
    }

    fn declaration(&mut self, lead: &str, variable: &Variable) -> Result<()> {
        let Variable {
            low, high, initial, ..
        } = *variable;
        write!(self, "{lead}{} : ", identifier(self.code, variable.name)?)?;
        match (variable.is_bool, low, high) {
            (true, ..) => write!(self, "bool")?,
            (_, i32::MIN, i32::MAX) => write!(self, "int")?,
            _ => write!(self, "[{low}..{high}]")?,
        }
        if self.code.initial_condition.is_none() {
            write!(self, " init ")?;
            self.literal(initial.into(), variable.value_type())?;
        }
        Ok(writeln!(self, ";")?)
    }

    fn command(&mut self, command: &Command) -> Result<()> {
        let code = self.code;
        write!(self, "    [{}] ", identifier(code, command.action)?)?;
        self.junction(Infix::And, code.guard(command).iter().copied())?;
        for (update, position) in code.updates(command).iter().zip(0..) {
            write!(self, "{}", if position == 0 { " -> " } else { " + " })?;
            self.update(update, code.updates(command).len() == 1)?;
        }
        Ok(writeln!(self, ";")?)
    }

    fn update(&mut self, update: &Update, is_alone: bool) -> Result<()> {
        let code = self.code;
        let [low, high] = update
            .probability
            .map(|node| Item::Node(node, Type::Double, Infix::Times.binding()));
        match update.probability {
            [a, b] if a != b => self.expression(&[
                Item::Text("["),
                low,
                Item::Text(","),
                high,
                Item::Text("] : "),
            ])?,
            [point, _] if is_alone && code.nodes[point].constant == Some(1.0) => {}
            _ => self.expression(&[low, Item::Text(" : ")])?,
        }
        for (assignment, position) in code.assignments(update).iter().zip(0..) {
            let variable = &code.variables[assignment.variable as usize];
            let lead = if position == 0 { "" } else { " & " };
            write!(self, "{lead}({}'=", identifier(code, variable.name)?)?;
            self.expression(&[
                Item::Node(assignment.value, variable.value_type(), 0),
                Item::Text(")"),
            ])?;
        }
        if code.assignments(update).is_empty() {
            write!(self, "true")?;
        }
        Ok(())
    }

    fn junction(
        &mut self,
        operator: Infix,
        conditions: impl Iterator<Item = Condition>,
    ) -> Result<()> {
        let sign = if operator == Infix::And { " & " } else { " | " };
        let mut items = self.meter.buffer();
        for Condition { node, expected } in conditions {
            items.extend((!items.is_empty()).then_some(Item::Text(sign)))?;
            items.extend((!expected).then_some(Item::Text("!")))?;
            let binding = if expected {
                operator.binding()
            } else {
                u8::MAX
            };
            items.push(Item::Node(node, Type::Bool, binding))?;
        }
        items.extend(items.is_empty().then_some(Item::Text("true")))?;
        self.expression(&items)
    }

    fn literal(&mut self, value: f64, value_type: Type) -> Result<()> {
        Ok(match value_type {
            _ if !value.is_finite() => return Err(cannot_hold(&format!("the number {value}"))),
            Type::Bool => write!(self, "{}", value != 0.0),
            // The least integer has no literal.
            Type::Int if value == f64::from(i32::MIN) => write!(self, "({}-1)", i32::MIN + 1),
            Type::Int if value == f64::from(value as i32) => write!(self, "{value}"),
            _ => write!(self, "{value:?}"),
        }?)
    }

    fn expression(&mut self, items: &[Item]) -> Result<()> {
        let code = self.code;
        let mut pending = self.meter.collect(items.iter().rev().copied())?;
        while let Some(item) = pending.pop() {
            self.meter.tick(4)?;
            if self.text.len() > Program::MAX_TEXT {
                return Err(Error::TooLarge(format!(
                    "the text has over {} bytes",
                    Program::MAX_TEXT
                )));
            }
            let (id, value_type, least) = match item {
                Item::Node(id, value_type, least) => (id, value_type, least),
                Item::Text(text) => {
                    write!(self, "{text}")?;
                    continue;
                }
            };
            // Real arithmetic is kept as it is written, since probabilities near 0 are exact.
            let is_real =
                matches!(code.nodes[id].operation, Operation::Apply(f) if exact::applies_to(f));
            if let Some(variable) = code.variables.get(id.index()) {
                write!(self, "{}", identifier(code, variable.name)?)?;
            } else if let Some(value) = code.nodes[id].constant.filter(|_| !is_real) {
                self.literal(value, value_type)?;
            } else {
                let (binding, parts) = self.parts(id, value_type)?;
                let bracket = |text| (binding < least).then_some(Item::Text(text));
                pending.extend(bracket(")"))?;
                pending.extend(parts.into_iter().rev().chain(bracket("(")))?;
            }
        }
        Ok(())
    }

    /// How tightly an operation binds, and what it is written as.
    fn parts(&self, id: NodeId, wanted: Type) -> Result<(u8, Vec<Item>)> {
        use Function as F;
        use Item::{Node, Text};
        use Type::{Bool, Double, Int};
        let operands = self.code.nodes[id].operands();
        let [a, b] = [operands[0], operands[operands.len() - 1]];
        let infix = |operator: Infix, sign, of| {
            let binding = operator.binding();
            let is_chain = binding < NOT;
            let left = binding + u8::from(operator == Infix::Equal);
            let right = binding + u8::from(!is_chain);
            (
                binding,
                vec![Node(a, of, left), Text(sign), Node(b, of, right)],
            )
        };
        let call = |opening, of| {
            let second = [Text(", "), Node(b, of, 0)]
                .into_iter()
                .filter(|_| operands.len() > 1);
            let parts = [Text(opening), Node(a, of, 0)].into_iter().chain(second);
            (u8::MAX, parts.chain([Text(")")]).collect())
        };
        let compared = if self.is_bool[a.index()] || self.is_bool[b.index()] {
            Bool
        } else {
            Int
        };
        let function = match self.code.nodes[id].operation {
            Operation::Apply(function) => function,
            Operation::And => return Ok(infix(Infix::And, " & ", Bool)),
            Operation::Or => return Ok(infix(Infix::Or, " | ", Bool)),
            Operation::Conditional => {
                let [then, otherwise] =
                    [operands[1], b].map(|node| Node(node, wanted, CONDITIONAL + 1));
                let test = Node(a, Bool, CONDITIONAL + 1);
                return Ok((
                    CONDITIONAL,
                    vec![test, Text(" ? "), then, Text(" : "), otherwise],
                ));
            }
            _ => return Err(cannot_hold("what a host computes")),
        };
        Ok(match function {
            F::Not => (NOT, vec![Text("!"), Node(a, Bool, u8::MAX)]),
            F::Equal => infix(Infix::Equal, "=", compared),
            F::Unequal => infix(Infix::Equal, "!=", compared),
            F::Less => infix(Infix::Less, "<", Int),
            F::AtMost => infix(Infix::Less, "<=", Int),
            F::Greater => infix(Infix::Less, ">", Int),
            F::AtLeast => infix(Infix::Less, ">=", Int),
            F::IntAdd => infix(Infix::Plus, "+", Int),
            F::IntSubtract => infix(Infix::Minus, "-", Int),
            F::IntMultiply => infix(Infix::Times, "*", Int),
            F::Add => infix(Infix::Plus, "+", Double),
            F::Subtract => infix(Infix::Minus, "-", Double),
            F::Multiply => infix(Infix::Times, "*", Double),
            F::Divide => infix(Infix::Divide, "/", Int),
            F::IntPower => call("pow(", Int),
            F::Power => call("pow(", Double),
            F::Min => call("min(", wanted),
            F::Max => call("max(", wanted),
            F::Floor => call("floor(", Int),
            F::Ceil => call("ceil(", Int),
            F::Round => call("round(", Int),
            F::Mod => call("mod(", Int),
            F::Log => call("log(", Int),
            F::Decimal => (0, vec![Node(b, Double, 0)]),
            F::Index | F::Clash => {
                return Err(cannot_hold("arrays, or assignments that may clash"));
            }
        })
    }
}
