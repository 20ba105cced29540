//! Generators for the benchmark families. `benches/README.md` describes them.
#![allow(dead_code, reason = "each benchmark and test suite uses a part")]

pub mod arbiter;
pub mod client_server;
pub mod election;
pub mod error_correction;
pub mod explore;
pub mod lts;
pub mod peterson;
pub mod rows;
pub mod sensors;
pub mod shuffle;
pub mod virus;

use qualsim::{Budget, Doubt, Model, Options, compose};

/// A system G1 ∥ G2 that refines its specification, and a variant that does not.
pub struct Protocol {
    pub correct: [Model; 2],
    pub faulty: [Model; 2],
    pub spec: Model,
    /// What is observed. The method and the relation are the defaults.
    pub options: Options,
}

impl Protocol {
    /// Observed by the actions of the specification; all others are silent.
    fn by_actions(correct: [Model; 2], faulty: [Model; 2], spec: Model) -> Self {
        let mut protocol = Self::by_propositions(correct, faulty, spec);
        protocol.options.silent_outside_spec = true;
        // A component has just the actions that it takes, and a correct one may take no takeover.
        protocol.options.allow.push(Doubt::MissingAction);
        protocol
    }

    /// Observed by propositions only, step for step.
    fn by_propositions(correct: [Model; 2], faulty: [Model; 2], spec: Model) -> Self {
        let mut options = Options::default();
        // G2 is the one that assume-guarantee abstracts, as in the paper.
        options.split = Some(1);
        Self {
            correct,
            faulty,
            spec,
            options,
        }
    }

    /// With G1 and G2 exchanged.
    fn swapped(mut self) -> Self {
        self.correct.reverse();
        self.faulty.reverse();
        self
    }

    /// The states of G1, G2 and the specification.
    pub fn sizes(&self) -> [usize; 3] {
        [&self.correct[0], &self.correct[1], &self.spec].map(Model::state_count)
    }
}

/// The composition, built in full.
pub fn product(components: &[Model]) -> Model {
    compose(components, &Budget::unlimited()).unwrap()
}
