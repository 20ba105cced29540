//! Which properties an error in an expression is due to.
//!
//! The system evaluates the expressions of all properties at once, and stops at the first that has
//! the wrong type or no value in some state. Then ever fewer properties are tried together.

use super::properties::Chosen;
use super::vocabulary::Vocabulary;
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::Offset;
use crate::language::syntax::property::{PropertyFile, Term};
use crate::language::system::System;

/// The entries of the properties with which an attempt fails alone, each with its error. It has
/// failed with all of them.
pub(super) fn blame(
    chosen: &[Chosen],
    attempt: impl Fn(&[Chosen]) -> Result<()>,
    file: &PropertyFile,
    system: &System,
    meter: &Meter,
) -> Result<Buffer<(u32, Error)>> {
    let mut faults = meter.buffer();
    let mut suspects = meter.copy(&[chosen])?;
    while let Some(suspect) = suspects.pop() {
        let (first, second) = suspect.split_at(suspect.len() / 2);
        for half in [first, second].into_iter().filter(|half| !half.is_empty()) {
            match (attempt(half), half) {
                (Err(error), _) if !is_mistake(&error, file, system) => return Err(error),
                (Err(error), [only]) => faults.push((only.entry, error))?,
                (Err(_), _) => suspects.push(half)?,
                (Ok(()), _) => {}
            }
        }
    }
    Ok(faults)
}

/// Whether an error may cost only its property. A name that the system lacks does not, since the
/// text is then probably meant for another system; nor does a constant without a value.
pub(super) fn is_mistake(error: &Error, file: &PropertyFile, system: &System) -> bool {
    let Error::Syntax(place, _) = error else {
        return false;
    };
    let source = file.source();
    if place.source != source.name {
        return true;
    }
    let (mut low, mut high) = (0, source.text.len() as Offset + 1);
    while high - low > 1 {
        let middle = low.midpoint(high);
        let other = source.place(middle);
        match (other.line, other.column) <= (place.line, place.column) {
            true => low = middle,
            false => high = middle,
        }
    }
    let known = Vocabulary::of(system);
    let is_known = |term| match term {
        Term::Name(word) => {
            let word = file.text(word);
            file.declared(word).is_some() || known.has(word, false) || known.has(word, true)
        }
        Term::Label(name) => file.has_label(file.text(name)) || known.has_label(file.text(name)),
        _ => true,
    };
    (file.terms().iter()).any(|&(term, at)| at == low && is_known(term))
}
