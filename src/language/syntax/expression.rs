//! Expressions, by operator precedence. The stack is explicit, since winnow's own precedence
//! parser recurses once per bracket.

use winnow::combinator::{delimited, opt};
use winnow::prelude::*;

use super::input::{
    Input, Parsed, Pending, advance, expect, identifier, is, look, name, quoted, required,
    unexpected,
};
use super::lexer::Lexeme;
use super::tree::{Expression, Infix, Term};
use crate::language::program::expression::Type;
use crate::language::program::{Offset, Span};

// How tightly the operators that are not an `Infix` bind.
pub(super) const UNTIL: u8 = 1;
pub(super) const TEMPORAL: u8 = 2;
pub(super) const CONDITIONAL: u8 = 3;
pub(super) const NOT: u8 = 8;
const NEGATE: u8 = 14;

impl Infix {
    pub(super) fn binding(self) -> u8 {
        match self {
            Self::Implies => 4,
            Self::Iff => 5,
            Self::Or => 6,
            Self::And => 7,
            Self::Equal | Self::Unequal => 9,
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => 10,
            Self::Plus | Self::Minus => 11,
            Self::Times | Self::Divide => 12,
            Self::Power => 13,
        }
    }

    fn groups_right(self) -> bool {
        matches!(self, Self::Implies | Self::Power)
    }
}

/// What a language adds to expressions. The defaults add nothing.
pub(super) trait Dialect {
    /// Reads an operand and gives true, or something that opens one and gives false.
    fn operand(&mut self, _: &mut Input<'_>) -> Parsed<Option<bool>> {
        Ok(None)
    }

    /// Reads an infix operator of its own, if one is next.
    fn infix(&mut self, _: &mut Input<'_>) -> Parsed<bool> {
        Ok(false)
    }

    /// Whether the next token is no operator here, although it looks like one.
    fn ends(&self, _: &Input<'_>) -> bool {
        false
    }

    /// Goes on after the contents of an enclosure, and returns whether an operand must come.
    fn close(&mut self, _: &mut Input<'_>) -> Parsed<bool> {
        Ok(false)
    }
}

impl Dialect for () {}

pub(super) fn expression(input: &mut Input<'_>) -> Parsed<Expression> {
    expression_in(&mut (), input)
}

pub(super) fn expression_in(
    dialect: &mut impl Dialect,
    input: &mut Input<'_>,
) -> Parsed<Expression> {
    let at = look(input, 0).at;
    let start = input.state.file.terms.len();
    loop {
        while !dialect.operand(input)?.map_or_else(|| operand(input), Ok)? {}
        if !continuation(dialect, input)? {
            let terms = Span::since(start, &input.state.file.terms);
            return Ok(Expression { terms, at });
        }
    }
}

/// Reads an operand and returns true, or else something that opens one.
fn operand(input: &mut Input<'_>) -> Parsed<bool> {
    let token = look(input, 0);
    let term = match (token.lexeme, token.text) {
        (_, "true") => Term::Literal(Type::Bool, 1.0),
        (_, "false") => Term::Literal(Type::Bool, 0.0),
        // The resolver refuses a number that does not fit, so that it costs only its property.
        (Lexeme::Int, digits) => {
            Term::Literal(Type::Int, digits.parse::<i32>().map_or(f64::NAN, f64::from))
        }
        (Lexeme::Double, digits) => Term::Literal(Type::Double, double(digits).unwrap_or(f64::NAN)),
        (Lexeme::Quoted, _) => {
            let label = required("the name of a label", quoted).parse_next(input)?;
            let term = Term::Label(label.symbol);
            input.state.file.terms.push((term, label.at))?;
            return Ok(true);
        }
        (_, "(") => return open(input, Pending::Bracket),
        (_, "!") => return open(input, Pending::Operator(Term::Not, NOT)),
        (_, "-") => return open(input, Pending::Operator(Term::Negate, NEGATE)),
        _ => return name_or_call(input),
    };
    advance(input)?;
    input.state.file.terms.push((term, token.at))?;
    Ok(true)
}

/// The value of a decimal, unless it would round to infinity or wrongly to 0. One that differs from
/// 1 stays on its side of 1, since qualitative answers turn on that.
pub(crate) fn double(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok()?;
    let mantissa = text.split(['e', 'E']).next()?;
    let digits = mantissa.trim_matches(|c| !matches!(c, '1'..='9'));
    match value {
        0.0 if !digits.is_empty() => None,
        1.0 if digits.starts_with('9') => Some(value.next_down()),
        1.0 if digits != "1" => Some(value.next_up()),
        _ => value.is_finite().then_some(value),
    }
}

fn open(input: &mut Input<'_>, pending: Pending) -> Parsed<bool> {
    let at = advance(input)?.at;
    input.state.pending.push((pending, at))?;
    Ok(false)
}

fn name_or_call(input: &mut Input<'_>) -> Parsed<bool> {
    let old_style = delimited((is("func"), is("(")), name, expect(","));
    let function = match opt(old_style).parse_next(input)? {
        Some(function) => function,
        None => {
            let found = required("an expression", identifier).parse_next(input)?;
            if opt(is("(")).parse_next(input)?.is_none() {
                let term = Term::Name(found.symbol);
                input.state.file.terms.push((term, found.at))?;
                return Ok(true);
            }
            found
        }
    };
    let call = Pending::Call(function.symbol, 1);
    input.state.pending.push((call, function.at))?;
    Ok(false)
}

/// Reads what follows an operand, and returns whether another operand must come.
fn continuation(dialect: &mut impl Dialect, input: &mut Input<'_>) -> Parsed<bool> {
    loop {
        if dialect.infix(input)? {
            return Ok(true);
        }
        let token = look(input, 0);
        if let Lexeme::Infix(operator) = token.lexeme
            && !dialect.ends(input)
        {
            let binding = operator.binding();
            finish_operators(input, binding + u8::from(operator.groups_right()))?;
            if operator == Infix::Implies {
                note_chain(input, token.at);
            }
            open(input, Pending::Operator(Term::Infix(operator), binding))?;
            return Ok(true);
        }
        if token.text == "?" && !dialect.ends(input) {
            finish_operators(input, CONDITIONAL + 1)?;
            open(input, Pending::Question)?;
            return Ok(true);
        }
        finish_operators(input, UNTIL)?;
        let Some((innermost, at)) = input.state.pending.pop() else {
            return Ok(false);
        };
        let reopened = match (innermost, token.text) {
            (Pending::Enclosure, _) if dialect.close(input)? => return Ok(true),
            (Pending::Enclosure, _) => continue,
            (Pending::Bracket, ")") => None,
            (Pending::Call(function, count), ")") => {
                let call = Term::Call(function, count);
                input.state.file.terms.push((call, at))?;
                None
            }
            (Pending::Call(function, count), ",") => Some(Pending::Call(function, count + 1)),
            (Pending::Question, ":") => Some(Pending::Operator(Term::Conditional, CONDITIONAL)),
            (Pending::Question, _) => return Err(unexpected(input, "`:`").into()),
            _ => return Err(unexpected(input, "`)`").into()),
        };
        advance(input)?;
        if let Some(pending) = reopened {
            input.state.pending.push((pending, at))?;
            return Ok(true);
        }
    }
}

/// Emits the waiting operators that bind at least as tightly as `binding`.
pub(super) fn finish_operators(input: &mut Input<'_>, binding: u8) -> Parsed<()> {
    let context = &mut input.state;
    while let Some(&(Pending::Operator(term, waiting), at)) = context.pending.last()
        && waiting >= binding
    {
        context.meter.tick(1)?;
        context.pending.pop();
        context.file.terms.push((term, at))?;
    }
    Ok(())
}

fn note_chain(input: &mut Input<'_>, at: Offset) {
    let context = &mut input.state;
    if let Some((Pending::Operator(Term::Infix(Infix::Implies), _), _)) = context.pending.last() {
        context.file.chained_implication.get_or_insert(at);
    }
}
