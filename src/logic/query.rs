//! Properties that are bound to a system.

use std::collections::BTreeSet;

use super::reading::Reading;
use super::translate::{Outcome, PathText, Requests, Setting, Translation, translate};
use super::{Answer, Options, Properties, Report, Term, TermId, Value};
use crate::base::{Buffer, Caution, Error, Meter, Result, nearest};
use crate::language::syntax::property::Operator;
use crate::language::system::{Component, System};
use crate::model::{INSTANT, Kind, Players};

pub(super) struct Query<'a> {
    pub(super) properties: &'a Properties,
    pub(super) options: &'a Options,
    /// With a label for each expression in the properties, and no label that they do not use.
    pub(super) system: System,
    pub(super) reading: Reading,
    pub(super) meter: &'a Meter,
    pub(super) translation: Translation,
    /// Whether some term in use looks one step ahead.
    pub(super) has_steps: bool,
    /// The actions that the steps in use name, ascending.
    actions: Buffer<String>,
}

impl<'a> Query<'a> {
    /// `chosen` are the entries that are asked.
    pub(super) fn new(
        properties: &'a Properties,
        setting: Setting<'a>,
        chosen: &[u32],
    ) -> Result<Self> {
        let Setting { options, meter, .. } = setting;
        let mut system = setting.system.expect("a query has a system").clone();
        let mut translation = translate(setting, chosen, Requests::new(meter)?)?;
        let requests = translation.requests.take(meter)?;
        if !requests.is_empty() {
            let definitions = setting.file.excerpt(&requests, &options.constants, meter)?;
            let numbers = Some(&system.define(&definitions, meter)?);
            translation = translate(Setting { numbers, ..setting }, chosen, translation.requests)?;
        }

        let terms = &translation.terms;
        let outcomes = translation.results.iter().map(|result| result.outcome);
        let mut roots = meter.collect(outcomes.flat_map(Outcome::roots))?;
        roots.extend(translation.homonyms.iter().map(|word| word.difference))?;
        let (mut labels, mut actions, mut has_steps) = (meter.buffer(), meter.buffer(), false);
        for &id in terms.used(&roots, meter)?.iter() {
            meter.tick(1)?;
            match terms.get(id) {
                Term::Label(name) => labels.push(terms.text(name))?,
                Term::Action(name) => actions.push(terms.text(name).to_owned())?,
                Term::Step | Term::Next(_) => has_steps = true,
                _ => {}
            }
        }
        labels.make_set();
        actions.sort_unstable();
        system.change_programs(|program| {
            program.keeping_labels(|name| labels.binary_search(&name).is_ok(), meter)
        })?;
        system = system.with_races_joined(options.kind, meter)?;
        if labels.binary_search(&INSTANT).is_ok() {
            system.components[0] = match &system.components[0] {
                Component::Model(model) => model.with_instant_label(meter)?.into(),
                Component::Program(program) => program.with_built_in(INSTANT, meter)?.into(),
            };
        }
        drop(labels);
        Ok(Self {
            properties,
            options,
            system,
            reading: setting.reading,
            meter,
            translation,
            has_steps,
            actions,
        })
    }

    /// One per property that is asked.
    pub(super) fn outcomes(&self) -> impl Iterator<Item = Outcome> {
        self.translation.results.iter().map(|result| result.outcome)
    }

    /// Of the property at a position, that in its text.
    pub(super) fn number(&self, index: usize) -> usize {
        let entry = self.translation.results[index].entry;
        (self.properties.entries).partition_point(|&other| other <= entry)
    }

    pub(super) fn outcome(&self, index: usize) -> Outcome {
        self.translation.results[index].outcome
    }

    /// Whether an answer may change if a choice with this action loses its name.
    pub(super) fn depends_on(&self, action: &str) -> bool {
        let find = |name: &str| self.actions.binary_search_by(|listed| (**listed).cmp(name));
        find(action).or(find("")).is_ok()
    }

    pub(super) fn caution(&self) -> Caution<'a> {
        self.options.caution(!self.actions.is_empty())
    }

    /// Whether a property asks how many of all states satisfy it.
    pub(super) fn counts_states(&self, outcome: Outcome) -> bool {
        match outcome {
            Outcome::Truth(_) => !self.options.values_only && !self.options.initial_only,
            other => matches!(other, Outcome::Count(_)),
        }
    }

    /// The path formula of a quantified term, as it is written.
    pub(super) fn path_text(&self, id: TermId) -> Result<String> {
        let PathText { span, is_long_run } = self.translation.path_texts[id.index()];
        let text = self.properties.file.line(span, self.meter)?;
        Ok(match self.translation.terms.get(id).quantifier() {
            _ if text.is_empty() => "the path formula".into(),
            Some(by) if is_long_run && by.resolver.needs_all() => format!("F G ({text})"),
            _ if is_long_run => format!("G F ({text})"),
            _ => text,
        })
    }

    /// For the property at a position, before any state is looked at.
    pub(super) fn blank_answer(&self, index: usize) -> Result<Answer> {
        let (file, result) = (&self.properties.file, self.translation.results[index]);
        Ok(Answer {
            number: self.number(index),
            name: self.properties.name(result.entry).map(Into::into),
            text: file.line(file.tables.entries[result.entry as usize].text, self.meter)?,
            value: Value::Skipped,
            is_boolean: result.outcome.is_boolean(),
            reason: Some(result.why_skipped(&self.translation.mistakes)),
            count: None,
            states: None,
            witness: None,
        })
    }

    pub(super) fn blank_report(&self) -> Result<Report> {
        let answers = (0..self.translation.results.len()).map(|index| self.blank_answer(index));
        Ok(Report {
            answers: self.meter.try_collect(answers)?,
            state_count: None,
            initial_count: None,
            warnings: Vec::new(),
            model: None,
            method: None,
        })
    }
}

impl Properties {
    /// Whether a game without chance is better read with owners, which keeps the names of Player 2's
    /// moves. Only a step can tell that from the paper's form, and then it has to name such a move.
    pub(super) fn wants_named_moves(&self, system: &System, options: &Options) -> bool {
        let players = match system.components() {
            _ if options.kind == Some(Kind::Mdp) => None,
            [Component::Program(program)] => program.players(),
            [Component::Model(model)] => model.named_moves().and(model.players()).cloned(),
            _ => None,
        };
        let Some(players) = players.filter(Players::lack_names) else {
            return false;
        };
        let tables = &self.file.tables;
        let steps = (tables.operators.iter()).filter_map(|operator| match operator {
            Operator::Step(actions, _) => Some(&tables.names[actions.names.range()]),
            _ => None,
        });
        let mut named = steps.clone().flatten().map(|name| self.file.text(name.0));
        let moves = BTreeSet::from_iter(players.second_moves.iter().map(String::as_str));
        steps.count() == 0 || named.any(|name| !name.is_empty() && moves.contains(name))
    }

    /// The system with the labels that the text defines in case they are missing.
    pub(super) fn completed(
        &self,
        system: &System,
        options: &Options,
        meter: &Meter,
    ) -> Result<System> {
        let file = &self.file;
        if system.components.is_empty() {
            return Err(Error::invalid("the system has no component"));
        }
        let mut given = options.constants.iter().map(|(name, _)| name);
        if let Some(name) = given.find(|name| file.open_constants().all(|open| open != *name)) {
            let hint = nearest(name, file.open_constants());
            let cause = format!("no constant `{name}` is left open{hint}");
            return Err(file.source().invalid(&cause));
        }
        let fallbacks = file.fallbacks(|name, is_label| system.knows(name, is_label), meter)?;
        let mut system = system.clone();
        if !fallbacks.is_empty() {
            system.define(&file.excerpt(&fallbacks, &options.constants, meter)?, meter)?;
        }
        Ok(system)
    }
}
