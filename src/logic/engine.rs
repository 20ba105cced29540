//! The choice of how a system's states are held while properties are evaluated.

use super::Report;
use super::explicit::{ModelSpace, decide_initial_states};
use super::query::Query;
use crate::base::{Meter, Phase, Result};

pub(super) fn answer(query: &Query, meter: &Meter) -> Result<Report> {
    let Some(system) = query.system() else {
        return query.skip_all(meter);
    };
    let mut warnings = Vec::new();
    meter.enter(Phase::Exploring);
    let model = system.explore_within(query.options.kind, meter, &mut warnings)?;
    let mut report = query.run(&ModelSpace::new(&model, meter), decide_initial_states)?;
    report.warnings.splice(..0, warnings);
    report.model = query.options.list_states.then_some(model);
    Ok(report)
}
