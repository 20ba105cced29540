//! Evaluating properties: binding them to a system, and choosing how its states are held.

use super::evaluator::Evaluator;
use super::explicit::{ModelSpace, decide_initial_states};
use super::fault::Fault;
use super::partial::{Rest, narrow};
use super::query::Query;
use super::reading::Reading;
use super::symbolic::SymbolicSpace;
use super::vocabulary::Vocabulary;
use super::{Options, Properties, Report};
use crate::base::{Budget, Caution, Doubt, Error, Meter, Phase, Remark, Result};
use crate::language::system::System;
use crate::model::Model;
use crate::question::Method;
use crate::space::symbolic::{Plan, merged_actions};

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
        let system = self.completed(system, options, meter)?;
        let mut faults = meter.buffer::<Fault>();
        loop {
            let query = Query::new(self, &system, reading, options, &faults, meter);
            let report = query.and_then(|query| match faults.last() {
                // It is due to no property, and would come again.
                Some(Fault { error, .. }) if !query.translation.mistakes.contains(error) => {
                    Err(error.clone())
                }
                _ => answer(&query, &remarks, meter),
            });
            match report {
                Err(error @ Error::Syntax(..)) if faults.iter().all(|old| old.error != error) => {
                    faults.push(Fault::new(error, &self.file, &system, meter)?)?;
                }
                other => return other,
            }
        }
    }
}

/// `remarks` are those of the system.
fn answer(query: &Query, remarks: &[Remark], meter: &Meter) -> Result<Report> {
    let mut warnings = query.caution().heed(remarks)?;
    // Joining races may have merged actions.
    let joined = query.system.lone_model().map(|model| &model.origin.remarks);
    let is_new = |remark: &&Remark| !remarks.contains(remark);
    warnings.extend(
        query
            .caution()
            .heed(joined.into_iter().flatten().filter(is_new))?,
    );
    warnings.extend(query.caution().heed(&query.translation.remarks)?);
    if !query.needs_states() {
        let report = query.blank_report(meter)?;
        return Ok(Report { warnings, ..report });
    }
    let options = query.options;
    let matters = |action: &str| query.depends_on(action);
    let merged = merged_actions(&query.system, options.kind, matters, meter)?;
    let caution = Caution {
        reads_actions: true,
        ..query.caution()
    };
    warnings.extend(caution.heed(&merged)?);
    let mut report = narrow(query, |rest| decide(query, rest, meter), meter)?;
    report.warnings.splice(..0, warnings);
    note_system(&mut report, &query.system);
    Ok(report)
}

/// For the witnesses that have none yet.
fn note_system(report: &mut Report, system: &System) {
    for witness in report
        .answers
        .iter_mut()
        .filter_map(|answer| answer.witness.as_mut())
    {
        witness.system.get_or_insert_with(|| system.clone());
    }
}

/// Decides properties on all states.
fn decide(query: &Query, rest: Rest, meter: &Meter) -> Result<Report> {
    let (options, properties) = (query.options, rest.properties);
    let plan = Plan {
        system: &rest.system.as_one_game(meter)?,
        kind: options.kind,
        method: match options.list_states {
            true => Method::Monolithic,
            false => options.method,
        },
        order: &options.order,
        rival: rest.rival,
        meter,
    };
    let stored = |model: &Model| {
        let space = ModelSpace::new(model, meter);
        let mut report = query.decide(properties, &space, decide_initial_states)?;
        report.model = options.list_states.then(|| model.clone());
        Ok(report)
    };
    let symbolic = |space| query.decide(properties, &SymbolicSpace::new(space)?, Evaluator::solve);
    let (mut report, method) = match query.answer_early(stored, meter)? {
        Some(report) => (report, Method::Monolithic),
        None => plan.apply(stored, symbolic)?,
    };
    report.method = Some(method);
    note_system(&mut report, rest.system);
    Ok(report)
}
