//! A program against an edited copy, where the modules that both have are one abstract *context*.
//!
//! The context is abstracted on both sides, and the changed modules are kept. The abstract check
//! observes every action and each visible variable that the context uses, so a step of the context
//! is answered by one that looks the same. In the real specification the very same step can take
//! its place, and the hidden variables then stay equal too. So if the changed modules are related
//! there, the wholes are. A failure says nothing.

use std::collections::BTreeSet;

use super::abstractor::Abstractor;
use super::comparison::Comparison;
use super::meaning::Meaning;
use super::outcome::{Abstract, Attempt};
use crate::base::{Bits, Buffer, Doubt, Lists, Meter, Result};
use crate::language::program::expression::NodeId;
use crate::language::program::{Code, Draft, MARK, ModelType, Program, Refuser};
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
    let programs = question
        .lone_programs(meter)?
        .filter(|both| both.iter().all(is_plain));
    let Some(edit) = programs
        .map(|both| Edit::new(both.each_ref(), meter))
        .transpose()?
        .flatten()
    else {
        return Ok(Attempt::Unsuited);
    };
    if !view.variables.is_superset(&edit.visible) {
        return Ok(Attempt::Needs(edit.visible.into_iter().collect()));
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
        if let Some(needs) = abstractor.needs() {
            return Ok(needs);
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
        let (shared, private) = name_vectors(&mut draft, in_context)?;
        silent.extend(
            private
                .into_iter()
                .filter(|name| settings.is_silent(written_action(name))),
        );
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
        let mut alone = 0;
        if in_context(module) {
            alone =
                draft.add_vector(&format!("{MARK}step of {}", draft.code.module_name(module)))?;
        }
        for command in draft.code.modules[module as usize].commands.range() {
            for &vector in old.get(command) {
                meter.tick(1)?;
                is_shared[vector as usize] |= in_context(module);
                draft
                    .code
                    .joins
                    .items
                    .push(if vector == 0 { alone } else { vector })?;
            }
            draft.code.joins.close()?;
        }
    }
    let [mut shared, private] = [true, false].map(|wanted| {
        Vec::from_iter(
            (1..names.len())
                .filter(|&v| is_shared[v] == wanted)
                .map(|v| names[v].clone()),
        )
    });
    shared.sort_unstable();
    Ok((shared, private))
}

impl Edit {
    /// `None` if they have no context in common.
    fn new(programs: [&Program; 2], meter: &Meter) -> Result<Option<Self>> {
        let names = BTreeSet::from_iter(programs[1].modules());
        if !programs[0].modules().any(|name| names.contains(name)) {
            return Ok(None);
        }
        let mut comparison = Comparison::new(programs, meter)?;
        let has_condition = programs.iter().any(|p| p.code.initial_condition.is_some());
        if has_condition && !comparison.have_same_initial_states()? {
            return Ok(None);
        }
        let live = live_levels(programs, &comparison, meter)?;
        let context = same_modules(programs, &mut comparison, &live, meter)?;
        let is_whole = |side: usize| context[side].len() == programs[side].scope.modules.len();
        // Two Markov chains have the same choices if they have the same commands.
        let are_chains = programs
            .iter()
            .all(|p| p.code.model_type == ModelType::Dtmc);
        let are_open = programs
            .iter()
            .all(|program| program.has_a_choice_per_command());
        if context[0].is_empty() || !(are_open || are_chains && is_whole(0) && is_whole(1)) {
            return Ok(None);
        }

        let mut edit = Self {
            programs: programs.map(Program::clone),
            context,
            visible: BTreeSet::new(),
            shared: BTreeSet::new(),
        };
        for (side, program) in programs.into_iter().enumerate() {
            let Program { code, scope } = program;
            let context = &edit.context[side];
            let mut changed = meter.copy(&scope.modules)?;
            changed.retain(|module| context.binary_search(module).is_err());
            let [_, mut shared] = program.variables_of(context, meter)?;
            let [_, mut visible] = program.variables_of(&changed, meter)?;
            shared.extend_from_slice(&code.reads(scope.initial.iter().map(|c| c.node), meter)?)?;
            let mut new_code = code.copy(meter)?;
            let mut new_scope = scope.copy(meter)?;
            new_code.model_type = ModelType::Mdp;
            new_scope.labels.clear();
            for label in scope.labels.chunk_by(|a, b| a.0 == b.0) {
                let read = code.reads(label.iter().map(|part| part.1.node), meter)?;
                let name = code.text(label[0].0);
                let [first, second] = comparison.labels(name)?;
                if first == second && comparison.terms.is_total(first) {
                    shared.extend_from_slice(&read)?;
                } else {
                    visible.extend_from_slice(&read)?;
                    let marked = new_code.symbol(&format!("{MARK}label {name}"), meter)?;
                    new_scope
                        .labels
                        .extend(label.iter().map(|part| (marked, part.1)))?;
                }
            }
            let is_live = |&&variable: &&u32| live.contains(comparison.level(side, variable));
            let name = |&variable: &u32| code.variable_name(variable).to_owned();
            edit.visible
                .extend(visible.iter().filter(is_live).map(name));
            for variable in shared.iter().filter(is_live) {
                let other = programs[1 - side];
                let Some(twin) = other.find_variable(code.variable_name(*variable)) else {
                    continue;
                };
                let [own, twin] = [
                    code.variables[*variable as usize],
                    other.code.variables[twin as usize],
                ];
                if own.is_bool != twin.is_bool || !has_condition && own.initial != twin.initial {
                    return Ok(None);
                }
                edit.visible
                    .extend(((own.low, own.high) != (twin.low, twin.high)).then(|| name(variable)));
                edit.shared.insert(name(variable));
            }
            edit.programs[side] = Program::new(new_code, new_scope);
        }
        Ok(Some(edit))
    }
}

/// The variables on which a guard, a probability, a label or the start depends in either program.
/// The others are only written.
fn live_levels(programs: [&Program; 2], comparison: &Comparison, meter: &Meter) -> Result<Bits> {
    let mut pending = meter.buffer();
    let mut sources = meter.buffer();
    for (side, program) in programs.into_iter().enumerate() {
        let Program { code, scope } = program;
        let conditions = scope
            .labels
            .iter()
            .map(|part| &part.1)
            .chain(scope.initial.iter());
        let mut roots = meter.collect::<NodeId>(conditions.map(|condition| condition.node))?;
        for command in program.commands().map(|index| &code.commands[index]) {
            roots.extend(code.guard(command).iter().map(|conjunct| conjunct.node))?;
            roots.extend(
                code.updates(command)
                    .iter()
                    .flat_map(|update| update.probability),
            )?;
            for assignment in code.all_assignments(command) {
                let written = comparison.level(side, assignment.variable);
                let read = code.reads([assignment.value], meter)?;
                sources.extend(read.iter().map(|&v| (written, comparison.level(side, v))))?;
            }
        }
        let read = code.reads(roots.iter().copied(), meter)?;
        pending.extend(
            read.iter()
                .map(|&variable| comparison.level(side, variable)),
        )?;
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
            && comparison.module(0, module, Some(live))?
                == comparison.module(1, twins[position].1, Some(live))?
        {
            same[0].push(module)?;
            same[1].push(twins[position].1)?;
        }
    }
    same[1].sort_unstable();
    Ok(same)
}

/// Per vector, a name that tells it from the others: mostly that of its action.
fn vector_names(code: &Code, meter: &Meter) -> Result<Buffer<String>> {
    let mut counts = meter.zeroed::<u32>(code.names.len())?;
    meter.collect(code.vectors.iter().map(|&action| {
        counts[action.index()] += 1;
        match counts[action.index()] {
            1 => code.text(action).to_owned(),
            count => format!("{}{MARK}{count}", code.text(action)),
        }
    }))
}

/// Whether a program can be compared, and its vectors be named.
fn is_plain(program: &Program) -> bool {
    let code = &*program.code;
    let has_own_name = |&v: &u32| program.find_variable(code.variable_name(v)) == Some(v);
    !program.is_generator()
        && program.scope.variables.iter().all(has_own_name)
        && code
            .vectors
            .iter()
            .all(|&action| !code.text(action).contains(MARK))
}
