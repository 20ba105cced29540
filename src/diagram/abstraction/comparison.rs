//! Whether the pieces of two programs are the same, apart from their probabilities.
//!
//! Both become terms over one level per name, and terms that are written alike are stored once.

use crate::base::{Bits, Buffer, ListInterner, Meter, NONE, Result};
use crate::diagram::term::{Term, Terms};
use crate::diagram::translate::Translator;
use crate::language::program::expression::NodeId;
use crate::language::program::{Code, MARK, Program};
use crate::language::system::{Component, System};
use crate::model::{Model, Names};

struct Side<'a> {
    program: &'a Program,
    translator: Translator<'a>,
    /// A number for the name of each vector.
    vectors: Buffer<u32>,
}

pub(super) struct Comparison<'a> {
    sides: [Side<'a>; 2],
    pub(super) terms: Terms<'a>,
    /// Of the variables, each at its level.
    pub(super) names: Names,
    /// Numbers for outcomes and commands.
    keys: ListInterner<u32>,
    meter: &'a Meter,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(programs: [&'a Program; 2], meter: &'a Meter) -> Result<Self> {
        let mut terms = Terms::new(meter)?;
        let (mut names, mut actions) = (Names::for_actions(meter)?, Names::for_actions(meter)?);
        let mut side = |program: &'a Program| -> Result<Side<'a>> {
            let levels = meter.try_collect(program.variables().map(|v| names.intern(v, meter)))?;
            let vectors = vector_names(&program.code, meter)?;
            Ok(Side {
                program,
                translator: Translator::new(program, &levels, &mut terms, meter)?,
                vectors: meter.try_collect(vectors.iter().map(|v| actions.intern(v, meter)))?,
            })
        };
        Ok(Self {
            sides: [side(programs[0])?, side(programs[1])?],
            terms,
            names,
            keys: ListInterner::new(meter.account())?,
            meter,
        })
    }

    pub(super) fn level(&self, side: usize, variable: u32) -> usize {
        self.sides[side].translator.level(variable) as usize
    }

    /// The term of a label, if it is the same on both sides.
    pub(super) fn common_label(&mut self, name: &str) -> Result<Option<Term>> {
        let first = self.sides[0].translator.label(name, &mut self.terms)?;
        Ok((first == self.sides[1].translator.label(name, &mut self.terms)?).then_some(first))
    }

    pub(super) fn have_same_initial_states(&mut self) -> Result<bool> {
        let first = self.sides[0].translator.initial(&mut self.terms)?;
        Ok(first == self.sides[1].translator.initial(&mut self.terms)?)
    }

    /// Whether a module of each side has the same set of commands. If only some levels are `live`,
    /// assignments to the others and faults do not count.
    pub(super) fn are_same(&mut self, modules: [u32; 2], live: Option<&Bits>) -> Result<bool> {
        Ok(self.commands(0, modules[0], live)? == self.commands(1, modules[1], live)?)
    }

    fn commands(&mut self, side: usize, module: u32, live: Option<&Bits>) -> Result<Buffer<u32>> {
        let (side, terms, meter) = (&mut self.sides[side], &mut self.terms, self.meter);
        let (code, translator) = (&*side.program.code, &mut side.translator);
        let mut commands = meter.buffer();
        for index in code.modules[module as usize].commands.range() {
            let command = &code.commands[index];
            let mut key = meter.buffer();
            for update in code.updates(command) {
                let is_possible = translator.is_possible(update, terms)?;
                let mut changes = meter.collect([[0, is_possible.0]])?;
                for assignment in code.assignments(update) {
                    let level = translator.level(assignment.variable);
                    let counts = live.is_none_or(|live| live.contains(level as usize));
                    if counts && assignment.value != NodeId(assignment.variable) {
                        changes.push([level, translator.value(assignment.value, terms)?.0])?;
                    }
                }
                changes.sort_unstable();
                let outcome = self.keys.intern(changes.as_flattened(), meter)?.0;
                key.extend((is_possible != Term::FALSE).then_some(outcome))?;
            }
            key.make_set();
            let guard = translator.guard(command, terms)?;
            let player = command.player.unwrap_or(NONE);
            key.extend([NONE, guard.0, player, command.has_rates.into()])?;
            if live.is_none() {
                key.push(translator.is_sound(command, terms)?.0)?;
            }
            key.extend((code.joins.get(index).iter()).map(|&v| side.vectors[v as usize]))?;
            commands.push(self.keys.intern(&key, meter)?.0)?;
        }
        // In a game, it can be a fault to have one command twice.
        match side.program.has_a_choice_per_command() {
            true => commands.make_set(),
            false => commands.sort_unstable(),
        }
        Ok(commands)
    }
}

/// Per vector, a name that tells it from the others: mostly that of its action.
pub(super) fn vector_names(code: &Code, meter: &Meter) -> Result<Buffer<String>> {
    let mut counts = meter.zeroed::<u32>(code.names.len())?;
    meter.collect(code.vectors.iter().map(|&action| {
        counts[action.index()] += 1;
        match counts[action.index()] {
            1 => code.text(action).to_owned(),
            count => format!("{}{MARK}{count}", code.text(action)),
        }
    }))
}

/// Whether a program's variables and vectors are told apart by their names.
pub(super) fn is_comparable(program: &Program) -> bool {
    let code = &*program.code;
    let has_own_name = |&v: &u32| program.find_variable(code.variable_name(v)) == Some(v);
    !program.is_generator()
        && program.scope.variables.iter().all(has_own_name)
        && (code.vectors.iter()).all(|&action| !code.text(action).contains(MARK))
}

/// True only if two systems have the same states, labels, faults and choices, whatever the
/// probabilities of these are.
pub(crate) fn have_same_supports(a: &System, b: &System, meter: &Meter) -> Result<bool> {
    for pair in std::iter::zip(a.components(), b.components()) {
        let is_same = match pair {
            (Component::Program(a), Component::Program(b)) => are_same_programs([a, b], meter)?,
            (Component::Model(a), Component::Model(b)) => are_same_models(a, b, meter)?,
            _ => false,
        };
        if !is_same {
            return Ok(false);
        }
    }
    Ok(a.components().len() == b.components().len())
}

fn are_same_models(a: &Model, b: &Model, meter: &Meter) -> Result<bool> {
    meter.tick(a.transition_count() / 4 + a.state_count())?;
    let mut labels = std::iter::zip(a.labels(), b.labels());
    Ok(a.kind() == b.kind()
        && a.initial_states() == b.initial_states()
        && a.player_names() == b.player_names()
        && !(a.has_owners() || b.has_owners())
        && a.alphabet().eq(b.alphabet())
        && a.propositions().eq(b.propositions())
        && a.graph() == b.graph()
        && labels.all(|((_, first), (_, second))| first.iter().eq(second.iter())))
}

fn are_same_programs(programs @ [a, b]: [&Program; 2], meter: &Meter) -> Result<bool> {
    let ranges = |Program { code, scope }: &Program| {
        let declared = scope.variables.iter().map(|&v| code.variables[v as usize]);
        meter.collect(declared.map(|variable| (variable.is_bool, variable.low, variable.high)))
    };
    let [first, second] =
        programs.map(|program| program.code.vectors.iter().map(|&v| program.code.text(v)));
    if a.code.model_type != b.code.model_type
        || a.players().map(|players| players.names) != b.players().map(|players| players.names)
        || !programs.into_iter().all(is_comparable)
        || a.variables().ne(b.variables())
        || a.modules().ne(b.modules())
        || a.labels().ne(b.labels())
        || ranges(a)? != ranges(b)?
        || !first.eq(second)
    {
        return Ok(false);
    }
    let mut comparison = Comparison::new(programs, meter)?;
    let mut is_same = comparison.have_same_initial_states()?;
    for name in a.labels() {
        is_same &= comparison.common_label(name)?.is_some();
    }
    for (&first, &second) in a.scope.modules.iter().zip(b.scope.modules.iter()) {
        is_same = is_same && comparison.are_same([first, second], None)?;
    }
    Ok(is_same)
}
