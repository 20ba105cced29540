//! Whether a model has what the terms speak of.

use super::evaluator::Reading;
use super::{Resolver, Term, TermId, Terms};
use crate::base::{Error, Meter, Result, nearest};
use crate::model::{Kind, Model};

/// The labels that every model has, unless it declares them itself.
pub(super) const BUILT_IN: [&str; 2] = ["init", "deadlock"];

/// Sees that each of these terms has a meaning in the model. Its states play no part.
pub(super) fn check(
    terms: &Terms,
    used: impl Iterator<Item = TermId>,
    model: &Model,
    reading: Reading,
    meter: &Meter,
) -> Result<()> {
    for id in used {
        meter.tick(4)?;
        match terms.get(id) {
            Term::Label(name) if !name.is_optional() => {
                let text = terms.text(name);
                if model.find_proposition(text).is_none() && !BUILT_IN.contains(&text) {
                    return Err(Error::invalid(unknown("label", text, model.propositions())));
                }
            }
            Term::Actions(actions) => {
                for &name in actions.names.iter().filter(|name| !name.is_optional()) {
                    meter.tick(4)?;
                    let text = terms.text(name);
                    if model.find_action(text).is_none() {
                        return Err(Error::invalid(unknown("action", text, model.alphabet())));
                    }
                }
            }
            Term::Next(quantifier, _)
            | Term::Until { quantifier, .. }
            | Term::Path { quantifier, .. } => {
                let resolver = reading.quantifier(quantifier).resolver;
                if reading.kind == Kind::Game
                    && matches!(resolver, Resolver::Positive | Resolver::Almost)
                {
                    return Err(Error::invalid(format!(
                        "{quantifier} needs an MDP, and the model is a game: use <<1>>, <<2>>, \
                         <<1,2>> or <<>>, or set the kind to mdp"
                    )));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

pub(super) fn unknown<'a>(sort: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    format!("the model has no {sort} {name:?}{}", nearest(name, known))
}
