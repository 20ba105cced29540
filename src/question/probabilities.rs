//! What strong simulation needs of a question.

use super::options::Relation;
use super::value::Question;
use crate::base::{Error, Result};
use crate::language::system::Component;
use crate::model::{Kind, Model};

/// Under strong simulation, a probability may exceed its match by this fraction of the match.
pub(crate) const TOLERANCE: f64 = 1e-8;

const SUPPORTS: &str = "has choices with several successors but no probabilities";
const GAME: &str = "is a game";
const RATES: &str = "has continuous time";
const INTERVALS: &str = "has intervals in place of probabilities";

impl Question {
    /// Fails if the relation is strong simulation and a model has no probabilities to compare.
    pub(super) fn require_probabilities(&self) -> Result<()> {
        if self.settings.relation != Relation::Strong {
            return Ok(());
        }
        let refuse = |cause: String| {
            Err(Error::Unsupported(format!(
                "strong simulation compares the probabilities of MDPs, and {cause}"
            )))
        };
        if self.settings.kind == Kind::Game {
            return refuse("these models are read as games".into());
        }
        let components = self.source().components().iter().zip(self.source().names());
        for (index, (component, name)) in components.enumerate() {
            let defect = match component {
                _ if component.has_continuous_time() => Some(RATES),
                Component::Model(model) => defect(model),
                Component::Program(program) if program.kind() == Kind::Game => Some(GAME),
                Component::Program(program) if program.code.lacks_probabilities => Some(SUPPORTS),
                Component::Program(program) => program.has_intervals().then_some(INTERVALS),
            };
            match defect {
                Some(defect) if name.is_empty() => {
                    return refuse(format!("component {index} {defect}"));
                }
                Some(defect) => return refuse(format!("{name} {defect}")),
                None => {}
            }
        }
        defect(&self.spec).map_or(Ok(()), |d| refuse(format!("the specification {d}")))
    }

    /// Whether the relation is strong simulation, and may differ from combined simulation. It does
    /// not if one side has no chance: both then ask that all outcomes of a choice be related to
    /// all of its answer.
    pub(crate) fn compares_numbers(&self) -> bool {
        self.settings.relation == Relation::Strong
            && !self.spec.is_certain()
            && !(self.is_explicit() && self.system.iter().all(Model::is_certain))
    }

    /// For strong simulation that comes to combined simulation: the question about that.
    pub(crate) fn without_numbers(&self) -> Option<Self> {
        // The blocks in the evidence for equivalence must keep the numbers of both sides.
        let is_strong = self.settings.relation == Relation::Strong && !self.settings.equivalent;
        (is_strong && !self.compares_numbers()).then(|| self.combined())
    }

    /// The same question about combined simulation.
    pub(crate) fn combined(&self) -> Self {
        let mut question = self.clone();
        question.settings.relation = Relation::Combined;
        question
    }
}

fn defect(model: &Model) -> Option<&'static str> {
    if model.kind() == Kind::Game {
        Some(GAME)
    } else if model.has_continuous_time() {
        Some(RATES)
    } else if model.origin.has_intervals {
        Some(INTERVALS)
    } else if model.lacks_probabilities() {
        Some(SUPPORTS)
    } else {
        None
    }
}
