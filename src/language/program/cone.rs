//! The cone of influence: a program without the variables that change nothing else.

use super::expression::Operation;
use super::{Program, Span};
use crate::base::{Bits, Lists, Meter, Result};

impl Program {
    /// The program without the variables that no guard, probability, label or initial condition
    /// depends on, if it has any. The two are bisimilar, but their faults may differ.
    pub(crate) fn cone_of_influence(&self, meter: &Meter) -> Result<Option<Self>> {
        let Self { code, scope } = self;
        let assignments = || self.each_command().flat_map(|c| code.all_assignments(c));
        let entries = || assignments().map(|a| (a.variable as usize, a.value));
        let values = Lists::grouped(code.variables.len(), entries, meter)?;
        let labels = scope.labels.iter().map(|label| &label.1);
        let mut pending = meter.collect(labels.chain(scope.initial.iter()).map(|c| c.node))?;
        for command in self.each_command() {
            pending.extend(code.guard(command).iter().map(|c| c.node))?;
            pending.extend(code.updates(command).iter().flat_map(|u| u.probability))?;
        }
        let mut needed = Bits::new(meter.account());
        while let Some(id) = pending.pop() {
            meter.tick(2)?;
            if needed.insert(id.index())? {
                pending.extend_from_slice(match code.nodes[id].operation {
                    Operation::Variable => values.get(id.index()),
                    _ => code.nodes[id].operands(),
                })?;
            }
        }
        let is_needed = |variable: &u32| needed.contains(*variable as usize);
        if scope.variables.iter().all(is_needed) {
            return Ok(None);
        }
        let mut draft = self.draft(meter)?;
        draft.scope.variables.retain(is_needed);
        let code = &mut draft.code;
        let all = code.assignments.take();
        for update in code.updates.iter_mut() {
            let (first, old) = (code.assignments.len(), &all[update.assignments.range()]);
            meter.tick(1 + old.len())?;
            (code.assignments).extend(old.iter().copied().filter(|a| is_needed(&a.variable)))?;
            update.assignments = Span::since(first, &code.assignments);
        }
        Ok(Some(draft.finish()))
    }
}
