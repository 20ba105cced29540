//! From properties as they are written to terms.
//!
//! Without a system, this checks the text. With one, it runs twice: first to gather the expressions
//! that the system must evaluate, and then, with the values of the bounds, for the final terms.

mod atoms;
mod connectives;
mod filters;
mod measures;
mod quantifiers;
mod requests;
mod temporal;
mod time;
mod value;

use std::sync::Arc;

use super::ltl::Hoa;
use super::reading::Reading;
use super::vocabulary::unknown;
use super::{Options, Term, TermId, Terms};
use crate::base::{Buffer, Doubt, Error, Map, Meter, NONE, Remark, Result};
use crate::language::program::expression::{Machine, Type};
use crate::language::program::{DEADLOCK, INIT, Offset, Program, Span, Symbol};
use crate::language::syntax::property::{
    self, Bounds, Head, Infix, Measure, Operator, PropertyFile, Request, Term as Written,
};
use crate::language::system::System;
use crate::model::respell_action;
pub(super) use requests::Requests;
use value::{ALWAYS, NEVER, Uncertainty, Value};
pub(super) use value::{Outcome, Translated, Truth, UNKNOWN};

/// What the text is translated for.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) file: &'a PropertyFile,
    /// The automata that the text names, by their files.
    pub(super) automata: &'a [(Symbol, Arc<Hoa>)],
    /// `None` if only the text is checked.
    pub(super) system: Option<&'a System>,
    /// It has the numbers that an earlier translation asked for.
    pub(super) numbers: Option<&'a Program>,
    pub(super) reading: Reading,
    pub(super) options: &'a Options,
    /// The entries in which the system has found something wrong, ascending.
    pub(super) faults: &'a [(u32, Error)],
    pub(super) meter: &'a Meter,
}

pub(super) struct Translation {
    pub(super) terms: Terms,
    /// One per entry that was asked for.
    pub(super) results: Buffer<Translated>,
    pub(super) requests: Requests,
    /// Per term, as far as the last that is quantified.
    pub(super) path_texts: Buffer<PathText>,
    pub(super) homonyms: Buffer<Homonym>,
    /// Each has some entry skipped.
    pub(super) mistakes: Buffer<Error>,
    /// The first of each doubt that is allowed.
    pub(super) remarks: Vec<Remark>,
}

/// Where a path formula stands in the text, and whether it is that of `S`.
#[derive(Clone, Copy, Default)]
pub(super) struct PathText {
    pub(super) span: Span,
    pub(super) is_long_run: bool,
}

/// A bare word that names both a label and a Boolean.
#[derive(Debug, Clone, Copy)]
pub(super) struct Homonym {
    pub(super) word: Symbol,
    pub(super) at: Offset,
    /// The states in which the two differ.
    pub(super) difference: TermId,
}

/// A part of a property: its terms in the text, and its value.
#[derive(Debug, Clone, Copy)]
struct Part {
    terms: Span,
    at: Offset,
    value: Value,
    /// Whether the model could evaluate it.
    is_expression: bool,
    /// Whether it has a `P` operator.
    has_bound: bool,
    /// Whether it is a conjunction of such, each without a coalition of its own.
    is_objective: bool,
}

struct Translator<'a> {
    setting: Setting<'a>,
    file: &'a PropertyFile,
    meter: &'a Meter,
    output: Translation,
    /// For the numbers of the setting, once one is needed.
    machine: Option<Machine<'a>>,
    /// The entries of the properties that their names stand for.
    named: Map<Symbol, u32>,
    /// Per entry.
    results: Buffer<Option<Translated>>,
    /// The entry that is being translated.
    entry: u32,
    uncertainties: u16,
    /// The first of its quantifiers that fairness does not bind, although it would matter.
    unfair: Option<Offset>,
}

/// Translates the `wanted` entries, and those that they refer to. The names of `requests` are kept.
pub(super) fn translate(
    setting: Setting,
    wanted: &[u32],
    requests: Requests,
) -> Result<Translation> {
    let Setting { file, meter, .. } = setting;
    let mut translator = Translator {
        setting,
        file,
        meter,
        output: Translation {
            terms: Terms::new(meter)?,
            results: meter.buffer(),
            requests,
            path_texts: meter.buffer(),
            homonyms: meter.buffer(),
            mistakes: meter.buffer(),
            remarks: Vec::new(),
        },
        named: Map::new(meter.account()),
        results: meter.filled(file.tables.entries.len(), None)?,
        machine: None,
        entry: NONE,
        uncertainties: 0,
        unfair: None,
    };
    translator.name_properties()?;
    for &entry in wanted {
        let result = translator.with_references(entry)?;
        translator.output.results.push(result)?;
    }
    Ok(translator.output)
}

impl Translator<'_> {
    /// As in Storm, a label comes before a property of its name.
    fn name_properties(&mut self) -> Result<()> {
        let file = self.file;
        for (index, entry) in (0..).zip(file.tables.entries.iter()) {
            let Some(name) = entry.name else { continue };
            self.meter.tick(64)?;
            let text = file.text(name);
            let is_label = [INIT, DEADLOCK].contains(&text)
                || file.has_label(text)
                || (self.setting.system).is_some_and(|known| known.knows_label(text));
            if !is_label {
                self.named.insert(name, index, self.meter)?;
            }
        }
        Ok(())
    }

    fn with_references(&mut self, root: u32) -> Result<Translated> {
        let file = self.file;
        let terms_of = |entry: u32| file.tables.entries[entry as usize].terms.range();
        let mut open = self.meter.collect([(root, terms_of(root))])?;
        loop {
            if let Some(result) = self.results[root as usize] {
                return Ok(result);
            }
            self.meter.tick(1)?;
            let (entry, rest) = open.last_mut().expect("the root is open");
            self.entry = *entry;
            let Some((term, at)) = rest.next().map(|position| file.terms()[position]) else {
                self.results[self.entry as usize] = Some(self.entry_or_mistake()?);
                open.pop();
                continue;
            };
            if let Some(other) = self.reference(term)
                && self.results[other as usize].is_none()
            {
                if open.len() == self.results.len() {
                    return Err(self.error(at, "the properties refer to each other in a circle"));
                }
                open.push((other, terms_of(other)))?;
            }
        }
    }

    /// The entry that a term stands for. A property's own name is a label within it.
    fn reference(&self, term: Written) -> Option<u32> {
        match (term, self.file.tables.operator(term)) {
            (Written::Label(name), _) => self.named.get(name).filter(|&entry| entry != self.entry),
            (_, Some(Operator::Defined(entry))) => Some(entry),
            _ => None,
        }
    }

    /// A mistake costs only its entry. A name that the system lacks is none: the text is then
    /// probably meant for another system.
    fn entry_or_mistake(&mut self) -> Result<Translated> {
        let requests = self.output.requests.made.len();
        let homonyms = self.output.homonyms.len();
        let outcome = match self.whole_entry() {
            Err(mistake @ (Error::Syntax(..) | Error::Doubtful(..))) => self.mistaken(mistake)?,
            other => other?,
        };
        if outcome.is_skipped() {
            // Nothing is asked of the system for it.
            self.output.requests.made.truncate(requests);
            self.output.homonyms.truncate(homonyms);
        }
        Ok(Translated {
            entry: self.entry,
            outcome,
            uncertainties: self.uncertainties,
        })
    }

    fn mistaken(&mut self, mistake: Error) -> Result<Outcome> {
        let index = self.output.mistakes.len() as u32;
        self.output.mistakes.push(mistake)?;
        Ok(Outcome::Mistake(index))
    }

    fn whole_entry(&mut self) -> Result<Outcome> {
        let entry = self.file.tables.entries[self.entry as usize];
        (self.uncertainties, self.unfair) = (0, None);
        let faults = self.setting.faults;
        if let Ok(index) = faults.binary_search_by_key(&self.entry, |fault| fault.0) {
            return Err(faults[index].1.clone());
        }
        let mut stack = self.meter.buffer();
        for position in entry.terms.start..entry.terms.end {
            self.meter.tick(8)?;
            let (term, _) = self.file.terms()[position as usize];
            let first = stack.len() - arity(term, self.file.tables.operator(term)) as usize;
            let part = self.read(position, &stack[first..])?;
            stack.truncate(first);
            stack.push(part)?;
        }
        debug_assert_eq!(stack.len(), 1);
        let outcome = self.outcome(stack[0])?;
        if !outcome.is_skipped() {
            self.heed(Doubt::Precedence, entry.far_reaching, FAR_REACHING)?;
            self.heed(Doubt::UnfairQuantifier, self.unfair, UNFAIR)?;
        }
        Ok(outcome)
    }

    /// Refuses the entry if it has a place with this doubt, unless that is allowed.
    fn heed(&mut self, doubt: Doubt, place: Option<Offset>, cause: &str) -> Result<()> {
        let remarks = &mut self.output.remarks;
        if let Some(at) = place
            && remarks.iter().all(|told| told.doubt != Some(doubt))
        {
            let remark = Remark::doubt(doubt, self.file.source().remark(at, cause));
            self.setting.options.caution(false).heed([&remark])?;
            remarks.push(remark);
        }
        Ok(())
    }

    /// The part that a term makes of its operands.
    fn read(&mut self, position: u32, parts: &[Part]) -> Result<Part> {
        let (term, at) = self.file.terms()[position as usize];
        let (operator, reference) = (self.file.tables.operator(term), self.reference(term));
        let is_expression =
            operator.is_none() && reference.is_none() && parts.iter().all(|it| it.is_expression);
        let skipped = parts.iter().find_map(|part| match part.value {
            Value::Done(outcome) if outcome.is_skipped() => Some(outcome),
            _ => None,
        });
        let value = match (skipped, operator) {
            _ if let Some(entry) = reference => {
                let referred = self.results[entry as usize].expect("references come first");
                self.uncertainties |= referred.uncertainties;
                Value::Done(referred.outcome)
            }
            (Some(mistake @ Outcome::Mistake(_)), _) => Value::Done(mistake),
            (_, Some(Operator::Multi(_, text))) => self.multi(parts, text)?,
            (Some(Outcome::Numeric(what, is_boolean)), _) => {
                Value::numeric(what, is_truth(term, operator).unwrap_or(is_boolean))
            }
            (_, Some(operator)) => self.operator(operator, parts, at)?,
            (_, None) => self.expression(term, parts, is_expression)?,
        };
        let bound = match operator {
            Some(Operator::Quantified(it)) if matches!(it.head, Head::Probability(..)) => Some(it),
            _ => None,
        };
        let is_objective = match term {
            Written::Infix(Infix::And) => parts.iter().all(|part| part.is_objective),
            _ => {
                bound.is_some_and(|it| it.coalition.is_none() && it.measure == Measure::Probability)
            }
        };
        let start = parts.first().map_or(position, |part| part.terms.start);
        let end = position + 1;
        Ok(Part {
            terms: Span { start, end },
            at,
            value,
            is_expression,
            has_bound: bound.is_some() || parts.iter().any(|part| part.has_bound),
            is_objective,
        })
    }

    fn operator(&mut self, operator: Operator, parts: &[Part], at: Offset) -> Result<Value> {
        let has_time = |known: &System| known.has_continuous_time();
        Ok(match operator {
            Operator::Optional(name) => self.label(self.file.text(name), true)?.into(),
            Operator::Step(actions, _) => self.step(actions, parts)?.into(),
            Operator::OnAll | Operator::Proposition(_) => self.truth(parts[0])?.into(),
            Operator::Temporal(operator, bounds, false)
                if bounds != Bounds::None && self.setting.system.is_some_and(has_time) =>
            {
                self.timed(operator, bounds, parts)?
            }
            Operator::Temporal(operator, bounds, _) => self.temporal(operator, bounds, parts)?,
            Operator::Quantified(quantified) => self.quantified(quantified, parts, at)?,
            Operator::Filter(filter, _) => Value::Done(self.filter(filter, parts)?),
            Operator::Automaton(file, _) => self.automaton(file, parts, at)?,
            Operator::Numeric(what, is_boolean) => Value::numeric(what, is_boolean),
            Operator::Conditioned => Value::numeric("conditional probabilities", true),
            Operator::Defined(_) | Operator::Multi(..) => unreachable!("these are read apart"),
        })
    }

    /// A term that the model's own expressions have too.
    fn expression(&mut self, term: Written, parts: &[Part], is_expression: bool) -> Result<Value> {
        use Infix::{And, Equal, Iff, Implies, Or, Unequal};
        use Written::{Conditional, Label, Literal, Name, Not};
        let is_connective = matches!(term, Not | Written::Infix(And | Or | Implies | Iff));
        let has_number = parts.iter().any(|part| part.value.is_number());
        let is_whole = |part: &Part| matches!(part.value, Value::Expression);
        let is_number = |&part: &Part| part.value.is_number() || self.is_number(part);
        Ok(match term {
            Name(symbol) => self.name(symbol, false)?,
            Label(symbol) => self.name(symbol, true)?,
            Literal(Type::Bool, 0.0) => NEVER.into(),
            Literal(Type::Bool, _) => ALWAYS.into(),
            // The model keeps `x!=0 & mod(y,x)=0` from dividing by 0, if it gets the whole.
            _ if parts.iter().all(is_whole) || (is_expression && !is_connective) => {
                Value::Expression
            }
            _ if is_connective => self.connective(term, parts)?,
            Written::Infix(operator) if has_number => self.comparison(operator, parts)?,
            Conditional if parts[1..].iter().any(is_number) => Value::numeric(ARITHMETIC, false),
            Conditional | Written::Infix(Equal | Unequal) => self.connective(term, parts)?,
            _ if has_number => Value::numeric(ARITHMETIC, false),
            _ => {
                let wrong = parts.iter().find(|part| !part.is_expression);
                let at = wrong.unwrap_or(&parts[0]).at;
                return Err(self.error(at, "this is true or false, and a number is needed"));
            }
        })
    }

    fn step(&mut self, actions: property::Actions, parts: &[Part]) -> Result<Truth> {
        let (file, meter, conditions) = (self.file, self.meter, self.truths(parts)?);
        let mut names = meter.buffer();
        for &(name, optional) in &file.tables.names[actions.names.range()] {
            let mut text = file.text(name).to_owned();
            if let Some(known) = self.setting.system.filter(|_| !optional) {
                text = respell_action(&text, |name| known.has_action(name));
                if !known.has_action(&text) {
                    return Err(Error::Invalid(unknown("action", &text, known.actions())));
                }
            }
            let name = self.output.terms.name(&text, optional, meter)?;
            names.push(self.add(Term::Action(name), &[])?)?;
        }
        let property::Actions { any, stay, .. } = actions;
        let actions = self.add(Term::Actions { any, stay }, &names)?;
        Truth::by_side(|may| {
            let (mut all, mut some) = (meter.buffer(), meter.buffer());
            for (condition, &part) in conditions.iter().zip(parts) {
                let on_all = matches!(self.outermost(part), Some(Operator::OnAll));
                if on_all { &mut all } else { &mut some }.push(condition.side(may))?;
            }
            let all = self.add(Term::And, &all)?;
            self.output.terms.step(actions, all, &some, meter)
        })
    }

    fn outermost(&self, part: Part) -> Option<Operator> {
        (self.file.tables).operator(self.file.terms()[part.terms.end as usize - 1].0)
    }

    fn truths(&mut self, parts: &[Part]) -> Result<Buffer<Truth>> {
        (self.meter).try_collect(parts.iter().map(|&part| self.truth(part)))
    }

    /// A part that must be a state formula.
    fn truth(&mut self, part: Part) -> Result<Truth> {
        let cause = match part.value {
            Value::Done(Outcome::Truth(truth)) => return Ok(truth),
            Value::Expression => return self.request(Request::Condition(part.terms)),
            Value::Name(symbol, quoted) => return self.word(symbol, quoted, part.at),
            Value::Done(_) => "this is a number, and a formula is needed: compare it with a bound",
            _ => "a path formula needs a quantifier, as in P>=1 [F \"a\"]",
        };
        Err(self.error(part.at, cause))
    }

    /// A part that may be any value but a path formula.
    fn outcome(&mut self, part: Part) -> Result<Outcome> {
        match part.value {
            Value::Done(outcome) => Ok(outcome),
            _ if self.is_number(part) => Ok(Outcome::Numeric(EXPRESSION, false)),
            _ => self.truth(part).map(Outcome::Truth),
        }
    }

    fn may_be_unknown(&mut self, uncertainty: Uncertainty) {
        self.uncertainties |= 1 << uncertainty as u8;
    }

    /// For a name that the system lacks, or an operator that it cannot have.
    fn invalid(&self, at: Offset, cause: &str) -> Error {
        Error::Invalid(self.file.source().remark(at, cause))
    }

    fn error(&self, at: Offset, cause: impl Into<String>) -> Error {
        self.file.source().error(at, cause)
    }
}

const FAR_REACHING: &str = "this operator lies within the temporal operator before it, which \
    reaches as far to the right as it can: put each in parentheses, as in (G F a) => (G F b)";
const UNFAIR: &str = "as in PRISM, fairness applies to P only, and this quantifier speaks of unfair \
    paths too: write P>=1 or Pmax>0, or leave out --fair";
const EXPRESSION: &str = "the value of an expression";
const ARITHMETIC: &str = "arithmetic on results";

fn arity(term: Written, operator: Option<Operator>) -> u32 {
    use Operator::*;
    match (term, operator) {
        (Written::Not | Written::Negate, _) | (_, Some(OnAll | Proposition(_))) => 1,
        (Written::Infix(_), _) | (_, Some(Conditioned)) => 2,
        (Written::Conditional, _) => 3,
        (Written::Call(_, count), _) => count,
        (_, Some(Automaton(_, count) | Filter(_, count) | Multi(count, _) | Step(_, count))) => {
            count
        }
        (_, Some(Quantified(it))) => {
            1 + u32::from(matches!(it.head, Head::Probability(_, Some(_))))
        }
        (_, Some(Temporal(operator, bounds, _))) => {
            let numbers = u32::from(bounds != Bounds::None) + u32::from(bounds == Bounds::Interval);
            2 - u32::from(operator.is_prefix()) + numbers
        }
        _ => 0,
    }
}

/// Whether a term gives true or false; `None` if its operands decide that.
fn is_truth(term: Written, operator: Option<Operator>) -> Option<bool> {
    use Infix::{Divide, Minus, Plus, Power, Times};
    use property::Filter as F;
    match (term, operator) {
        (Written::Conditional, _)
        | (_, Some(Operator::Filter(F::First | F::State | F::Range | F::Print, _))) => None,
        (Written::Negate | Written::Call(..), _) => Some(false),
        (Written::Infix(Plus | Minus | Times | Divide | Power), _) => Some(false),
        (_, Some(Operator::Filter(filter, _))) => {
            Some(matches!(filter, F::ForAll | F::Exists | F::ArgExtreme(_)))
        }
        (_, Some(Operator::Quantified(q))) => Some(!matches!(q.head, Head::Probability(_, None))),
        _ => Some(true),
    }
}
