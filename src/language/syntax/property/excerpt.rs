//! The expressions within properties, as definitions that a system can evaluate.

use super::tree::PropertyFile;
use crate::base::{Bits, Buffer, Meter, Result};
use crate::language::program::expression::Type;
use crate::language::program::{Offset, Span, Symbol};
use crate::language::syntax::Definitions;
use crate::language::syntax::resolve::Given;
use crate::language::syntax::tree::{Constant, Definition, Expression, File, Infix, Name, Term};

/// Something that a property asks of the system, and will find under a name.
#[derive(Debug, Clone)]
pub(crate) enum Request {
    /// A label for these terms.
    Condition(Span),
    /// A label for the Boolean of this name, or for the label if the name is quoted.
    Identifier {
        word: String,
        quoted: bool,
        at: Offset,
    },
    /// A formula for these terms.
    Number(Span),
    /// A formula for these terms minus 1.
    Excess(Span),
}

impl PropertyFile {
    /// The names of the constants that have no value in the text.
    pub(crate) fn open_constants(&self) -> impl Iterator<Item = &str> {
        let open = self
            .file
            .constants
            .iter()
            .filter(|constant| constant.value.is_none());
        open.map(|constant| self.text(constant.name.symbol))
    }

    pub(crate) fn label_names(&self) -> impl Iterator<Item = &str> {
        (self.file.labels.iter()).map(|label| self.text(label.name.symbol))
    }

    /// Of a constant that the text declares, its type; of a formula, its terms.
    pub(crate) fn declared(&self, name: &str) -> Option<Result<Type, Span>> {
        let formula = || {
            self.file
                .formulas
                .iter()
                .find(|formula| self.text(formula.name.symbol) == name)
        };
        match self.file.constant(name) {
            Some(constant) => Some(Ok(constant.declared)),
            None => formula().map(|formula| Err(formula.body.terms)),
        }
    }

    pub(crate) fn has_fallbacks(&self) -> bool {
        !self.tables.fallbacks.is_empty()
    }

    /// The labels with a `?` that a system gets: of those that it lacks, the first definition whose
    /// names it has. `has` tells whether it has a name, which is a label if the flag is set.
    pub(crate) fn fallbacks(
        &self,
        has: impl Fn(&str, bool) -> bool,
        meter: &Meter,
    ) -> Result<Buffer<(String, Request)>> {
        let mut chosen = meter.buffer();
        let mut defined = Bits::new(meter.account());
        for &Definition { name, body } in self.tables.fallbacks.iter() {
            meter.tick(16 * body.terms.range().len())?;
            let has_label =
                |label: Symbol| defined.contains(label.index()) || has(self.text(label), true);
            let is_known = |&(term, _): &(Term, Offset)| match term {
                Term::Name(symbol) => has(self.text(symbol), false),
                Term::Label(symbol) => has_label(symbol),
                _ => true,
            };
            if !has_label(name.symbol) && self.terms()[body.terms.range()].iter().all(is_known) {
                defined.insert(name.symbol.index())?;
                chosen.push((
                    self.text(name.symbol).into(),
                    Request::Condition(body.terms),
                ))?;
            }
        }
        Ok(chosen)
    }

    /// The named requests, with just those declarations of the text that they depend on.
    pub(crate) fn excerpt<'a>(
        &'a self,
        requests: &[(String, Request)],
        constants: &'a [(String, String)],
        meter: &Meter,
    ) -> Result<Definitions<'a>> {
        let mut file = File::new(meter)?;
        file.symbols = self.file.symbols.copy(meter)?;
        for (name, request) in requests {
            let start = file.terms.len();
            let at = match *request {
                Request::Condition(terms) | Request::Number(terms) | Request::Excess(terms) => {
                    self.copy(terms, &mut file, meter)?.at
                }
                Request::Identifier {
                    ref word,
                    quoted,
                    at,
                } => {
                    let term = if quoted { Term::Label } else { Term::Name };
                    let symbol = Symbol(file.symbols.intern(word, meter)?);
                    file.terms.push((term(symbol), at))?;
                    at
                }
            };
            if let Request::Excess(_) = request {
                let minus_one = [Term::Literal(Type::Double, 1.0), Term::Infix(Infix::Minus)];
                file.terms.extend(minus_one.map(|term| (term, at)))?;
            }
            let symbol = Symbol(file.symbols.intern(name, meter)?);
            let terms = Span::since(start, &file.terms);
            let list = match request {
                Request::Number(_) | Request::Excess(_) => &mut file.formulas,
                Request::Condition(_) | Request::Identifier { .. } => &mut file.labels,
            };
            list.push(Definition {
                name: Name { symbol, at },
                body: Expression { terms, at },
            })?;
        }

        let mut labels = meter.buffer();
        let mut seen = Bits::new(meter.account());
        let mut next = 0;
        while let Some(&(term, _)) = file.terms.get(next) {
            next += 1;
            meter.tick(1)?;
            let (Term::Name(symbol) | Term::Label(symbol)) = term else {
                continue;
            };
            let is_label = matches!(term, Term::Label(_));
            if !seen.insert(2 * symbol.index() + usize::from(is_label))? {
                continue;
            }
            let declared = &self.file;
            meter
                .tick(declared.constants.len() + declared.formulas.len() + declared.labels.len())?;
            let definitions = if is_label {
                &declared.labels
            } else {
                &declared.formulas
            };
            for &Definition { name, body } in definitions.iter().filter(|d| d.name.symbol == symbol)
            {
                let body = self.copy(body.terms, &mut file, meter)?;
                let list = if is_label {
                    &mut labels
                } else {
                    &mut file.formulas
                };
                list.push(Definition { name, body })?;
            }
            for &constant in declared
                .constants
                .iter()
                .filter(|c| !is_label && c.name.symbol == symbol)
            {
                let value = constant
                    .value
                    .map(|value| self.copy(value.terms, &mut file, meter));
                file.constants.push(Constant {
                    value: value.transpose()?,
                    ..constant
                })?;
            }
        }
        // A label can use those before it.
        labels.sort_unstable_by_key(|label| label.name.at);
        labels.extend_from_slice(&file.labels)?;
        file.labels = labels;
        Ok(Definitions {
            source: self.source(),
            file,
            given: Given {
                constants,
                allow_unknown: true,
            },
        })
    }

    fn copy(&self, terms: Span, to: &mut File, meter: &Meter) -> Result<Expression> {
        let start = to.terms.len();
        let terms = &self.file.terms[terms.range()];
        meter.tick(terms.len())?;
        // The only operator of the logic within an expression is a pair of parentheses.
        to.terms.extend(
            terms
                .iter()
                .copied()
                .filter(|term| !matches!(term.0, Term::Logic(_))),
        )?;
        Ok(Expression {
            terms: Span::since(start, &to.terms),
            at: terms.iter().map(|term| term.1).min().unwrap_or(0),
        })
    }
}
