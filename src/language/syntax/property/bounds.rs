//! Bounds on steps, probabilities and rewards.

use winnow::prelude::*;

use super::tree::Bounds;
use super::words::{FUNCTIONS, eat, is_infix_temporal, name};
use crate::language::syntax::expression::{Dialect, expression_in};
use crate::language::syntax::input::{Input, Parsed, Pending, advance, expect, look, unexpected};
use crate::language::syntax::lexer::{Lexeme, Token};
use crate::language::syntax::tree::{Infix, Term};

/// How many tokens a bound may have, if the word before it is to be told from a variable.
pub(super) const LOOKAHEAD: usize = 24;
/// Storm's words for what a bound counts. In discrete time, the first two are the same.
const UNITS: [&str; 3] = ["steps", "time", "rew"];

/// The letter of a temporal operator that is next, which Storm lets touch the unit of its bound.
pub(super) fn temporal_letter<'a>(input: &Input<'a>) -> &'a str {
    let word = look(input, 0).text;
    match word.split_at_checked(1) {
        Some((letter, unit)) if is_unit(unit, input) => letter,
        _ => word,
    }
}

/// Whether the next token, or this end of it, is the unit of a bound. After a variable of that name
/// and its comparison, no operand would follow.
pub(super) fn is_unit(word: &str, input: &Input) -> bool {
    if !UNITS.contains(&word) {
        return false;
    }
    let comparison = look(input, 1);
    if matches!(comparison.text, "{" | "[") {
        return true;
    }
    let (mut depth, mut wants_operand) = (0, true);
    for token in (2..LOOKAHEAD).map(|ahead| look(input, ahead)) {
        match (token.lexeme, token.text) {
            (_, "(") if wants_operand || depth > 0 => depth += 1,
            (_, ")") if depth > 0 => (depth, wants_operand) = (depth - 1, false),
            _ if depth > 0 => {}
            (Lexeme::Infix(operator), _) if operator.binding() >= Infix::Plus.binding() => {
                wants_operand = true;
            }
            _ if wants_operand => wants_operand = false,
            _ => return is_bound(comparison) && begins_operand(token),
        }
    }
    false
}

fn is_bound(token: Token) -> bool {
    matches!(token.lexeme, Lexeme::Infix(sign) if is_comparison(sign) || sign == Infix::Equal)
}

/// Whether a token can only begin an operand, and not continue one.
pub(super) fn begins_operand(token: Token) -> bool {
    match token.lexeme {
        Lexeme::Word => !is_infix_temporal(token.text),
        Lexeme::Quoted | Lexeme::Int | Lexeme::Double => true,
        _ => matches!(token.text, "(" | "!"),
    }
}

/// Whether the `<` or `[` that is next opens a step or a coalition.
fn opens_modality(input: &Input) -> bool {
    let [first, second, third] = [0, 1, 2].map(|ahead| look(input, ahead));
    match (first.text, second.lexeme) {
        ("<", Lexeme::Word) => matches!(third.text, ">" | "," | "?"),
        ("<", _) => second.lexeme == Lexeme::Quoted || matches!(second.text, "*" | "<"),
        _ => first.text == "[" && second.text == "[",
    }
}

/// The bounds after a temporal operator. `None` if they were passed over, since they count rewards
/// or have several dimensions, as in Storm's `^{rew{"a"}<=3}` or `{"a"}<=3,steps>2`.
pub(super) fn step_bounds(input: &mut Input) -> Parsed<Option<Bounds>> {
    if [0, 1].map(|ahead| look(input, ahead).text) == ["^", "{"] {
        return pass_brackets(input, "{").map(|_| None);
    }
    let before = input.state.file.terms.len();
    let mut counts_steps = true;
    loop {
        if is_unit(look(input, 0).text, input) {
            advance(input)?;
        }
        if look(input, 0).text == "{" {
            pass_brackets(input, "{")?;
            counts_steps = false;
        }
        let bounds = one_dimension(input)?;
        if bounds != Bounds::None && eat(input, ",")? {
            counts_steps = false;
        } else if counts_steps {
            return Ok(Some(bounds));
        } else {
            input.state.file.terms.truncate(before);
            return Ok(None);
        }
    }
}

fn one_dimension(input: &mut Input) -> Parsed<Bounds> {
    let first = look(input, 0);
    Ok(match first.lexeme {
        _ if opens_modality(input) => Bounds::None,
        Lexeme::Infix(comparison) if is_bound(first) => {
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

/// An expression that a formula follows at once, as in `F<=K (a | b)`.
struct Bound;

impl Dialect for Bound {
    fn operand(&mut self, input: &mut Input) -> Parsed<Option<bool>> {
        let token = look(input, 0);
        let is_name = token.lexeme == Lexeme::Word && !FUNCTIONS.contains(&token.text);
        if !is_name || look(input, 1).text != "(" {
            return Ok(None);
        }
        let symbol = name(input, "a bound")?.symbol;
        (input.state.file.terms).push((Term::Name(symbol), token.at))?;
        Ok(Some(true))
    }

    fn ends(&self, input: &Input) -> bool {
        let mut pending = input.state.pending.iter();
        opens_modality(input) && pending.all(|(open, _)| matches!(open, Pending::Operator(..)))
    }
}

pub(super) fn bound(input: &mut Input) -> Parsed<()> {
    let outer = input.state.pending.take();
    expression_in(&mut Bound, input)?;
    input.state.pending = outer;
    Ok(())
}

/// Passes over all up to the end of the first brackets that begin with `open`. Tells whether that
/// is true or false, rather than a number.
pub(super) fn pass_brackets(input: &mut Input, open: &str) -> Parsed<bool> {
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
                let wanted = if opened { "a closing" } else { "an opening" };
                return Err(unexpected(input, &format!("{wanted} bracket")).into());
            }
            _ => {}
        }
        advance(input)?;
    }
    Ok(is_boolean)
}

pub(super) fn is_query(input: &Input, ahead: usize) -> bool {
    look(input, ahead).text == "=" && look(input, ahead + 1).text == "?"
}

pub(super) fn is_comparison(operator: Infix) -> bool {
    operator.binding() == Infix::Less.binding()
}
