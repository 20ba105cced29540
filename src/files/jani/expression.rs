//! From JANI's expressions to nodes. Functions and array constructors are written out.

use std::f64::consts::{E, PI};

use super::declarations::Declared;
use super::json::{Content, Json};
use super::nodes::typed;
use super::reader::{Access, AccessKind, Context, Meaning, Reader, Sort};
use super::values::{MAX_ARRAY, SCALAR, Value};
use crate::base::{Buffer, Result};
use crate::language::program::expression::Operation::{And, Apply};
use crate::language::program::expression::{Function, NodeId, Type, Typed};
use crate::language::syntax::{Infix, Site};

/// How deep calls may nest. A recursion that the constants do not end gets there.
const MAX_CALL_DEPTH: usize = 1 << 10;

/// Where names are looked up.
#[derive(Debug, Clone, Copy, Default)]
struct Frame {
    scope: u32,
    /// The first of the bound names that can be seen.
    bound: usize,
    depth: usize,
}

/// The flag says that only an integer can stand here. JANI's `pow` is a real, but Storm also
/// writes it in such places.
enum Task<'a> {
    Visit(Json<'a>, bool),
    /// The condition of an `ite` is known.
    Branch(Json<'a>, bool),
    /// All operands are known, and are the values from this position on.
    Apply(Json<'a>, bool, usize),
    /// The length of an `ac` and this many of its elements are known.
    Construct(Json<'a>, bool, usize),
    /// The arguments for a function are known.
    Call(Json<'a>, u32),
    /// The body of a function is known, for the call with this number from this frame.
    Return(Json<'a>, u32, Frame),
}

struct Evaluation<'a, 'r> {
    reader: &'r mut Reader<'a>,
    context: Context,
    frame: Frame,
    tasks: Buffer<Task<'a>>,
    values: Buffer<Value>,
    /// Parameters, and the indices of array constructors.
    bound: Buffer<(u32, Value)>,
}

impl<'a> Reader<'a> {
    pub(super) fn evaluate(
        &mut self,
        expression: Json<'a>,
        scope: u32,
        context: Context,
        is_int: bool,
    ) -> Result<Value> {
        let meter = self.meter;
        let mut evaluation = Evaluation {
            reader: self,
            context,
            frame: Frame::default(),
            tasks: meter.buffer(),
            values: meter.buffer(),
            bound: meter.buffer(),
        };
        evaluation.frame.scope = scope;
        evaluation.visit(expression, is_int)?;
        while let Some(task) = evaluation.tasks.pop() {
            meter.tick(16)?;
            evaluation.perform(task)?;
        }
        Ok(evaluation.values[0])
    }

    /// The value of an expression that must have a type.
    pub(super) fn typed(
        &mut self,
        expression: Json<'a>,
        scope: u32,
        context: Context,
        wanted: Declared<'_>,
    ) -> Result<Value> {
        let value = self.evaluate(expression, scope, context, wanted.base == Type::Int)?;
        convert(value, wanted, expression)
    }

    pub(super) fn node(
        &mut self,
        expression: Json<'a>,
        scope: u32,
        context: Context,
        wanted: Type,
    ) -> Result<NodeId> {
        let value = self.typed(expression, scope, context, wanted.into())?;
        Ok(self.cell(value, 0).node)
    }

    /// Whether a number has a point or an exponent.
    pub(super) fn is_written_as_real(&self, number: Json<'_>) -> bool {
        let mut rest = self.document.source.text[number.at() as usize..].iter();
        let after_digits = rest.find(|&&byte| byte != b'-' && !byte.is_ascii_digit());
        matches!(after_digits, Some(b'.' | b'e' | b'E'))
    }

    /// The number of an expression that reads no variable.
    pub(super) fn fixed(&mut self, expression: Json<'a>, scope: u32, wanted: Type) -> Result<f64> {
        let node = self.node(expression, scope, Context::Constant, wanted)?;
        self.known(node, expression)
    }

    /// The same for a node.
    pub(super) fn known(&self, node: NodeId, place: Json<'_>) -> Result<f64> {
        self.constant(node)
            .ok_or_else(|| match self.code.nodes.why_undefined(node) {
                Some((at, why)) => self.document.source.error(at, why.to_string()),
                None => place.error("this must not depend on the state"),
            })
    }
}

impl<'a> Evaluation<'a, '_> {
    fn perform(&mut self, task: Task<'a>) -> Result<()> {
        match task {
            Task::Visit(expression, is_int) => self.visit(expression, is_int),
            Task::Branch(ite, is_int) => self.branch(ite, is_int),
            Task::Apply(expression, is_int, first) => self.apply(expression, is_int, first),
            Task::Construct(array, is_int, done) => self.construct(array, is_int, done),
            Task::Call(call, function) => self.call(call, function),
            Task::Return(function, key, caller) => {
                let result = self.values.last_mut().expect("the body has a value");
                *result = convert(*result, Declared::of(function)?, function.need("body")?)?;
                self.reader.results[key as usize] = Some(*result);
                self.bound.truncate(self.frame.bound);
                self.frame = caller;
                Ok(())
            }
        }
    }

    fn visit(&mut self, expression: Json<'a>, is_int: bool) -> Result<()> {
        let (value_type, number) = match expression.content() {
            Content::Bool(truth) => (Type::Bool, truth.into()),
            Content::Number(number) => match expression.integer() {
                Some(_) if is_int || !self.reader.is_written_as_real(expression) => {
                    (Type::Int, number)
                }
                _ => (Type::Double, number),
            },
            Content::Unfit => return Err(expression.error("this number does not fit in a double")),
            Content::String(symbol) => {
                let value = self.look_up(expression, symbol)?;
                return self.values.push(value);
            }
            Content::Null | Content::Array => {
                return Err(expression.error("expected an expression"));
            }
            Content::Object => match expression.get("constant").map(Json::text).transpose()? {
                Some("e") => (Type::Double, E),
                Some("π") => (Type::Double, PI),
                Some(_) => return Err(expression.error("the only named constants are e and π")),
                None if expression.get("distribution").is_some() => {
                    return Err(expression.unsupported("sampling from a distribution"));
                }
                None => match self.reader.selected {
                    Some((at, number)) if at == expression.at() => (Type::Int, number.into()),
                    _ => return self.open(expression, is_int),
                },
            },
        };
        let literal = typed(self.reader.number(number)?, value_type);
        let literal = self.reader.site(expression.at()).with_all_digits(literal)?;
        self.values.push(self.reader.store(literal)?)
    }

    fn look_up(&mut self, name: Json<'a>, symbol: u32) -> Result<Value> {
        let bound = &self.bound[self.frame.bound..];
        self.reader.meter.tick(bound.len())?;
        if let Some(&(_, value)) = bound.iter().rfind(|entry| entry.0 == symbol) {
            return Ok(value);
        }
        let value = match (self.reader.meaning(self.frame.scope, name)?, self.context) {
            (Meaning::Constant(value), _) => return Ok(value),
            (Meaning::Open, _) => return name.refuse("has no value"),
            (_, Context::Constant) => {
                return name.refuse("is a variable, but only constants can stand here");
            }
            (Meaning::Transient { .. }, Context::Stored) => {
                return name.refuse("is transient, so it cannot be read here");
            }
            (Meaning::Variable(value), _) => value,
            (Meaning::Transient { in_state, .. }, Context::State) => in_state,
            (Meaning::Transient { in_step, .. }, Context::Step(_)) => in_step,
        };
        if let Context::Step(index) = self.context
            && index > self.reader.first_index
        {
            self.reader.meter.tick(value.range().len())?;
            let kind = AccessKind::Read;
            let reads = value.range().map(|cell| Access { cell, index, kind });
            self.reader.accesses.extend(reads)?;
        }
        Ok(value)
    }

    /// Plans an operator after its operands.
    fn open(&mut self, expression: Json<'a>, is_int: bool) -> Result<()> {
        let operator = expression.need("op")?;
        let apply = Task::Apply(expression, is_int, self.values.len());
        let (task, operands): (_, &[_]) = match operator.text()? {
            "ite" => (Task::Branch(expression, is_int), &[("if", false)]),
            "ac" => (Task::Construct(expression, is_int, 0), &[("length", true)]),
            "av" => {
                let elements = expression.some("elements")?;
                return self.plan(apply, elements.map(|element| Ok((element, is_int))));
            }
            "call" => return self.open_call(expression),
            "aa" => (apply, &[("exp", is_int), ("index", true)]),
            "abs" => (apply, &[("exp", is_int)]),
            "¬" | "floor" | "ceil" | "sgn" | "trc" => (apply, &[("exp", false)]),
            "%" => (apply, &[("left", true), ("right", true)]),
            "+" | "-" | "*" | "min" | "max" | "pow" => {
                (apply, &[("left", is_int), ("right", is_int)])
            }
            name if name == "log" || infix(name).is_some() => {
                (apply, &[("left", false), ("right", false)])
            }
            name => return Err(operator.unsupported(format_args!("the operator {name:?}"))),
        };
        let operand = |&(key, is_int): &(&str, bool)| Ok((expression.need(key)?, is_int));
        self.plan(task, operands.iter().map(operand))
    }

    fn plan(
        &mut self,
        task: Task<'a>,
        operands: impl Iterator<Item = Result<(Json<'a>, bool)>>,
    ) -> Result<()> {
        self.tasks.push(task)?;
        let first = self.tasks.len();
        for operand in operands {
            let (operand, is_int) = operand?;
            self.tasks.push(Task::Visit(operand, is_int))?;
        }
        self.tasks[first..].reverse();
        Ok(())
    }

    /// In a function, a branch that the arguments rule out is not read: that ends a recursion.
    fn branch(&mut self, ite: Json<'a>, is_int: bool) -> Result<()> {
        let top = self.values.len() - 1;
        let condition = convert(self.values[top], Type::Bool.into(), ite.need("if")?)?;
        match self.reader.constant(self.reader.cell(condition, 0).node) {
            Some(truth) if self.frame.depth > 0 => {
                self.values.truncate(top);
                let taken = ite.need(if truth != 0.0 { "then" } else { "else" })?;
                self.tasks.push(Task::Visit(taken, is_int))
            }
            _ => {
                let branches = ["then", "else"].map(|key| Ok((ite.need(key)?, is_int)));
                self.plan(Task::Apply(ite, is_int, top), branches.into_iter())
            }
        }
    }

    fn construct(&mut self, array: Json<'a>, is_int: bool, done: usize) -> Result<()> {
        let first = self.values.len() - done;
        let written = array.need("length")?;
        let reader = &mut *self.reader;
        let length = convert(self.values[first - 1], Type::Int.into(), written)?;
        let length = reader.known(reader.cell(length, 0).node, written)?;
        if !(1.0..=MAX_ARRAY as f64).contains(&length) {
            let what = format!("the length {length}, outside 1 to {MAX_ARRAY},");
            return Err(written.unsupported(what));
        }
        if done > 0 {
            self.bound.pop();
        }
        if done == length as usize {
            let value = reader.array(&self.values[first..], array)?;
            self.values.truncate(first - 1);
            return self.values.push(value);
        }
        let variable = array.need("var")?.symbol()?;
        let index = typed(reader.number(done as u32)?, Type::Int);
        self.bound.push((variable, reader.store(index)?))?;
        self.tasks.push(Task::Construct(array, is_int, done + 1))?;
        self.tasks.push(Task::Visit(array.need("exp")?, is_int))
    }

    fn open_call(&mut self, call: Json<'a>) -> Result<()> {
        let name = call.need("function")?;
        let index = self.reader.find(Sort::Function, self.frame.scope, name)?;
        let parameters = self.reader.functions[index as usize].0.list("parameters")?;
        let arguments = call.list("args")?;
        let wanted = parameters.clone().count();
        let found = arguments.clone().count();
        if wanted != found {
            let cause = format!("has {wanted} parameters, but gets {found} arguments");
            return name.refuse(&cause);
        }
        let is_int = |parameter| Ok(Declared::of(parameter)?.base == Type::Int);
        let operands = (arguments.zip(parameters))
            .map(|(argument, parameter)| is_int(parameter).map(|is_int| (argument, is_int)));
        self.plan(Task::Call(call, index), operands)
    }

    fn call(&mut self, call: Json<'a>, index: u32) -> Result<()> {
        let reader = &mut *self.reader;
        let bound = self.bound.len();
        let (function, scope) = reader.functions[index as usize];
        let first = self.values.len() - call.list("args")?.count();
        let (context, version) = match self.context {
            Context::Constant => (0, 0),
            Context::Stored => (1, 0),
            Context::State => (2, 0),
            Context::Step(_) => (3, reader.version),
        };
        let mut key = reader.meter.collect([index, context, version])?;
        let places = function.list("parameters")?.zip(call.list("args")?);
        for ((parameter, argument), &value) in places.zip(&self.values[first..]) {
            let value = convert(value, Declared::of(parameter)?, argument)?;
            reader.meter.tick(value.range().len())?;
            key.extend([value.shape.length, value.shape.inner])?;
            for cell in value.range() {
                // A real keeps its expression, from which a probability is worked out exactly.
                key.push(match reader.constant(reader.cells[cell]) {
                    Some(whole) if value.value_type != Type::Double => reader.number(whole)?.0,
                    _ => reader.cells[cell].0,
                })?;
            }
            let name = parameter.need("name")?.symbol()?;
            self.bound.push((name, value))?;
        }
        self.values.truncate(first);
        let (key, _) = reader.calls.intern(&key, reader.meter)?;
        if let Some(result) = *reader.results.cover(key as usize, None)? {
            self.bound.truncate(bound);
            return self.values.push(result);
        }
        if self.frame.depth == MAX_CALL_DEPTH {
            let name = function.need("name")?.text()?;
            return Err(call.unsupported(format_args!(
                "the recursion of `{name}`, which the constants do not end within {MAX_CALL_DEPTH} calls,"
            )));
        }
        let callee = Frame {
            scope,
            bound,
            depth: self.frame.depth + 1,
        };
        let caller = std::mem::replace(&mut self.frame, callee);
        let is_int = Declared::of(function)?.base == Type::Int;
        self.tasks.push(Task::Return(function, key, caller))?;
        self.tasks.push(Task::Visit(function.need("body")?, is_int))
    }

    fn apply(&mut self, expression: Json<'a>, is_int: bool, first: usize) -> Result<()> {
        let name = expression.need("op")?.text()?;
        let reader = &mut *self.reader;
        let value = match (name, &self.values[first..]) {
            ("av", elements) => reader.array(elements, expression)?,
            ("aa", &[array, index]) => reader.select(array, index, expression)?,
            ("ite", &[condition, a, b]) => {
                reader.either(reader.cell(condition, 0).node, a, b, expression)?
            }
            ("=" | "≠", &[a, b]) if a.shape != SCALAR && b.shape != SCALAR => {
                let mut equal = reader.number(a.shape == b.shape)?;
                for position in (0..a.range().len()).filter(|_| a.shape == b.shape) {
                    let [a, b] = [a, b].map(|value| reader.cell(value, position));
                    let next = reader.site(expression.at()).infix(Infix::Equal, a, b)?;
                    equal = reader.add(And, &[equal, next.node], expression.at())?;
                }
                if name == "≠" {
                    equal = reader.add(Apply(Function::Not), &[equal], expression.at())?;
                }
                reader.store(typed(equal, Type::Bool))?
            }
            (_, operands) => {
                let mut a = reader.scalar(operands[0], expression)?;
                let b = reader.scalar(operands[operands.len() - 1], expression)?;
                // JANI's integers have no limit.
                let constants = reader.constant(a.node).zip(reader.constant(b.node));
                if !is_int && constants.is_some_and(|(a, b)| overflows(name, a, b)) {
                    a.value_type = a.value_type.common(Type::Double).unwrap_or(a.value_type);
                }
                let result = scalar(name, a, b, is_int, &mut reader.site(expression.at()))?;
                reader.store(result)?
            }
        };
        self.values.truncate(first);
        self.values.push(value)
    }
}

fn convert(mut value: Value, wanted: Declared<'_>, place: Json<'_>) -> Result<Value> {
    let found = Declared::from(value);
    if !found.base.fits(wanted.base) || found.dimensions != wanted.dimensions {
        return Err(place.error(format!("this must have type {wanted}, not {found}")));
    }
    value.value_type = wanted.base;
    Ok(value)
}

/// Whether an operator leaves the range of 32-bit integers.
fn overflows(name: &str, a: f64, b: f64) -> bool {
    let result = match name {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        _ => return false,
    };
    !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&result)
}

fn infix(name: &str) -> Option<Infix> {
    Some(match name {
        "⇒" => Infix::Implies,
        "∨" => Infix::Or,
        "∧" => Infix::And,
        "=" => Infix::Equal,
        "≠" => Infix::Unequal,
        "<" => Infix::Less,
        "≤" => Infix::AtMost,
        ">" => Infix::Greater,
        "≥" => Infix::AtLeast,
        "+" => Infix::Plus,
        "-" => Infix::Minus,
        "*" => Infix::Times,
        "/" => Infix::Divide,
        _ => return None,
    })
}

/// An operator of one operand ignores `b`.
fn scalar(name: &str, mut a: Typed, b: Typed, is_int: bool, site: &mut Site<'_>) -> Result<Typed> {
    let call =
        |site: &mut Site<'_>, name, arguments: &[Typed]| site.call(name, arguments, || Ok(()));
    match name {
        "¬" => site.not(a),
        "floor" | "ceil" => call(site, name, &[a]),
        "%" => call(site, "mod", &[a, b]),
        "pow" => {
            if !is_int && a.value_type == Type::Int {
                a.value_type = Type::Double;
            }
            site.infix(Infix::Power, a, b)
        }
        "abs" | "sgn" | "trc" => {
            let zero = site.literal(Type::Int, 0.0)?;
            let is_negative = site.infix(Infix::Less, a, zero)?;
            let (below, above) = match name {
                "abs" => (site.negate(a)?, a),
                "trc" => (call(site, "ceil", &[a])?, call(site, "floor", &[a])?),
                _ => {
                    let mut zero_or_one = site.infix(Infix::Greater, a, zero)?;
                    zero_or_one.value_type = Type::Int;
                    (site.literal(Type::Int, -1.0)?, zero_or_one)
                }
            };
            site.conditional(is_negative, below, above)
        }
        _ => match infix(name) {
            Some(operator) => site.infix(operator, a, b),
            None => call(site, name, &[a, b]),
        },
    }
}
