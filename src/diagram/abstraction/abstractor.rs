//! The two programs, real and abstract, and the way of conditions from one to the other.

use std::collections::BTreeSet;

use super::meaning::{Kept, Meaning};
use super::ranges::Ranges;
use super::real::{Faults, Real};
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::term::Term;
use crate::language::program::expression::{Condition, NodeId};
use crate::language::program::{Draft, Import, Program};
use crate::question::evidence::View;

/// The most ranges that one condition of an abstract program tests.
pub(super) const MOST_RANGES: usize = 1 << 12;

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
        for command in program.each_command() {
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
        match self.written(term, MOST_RANGES)? {
            Some(node) => Ok(node),
            None => self.need(read).and_then(|()| self.draft.constant(false)),
        }
    }

    /// The same, unless there is no term or it takes over `most` ranges.
    pub(super) fn written(&mut self, term: Option<Term>, most: usize) -> Result<Option<NodeId>> {
        let write = |term| (self.ranges).expression(term, most, &mut self.real, &mut self.draft);
        term.map_or(Ok(None), write)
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
            let fails = self.real.terms.not(holds)?;
            let mut exact = None;
            if self.real.terms.is_total(holds)
                && let Some(holds) = self.real.exists(holds, &read)?
                && let Some(fails) = self.real.exists(fails, &read)?
            {
                let both = self.real.terms.and(holds, fails)?;
                exact = (self.real.unless_impossible(both)? == Term::FALSE).then_some(holds);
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
        let projected = match self.real.terms.is_total(mixed) {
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
