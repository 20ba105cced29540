//! Which properties an error in an expression is due to.
//!
//! The system evaluates the expressions of all properties at once, and stops at the first that has
//! the wrong type or no value in some state. Then the properties that do not depend on that place
//! are tried alone.

use super::vocabulary::Vocabulary;
use crate::base::{Bits, Error, Meter, Result};
use crate::language::program::{Offset, Program, Source};
use crate::language::syntax::property::{PropertyFile, Term};
use crate::language::system::{Component, System};
use crate::model::Names;

pub(super) struct Fault {
    pub(super) error: Error,
    /// Its place in the text of the properties. A name that the system lacks has none, since the
    /// text is then probably meant for another system.
    at: Option<Offset>,
    /// The system's names whose values depend on its place, such as the parts of a JANI property.
    names: Names,
    /// The same for its labels.
    labels: Names,
}

impl Fault {
    pub(super) fn new(
        error: Error,
        file: &PropertyFile,
        system: &System,
        meter: &Meter,
    ) -> Result<Self> {
        let mut names = Names::new(meter.account())?;
        let mut labels = Names::new(meter.account())?;
        for Program { code, scope } in system.components.iter().filter_map(Component::as_program) {
            let mut texts = scope.labels.iter().map(|part| code.nodes[part.1.node].at);
            let within = |at| offset(&error, code.sources.at(at));
            let is_named = |&at: &Offset| lies_in_named(&error, code.sources.at(at));
            let at = within(0).or_else(|| within(texts.find(is_named)?));
            let mut faulty = Bits::new(meter.account());
            for (index, node) in code.nodes.all().iter().enumerate() {
                meter.tick(1)?;
                let mut operands = node.operands().iter();
                if Some(node.at) == at || operands.any(|operand| faulty.contains(operand.index())) {
                    faulty.insert(index)?;
                }
            }
            for name in code.names.iter() {
                meter.tick(name.len())?;
                let definition = code.definition(name);
                if definition.is_some_and(|typed| faulty.contains(typed.node.index())) {
                    names.intern(name, meter)?;
                }
            }
            for &(name, disjunct) in scope.labels.iter() {
                meter.tick(1)?;
                if faulty.contains(disjunct.node.index()) {
                    labels.intern(code.text(name), meter)?;
                }
            }
        }
        let known = Vocabulary::of(system);
        let is_unknown = |term| match term {
            Term::Name(word) => {
                let word = file.text(word);
                file.declared(word).is_none() && !known.has(word, false) && !known.has(word, true)
            }
            Term::Label(name) => {
                !file.has_label(file.text(name)) && !known.has_label(file.text(name))
            }
            _ => false,
        };
        let mut terms = file.terms().iter();
        let at = offset(&error, file.source())
            .filter(|&at| !terms.any(|&(term, other)| other == at && is_unknown(term)));
        Ok(Self {
            error,
            at,
            names,
            labels,
        })
    }

    pub(super) fn lies_in_label(&self, name: &str) -> bool {
        self.labels.find(name).is_some()
    }

    pub(super) fn lies_in(&self, terms: &[(Term, Offset)], file: &PropertyFile) -> bool {
        terms.iter().any(|&(term, at)| match term {
            _ if Some(at) == self.at => true,
            Term::Name(word) => self.names.find(file.text(word)).is_some(),
            Term::Label(name) => self.lies_in_label(file.text(name)),
            _ => false,
        })
    }
}

fn lies_in_named(error: &Error, source: Source) -> bool {
    matches!(error, Error::Syntax(place, _) if place.source == source.name)
}

/// Where in this text an error lies, if it does.
fn offset(error: &Error, source: Source) -> Option<Offset> {
    let Error::Syntax(place, _) = error else {
        return None;
    };
    let mut low = source.start;
    let mut high = low + source.text.len() as Offset + 1;
    while high - low > 1 {
        let middle = low.midpoint(high);
        let other = source.place(middle);
        match (other.line, other.column) <= (place.line, place.column) {
            true => low = middle,
            false => high = middle,
        }
    }
    (source.place(low) == **place).then_some(low)
}
