//! Abstract commands: one for each way in which a real one can change what is visible.

use super::abstractor::Abstractor;
use super::real::{Cases, Faults};
use crate::base::{Buffer, Error, ListInterner, Meter, NONE, Result};
use crate::diagram::term::Term;
use crate::language::program::expression::{Condition, NodeId};
use crate::language::program::{Assignment, Command, ModelType, Program, Update};
use crate::question::evidence::View;

/// With more cases, a command does better with the variables that they depend on.
const MOST_CASES: usize = 64;

/// A new value of a visible variable or of a predicate.
#[derive(Clone, Copy)]
struct Change {
    level: u32,
    value: Term,
    /// As it is written. That of a predicate is not.
    node: Option<NodeId>,
}

/// The updates of a command that make the same changes.
struct Outcome<'a> {
    update: &'a Update,
    changes: Buffer<Change>,
    /// Unless that of `update` is used.
    probability: Option<f64>,
}

/// A real command, by what is visible of it.
struct Parts<'a> {
    /// The conjuncts of its guard that read nothing hidden.
    guard: Buffer<Condition>,
    outcomes: Buffer<Outcome<'a>>,
    /// The rest of its guard, and then all on which its outcomes depend.
    terms: Buffer<Term>,
    /// The variables that these may read, ascending.
    read: Buffer<u32>,
}

impl<'a> Abstractor<'a> {
    /// Makes the abstract program, apart from what it does about deadlocks.
    pub(super) fn run(
        program: &'a Program,
        view: &View,
        flags_faults: bool,
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut abstractor = Self::new(program, view, flags_faults, meter)?;
        abstractor.add_labels()?;
        abstractor.add_initial_condition()?;
        abstractor.add_modules()?;
        Ok(abstractor)
    }

    fn add_modules(&mut self) -> Result<()> {
        let program = self.real.program;
        let code = &*program.code;
        let flags = self.fault_flags()?;
        let mut position = 0;
        for (&module, index) in program.scope.modules.iter().zip(0..) {
            self.draft.add_module(code.module_name(module))?;
            let owner = |flag: &NodeId| self.draft.code.variables[flag.index()].module;
            let flag = flags.get(flags.partition_point(|flag| owner(flag) < Some(index)));
            let mut written = ListInterner::new(self.draft.meter.account())?;
            for number in code.modules[module as usize].commands.range() {
                let (command, vectors) = (&code.commands[number], code.joins.get(number));
                let faults = self.faults[position];
                self.add_cases(command, vectors, faults, &mut written)?;
                self.add_fault(command, faults.in_updates, vectors, flag)?;
                self.add_fault(command, faults.in_guard, &[0], flag)?;
                position += 1;
            }
        }
        Ok(())
    }

    /// Whether a block may get the choices of all its members. Otherwise they must agree, since
    /// all the enabled commands together make its choices.
    pub(super) fn may_unite(&self) -> bool {
        self.real.program.has_a_choice_per_command()
    }

    fn add_fault(
        &mut self,
        command: &Command,
        condition: Term,
        vectors: &[u32],
        flag: Option<&NodeId>,
    ) -> Result<()> {
        let Some(&flag) = flag.filter(|_| condition != Term::FALSE) else {
            return Ok(());
        };
        let code = &self.real.program.code;
        if code.model_type == ModelType::Ma {
            return Err(Error::TooLarge(
                "an instant step could hide the fault of a rate".into(),
            ));
        }
        let read = code.reads(code.expressions(command), self.draft.meter)?;
        let projected = self.real.exists(condition, &read)?;
        let guard = self.expression(projected, &read)?;
        let raised = self.draft.constant(true)?;
        self.draft.add_certain(Some([flag, raised]))?;
        (self.draft).add_command(Some(command), &[guard.into()], vectors)
    }

    /// `written` has the commands that the module has already.
    fn add_cases(
        &mut self,
        command: &'a Command,
        vectors: &[u32],
        faults: Faults,
        written: &mut ListInterner<u32>,
    ) -> Result<()> {
        let meter = self.draft.meter;
        let mut parts = self.parts(command, faults)?;
        let visible = self.real.visible;
        let is_exact = (parts.terms.iter()).all(|&t| self.real.terms.top(t) <= visible);
        if !is_exact {
            parts.terms[0] = self.real.tied(parts.terms[0], &parts.read)?;
        }
        let cases = match is_exact || self.may_unite() {
            true => self.real.cases(&parts.terms, visible)?,
            false => None,
        };
        let Some(cases) = cases.filter(|cases| cases.conditions.len() <= MOST_CASES) else {
            return self.need(&parts.read);
        };
        let shown = self.real.all_of(parts.guard.iter().copied())?;
        let mut guard = meter.buffer();
        let mut is_possible = false;
        for (case, &condition) in cases.conditions.iter().enumerate() {
            let rest = self.expression(Some(condition), &parts.read)?;
            let truth = self.draft.truth(rest);
            if truth == Some(false) {
                continue;
            }
            is_possible = true;
            let mut key = meter.collect([shown.0, rest.0])?;
            key.extend(cases.residuals.get(case as u32).iter().map(|term| term.0))?;
            for outcome in parts.outcomes.iter() {
                key.push(NONE)?;
                key.extend(outcome.changes.iter().map(|change| change.level))?;
            }
            key.extend([NONE].iter().chain(vectors).copied())?;
            if written.intern(&key, meter)?.1 || !self.may_unite() {
                self.add_outcomes(&parts, &cases, case)?;
                guard.clear();
                guard.extend(self.import.conditions(&parts.guard))?;
                guard.extend(truth.is_none().then_some(rest.into()))?;
                self.draft.add_command(Some(command), &guard, vectors)?;
            }
        }
        // A module blocks an action that it has and never takes.
        if !is_possible && vectors != [0] {
            let never = self.draft.constant(false)?;
            self.draft.add_certain(None)?;
            (self.draft).add_command(Some(command), &[never.into()], vectors)?;
        }
        Ok(())
    }

    fn parts(&mut self, command: &'a Command, faults: Faults) -> Result<Parts<'a>> {
        let code = &*self.real.program.code;
        let meter = self.draft.meter;
        let mut guard = meter.buffer();
        let mut mixed = meter.buffer();
        let mut is_total = true;
        for &conjunct in code.guard(command) {
            let value = self.real.value(conjunct.node)?;
            is_total &= self.real.terms.is_total(value);
            match self.import.condition(conjunct) {
                Some(_) => guard.push(conjunct)?,
                None => mixed.push(conjunct)?,
            }
        }
        let mut rest = self.real.all_of(mixed.iter().copied())?;
        let mut sources = meter.collect(mixed.iter().map(|conjunct| conjunct.node))?;
        if !is_total || faults.in_updates != Term::FALSE {
            sources.extend(code.expressions(command))?;
        }
        if !is_total {
            guard.clear();
            rest = self.real.enabled(command)?;
        }
        if faults.in_updates != Term::FALSE {
            let terms = &mut self.real.terms;
            let sound = self.real.translator.is_sound(command, terms)?;
            rest = terms.and(rest, sound)?;
        }
        let outcomes = self.outcomes(command, &mut sources)?;
        if outcomes.is_empty() {
            rest = Term::FALSE;
        }
        let mut terms = meter.copy(&[rest])?;
        for outcome in outcomes.iter() {
            terms.extend(outcome.changes.iter().map(|change| change.value))?;
            if outcome.probability.is_none() {
                let all = &mut self.real.terms;
                terms.extend(self.real.translator.probabilities(outcome.update, all)?)?;
                sources.extend(outcome.update.probability)?;
            }
        }
        Ok(Parts {
            guard,
            outcomes,
            terms,
            read: code.reads(sources.iter().copied(), meter)?,
        })
    }

    /// Adds to `sources` the expressions that their changes are made of.
    fn outcomes(
        &mut self,
        command: &'a Command,
        sources: &mut Buffer<NodeId>,
    ) -> Result<Buffer<Outcome<'a>>> {
        let meter = self.draft.meter;
        let mut outcomes = meter.buffer::<Outcome>();
        let mut effects = ListInterner::new(meter.account())?;
        // Per effect, its outcome with a constant probability.
        let mut sums = meter.buffer::<Option<usize>>();
        for update in self.real.program.code.updates(command) {
            let terms = &mut self.real.terms;
            let [low, high] = self.real.translator.probabilities(update, terms)?;
            let probability = terms.value(low).filter(|_| low == high);
            if probability == Some(0.0) && self.may_unite() {
                continue;
            }
            let changes = self.changes(update, sources)?;
            let key = meter.collect(changes.iter().map(|change| (change.level, change.value)))?;
            let sum = sums.cover(effects.intern(&key, meter)?.0 as usize, None)?;
            let probability = probability.filter(|_| self.may_unite());
            if let Some((index, more)) = sum.zip(probability) {
                outcomes[index].probability = outcomes[index].probability.map(|p| p + more);
                continue;
            }
            *sum = sum.or(probability.and(Some(outcomes.len())));
            outcomes.push(Outcome {
                update,
                changes,
                probability,
            })?;
        }
        if effects.len() == 1 && self.may_unite() {
            outcomes.truncate(1);
            outcomes[0].probability = Some(1.0);
        }
        Ok(outcomes)
    }

    fn changes(&mut self, update: &Update, sources: &mut Buffer<NodeId>) -> Result<Buffer<Change>> {
        let real = &mut self.real;
        let assignments = real.program.code.assignments(update);
        let mut changes = self.draft.meter.buffer();
        for (variable, value) in assignments.iter().map(|a| (a.variable, a.value)) {
            if !real.is_hidden(variable) && value != NodeId(variable) {
                changes.push(Change {
                    level: real.translator.level(variable),
                    value: real.value(value)?,
                    node: Some(value),
                })?;
                sources.push(value)?;
            }
        }
        for index in 0..real.predicates.len() {
            self.draft.meter.tick(assignments.len())?;
            let (level, atom) = real.predicates[index];
            let next = |variable| {
                let found = assignments.iter().find(|a| a.variable == variable);
                found.map_or(NodeId(variable), |assignment| assignment.value)
            };
            let [a, b] = atom.variables().map(next);
            if [a, b] != atom.variables().map(NodeId) {
                let values = [real.value(a)?, real.value(b)?];
                let value = atom.term(values, &mut real.terms)?;
                let node = None;
                changes.push(Change { level, value, node })?;
                sources.extend([a, b])?;
            }
        }
        changes.sort_unstable_by_key(|change| std::cmp::Reverse(change.level));
        Ok(changes)
    }

    fn add_outcomes(&mut self, parts: &Parts<'a>, cases: &Cases, case: usize) -> Result<()> {
        let mut residuals = cases.residuals.get(case as u32).iter().copied();
        let mut assignments = self.draft.meter.buffer();
        for outcome in parts.outcomes.iter() {
            let at = outcome.update.at;
            assignments.clear();
            for (change, residual) in outcome.changes.iter().zip(&mut residuals) {
                let value = match change.node {
                    Some(node) => self.instance(node, cases, case)?,
                    None => self.expression(Some(residual), &parts.read)?,
                };
                let variable = self.ranges.variable(change.level).0;
                assignments.push(Assignment::new(at, variable, value))?;
            }
            let [low, high] = outcome.update.probability;
            let probability = match outcome.probability {
                Some(sum) => [self.draft.constant(sum)?; 2],
                None => {
                    residuals.nth(1);
                    match self.instance(low, cases, case)? {
                        point if low == high => [point; 2],
                        low => [low, self.instance(high, cases, case)?],
                    }
                }
            };
            self.draft.add_update(at, probability, &assignments)?;
        }
        Ok(())
    }

    /// An expression for hidden values that give a case.
    fn instance(&mut self, node: NodeId, cases: &Cases, case: usize) -> Result<NodeId> {
        let real = &self.real;
        let level = |variable| real.translator.level(variable);
        let witness = |variable| cases.witness(case, level(variable), &real.domains);
        (self.draft).instance(&real.program.code, &self.import, node, witness)
    }
}
