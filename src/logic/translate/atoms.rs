//! Names, and the expressions that the system is asked to evaluate.

use std::cmp::Ordering;

use super::value::{Truth, Value};
use super::{Homonym, Part, Translator};
use crate::base::Result;
use crate::language::program::expression::{Machine, Reads, Type};
use crate::language::program::{Offset, Program, Symbol, catch};
use crate::language::syntax::property::{self, Request};
use crate::language::system::{Component, System};
use crate::logic::vocabulary::unknown;
use crate::logic::{Term, Terms};

pub(super) enum Number {
    Known(f64),
    /// The system has yet to evaluate it.
    Pending,
    /// It depends on the state.
    Varying,
}

impl<'a> Translator<'a> {
    /// In a property file a word is a variable first, as in PRISM. In a formula it is a label first.
    pub(super) fn name(&mut self, symbol: Symbol, quoted: bool) -> Result<Value> {
        let text = self.file.text(symbol);
        // Labels are numbered in the order of the text.
        self.label(text, false)?;
        let is_declared = match quoted {
            true => self.file.has_label(text),
            false => self.file.declared(text).is_some(),
        };
        let is_variable = |known: &System| {
            known.type_of(text).is_some() && !(self.file.is_formula && known.knows_label(text))
        };
        match is_declared || (!quoted && self.setting.system.is_some_and(is_variable)) {
            true => Ok(Value::Expression),
            false => Ok(Value::Name(symbol, quoted)),
        }
    }

    /// A name in the text that stands for a state formula.
    pub(super) fn word(&mut self, word: Symbol, quoted: bool, at: Offset) -> Result<Truth> {
        let text = self.file.text(word);
        let truth = self.look_up(text, quoted, at)?;
        let is_homonym =
            |known: &System| known.knows_label(text) && known.type_of(text) == Some(Type::Bool);
        if !quoted && self.setting.system.is_some_and(is_homonym) {
            let boolean = self.identifier(text, false, at)?;
            let same = self.iff(truth, boolean)?;
            let difference = self.not(same)?.must;
            self.output.homonyms.push(Homonym {
                word,
                at,
                difference,
            })?;
        }
        Ok(truth)
    }

    /// The label of this name, or else the model's Boolean.
    pub(super) fn look_up(&mut self, text: &str, quoted: bool, at: Offset) -> Result<Truth> {
        let Some(known) = (self.setting.system).filter(|known| !known.knows_label(text)) else {
            return self.label(text, false);
        };
        if known.has_instance_label(text) {
            return self.identifier(text, true, at);
        } else if known.type_of(text) == Some(Type::Bool) {
            return self.identifier(text, false, at);
        }
        let (file, components) = (self.file, || known.components().iter());
        let (sort, variables) = match quoted {
            true => ("label", Vec::new()),
            false => (
                "label or variable",
                components().flat_map(Component::variables).collect(),
            ),
        };
        let titles = file.tables.entries.iter().filter_map(|entry| entry.name);
        let others = (variables.iter().map(String::as_str))
            .chain(components().flat_map(Component::labels))
            .chain(file.label_names())
            .chain(titles.map(|title| file.text(title)))
            .filter(|&name| name != text);
        Err(self.invalid(at, &unknown(sort, text, others)))
    }

    pub(super) fn identifier(&mut self, word: &str, quoted: bool, at: Offset) -> Result<Truth> {
        self.request(Request::Identifier(word.into(), quoted, at))
    }

    pub(super) fn label(&mut self, text: &str, optional: bool) -> Result<Truth> {
        (self.output.terms.label(text, optional, self.meter)).map(Truth::exact)
    }

    /// The label that the system will have for a condition.
    pub(super) fn request(&mut self, request: Request) -> Result<Truth> {
        let name = self.name_for(request)?;
        match self.setting.system {
            Some(_) => self.label(&name, false),
            // A label that `Formula::propositions` does not list, and that is not simplified away.
            None => (self.add(Term::AtLeast(0), &[Terms::TRUE])).map(Truth::exact),
        }
    }

    /// The value of a bound. It is exact in how it compares with 0 and with 1.
    pub(super) fn number(&mut self, part: Part) -> Result<Number> {
        if let [(property::Term::Literal(Type::Int | Type::Double, value), _)] =
            self.file.terms()[part.terms.range()]
            && !value.is_nan()
        {
            return Ok(Number::Known(value));
        }
        if !part.is_expression {
            return Ok(Number::Varying);
        }
        let number = self.name_for(Request::Number(part.terms))?;
        let excess = self.name_for(Request::Excess(part.terms))?;
        // The request is withdrawn if the property is skipped.
        let defined = |Program { code, .. }: &'a Program| {
            Some((code, code.definition(&number)?, code.definition(&excess)?))
        };
        let Some((code, number, excess)) = self.setting.numbers.and_then(defined) else {
            return Ok(Number::Pending);
        };
        if code.nodes[number.node].reads != Reads::Nothing {
            return Ok(Number::Varying);
        }
        let machine = match &mut self.machine {
            Some(machine) => machine,
            none => none.insert(Machine::new(&code.nodes, self.meter)?),
        };
        let mut exactly =
            |node| catch(machine.probability(node))?.map_err(|fault| fault.error(code, None));
        let value = exactly(number.node)?;
        match exactly(excess.node)?.partial_cmp(&0.0) {
            Some(Ordering::Less) => Ok(Number::Known(value.min(1f64.next_down()))),
            Some(Ordering::Equal) => Ok(Number::Known(1.0)),
            Some(Ordering::Greater) => Ok(Number::Known(value.max(1f64.next_up()))),
            None => Err(self.error(part.at, "this bound is not a number")),
        }
    }

    /// The value of a bound that must not depend on the state, once it is known.
    pub(super) fn constant(&mut self, part: Part) -> Result<Option<f64>> {
        match self.number(part)? {
            Number::Known(value) => Ok(Some(value)),
            Number::Pending => Ok(None),
            Number::Varying => Err(self.error(part.at, "a bound must be a constant")),
        }
    }

    /// The same for a bound that may be left open, since its value seldom matters.
    pub(super) fn constant_if_given(&mut self, part: Part) -> Result<Option<f64>> {
        match (self.file).lacks_constant(part.terms, &self.setting.options.constants, self.meter)? {
            true => Ok(None),
            false => self.constant(part),
        }
    }

    /// Whether an expression has a number as its value.
    pub(super) fn is_number(&self, part: Part) -> bool {
        if !matches!(part.value, Value::Expression) {
            return false;
        }
        let mut last = part.terms.end as usize - 1;
        // Formulas that refer to each other in a circle are refused later.
        for _ in 0..self.file.terms().len() {
            let text = match self.file.terms()[last].0 {
                property::Term::Literal(value_type, _) => return value_type != Type::Bool,
                property::Term::Conditional => {
                    last -= 1;
                    continue;
                }
                property::Term::Name(symbol) => self.file.text(symbol),
                term => return super::is_truth(term, None) == Some(false),
            };
            let of_model = || self.setting.system?.type_of(text).map(Ok);
            match self.file.declared(text).or_else(of_model) {
                Some(Err(formula)) => last = formula.end as usize - 1,
                other => return matches!(other, Some(Ok(Type::Int | Type::Double))),
            }
        }
        false
    }

    fn name_for(&mut self, request: Request) -> Result<String> {
        self.output.requests.make(request, self.file, self.meter)
    }
}
