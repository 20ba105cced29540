//! The choice of how a system's states are held while properties are evaluated.

use super::evaluator::Evaluator;
use super::explicit::{ModelSpace, decide_initial_states};
use super::query::Query;
use super::symbolic::SymbolicSpace;
use super::{Options, Properties, Report};
use crate::base::{Budget, Meter, Phase, Result};
use crate::model::Model;
use crate::question::Method;
use crate::symbolic::Plan;
use crate::system::System;

impl Properties {
    /// Evaluates the properties on a system, which is built once for all of them. What needs
    /// numbers is skipped.
    pub fn evaluate(&self, system: &System, options: &Options, budget: &Budget) -> Result<Report> {
        self.evaluate_within(system, options, &budget.start(Phase::Loading))
    }

    pub(crate) fn evaluate_within(
        &self,
        system: &System,
        options: &Options,
        meter: &Meter,
    ) -> Result<Report> {
        answer(&Query::new(self, system, options, meter)?, meter)
    }
}

fn answer(query: &Query, meter: &Meter) -> Result<Report> {
    let Some(system) = query.system() else {
        return query.skip_all(meter);
    };
    let options = query.options;
    let plan = Plan {
        system,
        kind: options.kind,
        method: if options.list_states {
            Method::Monolithic
        } else {
            options.method
        },
        order: &options.order,
        meter,
    };
    let stored = |model: &Model| {
        let mut report = query.run(&ModelSpace::new(model, meter), decide_initial_states)?;
        report.model = options.list_states.then(|| model.clone());
        Ok(report)
    };
    let symbolic = |space| query.run(&SymbolicSpace::new(space)?, Evaluator::solve);
    let mut warnings = Vec::new();
    let (mut report, method) = plan.run(&mut warnings, stored, symbolic)?;
    report.warnings.splice(..0, warnings);
    report.method = Some(method);
    Ok(report)
}
