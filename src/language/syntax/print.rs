//! A program as text in the PRISM language.

use std::io::Write;

use super::expression::{CONDITIONAL, NOT};
use super::input::RESERVED;
use super::tree::Infix;
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::expression::{Condition, Function, NodeId, Operation, Type, exact};
use crate::language::program::{Code, Command, ModelType, Program, Symbol, Variable};
use Item::{Node, Text};

/// How tightly a name, a number or a call binds.
const ATOM: u8 = u8::MAX;

/// Something that is left to write.
#[derive(Clone, Copy)]
enum Item<'a> {
    Text(&'a str),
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

impl Program {
    /// For a program that was [linked](crate::language::program::link), or abstracts one that was.
    pub(crate) fn text(&self, comment: &str, meter: &Meter) -> Result<String> {
        let Self { code, scope } = self;
        let mut printer = Printer::new(code, meter)?;
        for line in comment.lines() {
            writeln!(printer.text, "// {line}")?;
        }
        let is_lts = code.model_type == ModelType::Lts;
        printer.write(&[Text(if is_lts { "lts\n" } else { "mdp\n" })])?;
        let mut declarations = code.variables.iter().peekable();
        while let Some(global) = declarations.next_if(|variable| variable.module.is_none()) {
            printer.declaration("global ", global)?;
        }
        for (module, index) in code.modules.iter().zip(0..) {
            writeln!(printer.text, "\nmodule {}", printer.name(module.name)?)?;
            while let Some(own) = declarations.next_if(|variable| variable.module == Some(index)) {
                printer.declaration("    ", own)?;
            }
            for command in &code.commands[module.commands.range()] {
                printer.command(command)?;
            }
            writeln!(printer.text, "endmodule")?;
        }
        if code.initial_condition.is_some() {
            write!(printer.text, "\ninit ")?;
            printer.junction(Infix::And, scope.initial.iter().copied())?;
            writeln!(printer.text, " endinit")?;
        }
        for (name, disjuncts) in self.disjunctions() {
            if name.contains(|c: char| c == '"' || c.is_control()) {
                return Err(cannot_hold(&format!("the label {name:?}")));
            }
            write!(printer.text, "\nlabel \"{name}\" = ")?;
            printer.junction(Infix::Or, disjuncts)?;
            writeln!(printer.text, ";")?;
        }
        String::from_utf8(printer.text.into_vec()).map_err(|_| Error::internal("a name is no text"))
    }
}

fn cannot_hold(what: &str) -> Error {
    Error::Unsupported(format!("the PRISM language cannot hold {what}"))
}

fn literal(value: f64, value_type: Type) -> Result<String> {
    Ok(match value_type {
        _ if !value.is_finite() => return Err(cannot_hold(&format!("the number {value}"))),
        Type::Bool => (value != 0.0).to_string(),
        // The least integer has no literal.
        Type::Int if value == f64::from(i32::MIN) => format!("({}-1)", i32::MIN + 1),
        Type::Int if value == f64::from(value as i32) => value.to_string(),
        _ => format!("{value:?}"),
    })
}

impl<'a> Printer<'a> {
    fn new(code: &'a Code, meter: &'a Meter) -> Result<Self> {
        let mut is_bool = meter.collect(code.variables.iter().map(|variable| variable.is_bool))?;
        for node in &code.nodes.all()[is_bool.len()..] {
            meter.tick(1)?;
            is_bool.push(match node.operation {
                Operation::Conditional => node.operands()[1..].iter().any(|o| is_bool[o.index()]),
                Operation::Apply(function) => function.gives_truth(),
                operation => matches!(operation, Operation::And | Operation::Or),
            })?;
        }
        let text = meter.buffer();
        Ok(Self {
            code,
            is_bool,
            text,
            meter,
        })
    }

    fn name(&self, symbol: Symbol) -> Result<&'a str> {
        let name = self.code.text(symbol);
        let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_word || name.starts_with(|c: char| c.is_ascii_digit()) || RESERVED.contains(&name) {
            return Err(cannot_hold(&format!("the name {name:?}")));
        }
        Ok(name)
    }

    fn declaration(&mut self, lead: &str, variable: &Variable) -> Result<()> {
        write!(self.text, "{lead}{} : ", self.name(variable.name)?)?;
        match (variable.is_bool, variable.low, variable.high) {
            (true, ..) => write!(self.text, "bool")?,
            (_, i32::MIN, i32::MAX) => write!(self.text, "int")?,
            (_, low, high) => write!(self.text, "[{low}..{high}]")?,
        }
        if self.code.initial_condition.is_none() {
            let value = literal(variable.initial.into(), variable.value_type())?;
            write!(self.text, " init {value}")?;
        }
        Ok(writeln!(self.text, ";")?)
    }

    fn command(&mut self, command: &Command) -> Result<()> {
        let (code, updates) = (self.code, self.code.updates(command));
        write!(self.text, "    [{}] ", self.name(command.action)?)?;
        self.junction(Infix::And, code.guard(command).iter().copied())?;
        for (position, update) in updates.iter().enumerate() {
            self.write(&[Text(if position == 0 { " -> " } else { " + " })])?;
            let factor = |node| Node(node, Type::Double, Infix::Times.binding());
            match update.probability {
                [a, b] if a != b => {
                    self.write(&[Text("["), factor(a), Text(","), factor(b), Text("] : ")])?
                }
                [point, _] if updates.len() == 1 && code.nodes[point].constant == Some(1.0) => {}
                [point, _] => self.write(&[factor(point), Text(" : ")])?,
            }
            for (position, assignment) in code.assignments(update).iter().enumerate() {
                let variable = &code.variables[assignment.variable as usize];
                let lead = if position == 0 { "" } else { " & " };
                write!(self.text, "{lead}({}'=", self.name(variable.name)?)?;
                self.write(&[Node(assignment.value, variable.value_type(), 0), Text(")")])?;
            }
            if code.assignments(update).is_empty() {
                write!(self.text, "true")?;
            }
        }
        Ok(writeln!(self.text, ";")?)
    }

    fn junction(&mut self, operator: Infix, parts: impl Iterator<Item = Condition>) -> Result<()> {
        let mut sign = "";
        for Condition { node, expected } in parts {
            match expected {
                true => self.write(&[Text(sign), Node(node, Type::Bool, operator.binding())])?,
                false => self.write(&[Text(sign), Text("!"), Node(node, Type::Bool, ATOM)])?,
            }
            sign = if operator == Infix::And { " & " } else { " | " };
        }
        self.write(sign.is_empty().then_some(Text("true")).as_slice())
    }

    fn write(&mut self, items: &[Item<'a>]) -> Result<()> {
        let (code, most) = (self.code, Program::MAX_TEXT);
        let mut pending = self.meter.collect(items.iter().rev().copied())?;
        while let Some(item) = pending.pop() {
            self.meter.tick(4)?;
            if self.text.len() > most {
                return Err(Error::TooLarge(format!("the text has over {most} bytes")));
            }
            let (id, value_type, least) = match item {
                Node(id, value_type, least) => (id, value_type, least),
                Text(text) => {
                    self.text.extend_from_slice(text.as_bytes())?;
                    continue;
                }
            };
            // Real arithmetic is kept as it is written, since probabilities near 0 are exact.
            let is_real =
                matches!(code.nodes[id].operation, Operation::Apply(f) if exact::applies_to(f));
            if let Some(variable) = code.variables.get(id.index()) {
                pending.push(Text(self.name(variable.name)?))?;
            } else if let Some(value) = code.nodes[id].constant.filter(|_| !is_real) {
                write!(self.text, "{}", literal(value, value_type)?)?;
            } else {
                let (binding, parts) = self.parts(id, value_type)?;
                let bracket = |text| (binding < least).then_some(Text(text));
                pending.extend(bracket(")"))?;
                pending.extend(parts.into_iter().rev().chain(bracket("(")))?;
            }
        }
        Ok(())
    }

    /// How tightly an operation binds, and what it is written as.
    fn parts(&self, id: NodeId, wanted: Type) -> Result<(u8, Vec<Item<'a>>)> {
        use Function as F;
        use Type::{Bool, Double, Int};
        let operands = self.code.nodes[id].operands();
        let [a, b] = [operands[0], operands[operands.len() - 1]];
        let infix = |operator: Infix, sign, of| {
            let binding = operator.binding();
            let left = Node(a, of, binding + u8::from(operator == Infix::Equal));
            // Only `&` and `|` are associative.
            let right = Node(b, of, binding + u8::from(binding >= NOT));
            (binding, vec![left, Text(sign), right])
        };
        let call = |opening, of| {
            let mut parts = vec![Text(opening), Node(a, of, 0), Text(")")];
            if operands.len() > 1 {
                parts.splice(2..2, [Text(", "), Node(b, of, 0)]);
            }
            (ATOM, parts)
        };
        let compares_truths = self.is_bool[a.index()] || self.is_bool[b.index()];
        let compared = if compares_truths { Bool } else { Int };
        let function = match self.code.nodes[id].operation {
            Operation::Apply(function) => function,
            Operation::And => return Ok(infix(Infix::And, " & ", Bool)),
            Operation::Or => return Ok(infix(Infix::Or, " | ", Bool)),
            Operation::Conditional => {
                let part = |node, of| Node(node, of, CONDITIONAL + 1);
                let [then, otherwise] = [operands[1], b].map(|node| part(node, wanted));
                let parts = vec![part(a, Bool), Text(" ? "), then, Text(" : "), otherwise];
                return Ok((CONDITIONAL, parts));
            }
            _ => return Err(cannot_hold("what a host computes")),
        };
        Ok(match function {
            F::Not => (NOT, vec![Text("!"), Node(a, Bool, ATOM)]),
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
