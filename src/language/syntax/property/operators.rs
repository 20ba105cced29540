//! The operands and operators that properties add to expressions.

use winnow::prelude::*;

use super::bounds::{begins_operand, is_unit, step_bounds, temporal_letter};
use super::tree::{
    Actions, Bounds, Directives, Extremum, Filter, Head, Operator, Quantified, Tables, Temporal,
};
use super::words::{FUNCTIONS, eat, is_infix_temporal, name, prefix_temporal, refuse};
use crate::base::{Bits, Buffer, Meter, Result, index32, nearest};
use crate::language::program::{Offset, Span, Symbol};
use crate::language::syntax::expression::{Dialect, NOT, TEMPORAL, UNTIL, finish_operators};
use crate::language::syntax::input::{
    Input, Parsed, Pending, RESERVED, advance, expect, look, unexpected,
};
use crate::language::syntax::lexer::{Lexeme, Token};
use crate::language::syntax::tree::{Infix, Term};
use crate::model::Names;

const FILTERS: [(&str, Filter); 19] = [
    ("forall", Filter::ForAll),
    ("exists", Filter::Exists),
    ("count", Filter::Count),
    ("min", Filter::Extreme(Extremum::Min)),
    ("max", Filter::Extreme(Extremum::Max)),
    ("state", Filter::State),
    ("first", Filter::First),
    ("argmin", Filter::ArgExtreme(Extremum::Min)),
    ("argmax", Filter::ArgExtreme(Extremum::Max)),
    ("avg", Filter::Average),
    ("sum", Filter::Sum),
    ("range", Filter::Range),
    ("values", Filter::Range),
    ("print", Filter::Print),
    ("printall", Filter::Print),
    ("store", Filter::Print),
    ("&", Filter::ForAll),
    ("|", Filter::Exists),
    ("+", Filter::Sum),
];

/// How many waiting operators are searched for one that reaches too far.
const MAX_REACH: usize = 64;

/// Brackets whose contents are being read.
#[derive(Clone, Copy)]
pub(super) enum Enclosure {
    Path(Quantified, &'static str),
    /// `{states}` at the end of a path formula's brackets, with whether that has a bound.
    OldFilter(bool),
    Filter(Filter, bool),
    /// With the number of flags that were open before.
    Conditions(Actions, usize),
    Automaton(Symbol, usize),
    /// With the number of objectives so far, and where the first begins.
    Multi(u32, Offset),
}

pub(super) struct Logic {
    pub(super) is_formula: bool,
    pub(super) tables: Tables,
    /// The names that `let` has defined, each as an entry or as a set of actions.
    pub(super) defined: Names,
    pub(super) meanings: Buffer<Result<u32, Actions>>,
    pub(super) titles: Bits,
    /// As in [`Entry`](super::tree::Entry), for the one that is being read.
    pub(super) far_reaching: Option<Offset>,
    enclosures: Buffer<(Enclosure, Offset)>,
    /// How many of them are around a path formula.
    paths: usize,
    /// The conditions and propositions of the enclosures so far.
    open_conditions: Buffer<bool>,
    open_names: Buffer<(Symbol, bool)>,
}

impl Dialect for Logic {
    fn operand(&mut self, input: &mut Input<'_>) -> Parsed<Option<bool>> {
        if let Some(complete) = self.quantifier(input)? {
            return Ok(Some(complete));
        }
        let token = look(input, 0);
        let next = look(input, 1);
        if let Some(operator) = prefix_temporal(temporal_letter(input)) {
            self.note_reach(input, TEMPORAL);
            self.temporal(input, operator, TEMPORAL)?;
            return Ok(Some(false));
        }
        match (token.lexeme, token.text, next.text) {
            (_, "true" | "false" | "!" | "-" | "(", _) | (Lexeme::Int | Lexeme::Double, ..) => {
                return Ok(None);
            }
            (_, "<", _) => self.step(input)?,
            (_, "filter", "(") => self.filter(input)?,
            (_, "multi", "(") => {
                (advance, advance).parse_next(input)?;
                self.enclose(input, Enclosure::Multi(1, look(input, 0).at), token.at)?;
            }
            (_, "HOA", ":") if look(input, 2).text == "{" => {
                (advance, advance, advance).parse_next(input)?;
                let file = name(input, "the name of a file, in quotes")?.symbol;
                let goes_on = self.automaton(input, file, self.open_names.len(), token.at)?;
                return Ok(Some(!goes_on));
            }
            (Lexeme::Word, word, "(") if FUNCTIONS.contains(&word) => return Ok(None),
            (Lexeme::Word, word, "(") if !is_line_end(input) && !is_infix_temporal(word) => {
                return refuse(input, token.at, format!("`{word}` is not a function"));
            }
            (Lexeme::Quoted | Lexeme::Word, word, _)
                if !is_infix_temporal(word)
                    && word != "∅"
                    && (self.is_formula || !RESERVED.contains(&word)) =>
            {
                return self.label(input).map(|()| Some(true));
            }
            (Lexeme::End, ..) if self.is_formula => {
                return refuse(input, token.at, "expected a formula, but the formula ends");
            }
            _ => return Err(unexpected(input, "a formula").into()),
        }
        Ok(Some(false))
    }

    fn infix(&mut self, input: &mut Input<'_>) -> Parsed<bool> {
        let operator = match temporal_letter(input) {
            // Outside a path formula, `R` begins the next property.
            _ if self.paths == 0 => return Ok(false),
            "U" => Temporal::Until,
            "W" => Temporal::WeakUntil,
            "R" => Temporal::Release,
            "|" if look(input, 1).text == "|" => {
                let (first, _) = (advance, advance).parse_next(input)?;
                finish_operators(input, UNTIL)?;
                self.defer(input, Operator::Conditioned, UNTIL, first.at)?;
                return Ok(true);
            }
            _ => return Ok(false),
        };
        self.note_reach(input, UNTIL);
        finish_operators(input, UNTIL + 1)?;
        self.temporal(input, operator, UNTIL).map(|()| true)
    }

    fn ends(&self, input: &Input<'_>) -> bool {
        look(input, 0).text == "<" && look(input, 1).text == "<"
    }

    fn close(&mut self, input: &mut Input<'_>) -> Parsed<bool> {
        let (enclosure, at) = self.enclosures.pop().expect("an enclosure is pending");
        let operator = match enclosure {
            Enclosure::Path(mut quantified, close) => {
                self.paths -= 1;
                quantified.path.end = passed_end(input);
                self.emit(input, Operator::Quantified(quantified), at)?;
                if let (Head::Probability(_, bound), "]", "{") =
                    (quantified.head, close, look(input, 0).text)
                {
                    let brace = advance(input)?.at;
                    self.enclose(input, Enclosure::OldFilter(bound.is_some()), brace)?;
                    return Ok(true);
                }
                return expect(close).value(false).parse_next(input);
            }
            Enclosure::OldFilter(has_bound) => {
                Operator::Filter(old_filter(input, has_bound)?, true)
            }
            Enclosure::Filter(filter, has_states) => {
                if !has_states && eat(input, ",")? {
                    self.enclose(input, Enclosure::Filter(filter, true), at)?;
                    return Ok(true);
                }
                expect(")").parse_next(input)?;
                Operator::Filter(filter, has_states)
            }
            Enclosure::Conditions(actions, first) => {
                if eat(input, ",")? {
                    return self.condition(input, actions, first, at).map(|()| true);
                }
                expect("]").parse_next(input)?;
                let table = &mut self.tables.conditions;
                Operator::Step(actions, settle(&mut self.open_conditions, first, table)?)
            }
            Enclosure::Multi(count, start) => {
                if eat(input, ",")? {
                    self.enclose(input, Enclosure::Multi(count + 1, start), at)?;
                    return Ok(true);
                }
                let end = passed_end(input);
                expect(")").parse_next(input)?;
                Operator::Multi(count, Span { start, end })
            }
            Enclosure::Automaton(file, first) => return self.automaton(input, file, first, at),
        };
        self.emit(input, operator, at).map(|()| false)
    }
}

impl Logic {
    pub(super) fn new(is_formula: bool, meter: &Meter) -> Result<Self> {
        Ok(Self {
            is_formula,
            tables: Tables {
                entries: meter.buffer(),
                operators: meter.buffer(),
                names: meter.buffer(),
                conditions: meter.buffer(),
                directives: Directives::default(),
                fallbacks: meter.buffer(),
            },
            defined: Names::new(meter.account())?,
            meanings: meter.buffer(),
            titles: Bits::new(meter.account()),
            far_reaching: None,
            enclosures: meter.buffer(),
            paths: 0,
            open_conditions: meter.buffer(),
            open_names: meter.buffer(),
        })
    }

    fn term(&mut self, operator: Operator) -> Result<Term> {
        self.tables.operators.push(operator)?;
        index32(self.tables.operators.len() - 1, "operators").map(Term::Logic)
    }

    pub(super) fn emit(
        &mut self,
        input: &mut Input<'_>,
        operator: Operator,
        at: Offset,
    ) -> Parsed<()> {
        Ok(input.state.file.terms.push((self.term(operator)?, at))?)
    }

    /// Lets an operator wait for its last operand.
    pub(super) fn defer(
        &mut self,
        input: &mut Input<'_>,
        operator: Operator,
        binding: u8,
        at: Offset,
    ) -> Parsed<()> {
        let waiting = Pending::Operator(self.term(operator)?, binding);
        Ok(input.state.pending.push((waiting, at))?)
    }

    pub(super) fn enclose(
        &mut self,
        input: &mut Input<'_>,
        enclosure: Enclosure,
        at: Offset,
    ) -> Parsed<()> {
        self.paths += usize::from(matches!(enclosure, Enclosure::Path(..)));
        self.enclosures.push((enclosure, at))?;
        Ok(input.state.pending.push((Pending::Enclosure, at))?)
    }

    /// Reads a temporal operator and its step bounds.
    pub(super) fn temporal(
        &mut self,
        input: &mut Input<'_>,
        operator: Temporal,
        binding: u8,
    ) -> Parsed<()> {
        let Token { text, at, .. } = advance(input)?;
        let counts_steps =
            text.ends_with("steps") || look(input, 0).text == "steps" && is_unit("steps", input);
        let bounds = if operator == Temporal::Next {
            Bounds::None
        } else if let Some(bounds) = step_bounds(input)? {
            bounds
        } else {
            // As an operand, it has the whole property skipped.
            self.emit(input, Operator::Numeric("reward bounds", true), at)?;
            Bounds::Compared(Infix::AtMost)
        };
        self.defer(
            input,
            Operator::Temporal(operator, bounds, counts_steps),
            binding,
            at,
        )
    }

    /// Notes if the temporal operator that is next lies within one that binds at most as tightly as
    /// `binding`, with a connective between them, as in `G a & F b` and `a U b & c U d`. PRISM asks
    /// for parentheses there.
    fn note_reach(&mut self, input: &Input<'_>, binding: u8) {
        let waiting = input.state.pending.iter().rev().take(MAX_REACH);
        let mut beyond_connective = waiting
            .map_while(|(pending, _)| match *pending {
                Pending::Operator(term, binding) => Some((term, binding)),
                _ => None,
            })
            .skip_while(|&(term, binding)| !matches!(term, Term::Infix(_)) || binding > NOT);
        let is_temporal = |term| matches!(self.tables.operator(term), Some(Operator::Temporal(..)));
        if beyond_connective.any(|(term, outer)| outer <= binding && is_temporal(term)) {
            self.far_reaching.get_or_insert(look(input, 0).at);
        }
    }

    /// A name in quotes or bare.
    fn label(&mut self, input: &mut Input<'_>) -> Parsed<()> {
        let token = look(input, 0);
        match self.meaning(token.text) {
            Some(Ok(entry)) => {
                advance(input)?;
                return self.emit(input, Operator::Defined(entry), token.at);
            }
            Some(Err(_)) => {
                return refuse(input, token.at, "this is a set of actions, not a formula");
            }
            None => {}
        }
        let symbol = name(input, "a formula")?.symbol;
        let after = look(input, 1);
        let is_condition = begins_operand(after) || matches!(after.text, "-" | "<");
        if look(input, 0).text == "?" && !is_condition {
            advance(input)?;
            return self.emit(input, Operator::Optional(symbol), token.at);
        }
        let term = match token.lexeme {
            Lexeme::Quoted => Term::Label(symbol),
            _ => Term::Name(symbol),
        };
        Ok(input.state.file.terms.push((term, token.at))?)
    }

    fn meaning(&self, word: &str) -> Option<Result<u32, Actions>> {
        (self.defined.find(word)).map(|index| self.meanings[index as usize])
    }

    fn step(&mut self, input: &mut Input<'_>) -> Parsed<()> {
        let at = advance(input)?.at;
        let actions = self.actions(input, ">")?;
        if look(input, 1).text != "[" && eat(input, "[")? {
            return self.condition(input, actions, self.open_conditions.len(), at);
        }
        self.defer(input, Operator::Step(actions, Span::default()), NOT, at)
    }

    fn condition(
        &mut self,
        input: &mut Input<'_>,
        actions: Actions,
        first: usize,
        at: Offset,
    ) -> Parsed<()> {
        if !matches!(look(input, 0).text, "all" | "some") {
            return Err(unexpected(input, "`all` or `some`").into());
        }
        self.open_conditions.push(advance(input)?.text == "all")?;
        self.enclose(input, Enclosure::Conditions(actions, first), at)
    }

    /// A list of actions, and the token that closes it.
    pub(super) fn actions(
        &mut self,
        input: &mut Input<'_>,
        close: &'static str,
    ) -> Parsed<Actions> {
        if let Some(Err(actions)) = self.meaning(look(input, 0).text) {
            return (advance, expect(close)).value(actions).parse_next(input);
        }
        let first = self.tables.names.len();
        let mut any = false;
        let mut stay = false;
        loop {
            if eat(input, "*")? {
                any = true;
            } else if eat(input, "stay")? {
                stay = true;
            } else {
                let action = name(input, "an action, `*` or `stay`")?.symbol;
                self.tables.names.push((action, eat(input, "?")?))?;
            }
            if !eat(input, ",")? {
                let names = Span::since(first, &self.tables.names);
                expect(close).parse_next(input)?;
                return Ok(Actions { names, any, stay });
            }
        }
    }

    fn filter(&mut self, input: &mut Input<'_>) -> Parsed<()> {
        let (keyword, _) = (advance, advance).parse_next(input)?;
        let word = look(input, 0);
        let Some(&(_, filter)) = FILTERS.iter().find(|filter| filter.0 == word.text) else {
            let hint = nearest(word.text, FILTERS.map(|filter| filter.0));
            let cause = format!("there is no filter `{:.40}`{hint}", word.text);
            return refuse(input, word.at, cause);
        };
        (advance, expect(",")).parse_next(input)?;
        self.enclose(input, Enclosure::Filter(filter, false), keyword.at)
    }

    /// Reads `, "a" <-` and returns true, or the end of `HOA: {"file", "a" <- φ}`.
    fn automaton(
        &mut self,
        input: &mut Input<'_>,
        file: Symbol,
        first: usize,
        at: Offset,
    ) -> Parsed<bool> {
        if eat(input, ",")? {
            let proposition = name(input, "a proposition of the automaton")?;
            self.open_names.push((proposition.symbol, false))?;
            // PRISM's arrow points left, and Storm's right.
            if !eat(input, "->")? {
                (expect("<"), expect("-")).parse_next(input)?;
            }
            self.enclose(input, Enclosure::Automaton(file, first), at)?;
            return Ok(true);
        }
        expect("}").parse_next(input)?;
        let names = settle(&mut self.open_names, first, &mut self.tables.names)?;
        self.emit(input, Operator::Automaton(file, names), at)?;
        Ok(false)
    }
}

/// Moves the items from `first` on to the end of a table.
fn settle<T: Copy>(open: &mut Buffer<T>, first: usize, table: &mut Buffer<T>) -> Result<Span> {
    let start = table.len();
    table.extend_from_slice(&open[first..])?;
    open.truncate(first);
    Ok(Span::since(start, table))
}

/// What follows the states of `[... {states}{min}]`.
fn old_filter(input: &mut Input<'_>, has_bound: bool) -> Parsed<Filter> {
    expect("}").parse_next(input)?;
    let mut min = false;
    let mut max = false;
    while eat(input, "{")? {
        match look(input, 0).text {
            "min" => min = true,
            "max" => max = true,
            _ => return Err(unexpected(input, "`min` or `max`").into()),
        }
        (advance, expect("}")).parse_next(input)?;
    }
    expect("]").parse_next(input)?;
    Ok(match (min, max) {
        _ if has_bound => Filter::ForAll,
        (true, true) => Filter::Range,
        (true, false) => Filter::Extreme(Extremum::Min),
        (false, true) => Filter::Extreme(Extremum::Max),
        (false, false) => Filter::State,
    })
}

/// Where the last token that was read ends.
pub(super) fn passed_end(input: &Input<'_>) -> Offset {
    let last = input.input.previous_tokens().next();
    last.map_or(0, |token| token.at + token.text.len() as Offset)
}

/// Whether the next token is the last of its line.
fn is_line_end(input: &Input<'_>) -> bool {
    input.state.source.text[look(input, 0).at as usize..look(input, 1).at as usize].contains(&b'\n')
}
