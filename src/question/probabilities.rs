//! What strong simulation needs of a question.

use super::options::Relation;
use super::settings::Settings;
use crate::base::{Error, Result};
use crate::language::system::{Component, System};
use crate::model::{Kind, Model};

/// Under strong simulation, a probability may exceed its match by this fraction of the match.
pub(crate) const TOLERANCE: f64 = 1e-8;

/// Fails if the relation is strong simulation and a model has no probabilities to compare.
pub(super) fn require_probabilities(
    system: &System,
    spec: &Model,
    settings: &Settings,
) -> Result<()> {
    if settings.relation != Relation::Strong {
        return Ok(());
    }
    let mut components = system.components().iter().zip(system.names()).enumerate();
    let as_games = (settings.kind == Kind::Game).then(|| "these models are read as games".into());
    let of_system = components.find_map(|(index, (component, name))| match name.is_empty() {
        true => Some(format!("component {index} {}", defect(component)?)),
        false => Some(format!("{name} {}", defect(component)?)),
    });
    let of_spec = defect(&spec.clone().into()).map(|defect| format!("the specification {defect}"));
    as_games.or(of_system).or(of_spec).map_or(Ok(()), |cause| {
        let cause = format!("strong simulation compares the probabilities of MDPs, and {cause}");
        Err(Error::Unsupported(cause))
    })
}

fn defect(component: &Component) -> Option<&'static str> {
    let (has_intervals, lacks_probabilities) = match component {
        Component::Model(model) => (model.origin.has_intervals, model.lacks_probabilities()),
        Component::Program(program) => (program.has_intervals(), program.code.lacks_probabilities),
    };
    match component.kind() {
        _ if component.has_continuous_time() => Some("has continuous time"),
        Kind::Game => Some("is a game"),
        _ if has_intervals => Some("has intervals in place of probabilities"),
        _ => lacks_probabilities
            .then_some("has choices with several successors but no probabilities"),
    }
}
