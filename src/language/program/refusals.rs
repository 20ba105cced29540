//! Steps that show what some modules refuse.
//!
//! Simulation lets modules do less than their counterparts, and so jam where those go on. That
//! matters where a deadlock is a loop. With these steps on both sides, the counterparts must refuse
//! as much, or have that loop themselves.

use super::Draft;
use super::expression::NodeId;
use super::expression::Operation::{And, Or};
use crate::base::{Lists, Result};

/// It begins the names of the actions and modules that stand for a context. No user's may have it.
pub(crate) const MARK: char = '#';

/// It begins the name of each step that shows a refusal.
pub(crate) const REFUSAL: &str = "#refuses";

#[derive(Clone, Copy)]
pub(crate) enum Refuser {
    /// With the states in which its context may have no step of its own.
    System(NodeId),
    Specification,
}

impl Draft<'_> {
    /// For the modules that are not `in_context`. That can refuse the `shared` actions, which are
    /// sorted. Each vector must have an action of its own.
    pub(crate) fn add_refusals(
        &mut self,
        in_context: impl Fn(u32) -> bool,
        shared: &[String],
        refuser: Refuser,
    ) -> Result<()> {
        let [never, always] = [self.constant(false)?, self.constant(true)?];
        let (code, meter) = (&self.code, self.meter);
        let own = (0..code.commands.len()).filter(|&c| !in_context(code.commands[c].module));
        let joining = |command: usize| move |&vector: &u32| (vector as usize, command as u32);
        let joins = |command| code.joins.get(command).iter().map(joining(command));
        let vectors = Lists::grouped(code.vectors.len(), || own.clone().flat_map(joins), meter)?;

        let mut offered = meter.filled(shared.len(), always)?;
        let mut moves = never;
        for vector in (0..vectors.len()).filter(|&vector| !vectors.get(vector).is_empty()) {
            let offers = (self.code).enabled(vectors.get(vector), vector == 0, |_| true, meter)?;
            let action = self.code.text(self.code.vectors[vector]);
            match shared.binary_search_by(|name| name.as_str().cmp(action)) {
                Ok(position) => offered[position] = offers,
                Err(_) => moves = self.join(Or, moves, offers)?,
            }
        }
        let mut waits = self.not(moves)?;
        let mut idles = never;
        match refuser {
            Refuser::System(stuck) => waits = self.join(And, waits, stuck)?,
            Refuser::Specification => {
                let (mut loops, code) = (meter.copy(vectors.get(0))?, &self.code);
                loops.retain(|&index| {
                    let mut all = code.all_assignments(&code.commands[index as usize]);
                    all.all(|assignment| assignment.value == NodeId(assignment.variable))
                });
                idles = self.code.enabled(&loops, true, |_| true, meter)?;
            }
        }

        self.add_module(&format!("{MARK}refusals"))?;
        let refusals = shared.iter().map(|action| format!("{REFUSAL} {action}"));
        let waiting = (format!("{REFUSAL} to move alone"), never);
        for (action, offers) in refusals.zip(offered.iter().copied()).chain([waiting]) {
            let refuses = self.not(offers)?;
            let guard = self.join(And, refuses, waits)?;
            let guard = self.join(Or, guard, idles)?;
            let vector = self.add_vector(&action)?;
            self.add_certain(None)?;
            self.add_command(None, &[guard.into()], &[vector])?;
        }
        Ok(())
    }
}
