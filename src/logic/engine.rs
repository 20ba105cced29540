//! Evaluating properties: binding them to a system, and setting aside those with a mistake.

use super::fault::{blame, is_mistake};
use super::partial::narrow;
use super::properties::Chosen;
use super::query::Query;
use super::reading::Reading;
use super::translate::Outcome;
use super::vocabulary::Vocabulary;
use super::{Options, Properties, Report};
use crate::base::{Budget, Doubt, Error, Meter, Phase, Remark, Result};
use crate::language::system::System;
use crate::model::Model;
use crate::space::symbolic::{merged_actions, search_faults};

impl Properties {
    /// Evaluates the properties on a system, which is built once for all of them. What needs
    /// numbers is skipped, and so is a property with a mistake, unless all have one.
    pub fn evaluate(&self, system: &System, options: &Options, budget: &Budget) -> Result<Report> {
        self.evaluate_within(system, options, &budget.start(Phase::Loading))
    }

    pub(crate) fn evaluate_within(
        &self,
        system: &System,
        options: &Options,
        meter: &Meter,
    ) -> Result<Report> {
        let kind = Vocabulary::of(system).kind();
        let has_owners = system.has_owners() || self.wants_named_moves(system, options);
        let reading = Reading::new(kind, has_owners, self.file.tables.directives.loops, options)?;
        let system = &system.with_owners_if(has_owners, meter)?;
        let mut remarks = system.remarks(meter)?;
        if options.fair && system.signatures(meter)?.iter().any(Model::is_abstraction) {
            let text = "an assumption does not stand for its components under --fair; evaluate on \
                        the components themselves";
            remarks.push(Remark::doubt(Doubt::FairAssumption, text));
        }
        let system = &self.completed(system, options, meter)?;
        let chosen = self.select(&options.only, meter)?;
        let mut faults = meter.buffer::<(u32, Error)>();
        loop {
            let bind = |some: &_| Query::new(self, some, system, reading, options, &faults, meter);
            let (report, needs_states) = match bind(&chosen) {
                Ok(query) if query.is_all_mistakes() => {
                    return Err(query.translation.mistakes[0].clone());
                }
                Ok(query) => (answer(query, &remarks, meter), true),
                Err(error) => (Err(error), false),
            };
            let error = match report {
                Err(error) if self.count() > 1 && is_mistake(&error, &self.file, system) => error,
                other => return other,
            };
            // A wrong type shows without the states, and the model's own fault is due to no property.
            if needs_states {
                let mut unlabelled = system.clone();
                unlabelled.change_programs(|program| program.keeping_labels(|_| false, meter))?;
                search_faults(&unlabelled, reading.kind, meter)?;
            }
            let attempt = |some: &[Chosen]| match needs_states {
                true => answer(bind(some)?, &remarks, meter).map(drop),
                false => bind(some).map(drop),
            };
            let found = blame(&chosen, attempt, &self.file, system, meter)?;
            if found.is_empty() {
                return Err(error);
            }
            faults.extend(found.into_vec())?;
            faults.sort_unstable_by_key(|fault| fault.0);
        }
    }
}

/// `remarks` are those of the system.
fn answer(mut query: Query, remarks: &[Remark], meter: &Meter) -> Result<Report> {
    let mut caution = query.caution();
    // Joining races may have merged actions.
    let joined = query.system.lone_model().map(|model| &model.origin.remarks);
    let all = remarks.iter().chain(joined.into_iter().flatten());
    let mut warnings = caution.heed(all.chain(&query.translation.remarks))?;
    let mut report = if query.outcomes().all(Outcome::is_skipped) {
        query.blank_report(meter)?
    } else {
        let matters = |action: &str| query.depends_on(action);
        let merged = merged_actions(&query.system, query.options.kind, matters, meter)?;
        caution.reads_actions = true;
        warnings.extend(caution.heed(&merged)?);
        narrow(&mut query, meter)?
    };
    report.warnings.splice(..0, warnings);
    Ok(report)
}
