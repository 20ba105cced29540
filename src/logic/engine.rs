//! Evaluating properties: binding them to a system, and choosing how its states are held.

use super::evaluator::Evaluator;
use super::explicit::{ModelSpace, decide_initial_states};
use super::query::Query;
use super::symbolic::SymbolicSpace;
use super::vocabulary::Vocabulary;
use super::{Options, Properties, Report};
use crate::base::{Budget, Caution, Doubt, Error, Meter, Phase, Remark, Result};
use crate::language::program::Offset;
use crate::language::syntax::property::Term;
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
        let mut remarks = system.remarks(meter)?;
        if options.fair && system.signatures(meter)?.iter().any(Model::is_abstraction) {
            let text = "an assumption does not stand for its components under --fair; evaluate on \
                        the components themselves";
            remarks.push(Remark::doubt(Doubt::FairAssumption, text));
        }
        let system = self.completed(system, options, meter)?;
        // The system evaluates the expressions of all properties at once, and stops at the first
        // that has the wrong type or no value in some state. Then the others are tried without it.
        let mut faulty = meter.buffer::<(u32, Error)>();
        loop {
            let query = Query::new(self, &system, options, &faulty, meter);
            let error = match query.and_then(|query| answer(&query, &remarks, meter)) {
                Ok(report) => return Ok(report),
                Err(error) => error,
            };
            match self.culprit(&error, &system) {
                Some(entry) if faulty.iter().all(|&(known, _)| known != entry) => {
                    faulty.push((entry, error))?;
                }
                _ => return Err(error),
            }
        }
    }

    /// The entry that an error lies in, unless that has a name which the system lacks.
    fn culprit(&self, error: &Error, system: &System) -> Option<u32> {
        let file = &self.file;
        let Error::Syntax(place, _) = error else {
            return None;
        };
        let is_passed = |at: Offset| {
            let other = file.source().place(at);
            (other.line, other.column) <= (place.line, place.column)
        };
        let entries = &file.tables.entries;
        let index = entries.partition_point(|entry| is_passed(entry.text.end));
        let entry = entries.get(index)?;
        let vocabulary = Vocabulary::of(system);
        let is_known = |&(term, _): &(Term, Offset)| match term {
            Term::Name(word) => {
                let word = file.text(word);
                file.declared(word).is_some()
                    || vocabulary.has(word, false)
                    || vocabulary.has(word, true)
            }
            Term::Label(label) => {
                let text = file.text(label);
                vocabulary.has(text, true)
                    || file.label_names().any(|declared| declared == text)
                    || entries.iter().any(|entry| entry.name == Some(label))
            }
            _ => true,
        };
        let is_within = place.source == file.source().name && is_passed(entry.text.start);
        (is_within && file.terms()[entry.terms.range()].iter().all(is_known))
            .then_some(index as u32)
    }
}

/// `remarks` are those of the system.
fn answer(query: &Query, remarks: &[Remark], meter: &Meter) -> Result<Report> {
    let mut warnings = query.heed(remarks)?;
    warnings.extend(query.heed(&query.translation.remarks)?);
    if !query.needs_states() {
        let report = query.blank_report(meter)?;
        return Ok(Report { warnings, ..report });
    }
    let options = query.options;
    let merged = merged_actions(
        &query.system,
        options.kind,
        |action| query.depends_on(action),
        meter,
    )?;
    let caution = Caution {
        allowed: &options.allow,
        strict: false,
        reads_actions: true,
    };
    warnings.extend(caution.heed(&merged)?);
    let plan = Plan {
        system: &query.system,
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
        let mut report = query.decide(&ModelSpace::new(model, meter), decide_initial_states)?;
        report.model = options.list_states.then(|| model.clone());
        Ok(report)
    };
    let symbolic = |space| query.decide(&SymbolicSpace::new(space)?, Evaluator::solve);
    let (mut report, method) = plan.apply(stored, symbolic)?;
    report.warnings.splice(..0, warnings);
    report.method = Some(method);
    Ok(report)
}
