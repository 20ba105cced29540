//! Evaluating properties: binding them to a system, and setting aside those with a mistake.

use super::partial::narrow;
use super::query::Query;
use super::reading::Reading;
use super::translate::{Outcome, Setting};
use super::{Options, Properties, Report};
use crate::base::{Budget, Buffer, Doubt, Error, Meter, Phase, Remark, Result};
use crate::language::program::Offset;
use crate::language::syntax::property::{PropertyFile, Term};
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
        let has_owners = system.has_owners() || self.wants_named_moves(system, options);
        let reading = Reading::new(system, has_owners, self.file.tables.directives, options)?;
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
        let is_mistake = |error: &Error| is_mistake(error, &self.file, system);
        loop {
            let setting = Setting {
                system: Some(system),
                reading,
                faults: &faults,
                ..self.setting(options, meter)
            };
            let bind = |some: &_| Query::new(self, setting, some);
            let is_mistaken = |outcome: &_| matches!(outcome, Outcome::Mistake(_));
            let (report, needs_states) = match bind(&chosen) {
                Ok(query) if query.outcomes().filter(is_mistaken).count() == self.count() => {
                    return Err(query.translation.mistakes[0].clone());
                }
                Ok(query) => (answer(query, &remarks), true),
                Err(error) => (Err(error), false),
            };
            let error = match report {
                Err(error) if self.count() > 1 && is_mistake(&error) => error,
                other => return other,
            };
            // A wrong type shows without the states, and the model's own fault is due to no property.
            if needs_states {
                let mut unlabelled = system.clone();
                unlabelled.change_programs(|program| program.keeping_labels(|_| false, meter))?;
                search_faults(&unlabelled, reading.kind, meter)?;
            }
            let attempt = |some: &[u32]| match needs_states {
                true => answer(bind(some)?, &remarks).map(drop),
                false => bind(some).map(drop),
            };
            let found = blame(&chosen, attempt, is_mistake, meter)?;
            if found.is_empty() {
                return Err(error);
            }
            faults.extend(found.into_vec())?;
            faults.sort_unstable_by_key(|fault| fault.0);
        }
    }
}

/// `remarks` are those of the system.
fn answer(mut query: Query, remarks: &[Remark]) -> Result<Report> {
    let (options, meter) = (query.options, query.meter);
    // Joining races may have merged actions.
    let joined = query.system.lone_model().map(|model| &model.origin.remarks);
    let all = remarks.iter().chain(joined.into_iter().flatten());
    let mut warnings = query
        .caution()
        .heed(all.chain(&query.translation.remarks))?;
    let mut report = if query.outcomes().all(Outcome::is_skipped) {
        query.blank_report()?
    } else {
        let matters = |action: &str| query.depends_on(action);
        let merged = merged_actions(&query.system, options.kind, matters, meter)?;
        warnings.extend(options.caution(true).heed(&merged)?);
        narrow(&mut query)?
    };
    report.warnings.splice(..0, warnings);
    Ok(report)
}

/// The entries with which an attempt fails alone, each with its error. It has failed with all of
/// them: the system evaluates all expressions at once, and stops at the first that has the wrong
/// type or no value in some state.
fn blame(
    chosen: &[u32],
    attempt: impl Fn(&[u32]) -> Result<()>,
    is_mistake: impl Fn(&Error) -> bool,
    meter: &Meter,
) -> Result<Buffer<(u32, Error)>> {
    let mut faults = meter.buffer();
    let mut suspects = meter.copy(&[chosen])?;
    while let Some(suspect) = suspects.pop() {
        let (first, second) = suspect.split_at(suspect.len() / 2);
        for half in [first, second].into_iter().filter(|half| !half.is_empty()) {
            match (attempt(half), half) {
                (Err(error), _) if !is_mistake(&error) => return Err(error),
                (Err(error), [only]) => faults.push((*only, error))?,
                (Err(_), _) => suspects.push(half)?,
                (Ok(()), _) => {}
            }
        }
    }
    Ok(faults)
}

/// Whether an error may cost only its property. A name that the system lacks does not, since the
/// text is then probably meant for another system; nor does a constant without a value.
fn is_mistake(error: &Error, file: &PropertyFile, system: &System) -> bool {
    let Error::Syntax(place, _) = error else {
        return false;
    };
    let source = file.source();
    if place.source != source.name {
        return true;
    }
    let (mut low, mut high) = (0, source.text.len() as Offset + 1);
    while high - low > 1 {
        let middle = low.midpoint(high);
        let other = source.place(middle);
        match (other.line, other.column) <= (place.line, place.column) {
            true => low = middle,
            false => high = middle,
        }
    }
    let is_known = |term| match term {
        Term::Name(word) => {
            let word = file.text(word);
            file.declared(word).is_some() || system.knows(word, false) || system.knows(word, true)
        }
        Term::Label(name) => file.has_label(file.text(name)) || system.knows_label(file.text(name)),
        _ => true,
    };
    (file.terms().iter()).any(|&(term, at)| at == low && is_known(term))
}
