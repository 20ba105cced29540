//! Questions that are made from the one that was asked: simpler ones that settle it, and those
//! about other models. Evidence may refer to them.

use std::sync::Arc;

use super::actions::sorted;
use super::options::{Preserve, Relation};
use super::parts::{Content, Part};
use super::steps::{Steps, saturate};
use super::value::{Question, Role};
use crate::base::{Buffer, Meter, Result};
use crate::language::system::System;
use crate::model::{Builder, CHANCE_ACTION, Model};

impl Question {
    /// The same question, given the whole system as one model.
    pub(crate) fn composed(&self, whole: Model) -> Self {
        let mut question = self.with_side(Role::System, whole.clone());
        question.source = System::new();
        (question.source).push(&self.source.joint_name(), whole);
        question.reading.is_composed = true;
        question
    }

    fn with_side(&self, role: Role, model: Model) -> Self {
        match role {
            Role::System => self.over(vec![Part {
                source: 0,
                content: Content::Model(model),
            }]),
            Role::Spec => Self {
                spec: model,
                ..self.clone()
            },
        }
    }

    /// A [composed](Self::composed) question with its sides exchanged, and the same settings.
    pub(crate) fn mirrored(&self) -> Self {
        let mut mirror = self.with_side(Role::System, self.spec.clone());
        mirror.spec = self.side(Role::System).clone();
        mirror.reading.representatives.reverse();
        mirror
    }

    /// The same question with a quotient in place of the side that has these `steps`.
    pub(crate) fn merged(
        &self,
        role: Role,
        steps: &Steps<'_>,
        representatives: Buffer<u32>,
    ) -> Result<Self> {
        let mut question = self.with_side(role, steps.quotient(&representatives)?);
        question.reading.representatives[role as usize] = Some(Arc::new(representatives));
        Ok(question)
    }

    /// Whether what fails against a quotient of the specification fails against that itself.
    ///
    /// Where any choice answers any other, an inert step can answer one that is not silent.
    pub(crate) fn is_exact_on_quotients(&self) -> bool {
        let mut actions = self.models().flat_map(Model::alphabet);
        self.settings.observe_actions || actions.all(|name| self.settings.is_silent(name))
    }

    /// The named actions that are not silent, perhaps with repeats.
    pub(crate) fn loud_actions(&self) -> impl Iterator<Item = &str> {
        let actions = self.models().flat_map(Model::alphabet);
        actions.filter(|&name| !self.settings.is_silent(name) && name != CHANCE_ACTION)
    }

    /// Where silent steps are on both sides and actions are not observed: the same question with
    /// every action silent, if some is not yet.
    pub(crate) fn with_all_silent(&self) -> Result<Option<Self>> {
        let applies = self.settings.preserve.is_some() && !self.settings.observe_actions;
        if !applies || self.loud_actions().next().is_none() {
            return Ok(None);
        }
        let mut question = self.clone();
        let silent = self.settings.silent.iter().map(String::as_str);
        question.settings.silent = sorted(silent.chain(self.loud_actions()))?;
        question.reading.is_all_silent = true;
        Ok(Some(question))
    }

    /// The same question with one more silent action.
    pub(crate) fn with_silent(&self, action: &str) -> Result<Self> {
        let mut question = self.clone();
        let silent = self.settings.silent.iter().map(String::as_str);
        question.settings.silent = sorted(silent.chain([action]))?;
        Ok(question)
    }

    /// Where safety or progress is preserved: the question of a relation that matches step against
    /// step, and is one of the weaker kind too.
    pub(crate) fn stepwise(&self) -> Self {
        let mut question = self.clone();
        let settings = &mut question.settings;
        if settings.preserve.take() == Some(Preserve::Progress) {
            // The specification may not stand still, and only the same action is surely as silent.
            settings.silent.clear();
            settings.hidden.clear();
            settings.fair = false;
        }
        question.reading.is_stepwise = true;
        question
    }

    /// Under safety: the question of plain simulation that it comes to.
    pub(crate) fn saturated(&self, meter: &Meter) -> Result<Self> {
        if self.settings.preserve != Some(Preserve::Safety) {
            return Ok(self.clone());
        }
        let graph = saturate(&self.spec, &self.settings, meter)?;
        Ok(self.with_side(Role::Spec, self.spec.with_choices(graph)))
    }

    /// For strong simulation that comes to combined simulation: the question about that.
    pub(crate) fn without_numbers(&self) -> Option<Self> {
        // The blocks in the evidence for equivalence must keep the numbers of both sides.
        let is_strong = self.settings.relation == Relation::Strong && !self.settings.equivalent;
        (is_strong && !self.compares_numbers()).then(|| {
            let mut question = self.clone();
            question.settings.relation = Relation::Combined;
            question
        })
    }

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

    /// The question that some evidence is about: with the models of a `derived` one, or over
    /// explored `parts`. The settings stay.
    pub(crate) fn with_evidence(&self, derived: Option<Self>, parts: Option<Vec<Part>>) -> Self {
        let mut question = self.clone();
        if let Some(derived) = derived {
            (question.source, question.parts) = (derived.source, derived.parts);
            (question.system, question.spec) = (derived.system, derived.spec);
            question.reading = derived.reading;
        }
        parts.map(|parts| question.over(parts)).unwrap_or(question)
    }

    /// The same question, given all states of its specification.
    pub(crate) fn with_spec(&self, spec: Model) -> Self {
        Self {
            spec,
            is_spec_listed: true,
            ..self.clone()
        }
    }

    /// The same question, with only some states of its specification.
    pub(crate) fn with_spec_fragment(mut self, fragment: Model) -> Self {
        (self.spec, self.is_spec_listed) = (fragment, false);
        self
    }

    /// The same question, where each program stands for its actions and propositions.
    pub(crate) fn with_signatures(&self, meter: &Meter) -> Result<Self> {
        let system = self.source.signatures(meter)?;
        Ok(Self {
            system,
            ..self.clone()
        })
    }

    /// The same question over parts that are all explored.
    pub(crate) fn over(&self, parts: Vec<Part>) -> Self {
        let system: Vec<Model> = parts.iter().filter_map(Part::model).cloned().collect();
        debug_assert_eq!(system.len(), parts.len());
        Self {
            system,
            parts,
            ..self.clone()
        }
    }

    /// Observes one more proposition, which only the unknown states of the fragments have.
    pub(crate) fn marking_unknown_states(mut self, meter: &Meter) -> Result<Self> {
        let mut mark = String::from("unknown");
        while self.models().any(|m| m.find_proposition(&mark).is_some()) {
            mark.push('\'');
        }
        for (model, part) in self.system.iter_mut().zip(&self.parts) {
            let unknown =
                meter.collect(part.fragment().into_iter().flat_map(|f| f.unknown_states()))?;
            if unknown.is_empty() {
                continue;
            }
            let add = |builder: &mut Builder| {
                let proposition = builder.proposition(&mark)?;
                (unknown.iter()).try_for_each(|&state| builder.label(state, proposition))
            };
            *model = model.with_propositions(add, meter)?;
            if let Err(position) = self.settings.propositions.binary_search(&mark) {
                self.settings.propositions.insert(position, mark.clone());
            }
        }
        Ok(self)
    }
}
