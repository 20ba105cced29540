//! A program against an edited copy, where the modules that both have are one abstract *context*.
//!
//! The context is abstracted on both sides, and the changed modules are kept. The abstract check
//! observes every action and each visible variable that the context uses, so a step of the context
//! is answered by one that looks the same. In the real specification the very same step can take
//! its place, and the hidden variables then stay equal too. So if the changed modules are related
//! there, the wholes are. A failure says nothing.

use std::collections::BTreeSet;

use super::abstractor::Abstractor;
use super::comparison::{Comparison, is_comparable, vector_names};
use super::meaning::{Abstract, Attempt, Meaning};
use crate::base::{Bits, Buffer, Doubt, Lists, Meter, Result};
use crate::language::program::{Draft, MARK, ModelType, Program, Refuser};
use crate::model::Kind;
use crate::question::evidence::View;
use crate::question::{Deadlock, Options, Question, Relation};

/// How two programs differ.
struct Edit {
    /// Without the labels that they define alike, and with the others marked.
    programs: [Program; 2],
    /// Per side, the modules that the other has too, ascending.
    context: [Buffer<u32>; 2],
    /// The variables that must be visible, and those that must have one value on both sides.
    visible: BTreeSet<String>,
    shared: BTreeSet<String>,
}

pub(super) fn with_context(question: &Question, view: &View, meter: &Meter) -> Result<Attempt> {
    let Some([system, spec]) = &question.lone_programs(meter)? else {
        return Ok(Attempt::Unsuited);
    };
    let Some(edit) = Edit::new([system, spec], meter)? else {
        return Ok(Attempt::Unsuited);
    };
    if !view.variables.is_superset(&edit.visible) {
        return Ok(Attempt::Needs(edit.visible));
    }
    let view = &View {
        variables: view.variables.clone(),
        ..View::default()
    };
    let settings = question.settings();
    let shows_refusals = settings.sees_deadlocks();
    let mut sides = meter.buffer();
    let mut meanings = meter.buffer();
    let mut silent = Vec::from_iter(settings.is_silent("").then(String::new));
    for (program, context) in edit.programs.iter().zip(&edit.context) {
        let mut abstractor = Abstractor::run(program, view, true, meter)?;
        let is_system = sides.is_empty();
        // No check of the abstract specification would tell of its faults.
        if !is_system && abstractor.meanings.contains(&Meaning::Fault) {
            return Ok(Attempt::Unsuited);
        }
        if !abstractor.needed.is_empty() {
            return Ok(Attempt::Needs(abstractor.needed));
        }
        let refuser = match is_system && shows_refusals {
            true => Refuser::System(abstractor.deadlocks(&|_| false)?.stuck),
            false => Refuser::Specification,
        };
        abstractor.label_faults(&format!("{MARK}fault"))?;
        let Abstractor { mut draft, .. } = abstractor;
        let in_context = |module: u32| {
            let real = program.scope.modules.get(module as usize);
            real.is_some_and(|module| context.binary_search(module).is_ok())
        };
        let (shared, mut private) = name_vectors(&mut draft, in_context)?;
        private.retain(|name| settings.is_silent(written_action(name)));
        silent.extend(private);
        if shows_refusals {
            draft.add_refusals(in_context, &shared, refuser)?;
        }
        draft.scope.is_indivisible = true;
        sides.push(draft.finish())?;
        meanings.extend(is_system.then_some(abstractor.meanings))?;
    }
    let labels = sides.iter().flat_map(Program::labels).map(String::from);
    let options = Options {
        kind: Some(Kind::Mdp),
        relation: Relation::Combined,
        preserve: settings.preserve,
        observe: Some(labels.chain(&edit.shared & &view.variables).collect()),
        observe_actions: Some(true),
        deadlock: Some(settings.preserve.map_or(Deadlock::Stop, |_| Deadlock::Loop)),
        silent,
        allow: Doubt::ALL.to_vec(),
        ..Options::default()
    };
    let [system, spec] = [0, 1].map(|side| sides[side].clone().into());
    let question = Question::within(&system, &spec, &options, meter)?;
    Ok(Attempt::Made(Box::new(Abstract { question, meanings })))
}

/// The real action of one in a question with a context.
pub(crate) fn written_action(name: &str) -> &str {
    name.split(MARK).next().unwrap_or_default()
}

/// Gives each vector an action of its own, and so the unnamed commands of the context. Returns the
/// actions that the context takes part in, sorted, and the others.
fn name_vectors(
    draft: &mut Draft,
    in_context: impl Fn(u32) -> bool,
) -> Result<(Vec<String>, Vec<String>)> {
    let meter = draft.meter;
    let names = vector_names(&draft.code, meter)?;
    for (vector, name) in names.iter().enumerate() {
        draft.code.vectors[vector] = draft.symbol(name)?;
    }
    let old = std::mem::replace(&mut draft.code.joins, Lists::new(meter.account())?);
    let mut is_shared = meter.zeroed::<bool>(names.len())?;
    for module in 0..draft.code.modules.len() as u32 {
        let step = format!("{MARK}step of {}", draft.code.module_name(module));
        let alone = in_context(module).then(|| draft.add_vector(&step));
        let alone = alone.transpose()?.unwrap_or(0);
        for command in draft.code.modules[module as usize].commands.range() {
            for &vector in old.get(command) {
                meter.tick(1)?;
                is_shared[vector as usize] |= in_context(module);
                (draft.code.joins.items).push(if vector == 0 { alone } else { vector })?;
            }
            draft.code.joins.close()?;
        }
    }
    let (mut shared, mut private) = (Vec::new(), Vec::new());
    for (name, &is_shared) in names.iter().zip(is_shared.iter()).skip(1) {
        (if is_shared { &mut shared } else { &mut private }).push(name.clone());
    }
    shared.sort_unstable();
    Ok((shared, private))
}

impl Edit {
    /// `None` if they have no context in common.
    fn new(programs: [&Program; 2], meter: &Meter) -> Result<Option<Self>> {
        let names = BTreeSet::from_iter(programs[1].modules());
        let shares_a_name = programs[0].modules().any(|name| names.contains(name));
        if !(shares_a_name && programs.into_iter().all(is_comparable)) {
            return Ok(None);
        }
        let mut comparison = Comparison::new(programs, meter)?;
        let has_condition = programs.iter().any(|p| p.code.initial_condition.is_some());
        if has_condition && !comparison.have_same_initial_states()? {
            return Ok(None);
        }
        let live = live_levels(programs, &comparison, meter)?;
        let context = same_modules(programs, &mut comparison, &live, meter)?;
        // Two Markov chains have the same choices if they have the same commands.
        let is_same_chain = |side: usize| {
            let Program { code, scope } = programs[side];
            code.model_type == ModelType::Dtmc && context[side].len() == scope.modules.len()
        };
        let are_open = programs.into_iter().all(Program::has_a_choice_per_command);
        if context[0].is_empty() || !(are_open || (0..2).all(is_same_chain)) {
            return Ok(None);
        }

        let mut edit = Self {
            programs: programs.map(Program::clone),
            context,
            visible: BTreeSet::new(),
            shared: BTreeSet::new(),
        };
        for (side, program) in programs.into_iter().enumerate() {
            let [shared, visible] = edit.prepare(side, &mut comparison, meter)?;
            let is_live = |&&variable: &&u32| live.contains(comparison.level(side, variable));
            let name = |&variable: &u32| program.code.variable_name(variable).to_owned();
            (edit.visible).extend(visible.iter().filter(is_live).map(name));
            let other = programs[1 - side];
            for variable in shared.iter().filter(is_live) {
                let Some(twin) = other.find_variable(&name(variable)) else {
                    continue;
                };
                let own = program.code.variables[*variable as usize];
                let twin = other.code.variables[twin as usize];
                if own.is_bool != twin.is_bool || !has_condition && own.initial != twin.initial {
                    return Ok(None);
                } else if (own.low, own.high) != (twin.low, twin.high) {
                    edit.visible.insert(name(variable));
                }
                edit.shared.insert(name(variable));
            }
        }
        Ok(Some(edit))
    }

    /// Drops and marks the labels of one side. Returns the variables that the context, the start and
    /// the dropped labels use, and those that the changed modules and the marked labels do.
    fn prepare(
        &mut self,
        side: usize,
        comparison: &mut Comparison,
        meter: &Meter,
    ) -> Result<[Buffer<u32>; 2]> {
        let (program, context) = (&self.programs[side], &self.context[side]);
        let Program { code, scope } = program;
        let mut changed = meter.copy(&scope.modules)?;
        changed.retain(|module| context.binary_search(module).is_err());
        let [_, mut shared] = program.variables_of(context, meter)?;
        let [_, mut visible] = program.variables_of(&changed, meter)?;
        shared.extend_from_slice(&code.reads(scope.initial.iter().map(|c| c.node), meter)?)?;
        let mut draft = program.draft(meter)?;
        draft.code.model_type = ModelType::Mdp;
        draft.scope.labels.clear();
        for label in scope.labels.chunk_by(|a, b| a.0 == b.0) {
            let read = code.reads(label.iter().map(|part| part.1.node), meter)?;
            let name = code.text(label[0].0);
            if (comparison.common_label(name)?).is_some_and(|t| comparison.terms.is_total(t)) {
                shared.extend_from_slice(&read)?;
            } else {
                visible.extend_from_slice(&read)?;
                let marked = draft.symbol(&format!("{MARK}label {name}"))?;
                (draft.scope.labels).extend(label.iter().map(|part| (marked, part.1)))?;
            }
        }
        self.programs[side] = draft.finish();
        Ok([shared, visible])
    }
}

/// The variables on which a guard, a probability, a label or the start depends in either program.
/// The others are only written.
fn live_levels(programs: [&Program; 2], comparison: &Comparison, meter: &Meter) -> Result<Bits> {
    let mut pending = meter.buffer();
    let mut sources = meter.buffer();
    for (side, program) in programs.into_iter().enumerate() {
        let Program { code, scope } = program;
        let level = |&variable: &u32| comparison.level(side, variable);
        let mut roots = meter.collect(scope.labels.iter().map(|part| part.1.node))?;
        roots.extend(scope.initial.iter().map(|conjunct| conjunct.node))?;
        for command in program.each_command() {
            roots.extend(code.guard(command).iter().map(|conjunct| conjunct.node))?;
            roots.extend((code.updates(command).iter()).flat_map(|update| update.probability))?;
            for assignment in code.all_assignments(command) {
                let read = code.reads([assignment.value], meter)?;
                sources.extend(read.iter().map(|v| (level(&assignment.variable), level(v))))?;
            }
        }
        pending.extend(code.reads(roots.iter().copied(), meter)?.iter().map(level))?;
    }
    let sources = Lists::grouped(comparison.names.len(), || sources.iter().copied(), meter)?;
    let mut live = Bits::new(meter.account());
    while let Some(level) = pending.pop() {
        meter.tick(1)?;
        if live.insert(level)? {
            pending.extend_from_slice(sources.get(level))?;
        }
    }
    Ok(live)
}

/// Per side, the modules that the other has under the same name and with the same commands.
fn same_modules(
    programs @ [first, second]: [&Program; 2],
    comparison: &mut Comparison,
    live: &Bits,
    meter: &Meter,
) -> Result<[Buffer<u32>; 2]> {
    let mut same = programs.map(|_| meter.buffer());
    let mut twins = meter.collect(second.modules().zip(second.scope.modules.iter().copied()))?;
    twins.sort_unstable();
    let mut is_taken = Bits::new(meter.account());
    for (name, &module) in first.modules().zip(first.scope.modules.iter()) {
        if let Ok(position) = twins.binary_search_by_key(&name, |twin| twin.0)
            && is_taken.insert(position)?
            && comparison.are_same([module, twins[position].1], Some(live))?
        {
            same[0].push(module)?;
            same[1].push(twins[position].1)?;
        }
    }
    same[1].sort_unstable();
    Ok(same)
}
