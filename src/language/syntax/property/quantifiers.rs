//! The spellings of path quantifiers, the paper's and PRISM's, and the operators that need numbers.

use winnow::prelude::*;

use super::bounds::{LOOKAHEAD, bound, is_comparison, is_query, pass_brackets};
use super::operators::Logic;
use super::tree::{Coalition, Extremum, Head, Measure, Operator, Quantified};
use super::words::{eat, name, prefix_temporal, skip};
use crate::language::program::{Offset, Span};
use crate::language::syntax::expression::NOT;
use crate::language::syntax::input::{Input, Parsed, advance, expect, intern, look, unexpected};
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::tree::Infix;

impl Logic {
    /// Reads a quantifier up to its path formula and gives false, or else a whole operator that
    /// needs numbers and gives true.
    pub(super) fn quantifier(&mut self, input: &mut Input) -> Parsed<Option<bool>> {
        let at = look(input, 0).at;
        let coalition = self.coalition(input)?;
        let measure = measure(input)?;
        if measure.is_none() && self.numeric(input, coalition.is_some(), at)? {
            return Ok(Some(true));
        }
        let [first, second, third] = [0, 1, 2].map(|ahead| look(input, ahead));
        let opens = matches!(second.text, "[" | "(") || prefix_temporal(second.text).is_some();
        let is_operator = || second.text.starts_with('m') || asks_value(input);
        let (head, length) = match (first.text, second.text) {
            _ if let Some((_, extremum)) = measure => (comparison(extremum, input)?, 0),
            ("P", _) if coalition.is_none() && !is_operator() => return Ok(None),
            ("P" | "Pmin" | "Pmax", _) => (probability(input)?, 0),
            ("Pminmin" | "Pminmax" | "Pmaxmin" | "Pmaxmax", _) if is_query(input, 1) => {
                (probability(input)?, 0)
            }
            _ if coalition.is_some() => (Head::Enforces, 0),
            ("<", "Almost") if third.text == ">" => (Head::Almost, 3),
            ("<", "Positive") if third.text == ">" => (Head::Positive, 3),
            ("E", _) if opens => (Head::Exists, 1),
            ("A", _) if opens => (Head::ForAll, 1),
            ("Almost", _) if opens => (Head::Almost, 1),
            ("Positive", _) if opens => (Head::Positive, 1),
            _ => return Ok(None),
        };
        skip(input, length)?;
        let mut quantified = Quantified {
            coalition,
            measure: measure.map_or(Measure::Probability, |measure| measure.0),
            head,
            path: Span::default(),
        };
        let close = match look(input, 0).text {
            "[" => "]",
            "(" => ")",
            word if prefix_temporal(word).is_some() => {
                self.defer(input, Operator::Quantified(quantified), NOT, at)?;
                while let Some(operator) = prefix_temporal(look(input, 0).text) {
                    self.temporal(input, operator, NOT)?;
                }
                return Ok(Some(false));
            }
            _ => return Err(unexpected(input, "a path formula in `[` and `]`").into()),
        };
        advance(input)?;
        quantified.path.start = look(input, 0).at;
        self.enclose(input, (Operator::Quantified(quantified), close, at))?;
        Ok(Some(false))
    }

    /// Stops before the `:` of several coalitions.
    fn coalition(&mut self, input: &mut Input) -> Parsed<Option<Coalition>> {
        let close = match [0, 1].map(|ahead| look(input, ahead).text) {
            ["<", "<"] => ">",
            ["[", "["] => "]",
            _ => return Ok(None),
        };
        skip(input, 2)?;
        let first = self.tables.names.len();
        let everyone = eat(input, "*")?;
        let mut goes_on = !everyone && look(input, 0).text != close && !eat(input, "∅")?;
        while goes_on {
            if !matches!(look(input, 0).lexeme, Lexeme::Word | Lexeme::Int) {
                return Err(unexpected(input, "a player").into());
            }
            let player = advance(input)?;
            let name = intern(input, player.text, player.at)?;
            self.tables.names.push((name.symbol, false))?;
            goes_on = eat(input, ",")?;
        }
        if look(input, 0).text != ":" {
            (expect(close), expect(close)).parse_next(input)?;
        }
        Ok(Some(Coalition {
            players: Span::since(first, &self.tables.names),
            others: everyone != (close == "]"),
        }))
    }

    /// Passes over an operator that needs numbers, if one is next.
    fn numeric(&mut self, input: &mut Input, has_coalition: bool, at: Offset) -> Parsed<bool> {
        let (what, open) = match [0, 1].map(|ahead| look(input, ahead).text) {
            ["R", "{" | "("] => ("rewards", "["),
            ["R", next] if extremum(next).is_some() => ("rewards", "["),
            [word, _] if word.strip_prefix('R').is_some_and(is_suffix) && asks_value(input) => {
                ("rewards", "[")
            }
            ["T", _] if is_query(input, 1) => ("expected times", "["),
            ["Tmin" | "Tmax", _] if asks_value(input) => ("expected times", "["),
            // It stands in the properties of a JANI file for what has no other spelling.
            ["unsupported", "("] => match look(input, 2).text.trim_matches('"') {
                "Emin" | "Emax" => ("expected values", "("),
                "Smin" | "Smax" => ("long-run values", "("),
                "time-bounds" => ("time bounds", "("),
                "reward-bounds" => ("reward bounds", "("),
                _ => ("this, or it is not supported", "("),
            },
            ["R", "["] => {
                // Storm names a measure there, as in `R[exp]`.
                pass_brackets(input, "[")?;
                ("rewards", "[")
            }
            ["quantile", "("] => {
                pass_brackets(input, "(")?;
                let operator = Operator::Numeric("quantiles", false);
                return self.emit(input, operator, at).map(|()| true);
            }
            ["multi", "("] if has_coalition => ("several objectives", "("),
            [":", _] if has_coalition => ("equilibria", "("),
            _ => return Ok(false),
        };
        let is_boolean = pass_brackets(input, open)?;
        self.emit(input, Operator::Numeric(what, is_boolean), at)?;
        Ok(true)
    }
}

/// Whether the next word is followed by `=?`, or by a comparison and arithmetic up to a path formula.
fn asks_value(input: &Input) -> bool {
    if !matches!(look(input, 1).lexeme, Lexeme::Infix(operator) if is_comparison(operator)) {
        return is_query(input, 1);
    }
    let mut rest = (2..=LOOKAHEAD).map(|ahead| look(input, ahead));
    let is_keyword = matches!(look(input, 0).text, "P" | "R" | "Rmin" | "Rmax");
    let end = rest.find(|token| match token.lexeme {
        Lexeme::Infix(operator) => operator.binding() < Infix::Plus.binding(),
        Lexeme::Mark(mark) => !b"(,)".contains(&mark),
        _ => matches!(token.lexeme, Lexeme::Quoted | Lexeme::End),
    });
    is_keyword || end.is_none_or(|token| token.text == "[")
}

/// That over the schedulers. A second one is over the intervals, which all give one support.
fn extremum(word: &str) -> Option<Extremum> {
    match word {
        "min" | "minmin" | "minmax" => Some(Extremum::Min),
        "max" | "maxmin" | "maxmax" => Some(Extremum::Max),
        _ => None,
    }
}

/// Whether this can end the word of an operator.
fn is_suffix(text: &str) -> bool {
    text.is_empty() || extremum(text).is_some()
}

/// Reads `S`, or an `R` or `T` until a goal, up to its comparison. Also gives its extremum.
fn measure(input: &mut Input) -> Parsed<Option<(Measure, Option<Extremum>)>> {
    let text = |ahead| look(input, ahead).text;
    let word = text(0);
    let (stem, suffix) = word.split_at(word.find('m').unwrap_or(word.len()));
    let mut measure = match stem {
        _ if !is_suffix(suffix) => return Ok(None),
        "S" | "LRA" => Measure::LongRun,
        "R" => Measure::Reward(None),
        "T" if !suffix.is_empty() || is_query(input, 1) => Measure::Time,
        _ => return Ok(None),
    };
    let is_reward = stem == "R";
    // Storm names the expectation, among other measures.
    let brace = 1 + 3 * usize::from(is_reward && [1, 2, 3].map(text) == ["[", "exp", "]"]);
    let has_name = is_reward && text(brace) == "{" && text(brace + 2) == "}";
    let after_name = brace + 3 * usize::from(has_name);
    let detached = extremum(text(after_name)).filter(|_| is_reward && suffix.is_empty());
    let length = after_name + usize::from(detached.is_some());
    let compares = matches!(look(input, length).lexeme, Lexeme::Infix(sign) if is_comparison(sign));
    let is_operator = match length {
        1 => asks_value(input),
        _ => compares || is_query(input, length),
    };
    let bracket = (length..length + LOOKAHEAD).find(|&ahead| text(ahead) == "[");
    let has_goal = bracket.is_some_and(|bracket| text(bracket + 1) == "F");
    if !is_operator || !(has_goal || measure == Measure::LongRun) {
        return Ok(None);
    }
    for position in 0..length {
        match look(input, 0).lexeme {
            Lexeme::Quoted if position == brace + 1 => {
                measure = Measure::Reward(Some(name(input, "a name")?.symbol));
            }
            _ => drop(advance(input)?),
        }
    }
    Ok(Some((measure, detached.or(extremum(suffix)))))
}

/// From `P` to its bound.
fn probability(input: &mut Input) -> Parsed<Head> {
    let mut word = &advance(input)?.text[1..];
    if word.is_empty() && extremum(look(input, 0).text).is_some() {
        word = advance(input)?.text;
    }
    comparison(extremum(word), input)
}

fn comparison(extremum: Option<Extremum>, input: &mut Input) -> Parsed<Head> {
    let comparison = match look(input, 0).lexeme {
        Lexeme::Infix(comparison) if is_comparison(comparison) => {
            (advance, bound).value(Some(comparison)).parse_next(input)?
        }
        _ if is_query(input, 0) => (advance, advance).value(None).parse_next(input)?,
        _ => return Err(unexpected(input, "`=?`, or a bound such as `>=1`").into()),
    };
    Ok(Head::Probability(extremum, comparison))
}
