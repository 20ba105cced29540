//! Constants, formulas and labels that are added to a system after it was read.

use winnow::combinator::opt;
use winnow::prelude::*;

use super::expression::expression;
use super::input::{Failure, Input, intern, is, look, read_as};
use super::lexer::Genre;
use super::resolve::{Given, extend};
use super::tree::{Definition, File, Term};
use crate::base::{Bits, Buffer, Error, Meter, Result};
use crate::language::program::{Program, Source, Symbol};

/// A text, and the constants, formulas and labels in it.
pub(crate) struct Definitions<'a> {
    pub(super) source: Source<'a>,
    pub(super) file: File,
    pub(super) given: Given<'a>,
}

/// A name that some definitions use and do not define.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mention<'a> {
    pub(crate) text: &'a str,
    /// Whether it is in quotes.
    pub(crate) is_label: bool,
    at: u32,
}

impl<'a> Definitions<'a> {
    /// Labels with these names. `text` has one expression for each, with `;` between them.
    pub(crate) fn labels(
        source: &'a str,
        names: &[impl AsRef<str>],
        text: &'a str,
        meter: &Meter,
    ) -> Result<Self> {
        let source = Source::new(source, text.as_bytes());
        if text.len() > Program::MAX_TEXT {
            return Err(source.too_large(0, "the expression is too long"));
        }
        let mut names = names.iter();
        let label = |input: &mut Input<'_>| {
            let name = names.next().ok_or(Failure::Mismatch)?.as_ref();
            let at = look(input, 0).at;
            let (body, _) = (expression, opt(is(";"))).parse_next(input)?;
            let name = intern(input, name, at)?;
            Ok(input.state.file.labels.push(Definition { name, body })?)
        };
        let wanted = "an operator or the end of the expression";
        let file = read_as(Genre::Model, source, wanted, label, meter)?;
        if names.next().is_some() {
            return Err(source.error(text.len() as u32, "expected an expression"));
        }
        Ok(Self {
            source,
            file,
            given: Given::default(),
        })
    }

    pub(crate) fn label_names(&self) -> impl Iterator<Item = &str> {
        (self.file.labels.iter()).map(|label| self.file.text(label.name.symbol))
    }

    /// Each once, in the order of the text.
    pub(crate) fn mentions(&self, meter: &Meter) -> Result<Buffer<Mention<'_>>> {
        let file = &self.file;
        let key = |symbol: Symbol, is_label: bool| 2 * symbol.index() + usize::from(is_label);
        let mut known = Bits::new(meter.account());
        let constants = file.constants.iter().map(|constant| (constant.name, false));
        let formulas = file.formulas.iter().map(|formula| (formula.name, false));
        let labels = file.labels.iter().map(|label| (label.name, true));
        for (name, is_label) in constants.chain(formulas).chain(labels) {
            known.insert(key(name.symbol, is_label))?;
        }
        let mut mentions = meter.buffer();
        for &(term, at) in file.terms.iter() {
            meter.tick(1)?;
            let is_label = matches!(term, Term::Label(_));
            if let Term::Name(symbol) | Term::Label(symbol) = term
                && known.insert(key(symbol, is_label))?
            {
                let text = file.text(symbol);
                mentions.push(Mention { text, is_label, at })?;
            }
        }
        Ok(mentions)
    }

    /// An error that begins with the name, at its place.
    pub(crate) fn refuse(&self, mention: Mention<'_>, cause: &str) -> Error {
        self.source
            .error(mention.at, format!("`{}` {cause}", mention.text))
    }

    pub(crate) fn add_to(&self, program: &Program, meter: &Meter) -> Result<Program> {
        extend(program, self.source, &self.file, self.given, meter)
    }
}
