//! Simpler questions that settle the one that was asked, and to which evidence may refer.

use std::sync::Arc;

use super::options::Preserve;
use super::parts::{Content, Part};
use super::saturation::saturate;
use super::steps::Steps;
use super::value::{Question, Reading};
use crate::base::{Buffer, Meter, Result};
use crate::language::system::System;
use crate::model::Model;

/// One of the two sides of a question.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    System,
    Spec,
}

impl Reading {
    pub(crate) fn is_merged(&self, role: Role) -> bool {
        self.representatives[role as usize].is_some()
    }

    /// Whether the states or the choices of a side are not those that the caller gave.
    pub(crate) fn has_other_models(&self) -> bool {
        self.is_composed || self.is_merged(Role::Spec)
    }
}

impl Question {
    /// The same question, given the whole system as one model.
    pub(crate) fn composed(&self, whole: Model) -> Self {
        let mut question = self.with_side(Role::System, whole.clone());
        question.source = System::new();
        (question.source).push(&self.source.joint_name(), whole);
        question.reading.is_composed = true;
        question
    }

    /// The specification, or the system of a [composed](Self::composed) question.
    pub(crate) fn side(&self, role: Role) -> &Model {
        debug_assert!(role == Role::Spec || self.reading.is_composed);
        match role {
            Role::System => &self.system[0],
            Role::Spec => &self.spec,
        }
    }

    /// For a composed question: the number of pairs of states, or of blocks on a side that has any.
    pub(crate) fn pair_count(&self) -> u64 {
        let count = |role| match &self.reading.representatives[role as usize] {
            Some(all) => all
                .iter()
                .zip(0..)
                .filter(|(first, own)| *first == own)
                .count(),
            None => self.side(role).state_count(),
        };
        count(Role::System) as u64 * count(Role::Spec) as u64
    }

    fn with_side(&self, role: Role, model: Model) -> Self {
        if role == Role::System {
            let content = Content::Model(model);
            return self.over(vec![Part { source: 0, content }]);
        }
        let mut question = self.clone();
        question.spec = model;
        question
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
        let settings = &self.settings;
        let mut actions = (self.system.iter().chain([&self.spec])).flat_map(Model::alphabet);
        settings.observe_actions || actions.all(|name| settings.is_silent(name))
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

    /// Takes the models of a derived question, to which evidence refers. The settings stay.
    pub(crate) fn adopt(&mut self, derived: Self) {
        self.source = derived.source;
        self.parts = derived.parts;
        self.system = derived.system;
        self.spec = derived.spec;
        self.reading = derived.reading;
    }
}
