//! Doubts about specifications that have less effect than they seem to.

use super::Scrutiny;
use crate::base::{Doubt, Remark, Result, quoted};
use crate::model::graph::Tarjan;
use crate::model::{Model, StateId};
use crate::question::settings::own_labels;

impl Scrutiny<'_> {
    pub(super) fn about_specifications(&self) -> Result<Vec<Remark>> {
        let parts = &self.sides.spec_parts;
        let mut remarks = Vec::from_iter(self.unobserved(&self.sides.spec, "the specification"));
        if !remarks.is_empty() || parts.len() < 2 {
            return Ok(remarks);
        }
        let names = Some(self.sides.given_spec.names()).filter(|names| names.len() == parts.len());
        let name = |index: usize| match names.map(|names| &names[index]) {
            Some(name) if !name.is_empty() => name.clone(),
            _ => format!("part {index} of the specification"),
        };
        let (mut diverging, mut hurried) = (Vec::new(), Vec::new());
        for (index, part) in parts.iter().enumerate() {
            self.meter.tick(parts.len() * part.action_count())?;
            let others = (parts.iter().enumerate()).filter(|&(other, _)| other != index);
            let is_shared = |action| others.clone().any(|(_, m)| m.find_action(action).is_some());
            // Parts that synchronise are one model, and may well be the system's own files.
            if part.alphabet().any(is_shared) {
                continue;
            }
            remarks.extend(self.unobserved(part, &name(index)));
            diverging.extend(self.has_silent_cycle(part)?.then_some(index));
            hurried.extend(self.must_go_on(part)?.then_some(index));
        }
        let others =
            |&idler: &usize| Some((idler, *hurried.iter().find(|&&other| other != idler)?));
        if let Some((idler, other)) = diverging.iter().find_map(others)
            && self.settings.keeps_progress()
        {
            let text = format!(
                "specifications are composed, so while {} takes silent steps, {} may wait for ever; check against each on its own",
                name(idler),
                name(other)
            );
            remarks.push(Remark::doubt(Doubt::WaitingSpec, text));
        }
        Ok(remarks)
    }

    /// Observing just some of a specification's labels is sound.
    fn unobserved(&self, spec: &Model, name: &str) -> Option<Remark> {
        let first = own_labels(spec).next()?;
        let is_observed = own_labels(spec).any(|label| self.settings.observes(label))
            || self.observes_action_of(spec)
            // A model that is not listed does not know its variables.
            || !self.sides.is_listed && !self.sides.matched.is_empty()
            || (spec.variables().iter()).any(|variable| self.sides.matched.contains(variable));
        (!is_observed).then(|| {
            let text = format!(
                "nothing of {name} is observed, though it has the label {}; define that for the system with --label '{}=EXPR', or name it in --observe",
                quoted(own_labels(spec)),
                first.escape_debug()
            );
            Remark::doubt(Doubt::UnobservedSpec, text)
        })
    }

    /// The successors of each silent choice.
    fn silent_steps<'m>(
        &self,
        model: &'m Model,
        state: StateId,
    ) -> impl Iterator<Item = &'m [StateId]> {
        let choices = model.state(state).into_iter().flat_map(|s| s.choices());
        (choices.filter(|c| !self.is_answered(c.action_name()))).map(|c| c.successors())
    }

    fn has_silent_cycle(&self, model: &Model) -> Result<bool> {
        let next = |state| (self.silent_steps(model, StateId(state)).flatten()).map(|next| next.0);
        let all = self.meter.collect(0..model.state_count() as u32)?;
        let components =
            Tarjan::new(self.meter).components(&all, |state, edges| edges.extend(next(state)))?;
        let loops = |&state: &u32| next(state).any(|other| other == state);
        Ok(components.len() < all.len() || all.iter().any(loops))
    }

    /// Whether some state has choices, and no silent loop among them.
    fn must_go_on(&self, model: &Model) -> Result<bool> {
        for state in model.states() {
            let (id, choices) = (state.id(), state.choices().len());
            self.meter.tick(1 + 4 * choices)?;
            if choices > 0 && self.silent_steps(model, id).all(|next| next != [id]) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
