//! Constants, and the values that the caller gives for those that the file leaves open.

use super::names::{Meaning, Resolver};
use super::typing::Site;
use crate::base::{Bits, Result, listed};
use crate::language::program::Symbol;
use crate::language::program::expression::{Type, Typed};
use crate::language::syntax::expression::double;
use crate::language::syntax::tree::{Constant, Infix, Term};

/// The caller's values for constants, as `(name, value)`.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::language::syntax) struct Given<'a> {
    pub(in crate::language::syntax) constants: &'a [(String, String)],
    /// Whether to pass over those that the text does not declare.
    pub(in crate::language::syntax) allow_unknown: bool,
}

impl Resolver<'_> {
    /// Also checks the formulas, which must be declared by now.
    pub(super) fn declare_constants(&mut self, given: Given<'_>) -> Result<()> {
        let file = self.file;
        let mut by_symbol = self.meter.filled(file.symbols.len(), None)?;
        for constant in file.constants.iter() {
            by_symbol[constant.name.symbol.index()] = Some(constant);
            let defined = |value| Meaning::Constant(constant.declared, value);
            self.define(constant.name, constant.value.map_or(Meaning::Open, defined))?;
        }
        for (name, value) in given.constants {
            self.meter.tick(8)?;
            let symbol = file.symbols.find(name);
            match symbol.and_then(|symbol| by_symbol[symbol as usize]) {
                Some(constant) => self.give(constant, value.trim())?,
                None if given.allow_unknown => {}
                None => {
                    let open = file.constants.iter().filter(|c| c.value.is_none());
                    let open = listed(open.map(|c| file.text(c.name.symbol)));
                    return Err(self.source.invalid(&no_such_constant(name, &open)));
                }
            }
        }
        self.refuse_open_constants()?;
        let constants = file.constants.iter().map(|constant| constant.name);
        for name in constants.chain(file.formulas.iter().map(|formula| formula.name)) {
            if !matches!(self.meanings[name.symbol.index()], Meaning::Open) {
                self.keep_definition(name)?;
            }
        }
        Ok(())
    }

    fn give(&mut self, constant: &Constant, text: &str) -> Result<()> {
        let Constant { name, declared, .. } = *constant;
        match self.meanings[name.symbol.index()] {
            Meaning::Open => {}
            Meaning::Given(_) => return self.refuse(name, "is given two values"),
            _ => {
                let cause = "has its value in the file; only a constant without one can be set";
                return self.refuse(name, cause);
            }
        }
        let Some(value) = self.site(name.at).given(declared, text)? else {
            let cause = format!("has type {declared}, so it cannot be set to {text:?}");
            return self.refuse(name, &cause);
        };
        self.meanings[name.symbol.index()] = Meaning::Given(value);
        Ok(())
    }

    /// Names all missing constants at once. One that only rewards mention is not missed.
    fn refuse_open_constants(&self) -> Result<()> {
        let file = self.file;
        let used = file.terms.iter().filter_map(|(term, _)| match *term {
            Term::Name(symbol) => Some(symbol),
            _ => None,
        });
        let used = used.chain(file.renamings.iter().map(|(_, new)| new.symbol));
        let mentioned = Bits::of(used.map(Symbol::index), self.meter)?;
        let missing = file.constants.iter().map(|c| c.name).filter(|name| {
            let symbol = name.symbol.index();
            matches!(self.meanings[symbol], Meaning::Open) && mentioned.contains(symbol)
        });
        let Some(first) = missing.clone().next() else {
            return Ok(());
        };
        let names = listed(missing.map(|name| file.text(name.symbol)));
        Err(self.source.error(first.at, no_values_for(&names)))
    }
}

impl Site<'_> {
    /// The value that a caller's text gives a constant, if it has the type.
    pub(crate) fn given(&mut self, declared: Type, text: &str) -> Result<Option<Typed>> {
        let value = match (declared, text.split_once('/')) {
            (Type::Bool, _) => text.parse::<bool>().ok().map(f64::from),
            (Type::Int, _) => text.parse::<i32>().ok().map(f64::from),
            (Type::Double, None) => double(text),
            // A fraction stays a division, so that it is exact in probabilities.
            (Type::Double, Some((above, below))) => {
                if double(below.trim()).is_none_or(|divisor| divisor == 0.0) {
                    return Ok(None);
                }
                let above = self.given(declared, above.trim())?;
                let parts = above.zip(self.given(declared, below.trim())?);
                return (parts.map(|(a, b)| self.infix(Infix::Divide, a, b))).transpose();
            }
        };
        let Some(value) = value else {
            return Ok(None);
        };
        let literal = self.literal(declared, value)?;
        let node = self.nodes.with_all_digits(literal.node, text.as_bytes())?;
        Ok(Some(Typed { node, ..literal }))
    }
}

/// `open` lists the constants that can be set.
pub(crate) fn no_such_constant(name: &str, open: &str) -> String {
    let open = match open {
        "" => "leaves no constant open".into(),
        some => format!("leaves these open: {some}"),
    };
    format!("there is no constant `{name}` to set; the file {open}")
}

pub(crate) fn no_values_for(names: &str) -> String {
    let example = names.replace(", ", "=...,");
    format!(
        "no value for {names}: set the constants with --const {example}=... \
         (--spec-const for a specification), or in the options for loading"
    )
}
