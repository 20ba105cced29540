//! Questions about other programs than those given: abstract ones, and those with an assumption.

use super::options::Deadlock;
use super::parts::Part;
use super::settings::Settings;
use super::value::Question;
use crate::base::{Meter, Result};
use crate::language::program::Program;
use crate::language::system::{Component, System};

impl Settings {
    /// Whether the specification may lack an answer to the loop of a deadlock.
    pub(crate) fn sees_deadlocks(&self) -> bool {
        self.deadlock == Deadlock::Loop && (self.is_progress() || !self.is_silent(""))
    }
}

impl Question {
    /// The same question about another system with the same actions, where perhaps one more of its
    /// labels is observed.
    pub(crate) fn about(
        &self,
        source: System,
        label: Option<String>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut question = self.clone();
        question.parts = Part::all_of(&source, |_, _| Ok(()), meter)?;
        question.system = source.signatures(meter)?;
        question.source = source;
        question.settings.propositions.extend(label);
        question.settings.propositions.sort_unstable();
        Ok(question)
    }

    /// The question that some evidence is about: a simpler one, or one over explored parts.
    pub(crate) fn with_evidence(&self, derived: Option<Self>, parts: Option<Vec<Part>>) -> Self {
        let mut question = self.clone();
        if let Some(derived) = derived {
            question.adopt(derived);
        }
        parts.map(|parts| question.over(parts)).unwrap_or(question)
    }

    /// Whether a component has several modules. The chain could only list their product.
    pub(crate) fn has_tied_modules(&self) -> bool {
        (self.parts.iter().filter_map(Part::program)).any(|group| group.modules().len() > 1)
    }

    /// The system and the specification with their observed labels, if each is one program.
    pub(crate) fn lone_programs(&self, meter: &Meter) -> Result<Option<[Program; 2]>> {
        let ([Component::Program(system)], [Component::Program(spec)]) =
            (self.source.components(), self.spec_source.components())
        else {
            return Ok(None);
        };
        let spec = spec.keeping_labels(|name| self.settings.observes(name), meter)?;
        Ok(Some([system.clone(), spec]))
    }
}
