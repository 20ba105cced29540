//! The choice of how a system's states are held while properties are evaluated.

use super::Report;
use super::evaluator::Evaluator;
use super::explicit::{ModelSpace, decide_initial_states};
use super::query::Query;
use super::symbolic::SymbolicSpace;
use crate::base::{Meter, Result};
use crate::model::Model;
use crate::question::Method;
use crate::symbolic::Plan;

pub(super) fn answer(query: &Query, meter: &Meter) -> Result<Report> {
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
