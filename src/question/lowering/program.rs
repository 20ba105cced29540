//! Lowering a game's program to another program, so that no state has to be listed.
//!
//! A first module counts the steps, and remembers which *move* was picked: a synchronisation
//! vector, or the commands that a module takes alone. Each other module remembers its command.

use super::form::{CHOSEN, DRAWING, Form, HELPER, PICK, PLAYER_1};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::expression::{Condition, Function, Machine, NodeId, Operation};
use crate::language::program::{
    Assignment, Command, Draft, Import, ModelType, Program, Variable, catch,
};
use crate::model::PlayerId;

/// The most valuations that are tried for one probability.
const MAX_VALUATIONS: u64 = 1 << 16;

// The first two variables.
const STEP: NodeId = NodeId(0);
const MOVE: NodeId = NodeId(1);

// The values of the step.
const AT_STATE: i32 = 0;
const PICKED: i32 = 1;
const TAKEN: i32 = 2;
const AT_DRAW: i32 = 3;

/// The step and the move in the game's own states.
const AT_REST: [i32; 2] = [AT_STATE, 0];

// The players of the result.
const FIRST: u32 = 0;
const SECOND: u32 = 1;

/// `None` if the states have to be listed after all.
pub(super) fn lower(game: &Program, form: &Form, meter: &Meter) -> Result<Option<Program>> {
    debug_assert!(game.has_owners() && !form.may_stay);
    if form.has_steps && !has_plain_supports(game, meter)? {
        return Ok(None);
    }
    let mut labelled = game.draft(meter)?;
    // The first player has the states that no one claims, so its side is told by the other's moves.
    let expected = form.is_player_1(PlayerId::FIRST);
    let is_other = |player| form.is_player_1(PlayerId(player)) != expected;
    let is_others = |command: &Command| command.player.is_some_and(is_other);
    let node = game.cannot_move(is_others, &mut labelled.code, meter)?;
    let turn = Condition { node, expected };
    labelled.add_label(PLAYER_1, turn)?;
    if !form.has_steps {
        labelled.code.model_type = ModelType::Mdp;
        labelled.code.players.clear();
        return Ok(Some(labelled.finish()));
    }
    let is_stuck = game.cannot_move(|_| true, &mut labelled.code, meter)?;
    let game = labelled.finish();
    let mut writer = Writer::new(&game, form, meter)?;
    writer.add_moves([turn, turn.negated(), is_stuck.into()])?;
    writer.add_modules()?;
    writer.finish().map(Some)
}

/// Whether each probability is 0 just where its double is, so that a guard can ask for that.
fn has_plain_supports(game: &Program, meter: &Meter) -> Result<bool> {
    let code = &*game.code;
    let mut machine = Machine::new(&code.nodes, meter)?;
    let updates = game
        .each_command()
        .flat_map(|command| code.updates(command));
    for &node in meter.set(updates.map(|u| u.probability[1]))?.iter() {
        let read = code.reads([node], meter)?;
        let size = |&variable: &u32| u64::from(code.variables[variable as usize].spread()) + 1;
        let valuations = read.iter().map(size).fold(1, u64::saturating_mul);
        if valuations > MAX_VALUATIONS {
            return Ok(false);
        }
        for mut rest in 0..valuations {
            meter.tick(4 + read.len())?;
            for variable in read.iter() {
                let low = f64::from(code.variables[*variable as usize].low);
                machine.set(*variable, low + (rest % size(variable)) as f64);
                rest /= size(variable);
            }
            // Where it has no value the game has a fault, if it gets there.
            if let Ok(double) = catch(machine.value(node))?
                && let Ok(exact) = catch(machine.probability(node))?
                && (double == 0.0) != (exact == 0.0)
            {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

struct Writer<'a> {
    game: &'a Program,
    form: &'a Form,
    draft: Draft<'a>,
    import: Import,
    /// Per module of the game, the variable for its command, counted from 1.
    registers: Buffer<NodeId>,
    /// A command of the game and a vector: those that pick it, and those that give its outcome.
    picks: Buffer<(usize, u32)>,
    draws: Buffer<(usize, u32)>,
}

impl<'a> Writer<'a> {
    /// Declares the variables, and copies the expressions.
    fn new(game: &'a Program, form: &'a Form, meter: &'a Meter) -> Result<Self> {
        let (old, mut draft) = (&*game.code, Draft::empty(ModelType::Game, meter)?);
        draft.add_variable(&format!("{HELPER}step"), Variable::within(0, AT_DRAW))?;
        // Its range is known once all moves are.
        draft.add_variable(&format!("{HELPER}move"), Variable::within(0, 0))?;
        let (mut nodes, mut registers) = (meter.filled(old.variables.len(), None)?, meter.buffer());
        let mut variables = game.scope.variables.iter().map(|&v| v as usize).peekable();
        let modules = game.scope.modules.iter().copied().map(Some);
        for (owner, position) in [None].into_iter().chain(modules).zip(0..) {
            let module = owner.and(Some(position));
            if let Some(owner) = owner {
                let name = format!("{HELPER}command of {}", old.module_name(owner));
                let count = old.modules[owner as usize].commands.range().len();
                let like = Variable::within(0, count as i32);
                registers.push(draft.add_variable(&name, Variable { module, ..like })?)?;
            }
            while let Some(index) = variables.next_if(|&v| old.variables[v].module == owner) {
                let (name, like) = (old.variable_name(index as u32), old.variables[index]);
                nodes[index] = Some(draft.add_variable(name, Variable { module, ..like })?);
            }
        }
        debug_assert!(variables.peek().is_none());
        Ok(Self {
            game,
            form,
            import: draft.import(old, |variable| nodes[variable as usize])?,
            draft,
            registers,
            picks: meter.buffer(),
            draws: meter.buffer(),
        })
    }

    fn equals(&mut self, node: NodeId, value: i32) -> Result<Condition> {
        Ok(self.draft.compare(node, Function::Equal, value)?.into())
    }

    fn set(&mut self, variable: NodeId, value: i32) -> Result<Assignment> {
        Ok(Assignment::new(0, variable.0, self.draft.constant(value)?))
    }

    /// The first module. The conditions are the game's: for Player 1's states, for Player 2's, and
    /// for deadlocks.
    fn add_moves(&mut self, conditions: [Condition; 3]) -> Result<()> {
        let (old, form) = (&*self.game.code, self.form);
        let [first, second, is_stuck] = conditions.map(|part| self.import.condition(part));
        let side_of = |player| match form.is_player_1(PlayerId(player)) {
            true => FIRST,
            false => SECOND,
        };
        let party = |&index: &u32| {
            let command = &old.commands[index as usize];
            (command.module, command.player)
        };
        self.draft.add_module(&format!("{HELPER}turns"))?;
        let synchronisations = self.game.synchronisations(self.draft.meter)?;
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            let all = synchronisations.commands.get(vector);
            for commands in all.chunk_by(|a, b| vector > 0 || party(a) == party(b)) {
                let pickers: &[_] = match party(&commands[0]).1 {
                    Some(player) => &[(side_of(player), None)],
                    None => &[(FIRST, first), (SECOND, second)],
                };
                self.add_move(old.text(action), commands, pickers)?;
            }
        }
        match form.loops {
            true => self.add_move("", &[], &[(side_of(PlayerId::FIRST.0), is_stuck)]),
            false => (self.add_step(SECOND, "", [AT_REST, [AT_DRAW, 0]], second)).map(drop),
        }
    }

    /// `pickers` has each player who can pick it, with any condition for that.
    fn add_move(
        &mut self,
        action: &str,
        commands: &[u32],
        pickers: &[(u32, Option<Condition>)],
    ) -> Result<()> {
        let count = &mut self.draft.code.variables[MOVE.index()].high;
        *count += 1;
        let [picked, taken, mut drawn] = [PICKED, TAKEN, TAKEN].map(|step| [step, *count]);
        let joining = |vector| commands.iter().map(move |&index| (index as usize, vector));
        for &(player, condition) in pickers {
            let pick = self.add_step(player, PICK, [AT_REST, picked], condition)?;
            self.picks.extend(joining(pick))?;
        }
        self.add_step(FIRST, action, [picked, taken], None)?;
        if self.form.has_single_outcomes {
            let single = self.add_step(FIRST, PICK, [taken, AT_REST], None)?;
            self.draws.extend(joining(single))?;
            drawn[0] = AT_DRAW;
            self.add_step(FIRST, PICK, [taken, drawn], None)?;
        }
        let draw = self.add_step(SECOND, "", [drawn, AT_REST], None)?;
        self.draws.extend(joining(draw))
    }

    /// A command of the first module, from one step and move to another, in a new vector.
    fn add_step(
        &mut self,
        player: u32,
        action: &str,
        [from, to]: [[i32; 2]; 2],
        condition: Option<Condition>,
    ) -> Result<u32> {
        let vector = self.draft.add_vector(action)?;
        let mut guard = vec![self.equals(STEP, from[0])?, self.equals(MOVE, from[1])?];
        guard.extend(condition);
        let assignments = [self.set(STEP, to[0])?, self.set(MOVE, to[1])?];
        let mut like = Command::default();
        like.player.replace(player);
        self.add_command(&like, &guard, &assignments, &[vector])?;
        Ok(vector)
    }

    /// The modules of the game, with one command to pick each of theirs, and one for each update.
    fn add_modules(&mut self) -> Result<()> {
        let (old, meter) = (&*self.game.code, self.draft.meter);
        let picks = Lists::grouped(old.commands.len(), || self.picks.iter().copied(), meter)?;
        let draws = Lists::grouped(old.commands.len(), || self.draws.iter().copied(), meter)?;
        for (position, &module) in self.game.scope.modules.iter().enumerate() {
            self.draft.add_module(old.module_name(module))?;
            let register = self.registers[position];
            for (index, number) in old.modules[module as usize].commands.range().zip(1..) {
                let (player, written) = (None, &old.commands[index]);
                let like = &Command { player, ..*written };
                let guard = meter.collect(self.import.conditions(old.guard(written)))?;
                let remembers = self.set(register, number)?;
                self.add_command(like, &guard, &[remembers], picks.get(index))?;
                let is_picked = self.equals(register, number)?;
                for update in old.updates(written) {
                    let high = update.probability[1];
                    let vanishes = self.equals(self.import.node(high).unwrap_or(high), 0)?;
                    let mut changes = meter.collect([self.set(register, 0)?])?;
                    changes.extend(self.import.assignments(old.assignments(update)))?;
                    let guard = [is_picked, vanishes.negated()];
                    self.add_command(like, &guard, &changes, draws.get(index))?;
                }
            }
        }
        Ok(())
    }

    /// One with a single outcome.
    fn add_command(
        &mut self,
        like: &Command,
        guard: &[Condition],
        assignments: &[Assignment],
        vectors: &[u32],
    ) -> Result<()> {
        let one = self.draft.constant(1)?;
        self.draft.add_update(like.at, [one; 2], assignments)?;
        self.draft.add_command(Some(like), guard, vectors)
    }

    fn finish(mut self) -> Result<Program> {
        let Program { code, scope } = self.game;
        self.draft.code.initial_condition = code.initial_condition;
        if code.initial_condition.is_some() {
            let registers = self.registers.take().into_vec();
            for helper in [STEP, MOVE].into_iter().chain(registers) {
                let is_unset = self.equals(helper, 0)?;
                self.draft.scope.initial.push(is_unset)?;
            }
            (self.draft.scope.initial).extend(self.import.conditions(&scope.initial))?;
        }
        let at_state = self.equals(STEP, AT_STATE)?;
        for &(name, part) in scope.labels.iter() {
            let parts = [at_state].into_iter().chain(self.import.condition(part));
            let holds = self.draft.code.nodes.junction(Operation::And, parts, 0)?;
            self.draft.add_label(code.text(name), holds)?;
        }
        for (name, step) in [(CHOSEN, PICKED), (CHOSEN, TAKEN), (DRAWING, AT_DRAW)] {
            let holds = self.equals(STEP, step)?;
            self.draft.add_label(name, holds)?;
        }
        self.draft.set_players(&["1", "2"])?;
        Ok(self.draft.finish())
    }
}
