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
    /// A label for the Boolean of this name, or with the flag for the label. It stands at this place.
    Identifier(String, bool, Offset),
    /// A formula for these terms.
    Number(Span),
    /// A formula for these terms minus 1.
    Excess(Span),
}

impl PropertyFile {
    /// The names of the constants that have no value in the text.
    pub(crate) fn open_constants(&self) -> impl Iterator<Item = &str> {
        let open = self.file.constants.iter().filter(|c| c.value.is_none());
        open.map(|constant| self.text(constant.name.symbol))
    }

    pub(crate) fn has_label(&self, name: &str) -> bool {
        let symbol = self.file.symbols.find(name).map(Symbol);
        symbol.is_some_and(|symbol| !named(&self.file.labels, symbol, |it| it.name).is_empty())
    }

    pub(crate) fn label_names(&self) -> impl Iterator<Item = &str> {
        (self.file.labels.iter()).map(|label| self.text(label.name.symbol))
    }

    /// Of a constant that the text declares, its type; of a formula, its terms.
    pub(crate) fn declared(&self, name: &str) -> Option<Result<Type, Span>> {
        let symbol = Symbol(self.file.symbols.find(name)?);
        let constant = named(&self.file.constants, symbol, |it| it.name).first();
        let formula = named(&self.file.formulas, symbol, |it| it.name).first();
        (constant.map(|it| Ok(it.declared))).or(formula.map(|it| Err(it.body.terms)))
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
                let name = self.text(name.symbol).into();
                chosen.push((name, Request::Condition(body.terms)))?;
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
        let mut labels = meter.buffer();
        for (name, request) in requests {
            let start = file.terms.len();
            let (list, at) = match *request {
                Request::Condition(terms) => (&mut labels, self.copy(terms, &mut file, meter)?.at),
                Request::Identifier(ref word, quoted, at) => {
                    let term = if quoted { Term::Label } else { Term::Name };
                    let symbol = Symbol(file.symbols.intern(word, meter)?);
                    file.terms.push((term(symbol), at))?;
                    (&mut labels, at)
                }
                Request::Number(terms) | Request::Excess(terms) => {
                    let at = self.copy(terms, &mut file, meter)?.at;
                    (&mut file.formulas, at)
                }
            };
            if let Request::Excess(_) = request {
                // A literal takes the digits at its place, and there are none at the end.
                let one = (Term::Literal(Type::Double, 1.0), self.whole().end);
                file.terms.extend([one, (Term::Infix(Infix::Minus), at)])?;
            }
            let symbol = Symbol(file.symbols.intern(name, meter)?);
            let terms = Span::since(start, &file.terms);
            list.push(Definition {
                name: Name { symbol, at },
                body: Expression { terms, at },
            })?;
        }
        self.add_declarations(&mut file, meter)?;
        // A label can use those before it.
        file.labels.sort_unstable_by_key(|label| label.name.at);
        file.labels.extend_from_slice(&labels)?;
        Ok(Definitions {
            source: self.source(),
            file,
            given: Given {
                constants,
                allow_unknown: true,
            },
        })
    }

    /// Whether some terms depend on a constant that has no value in the text, and is not `given`.
    pub(crate) fn lacks_constant(
        &self,
        terms: Span,
        given: &[(String, String)],
        meter: &Meter,
    ) -> Result<bool> {
        let mut file = File::new(meter)?;
        self.copy(terms, &mut file, meter)?;
        self.add_declarations(&mut file, meter)?;
        let is_given = |name: Name| given.iter().any(|it| it.0 == self.text(name.symbol));
        Ok((file.constants.iter()).any(|it| it.value.is_none() && !is_given(it.name)))
    }

    /// Adds those of the text that the terms of `file` depend on.
    fn add_declarations(&self, file: &mut File, meter: &Meter) -> Result<()> {
        let mut seen = Bits::new(meter.account());
        let mut next = 0;
        while let Some(&(term, _)) = file.terms.get(next) {
            next += 1;
            meter.tick(8)?;
            match term {
                Term::Label(symbol) if seen.insert(2 * symbol.index())? => {
                    for &label in named(&self.file.labels, symbol, |it| it.name) {
                        let body = self.copy(label.body.terms, file, meter)?;
                        file.labels.push(Definition { body, ..label })?;
                    }
                }
                Term::Name(symbol) if seen.insert(2 * symbol.index() + 1)? => {
                    for &formula in named(&self.file.formulas, symbol, |it| it.name) {
                        let body = self.copy(formula.body.terms, file, meter)?;
                        file.formulas.push(Definition { body, ..formula })?;
                    }
                    for &constant in named(&self.file.constants, symbol, |it| it.name) {
                        let copy = |body: Expression| self.copy(body.terms, file, meter);
                        let value = constant.value.map(copy).transpose()?;
                        file.constants.push(Constant { value, ..constant })?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn copy(&self, terms: Span, to: &mut File, meter: &Meter) -> Result<Expression> {
        let start = to.terms.len();
        let terms = &self.file.terms[terms.range()];
        meter.tick(terms.len())?;
        to.terms.extend_from_slice(terms)?;
        Ok(Expression {
            terms: Span::since(start, &to.terms),
            at: terms.iter().map(|term| term.1).min().unwrap_or(0),
        })
    }
}

/// Of declarations that ascend, those of one symbol.
fn named<T>(all: &[T], symbol: Symbol, name: impl Fn(&T) -> Name) -> &[T] {
    let rest = &all[all.partition_point(|it| name(it).symbol < symbol)..];
    &rest[..rest.partition_point(|it| name(it).symbol == symbol)]
}
