//! Bounds on steps, probabilities and rewards.

use winnow::prelude::*;

use super::tree::Bounds;
use super::words::{FUNCTIONS, name};
use crate::syntax::expression::{Dialect, expression_in};
use crate::syntax::input::{Input, Parsed, Pending, advance, expect, look, unexpected};
use crate::syntax::lexer::Lexeme;
use crate::syntax::tree::{Infix, Term};

pub(super) fn step_bounds(input: &mut Input<'_>) -> Parsed<Bounds> {
    let [first, second, third] = [0, 1, 2].map(|ahead| look(input, ahead));
    let begins_operand = match (first.text, second.lexeme) {
        ("<", Lexeme::Word) => matches!(third.text, ">" | "," | "?"),
        ("<", _) => second.lexeme == Lexeme::Quoted || matches!(second.text, "*" | "<"),
        _ => first.text == "[" && second.text == "[",
    };
    Ok(match first.lexeme {
        _ if begins_operand => Bounds::None,
        Lexeme::Infix(comparison) if is_comparison(comparison) || comparison == Infix::Equal => {
            (advance, bound).parse_next(input)?;
            Bounds::Compared(comparison)
        }
        Lexeme::Mark(b'[') => {
            (advance, bound, expect(","), bound, expect("]")).parse_next(input)?;
            Bounds::Interval
        }
        _ => Bounds::None,
    })
}

/// Passes over Storm's `^{rew{"a"}<=3}` or `{"a"}<=3,{"b"}>2`, and tells if one was there.
pub(super) fn pass_reward_bounds(input: &mut Input<'_>) -> Parsed<bool> {
    match [0, 1].map(|ahead| look(input, ahead).text) {
        ["^", "{"] => return pass_brackets(input, "{").map(|_| true),
        ["{", _] => {}
        _ => return Ok(false),
    }
    let before = input.state.file.terms.len();
    while matches!(look(input, 0).text, "{" | ",") {
        pass_brackets(input, "{")?;
        step_bounds(input)?;
    }
    input.state.file.terms.truncate(before);
    Ok(true)
}

/// Arithmetic that a formula follows at once, as in `F<=K (a | b)`.
struct Bound;

impl Dialect for Bound {
    fn operand(&mut self, input: &mut Input<'_>) -> Parsed<Option<bool>> {
        let token = look(input, 0);
        if token.lexeme != Lexeme::Word
            || FUNCTIONS.contains(&token.text)
            || look(input, 1).text != "("
        {
            return Ok(None);
        }
        let symbol = name(input, "a bound")?.symbol;
        input
            .state
            .file
            .terms
            .push((Term::Name(symbol), token.at))?;
        Ok(Some(true))
    }

    fn ends(&self, input: &Input<'_>) -> bool {
        let is_arithmetic = matches!(look(input, 0).lexeme, Lexeme::Infix(i) if i.binding() >= Infix::Plus.binding());
        !is_arithmetic
            && input
                .state
                .pending
                .iter()
                .all(|p| matches!(p.0, Pending::Operator(..)))
    }
}

pub(super) fn bound(input: &mut Input<'_>) -> Parsed<()> {
    let outer = input.state.pending.take();
    expression_in(&mut Bound, input)?;
    input.state.pending = outer;
    Ok(())
}

/// Passes over all up to the end of the first brackets that begin with `open`. Tells whether that
/// is true or false, rather than a number.
pub(super) fn pass_brackets(input: &mut Input<'_>, open: &str) -> Parsed<bool> {
    let (mut depth, mut opened, mut is_boolean) = (0usize, false, true);
    while depth > 0 || !opened {
        is_boolean &= !(is_query(input, 0) && (!opened || open == "("));
        let token = look(input, 0);
        match token.text {
            "(" | "[" | "{" => {
                (depth, opened) = (depth + 1, opened || (depth == 0 && token.text == open))
            }
            ")" | "]" | "}" if depth > 0 => depth -= 1,
            "" | ";" | ")" | "]" | "}" => {
                return Err(unexpected(
                    input,
                    if opened {
                        "a closing bracket"
                    } else {
                        "an opening bracket"
                    },
                )
                .into());
            }
            _ => {}
        }
        advance(input)?;
    }
    Ok(is_boolean)
}

pub(super) fn is_query(input: &Input<'_>, ahead: usize) -> bool {
    look(input, ahead).text == "=" && look(input, ahead + 1).text == "?"
}

pub(super) fn is_comparison(operator: Infix) -> bool {
    operator.binding() == Infix::Less.binding()
}
