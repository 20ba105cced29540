//! The two programs, real and abstract, and the way of conditions from one to the other.

use std::collections::BTreeSet;

use super::cases::Quantifier;
use super::meaning::{Atom, Kept, Meaning};
use super::ranges::Ranges;
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::relation::Domain;
use crate::diagram::term::{Chain, Term, Terms};
use crate::diagram::translate::Translator;
use crate::language::program::expression::{Condition, Function, NodeId};
use crate::language::program::{Command, Draft, Import, Program, Variable};
use crate::question::evidence::View;

/// The most ranges that one condition of an abstract program tests.
pub(super) const MOST_RANGES: usize = 1 << 12;

/// The real program's expressions as terms, whose lowest levels are those that are kept.
pub(super) struct Real<'a> {
    pub(super) program: &'a Program,
    pub(super) translator: Translator<'a>,
    pub(super) quantifier: Quantifier<'a>,
    /// The highest level that is kept.
    pub(super) visible: u32,
    /// Each predicate with its level.
    pub(super) predicates: Buffer<(u32, Atom)>,
}

impl<'a> Real<'a> {
    /// The first that is kept gets the highest of their levels, so tests nest as they are declared.
    fn new(program: &'a Program, kept: &[Kept], meter: &'a Meter) -> Result<Self> {
        let domain = |&Variable { low, high, .. }: &Variable| Domain { low, high };
        let mut domains = meter.collect([Domain { low: 0, high: 0 }])?;
        let mut levels = meter.zeroed(program.scope.variables.len())?;
        let mut predicates = meter.buffer();
        for (kept, level) in kept.iter().rev().zip(1..) {
            domains.push(domain(&kept.declaration))?;
            match kept.meaning {
                Meaning::Variable(variable) => levels[program.position(variable)] = level,
                Meaning::Predicate(atom) => predicates.push((level, atom))?,
                Meaning::Fault => {}
            }
        }
        for (level, &variable) in levels.iter_mut().zip(program.scope.variables.iter()).rev() {
            if *level == 0 {
                *level = domains.len() as u32;
                domains.push(domain(&program.code.variables[variable as usize]))?;
            }
        }
        let mut terms = Terms::new(meter)?;
        Ok(Self {
            program,
            translator: Translator::new(program, &levels, &mut terms, meter)?,
            quantifier: Quantifier {
                terms,
                domains,
                meter,
            },
            visible: kept.len() as u32,
            predicates,
        })
    }

    pub(super) fn terms(&mut self) -> &mut Terms<'a> {
        &mut self.quantifier.terms
    }

    pub(super) fn value(&mut self, node: NodeId) -> Result<Term> {
        self.translator.value(node, &mut self.quantifier.terms)
    }

    pub(super) fn all_of(&mut self, conditions: impl Iterator<Item = Condition>) -> Result<Term> {
        (self.translator).junction(Chain::Min, conditions, &mut self.quantifier.terms)
    }

    pub(super) fn is_hidden(&self, variable: u32) -> bool {
        self.translator.level(variable) > self.visible
    }

    /// A condition, and that each predicate on one of these hidden variables has its true value.
    pub(super) fn tied(&mut self, condition: Term, variables: &[u32]) -> Result<Term> {
        let mut tied = condition;
        for index in 0..self.predicates.len() {
            self.quantifier.meter.tick(1)?;
            let (level, atom) = self.predicates[index];
            let [a, b] = atom.variables();
            let is_meant = |v: u32| self.is_hidden(v) && variables.binary_search(&v).is_ok();
            if is_meant(a) || is_meant(b) {
                let values = [self.value(NodeId(a))?, self.value(NodeId(b))?];
                let terms = self.terms();
                let truth = atom.term(values, terms)?;
                let flag = terms.variable(level, 0, 1)?;
                let tie = terms.apply(Function::Equal, flag, truth)?;
                tied = terms.and(tied, tie)?;
            }
        }
        Ok(tied)
    }

    /// Where some member of a block meets a condition that reads these variables.
    pub(super) fn exists(&mut self, condition: Term, read: &[u32]) -> Result<Option<Term>> {
        let tied = self.tied(condition, read)?;
        self.quantifier.exists(tied, self.visible)
    }

    pub(super) fn enabled(&mut self, command: &Command) -> Result<Term> {
        let guard = (self.translator).guard(command, &mut self.quantifier.terms)?;
        self.terms().holds(guard)
    }

    fn faults(&mut self, command: &Command) -> Result<Faults> {
        let terms = &mut self.quantifier.terms;
        let guard = self.translator.guard(command, terms)?;
        let sound = self.translator.is_sound(command, terms)?;
        let defined = terms.is_defined(guard)?;
        let [enabled, unsound] = [terms.holds(guard)?, terms.not(sound)?];
        let [in_guard, in_updates] = [terms.not(defined)?, terms.and(enabled, unsound)?];
        Ok(Faults {
            in_guard: self.quantifier.unless_impossible(in_guard)?,
            in_updates: self.quantifier.unless_impossible(in_updates)?,
        })
    }
}

/// Where a command has a fault.
#[derive(Clone, Copy)]
pub(super) struct Faults {
    pub(super) in_guard: Term,
    pub(super) in_updates: Term,
}

pub(super) struct Abstractor<'a> {
    pub(super) real: Real<'a>,
    pub(super) draft: Draft<'a>,
    pub(super) import: Import,
    pub(super) ranges: Ranges,
    /// Per variable of the draft.
    pub(super) meanings: Buffer<Meaning>,
    /// Per command of the real program.
    pub(super) faults: Buffer<Faults>,
    /// The hidden variables without which there is no abstraction. With any, the draft is of no use.
    pub(super) needed: BTreeSet<String>,
}

impl<'a> Abstractor<'a> {
    /// Declares the variables. If it `flags_faults`, a module that may have one gets a variable
    /// that tells of it. Otherwise a step with a fault is left out.
    pub(super) fn new(
        program: &'a Program,
        view: &View,
        flags_faults: bool,
        meter: &'a Meter,
    ) -> Result<Self> {
        let code = &*program.code;
        let mut kept = Kept::all_of(program, view, meter)?;
        let mut real = Real::new(program, &kept, meter)?;
        let mut faults = meter.buffer();
        let mut flagged = None;
        for command in program.commands().map(|index| &code.commands[index]) {
            let found = real.faults(command)?;
            let module = Some(command.module);
            let may_fail = [found.in_guard, found.in_updates] != [Term::FALSE; 2];
            if flags_faults && may_fail && flagged != module {
                let name = format!("{}_fault", code.module_name(command.module));
                kept.push(Kept::flag(name, module, program, &kept))?;
                flagged = module;
            }
            faults.push(found)?;
        }

        let mut draft = Draft::new(code, meter)?;
        draft.code.vectors = meter.copy(&code.vectors)?;
        let mut order = meter.collect(0..kept.len())?;
        order.sort_unstable_by_key(|&index| (kept[index].declaration.module, index));
        let mut nodes = meter.filled(kept.len(), NodeId(0))?;
        for &index in order.iter() {
            let mut declaration = kept[index].declaration;
            let position = |module| program.scope.modules.partition_point(|&m| m < module) as u32;
            declaration.module = declaration.module.map(position);
            nodes[index] = draft.add_variable(&kept[index].name, declaration)?;
        }
        nodes.truncate(real.visible as usize);
        nodes.reverse();
        let import = draft.import(code, |variable| {
            program.scope.variables.binary_search(&variable).ok()?;
            (nodes.get(real.translator.level(variable) as usize - 1)).copied()
        })?;
        Ok(Self {
            ranges: Ranges::new(nodes, &mut draft)?,
            meanings: meter.collect(order.iter().map(|&index| kept[index].meaning))?,
            needed: BTreeSet::new(),
            real,
            draft,
            import,
            faults,
        })
    }

    /// Adds a label for the states after a fault, if there can be any.
    pub(super) fn label_faults(&mut self, name: &str) -> Result<()> {
        (self.fault_flags()?.iter()).try_for_each(|&flag| self.draft.add_label(name, flag))
    }

    /// Asks for those of some variables that are hidden.
    pub(super) fn need(&mut self, variables: &[u32]) -> Result<()> {
        let hidden = variables.iter().filter(|&&v| self.real.is_hidden(v));
        if hidden.clone().next().is_none() {
            return Err(Error::TooLarge(
                "a condition has too many cases to abstract".into(),
            ));
        }
        let name = |&variable: &u32| self.real.program.code.variable_name(variable).to_owned();
        self.needed.extend(hidden.map(name));
        Ok(())
    }

    /// A term over the visible levels as an expression. It comes of one that reads these variables.
    pub(super) fn expression(&mut self, term: Option<Term>, read: &[u32]) -> Result<NodeId> {
        let quantifier = &mut self.real.quantifier;
        let write = |term| (self.ranges).expression(term, MOST_RANGES, quantifier, &mut self.draft);
        match term.map(write).transpose()?.flatten() {
            Some(node) => Ok(node),
            None => self.need(read).and_then(|()| self.draft.constant(false)),
        }
    }

    /// Labels must be the same throughout a block.
    pub(super) fn add_labels(&mut self) -> Result<()> {
        let Program { code, scope } = self.real.program;
        for &(name, disjunct) in scope.labels.iter() {
            if let Some(visible) = self.import.condition(disjunct) {
                self.draft.scope.labels.push((name, visible))?;
                continue;
            }
            let read = code.reads([disjunct.node], self.draft.meter)?;
            let holds = self.real.all_of([disjunct].into_iter())?;
            let fails = self.real.terms().not(holds)?;
            let mut exact = None;
            if self.real.terms().is_total(holds)
                && let Some(holds) = self.real.exists(holds, &read)?
                && let Some(fails) = self.real.exists(fails, &read)?
            {
                let both = self.real.terms().and(holds, fails)?;
                exact =
                    (self.real.quantifier.unless_impossible(both)? == Term::FALSE).then_some(holds);
            }
            let node = self.expression(exact, &read)?;
            self.draft.scope.labels.push((name, node.into()))?;
        }
        Ok(())
    }

    pub(super) fn add_initial_condition(&mut self) -> Result<()> {
        let Program { code, scope } = self.real.program;
        if code.initial_condition.is_none() {
            return Ok(());
        }
        self.draft.code.initial_condition = Some(0);
        let meter = self.draft.meter;
        self.draft.scope.initial = meter.collect(self.import.conditions(&scope.initial))?;
        let mut mixed = meter.copy(&scope.initial)?;
        mixed.retain(|&conjunct| self.import.condition(conjunct).is_none());
        let mut read = code.reads(mixed.iter().map(|conjunct| conjunct.node), meter)?;
        read.extend(self.real.predicates.iter().flat_map(|p| p.1.variables()))?;
        read.make_set();
        let mixed = self.real.all_of(mixed.iter().copied())?;
        let projected = match self.real.terms().is_total(mixed) {
            true => self.real.exists(mixed, &read)?,
            false => None,
        };
        let node = self.expression(projected, &read)?;
        let flags = self.fault_flags()?;
        let lowered = flags.iter().map(|&flag| Condition::from(flag).negated());
        (self.draft.scope.initial).extend([node.into()].into_iter().chain(lowered))
    }

    pub(super) fn fault_flags(&self) -> Result<Buffer<NodeId>> {
        let all = self.meanings.iter().zip((0..).map(NodeId));
        let flags = all.filter_map(|(&meaning, node)| (meaning == Meaning::Fault).then_some(node));
        self.draft.meter.collect(flags)
    }
}
