//! Names, and the expressions that the system is asked to evaluate.

use super::value::{Truth, Value};
use super::{Part, Translator};
use crate::base::{Error, Result};
use crate::logic::Term;
use crate::logic::vocabulary::unknown;
use crate::program::expression::{Reads, Type};
use crate::program::{Offset, Symbol};
use crate::syntax::property::{self, Request};

impl Translator<'_> {
    /// In a property file a word is a variable first, as in PRISM. In a formula it is a label first.
    pub(super) fn name(&mut self, symbol: Symbol, quoted: bool) -> Result<Value> {
        let text = self.file.text(symbol);
        // Labels are numbered in the order of the text.
        self.label(text, false)?;
        let is_own = match quoted {
            true => self.file.label_names().any(|own| own == text),
            false => self.file.declared(text).is_some(),
        };
        let is_variable = |known: &super::Vocabulary| {
            known.type_of(text).is_some() && !(self.file.is_formula && known.has_label(text))
        };
        Ok(
            match is_own || (!quoted && self.setting.vocabulary.is_some_and(is_variable)) {
                true => Value::Expression,
                false => Value::Name { symbol, quoted },
            },
        )
    }

    /// A name that stands for a state formula: a label, or else a Boolean of the model.
    pub(super) fn look_up(&mut self, text: &str, quoted: bool, at: Offset) -> Result<Truth> {
        let Some(known) = self.setting.vocabulary else {
            return self.label(text, false);
        };
        let source = self.file.source();
        match (known.has_label(text), known.type_of(text)) {
            (true, other) => {
                if !quoted && other == Some(Type::Bool) && self.warnings.is_empty() {
                    let remark = format!(
                        "`{text}` is read as the label; for the model's Boolean of that name, write `{text}=true`"
                    );
                    self.warnings.push(source.remark(at, &remark));
                }
                self.label(text, false)
            }
            (false, Some(Type::Bool)) => self.request(Request::Identifier(text.into(), false, at)),
            _ => {
                let variables = if quoted {
                    Vec::new()
                } else {
                    known.variables()
                };
                let titles = self
                    .file
                    .tables
                    .entries
                    .iter()
                    .filter_map(|entry| entry.name);
                let own = self
                    .file
                    .label_names()
                    .chain(titles.map(|title| self.file.text(title)));
                let all = (known.labels().map(|label| -> &str { label }).chain(own))
                    .chain(variables.iter().map(String::as_str));
                let sort = if quoted { "label" } else { "label or variable" };
                Err(Error::Invalid(source.remark(
                    at,
                    &unknown(sort, text, all.filter(|&name| name != text)),
                )))
            }
        }
    }

    pub(super) fn label(&mut self, text: &str, optional: bool) -> Result<Truth> {
        let name = self.terms.name(text, optional, self.meter)?;
        self.add(Term::Label(name)).map(Truth::exact)
    }

    /// The label that the system will have for a condition.
    pub(super) fn request(&mut self, request: Request) -> Result<Truth> {
        let name = self.name_for(request)?;
        match self.setting.vocabulary {
            Some(_) => self.label(&name, false),
            // A label that `Formula::propositions` does not list, and that is not simplified away.
            None => (self.add(Term::AtLeast(0, crate::logic::Terms::TRUE))).map(Truth::exact),
        }
    }

    /// The value of a constant expression, once it is known.
    pub(super) fn number(&mut self, part: Part, wanted: Type) -> Result<Option<f64>> {
        if let [(property::Term::Literal(own, value), _)] = self.file.terms()[part.terms.range()]
            && (own == wanted || own == Type::Int)
        {
            return Ok(Some(value));
        }
        if !part.is_expression {
            return Err(self.error(part.at, "a bound must be a constant"));
        }
        let name = self.name_for(Request::Number(part.terms, wanted))?;
        let Some(program) = self.setting.numbers else {
            return Ok(None);
        };
        let node = (program.code.definition(&name)).map(|typed| program.code.nodes[typed.node]);
        match node.and_then(|node| node.constant.filter(|_| node.reads == Reads::Nothing)) {
            Some(value) if !value.is_nan() => Ok(Some(value)),
            _ => Err(self.error(part.at, "a bound must be a constant")),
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
                property::Term::Literal(own, _) => return own != Type::Bool,
                property::Term::Conditional => {
                    last -= 1;
                    continue;
                }
                property::Term::Name(symbol) => self.file.text(symbol),
                term => return super::is_truth(term, None) == Some(false),
            };
            let of_model = || self.setting.vocabulary?.type_of(text).map(Ok);
            match self.file.declared(text).or_else(of_model) {
                Some(Err(formula)) => last = formula.end as usize - 1,
                other => return matches!(other, Some(Ok(Type::Int | Type::Double))),
            }
        }
        false
    }

    /// Equal requests get one name.
    fn name_for(&mut self, request: Request) -> Result<String> {
        self.is_general = true;
        let (index, new) = self.requested.intern(&self.key(&request)?, self.meter)?;
        if new {
            let name = match request {
                Request::Number(..) => format!("bound {}", index + 1),
                _ => format!("`atom {}`", index + 1),
            };
            self.requests.push((name, request))?;
        }
        Ok(self.requests[index as usize].0.clone())
    }

    fn key(&self, request: &Request) -> Result<crate::base::Buffer<u64>> {
        use property::Term as T;
        let (sort, terms) = match request {
            Request::Identifier(word, quoted, _) => {
                return self.meter.collect(
                    [0, u64::from(*quoted)]
                        .into_iter()
                        .chain(word.bytes().map(u64::from)),
                );
            }
            Request::Condition(terms) => (1, terms),
            Request::Number(terms, wanted) => (2 + *wanted as u64, terms),
        };
        let words = self.file.terms()[terms.range()]
            .iter()
            .flat_map(|term| match term.0 {
                T::Literal(own, value) => [own as u64, value.to_bits()],
                T::Name(symbol) => [3, symbol.0.into()],
                T::Label(symbol) => [4, symbol.0.into()],
                T::Infix(operator) => [5, operator as u64],
                T::Call(symbol, count) => [6, u64::from(symbol.0) << 32 | u64::from(count)],
                T::Not => [7, 0],
                T::Negate => [8, 0],
                T::Conditional => [9, 0],
                T::Logic(_) => [10, 0],
            });
        self.meter.collect([sort].into_iter().chain(words))
    }

    /// Takes back all requests but the first `kept`.
    pub(super) fn forget_requests(&mut self, kept: usize) -> Result<()> {
        if kept < self.requests.len() {
            self.requests.truncate(kept);
            self.requested.clear();
            for (_, request) in self.requests.iter() {
                self.requested.intern(&self.key(request)?, self.meter)?;
            }
        }
        Ok(())
    }
}
