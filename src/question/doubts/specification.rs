//! Doubts about specifications that have less effect than they seem to.

use super::Scrutiny;
use crate::base::{Doubt, Remark, Result, quoted};
use crate::model::{ChoiceId, Model, StateId};
use crate::question::settings::own_labels;

impl Scrutiny<'_> {
    pub(super) fn about_specifications(&self) -> Result<Vec<Remark>> {
        let parts = &self.sides.spec_parts;
        let mut remarks = Vec::from_iter(self.unobserved(&self.sides.spec, "the specification"));
        if !remarks.is_empty() || parts.len() < 2 {
            return Ok(remarks);
        }
        let name = |index: usize| match self.sides.given_spec.names().get(index) {
            Some(name)
                if !name.is_empty() && parts.len() == self.sides.given_spec.names().len() =>
            {
                name.clone()
            }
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

    fn silent_choices<'m>(
        &'m self,
        model: &'m Model,
        state: StateId,
    ) -> impl Iterator<Item = ChoiceId> + 'm {
        model.graph().choices(state).filter(|&choice| {
            let action = model.action_name(model.graph().action(choice));
            !self.is_answered(action.unwrap_or_default())
        })
    }

    /// Whether states are left after those that no silent step enters are taken away, one by one.
    fn has_silent_cycle(&self, model: &Model) -> Result<bool> {
        let graph = model.graph();
        let next =
            |state| (self.silent_choices(model, state)).flat_map(|choice| graph.successors(choice));
        let mut entering = self.meter.zeroed::<u32>(model.state_count())?;
        for successor in graph.states().flat_map(next) {
            self.meter.tick(4)?;
            entering[successor.index()] += 1;
        }
        let sources = graph.states().filter(|state| entering[state.index()] == 0);
        let mut sources = self.meter.collect(sources)?;
        while let Some(state) = sources.pop() {
            for &successor in next(state) {
                self.meter.tick(4)?;
                entering[successor.index()] -= 1;
                sources.extend((entering[successor.index()] == 0).then_some(successor))?;
            }
        }
        Ok(entering.iter().any(|&count| count > 0))
    }

    /// Whether some state has choices, and no silent loop among them.
    fn must_go_on(&self, model: &Model) -> Result<bool> {
        let graph = model.graph();
        for state in graph.states() {
            self.meter.tick(1 + 4 * graph.choices(state).len())?;
            let mut silent = self.silent_choices(model, state);
            if graph.choices(state).len() > 0
                && !silent.any(|choice| graph.successors(choice) == [state])
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
