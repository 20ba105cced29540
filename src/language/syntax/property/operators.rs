//! The operands and operators that properties add to expressions.

use winnow::prelude::*;

use super::bounds::{begins_operand, is_unit, step_bounds, temporal_letter};
use super::tree::{
    Actions, Bounds, Directives, Extremum, Filter, Head, Operator, Tables, Temporal,
};
use super::words::{FUNCTIONS, eat, is_infix_temporal, name, prefix_temporal, refuse, skip};
use crate::base::{Bits, Buffer, Meter, Result, index32, nearest};
use crate::language::program::{Offset, Span};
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

/// An operator whose brackets are open, the token that closes them, and its place.
pub(super) type Enclosure = (Operator, &'static str, Offset);

pub(super) struct Logic {
    pub(super) is_formula: bool,
    pub(super) tables: Tables,
    /// The names that `let` has defined, each as an entry or as a set of actions.
    pub(super) defined: Names,
    pub(super) meanings: Buffer<Result<u32, Actions>>,
    pub(super) titles: Bits,
    /// As in [`Entry`](super::tree::Entry), for the one that is being read.
    pub(super) far_reaching: Option<Offset>,
    enclosures: Buffer<Enclosure>,
    /// How many of them are around a path formula.
    paths: usize,
}

impl Dialect for Logic {
    fn operand(&mut self, input: &mut Input) -> Parsed<Option<bool>> {
        if let Some(complete) = self.quantifier(input)? {
            return Ok(Some(complete));
        }
        let (token, next) = (look(input, 0), look(input, 1));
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
                skip(input, 2)?;
                let (start, end) = (look(input, 0).at, 0);
                let operator = Operator::Multi(0, Span { start, end });
                self.enclose(input, (operator, ")", token.at))?;
            }
            (_, "HOA", ":") if look(input, 2).text == "{" => {
                skip(input, 3)?;
                let file = name(input, "the name of a file, in quotes")?.symbol;
                let goes_on = self.go_on(input, (Operator::Automaton(file, 0), "}", token.at))?;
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

    fn infix(&mut self, input: &mut Input) -> Parsed<bool> {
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

    fn ends(&self, input: &Input) -> bool {
        look(input, 0).text == "<" && look(input, 1).text == "<"
    }

    fn close(&mut self, input: &mut Input) -> Parsed<bool> {
        let (mut operator, close, at) = self.enclosures.pop().expect("an enclosure is pending");
        match &mut operator {
            Operator::Multi(_, text) => text.end = passed_end(input),
            Operator::Filter(filter, _) if close == "}" => {
                *filter = old_filter(input, *filter)?;
                return self.go_on(input, (operator, "]", at));
            }
            Operator::Quantified(quantified) => {
                self.paths -= 1;
                quantified.path.end = passed_end(input);
                // PRISM's older filters stand at the end of the brackets, as `{states}`.
                if let (Head::Probability(_, bound), "]", "{") =
                    (quantified.head, close, look(input, 0).text)
                {
                    self.emit(input, operator, at)?;
                    let filter = bound.map_or(Filter::State, |_| Filter::ForAll);
                    let enclosure = (Operator::Filter(filter, 1), "}", advance(input)?.at);
                    return self.enclose(input, enclosure).map(|()| true);
                }
            }
            _ => {}
        }
        self.go_on(input, (operator, close, at))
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
                directives: Directives::default(),
                fallbacks: meter.buffer(),
            },
            defined: Names::new(meter.account())?,
            meanings: meter.buffer(),
            titles: Bits::new(meter.account()),
            far_reaching: None,
            enclosures: meter.buffer(),
            paths: 0,
        })
    }

    fn term(&mut self, operator: Operator) -> Result<Term> {
        self.tables.operators.push(operator)?;
        index32(self.tables.operators.len() - 1, "operators").map(Term::Logic)
    }

    pub(super) fn emit(&mut self, input: &mut Input, operator: Operator, at: Offset) -> Parsed<()> {
        Ok(input.state.file.terms.push((self.term(operator)?, at))?)
    }

    /// Lets an operator wait for its last operand.
    pub(super) fn defer(
        &mut self,
        input: &mut Input,
        operator: Operator,
        binding: u8,
        at: Offset,
    ) -> Parsed<()> {
        let waiting = Pending::Operator(self.term(operator)?, binding);
        Ok(input.state.pending.push((waiting, at))?)
    }

    /// Begins the next operand in an operator's brackets.
    pub(super) fn enclose(&mut self, input: &mut Input, mut enclosure: Enclosure) -> Parsed<()> {
        use Operator::{Automaton, Filter, Multi, Step};
        let (operator, _, at) = enclosure;
        match &mut enclosure.0 {
            Automaton(_, count) | Filter(_, count) | Multi(count, _) | Step(_, count) => {
                *count += 1
            }
            _ => self.paths += 1,
        }
        self.enclosures.push(enclosure)?;
        input.state.pending.push((Pending::Enclosure, at))?;
        match operator {
            Step(..) if eat(input, "all")? => self.defer(input, Operator::OnAll, UNTIL, at),
            Step(..) if !eat(input, "some")? => Err(unexpected(input, "`all` or `some`").into()),
            Automaton(..) => {
                let proposition = name(input, "a proposition of the automaton")?.symbol;
                // PRISM's arrow points left, and Storm's right.
                if !eat(input, "->")? {
                    (expect("<"), expect("-")).parse_next(input)?;
                }
                self.defer(input, Operator::Proposition(proposition), UNTIL, at)
            }
            _ => Ok(()),
        }
    }

    /// Begins a further operand and returns true, or closes the brackets.
    fn go_on(&mut self, input: &mut Input, enclosure: Enclosure) -> Parsed<bool> {
        let (operator, close, at) = enclosure;
        let is_full = matches!(operator, Operator::Quantified(_) | Operator::Filter(_, 2));
        if !is_full && eat(input, ",")? {
            return self.enclose(input, enclosure).map(|()| true);
        }
        expect(close).parse_next(input)?;
        self.emit(input, operator, at).map(|()| false)
    }

    /// Reads a temporal operator and its step bounds.
    pub(super) fn temporal(
        &mut self,
        input: &mut Input,
        operator: Temporal,
        binding: u8,
    ) -> Parsed<()> {
        let Token { text, at, .. } = advance(input)?;
        let counts_steps =
            text.ends_with("steps") || look(input, 0).text == "steps" && is_unit("steps", input);
        let bounds = match operator {
            Temporal::Next => Bounds::None,
            _ if let Some(bounds) = step_bounds(input)? => bounds,
            _ => {
                // As an operand, it has the whole property skipped.
                self.emit(input, Operator::Numeric("reward bounds", true), at)?;
                Bounds::Compared(Infix::AtMost)
            }
        };
        let operator = Operator::Temporal(operator, bounds, counts_steps);
        self.defer(input, operator, binding, at)
    }

    /// Notes if the temporal operator that is next lies within one that binds at most as tightly as
    /// `binding`, with a connective between them, as in `G a & F b` and `a U b & c U d`. PRISM asks
    /// for parentheses there.
    fn note_reach(&mut self, input: &Input, binding: u8) {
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
    fn label(&mut self, input: &mut Input) -> Parsed<()> {
        let token = look(input, 0);
        if let Some(meaning) = self.meaning(token.text) {
            let Ok(entry) = meaning else {
                return refuse(input, token.at, "this is a set of actions, not a formula");
            };
            advance(input)?;
            return self.emit(input, Operator::Defined(entry), token.at);
        }
        let symbol = name(input, "a formula")?.symbol;
        let after = look(input, 1);
        let is_condition = begins_operand(after) || matches!(after.text, "-" | "<");
        if !is_condition && eat(input, "?")? {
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

    fn step(&mut self, input: &mut Input) -> Parsed<()> {
        let at = advance(input)?.at;
        let actions = self.actions(input, ">")?;
        if look(input, 1).text != "[" && eat(input, "[")? {
            return self.enclose(input, (Operator::Step(actions, 0), "]", at));
        }
        self.defer(input, Operator::Step(actions, 1), NOT, at)
    }

    /// A list of actions, and the token that closes it.
    pub(super) fn actions(&mut self, input: &mut Input, close: &'static str) -> Parsed<Actions> {
        if let Some(Err(actions)) = self.meaning(look(input, 0).text) {
            return (advance, expect(close)).value(actions).parse_next(input);
        }
        let (first, mut any, mut stay) = (self.tables.names.len(), false, false);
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

    fn filter(&mut self, input: &mut Input) -> Parsed<()> {
        let (keyword, _) = (advance, advance).parse_next(input)?;
        let word = look(input, 0);
        let Some(&(_, filter)) = FILTERS.iter().find(|filter| filter.0 == word.text) else {
            let hint = nearest(word.text, FILTERS.map(|filter| filter.0));
            let cause = format!("there is no filter `{:.40}`{hint}", word.text);
            return refuse(input, word.at, cause);
        };
        (advance, expect(",")).parse_next(input)?;
        self.enclose(input, (Operator::Filter(filter, 0), ")", keyword.at))
    }
}

/// What follows the states of `[... {states}{min}]`, and the filter that this makes of the `plain` one.
fn old_filter(input: &mut Input, plain: Filter) -> Parsed<Filter> {
    expect("}").parse_next(input)?;
    let mut filter = plain;
    while eat(input, "{")? {
        let extreme = match look(input, 0).text {
            "min" => Filter::Extreme(Extremum::Min),
            "max" => Filter::Extreme(Extremum::Max),
            _ => return Err(unexpected(input, "`min` or `max`").into()),
        };
        (advance, expect("}")).parse_next(input)?;
        filter = match filter {
            Filter::State => extreme,
            _ if filter == extreme || filter == Filter::ForAll => filter,
            _ => Filter::Range,
        };
    }
    Ok(filter)
}

/// Where the last token that was read ends.
pub(super) fn passed_end(input: &Input) -> Offset {
    let last = input.input.previous_tokens().next();
    last.map_or(0, |token| token.at + token.text.len() as Offset)
}

/// Whether the next token is the last of its line.
fn is_line_end(input: &Input) -> bool {
    input.state.source.text[look(input, 0).at as usize..look(input, 1).at as usize].contains(&b'\n')
}
