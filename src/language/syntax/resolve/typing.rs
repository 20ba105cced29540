//! The types of operators and built-in functions, and the nodes they become.

use crate::base::{Error, Result};
use crate::language::program::expression::{Function, Nodes, Operation, Type, Typed};
use crate::language::program::{Offset, Source};
use crate::language::syntax::tree::Infix;

/// Makes the nodes for the operator or function at one place.
pub(crate) struct Site<'a> {
    pub(crate) nodes: &'a mut Nodes,
    pub(crate) source: Source<'a>,
    pub(crate) at: Offset,
}

impl Site<'_> {
    fn error(&self, cause: String) -> Error {
        self.source.error(self.at, cause)
    }

    fn need(&self, wanted: Type, operands: &[Typed]) -> Result<()> {
        let Some(wrong) = operands.iter().find(|o| !o.value_type.fits(wanted)) else {
            return Ok(());
        };
        let found = wrong.value_type;
        Err(self.error(match wanted {
            Type::Double => format!("this needs numbers, but an operand has type {found}"),
            _ => format!("this needs operands of type {wanted}, but one has type {found}"),
        }))
    }

    fn common_type(&self, what: &str, a: Typed, b: Typed) -> Result<Type> {
        let (a, b) = (a.value_type, b.value_type);
        (a.common(b)).ok_or_else(|| self.error(format!("{what} have types {a} and {b}")))
    }

    fn add<const N: usize>(
        &mut self,
        operation: Operation,
        operands: [Typed; N],
        value_type: Type,
    ) -> Result<Typed> {
        let node = (self.nodes).add(operation, &operands.map(|o| o.node), self.at)?;
        Ok(Typed { node, value_type })
    }

    /// A function whose operands must fit `from`.
    fn apply<const N: usize>(
        &mut self,
        function: Function,
        operands: [Typed; N],
        from: Type,
        to: Type,
    ) -> Result<Typed> {
        self.need(from, &operands)?;
        self.add(Operation::Apply(function), operands, to)
    }

    /// A function that gives an integer if both operands are integers.
    fn arithmetic(&mut self, ints: Function, doubles: Function, both: [Typed; 2]) -> Result<Typed> {
        if both.iter().all(|o| o.value_type == Type::Int) {
            self.apply(ints, both, Type::Int, Type::Int)
        } else {
            self.apply(doubles, both, Type::Double, Type::Double)
        }
    }

    fn connective(&mut self, operation: Operation, both: [Typed; 2]) -> Result<Typed> {
        self.need(Type::Bool, &both)?;
        self.add(operation, both, Type::Bool)
    }

    pub(crate) fn literal(&mut self, value_type: Type, value: f64) -> Result<Typed> {
        let node = self.nodes.literal(value, self.at)?;
        Ok(Typed { node, value_type })
    }

    /// The literal that stands here, which is NaN if it does not fit its type.
    pub(super) fn written(&mut self, value_type: Type, value: f64) -> Result<Typed> {
        let cause = match (value.is_nan(), value_type) {
            (true, Type::Int) => "this integer does not fit in 32 bits",
            (true, _) => "this number is outside the range of a double",
            _ => return (self.literal(value_type, value)).and_then(|it| self.with_all_digits(it)),
        };
        Err(self.error(cause.into()))
    }

    /// The literal that stands here, with the digits that its double lacks.
    pub(crate) fn with_all_digits(&mut self, literal: Typed) -> Result<Typed> {
        let text = &self.source.text[(self.at - self.source.start) as usize..];
        let node = self.nodes.with_all_digits(literal.node, text)?;
        Ok(Typed { node, ..literal })
    }

    pub(crate) fn not(&mut self, a: Typed) -> Result<Typed> {
        self.apply(Function::Not, [a], Type::Bool, Type::Bool)
    }

    pub(crate) fn negate(&mut self, a: Typed) -> Result<Typed> {
        let minus_one = self.literal(Type::Int, -1.0)?;
        self.infix(Infix::Times, minus_one, a)
    }

    pub(crate) fn conditional(&mut self, condition: Typed, a: Typed, b: Typed) -> Result<Typed> {
        if condition.value_type != Type::Bool {
            let found = condition.value_type;
            return Err(self.error(format!("the condition has type {found}, not bool")));
        }
        let value_type = self.common_type("the two branches", a, b)?;
        self.add(Operation::Conditional, [condition, a, b], value_type)
    }

    pub(crate) fn infix(&mut self, operator: Infix, a: Typed, b: Typed) -> Result<Typed> {
        use Function as F;
        let both = [a, b];
        match operator {
            Infix::Implies => {
                let not_a = self.not(a)?;
                self.connective(Operation::Or, [not_a, b])
            }
            Infix::Iff => self.connective(Operation::Apply(F::Equal), both),
            Infix::Or => self.connective(Operation::Or, both),
            Infix::And => self.connective(Operation::And, both),
            Infix::Equal => self.equality(F::Equal, a, b),
            Infix::Unequal => self.equality(F::Unequal, a, b),
            Infix::Less => self.apply(F::Less, both, Type::Double, Type::Bool),
            Infix::AtMost => self.apply(F::AtMost, both, Type::Double, Type::Bool),
            Infix::Greater => self.apply(F::Greater, both, Type::Double, Type::Bool),
            Infix::AtLeast => self.apply(F::AtLeast, both, Type::Double, Type::Bool),
            Infix::Plus => self.arithmetic(F::IntAdd, F::Add, both),
            Infix::Minus => self.arithmetic(F::IntSubtract, F::Subtract, both),
            Infix::Times => self.arithmetic(F::IntMultiply, F::Multiply, both),
            Infix::Divide => self.apply(F::Divide, both, Type::Double, Type::Double),
            Infix::Power => self.arithmetic(F::IntPower, F::Power, both),
        }
    }

    fn equality(&mut self, function: Function, a: Typed, b: Typed) -> Result<Typed> {
        let compared = self.common_type("the two sides", a, b)?;
        self.apply(function, [a, b], compared, Type::Bool)
    }

    /// Calls `tick` for each argument of the functions that take any number.
    pub(crate) fn call(
        &mut self,
        name: &str,
        arguments: &[Typed],
        tick: impl Fn() -> Result<()>,
    ) -> Result<Typed> {
        use Function as F;
        let takes = match (name, arguments) {
            ("min" | "max", [first, rest @ ..]) => {
                self.need(Type::Double, arguments)?;
                let function = if name == "min" { F::Min } else { F::Max };
                return rest.iter().try_fold(*first, |so_far, &next| {
                    tick()?;
                    self.arithmetic(function, function, [so_far, next])
                });
            }
            ("floor", &[a]) => return self.apply(F::Floor, [a], Type::Double, Type::Int),
            ("ceil", &[a]) => return self.apply(F::Ceil, [a], Type::Double, Type::Int),
            ("round", &[a]) => return self.apply(F::Round, [a], Type::Double, Type::Int),
            ("pow", &[a, b]) => return self.infix(Infix::Power, a, b),
            ("mod", &[a, b]) => return self.apply(F::Mod, [a, b], Type::Int, Type::Int),
            ("log", &[a, b]) => return self.apply(F::Log, [a, b], Type::Double, Type::Double),
            ("floor" | "ceil" | "round", _) => "one argument",
            ("pow" | "mod" | "log", _) => "two arguments",
            _ => {
                return Err(self.error(format!(
                    "unknown function `{name}`: there are min, max, floor, ceil, round, pow, mod and log"
                )));
            }
        };
        Err(self.error(format!("`{name}` takes {takes}, not {}", arguments.len())))
    }
}
