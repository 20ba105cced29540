//! The expressions within properties, as definitions that a system can evaluate.

use super::tree::PropertyFile;
use crate::base::{Bits, Meter, Result};
use crate::program::expression::Type;
use crate::program::{Offset, Span, Symbol};
use crate::syntax::Definitions;
use crate::syntax::resolve::Given;
use crate::syntax::tree::{Constant, Definition, Expression, File, Name, Term};

/// Something that a property asks of the system, and will find under a name.
#[derive(Debug, Clone)]
pub(crate) enum Request {
    /// A label for these terms.
    Condition(Span),
    /// A label for a Boolean of this name, or for the label if the flag is set.
    Identifier(String, bool, Offset),
    /// A constant of this type for these terms.
    Number(Span, Type),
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
            let body = match request {
                Request::Condition(terms) | Request::Number(terms, _) => {
                    self.copy(*terms, &mut file, meter)?
                }
                Request::Identifier(word, quoted, at) => {
                    let (start, symbol) =
                        (file.terms.len(), Symbol(file.symbols.intern(word, meter)?));
                    file.terms.push((
                        if *quoted {
                            Term::Label(symbol)
                        } else {
                            Term::Name(symbol)
                        },
                        *at,
                    ))?;
                    Expression {
                        terms: Span::since(start, &file.terms),
                        at: *at,
                    }
                }
            };
            let name = Name {
                symbol: Symbol(file.symbols.intern(name, meter)?),
                at: body.at,
            };
            match *request {
                Request::Number(_, declared) => file.constants.push(Constant {
                    name,
                    declared,
                    value: Some(body),
                })?,
                _ => file.labels.push(Definition { name, body })?,
            }
        }

        let (mut labels, mut seen, mut next) = (meter.buffer(), Bits::new(meter.account()), 0);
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
            let own = &self.file;
            meter.tick(own.constants.len() + own.formulas.len() + own.labels.len())?;
            let definitions = if is_label { &own.labels } else { &own.formulas };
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
            for &constant in own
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
        let (start, terms) = (to.terms.len(), &self.file.terms[terms.range()]);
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
