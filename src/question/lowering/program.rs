//! Lowering a game's program to another program, so that no state has to be listed.
//!
//! A first module counts the steps, and remembers which *move* was picked: a synchronisation
//! vector, or the commands that a module takes alone. Each other module remembers its command.

use super::form::{CHOSEN, DRAWING, Form, HELPER, PICK, PLAYER_1};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::expression::{Condition, Function, Machine, NodeId, Operation};
use crate::language::program::{
    Assignment, Code, Command, ModelType, Module, Offset, Program, Scope, Span, Symbol, Update,
    Variable, catch,
};
use crate::model::PlayerId;

/// The most valuations that are tried for one probability.
const MAX_VALUATIONS: u64 = 1 << 16;

// The first two variables.
const STEP: u32 = 0;
const MOVE: u32 = 1;

// The values of the step.
const AT_STATE: usize = 0;
const PICKED: usize = 1;
const TAKEN: usize = 2;
const AT_DRAW: usize = 3;

const FIRST: u32 = 0;
const SECOND: u32 = 1;

/// `None` if the states have to be listed after all.
pub(super) fn lower(game: &Program, form: &Form, meter: &Meter) -> Result<Option<Program>> {
    debug_assert!(game.has_owners() && !form.may_stay);
    if form.has_steps && !has_plain_supports(game, meter)? {
        return Ok(None);
    }
    let mut code = game.code.copy(meter)?;
    let mut scope = game.scope.copy(meter)?;
    // The first player has the states that no one claims, so its side is told by the other's moves.
    let is_first = form.is_player_1(PlayerId::FIRST);
    let is_other = |player| form.is_player_1(PlayerId(player)) != is_first;
    let is_idle = game.cannot_move(
        |command| command.player.is_some_and(is_other),
        &mut code,
        meter,
    )?;
    let turn = Condition {
        node: is_idle,
        expected: is_first,
    };
    scope.labels.push((code.symbol(PLAYER_1, meter)?, turn))?;
    if !form.has_steps {
        code.model_type = ModelType::Mdp;
        code.players.clear();
        return Ok(Some(Program::new(code, scope)));
    }
    let is_stuck = game.cannot_move(|_| true, &mut code, meter)?;
    let game = Program::new(code, scope);
    let mut writer = Writer::new(&game, form, meter)?;
    writer.add_moves(turn, is_stuck)?;
    writer.finish().map(Some)
}

/// Whether each probability is 0 just where its double is, so that a guard can ask for that.
fn has_plain_supports(game: &Program, meter: &Meter) -> Result<bool> {
    let code = &*game.code;
    let mut machine = Machine::new(&code.nodes, meter)?;
    let updates = game
        .commands()
        .flat_map(|index| code.updates(&code.commands[index]));
    let mut probabilities = meter.collect(updates.map(|update| update.probability[1]))?;
    probabilities.make_set();
    for &node in probabilities.iter() {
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
            if let (Ok(double), Ok(exact)) = (
                catch(machine.value(node))?,
                catch(machine.probability(node))?,
            ) && (double == 0.0) != (exact == 0.0)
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
    meter: &'a Meter,
    code: Code,
    /// Per node of the game. Variables are nodes too.
    nodes: Buffer<NodeId>,
    /// Per module of the game, the variable for its command, counted from 1.
    registers: Buffer<u32>,
    /// Each new command, and the vectors that it joins.
    commands: Buffer<(Command, Buffer<u32>)>,
}

impl<'a> Writer<'a> {
    /// Declares the variables, and copies the expressions.
    fn new(game: &'a Program, form: &'a Form, meter: &'a Meter) -> Result<Self> {
        let old = &*game.code;
        let mut this = Self {
            game,
            form,
            meter,
            code: Code {
                sources: old.sources.copy(meter)?,
                names: old.names.copy(meter)?,
                initial_condition: old.initial_condition,
                ..Code::new(ModelType::Game, meter)?
            },
            nodes: meter.zeroed(old.nodes.all().len())?,
            registers: meter.zeroed(old.modules.len())?,
            commands: meter.buffer(),
        };
        this.declare_helper("step", None, AT_DRAW)?;
        // Its range is known once all moves are.
        this.declare_helper("move", None, 0)?;
        let modules = 0..old.modules.len() as u32;
        let by_module = || {
            old.variables
                .iter()
                .zip(0..)
                .map(|(v, i)| (v.module.map_or(0, |m| m as usize + 1), i))
        };
        let by_module = Lists::grouped(old.modules.len() + 1, by_module, meter)?;
        for (module, list) in [None].into_iter().chain(modules.map(Some)).zip(0..) {
            if let Some(module) = module {
                let count = old.modules[module as usize].commands.range().len();
                let name = format!("command of {}", old.module_name(module));
                this.registers[module as usize] =
                    this.declare_helper(&name, Some(module + 1), count)?;
            }
            for &index in by_module.get(list) {
                let module = module.map(|module| module + 1);
                this.nodes[index] = this.declare(Variable {
                    module,
                    ..old.variables[index]
                })?;
            }
        }
        for (index, node) in old.nodes.all().iter().enumerate().skip(old.variables.len()) {
            meter.tick(8)?;
            let operands =
                Vec::from_iter(node.operands().iter().map(|old| this.nodes[old.index()]));
            this.nodes[index] = match node.constant.filter(|_| operands.is_empty()) {
                Some(value) => this.code.nodes.literal(value, node.at)?,
                None => this.code.nodes.add(node.operation, &operands, node.at)?,
            };
        }
        Ok(this)
    }

    fn declare(&mut self, variable: Variable) -> Result<NodeId> {
        self.code.variables.push(variable)?;
        self.code.nodes.variable(0)
    }

    fn declare_helper(&mut self, name: &str, module: Option<u32>, high: usize) -> Result<u32> {
        let variable = Variable {
            name: self.code.symbol(&format!("{HELPER}{name}"), self.meter)?,
            module,
            is_bool: false,
            low: 0,
            high: high as i32,
            initial: 0,
        };
        Ok(self.declare(variable)?.0)
    }

    fn copied(&self, Condition { node, expected }: Condition) -> Condition {
        let node = self.nodes[node.index()];
        Condition { node, expected }
    }

    fn equals(&mut self, node: NodeId, value: usize) -> Result<Condition> {
        let value = self.code.nodes.literal(value as f64, 0)?;
        Ok(self
            .code
            .nodes
            .apply(Function::Equal, &[node, value], 0)?
            .into())
    }

    /// `turn` and `is_stuck` are expressions of the game.
    fn add_moves(&mut self, turn: Condition, is_stuck: NodeId) -> Result<()> {
        let old = &*self.game.code;
        let first = self.copied(turn);
        let turns = [
            first,
            Condition {
                expected: !first.expected,
                ..first
            },
        ];
        let synchronisations = self.game.synchronisations(self.meter)?;
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            let party = |&index: &u32| {
                (
                    old.commands[index as usize].module,
                    old.commands[index as usize].player,
                )
            };
            for commands in (synchronisations.commands.get(vector))
                .chunk_by(|a, b| vector > 0 || party(a) == party(b))
            {
                match party(&commands[0]).1 {
                    Some(player) => {
                        self.add_move(action, commands, &[(self.side_of(player), None)])?
                    }
                    None => self.add_move(
                        action,
                        commands,
                        &[(FIRST, Some(turns[0])), (SECOND, Some(turns[1]))],
                    )?,
                }
            }
        }
        if self.form.loops {
            let idles = (
                self.side_of(PlayerId::FIRST.0),
                Some(self.copied(is_stuck.into())),
            );
            self.add_move(Symbol(0), &[], &[idles])?;
        } else {
            self.add_step(
                SECOND,
                Symbol(0),
                [AT_STATE, 0],
                Some(turns[1]),
                [AT_DRAW, 0],
            )?;
        }
        Ok(())
    }

    fn side_of(&self, player: u32) -> u32 {
        if self.form.is_player_1(PlayerId(player)) {
            FIRST
        } else {
            SECOND
        }
    }

    /// `pickers` has each player who can pick it, with any condition for that.
    fn add_move(
        &mut self,
        action: Symbol,
        commands: &[u32],
        pickers: &[(u32, Option<Condition>)],
    ) -> Result<()> {
        let count = &mut self.code.variables[MOVE as usize].high;
        *count += 1;
        let number = *count as usize;
        let pick = self.code.symbol(PICK, self.meter)?;
        let mut picks = self.meter.buffer();
        for &(player, condition) in pickers {
            picks.push(self.add_step(
                player,
                pick,
                [AT_STATE, 0],
                condition,
                [PICKED, number],
            )?)?;
        }
        self.add_step(FIRST, action, [PICKED, number], None, [TAKEN, number])?;
        let mut draws = self.meter.buffer();
        let mut last = TAKEN;
        if self.form.has_single_outcomes {
            draws.push(self.add_step(FIRST, pick, [TAKEN, number], None, [AT_STATE, 0])?)?;
            self.add_step(FIRST, pick, [TAKEN, number], None, [AT_DRAW, number])?;
            last = AT_DRAW;
        }
        draws.push(self.add_step(SECOND, Symbol(0), [last, number], None, [AT_STATE, 0])?)?;
        (commands.iter()).try_for_each(|&index| self.split_command(index, &picks, &draws))
    }

    /// A command of the first module, from one step and move to another, in a new vector.
    fn add_step(
        &mut self,
        player: u32,
        action: Symbol,
        [step, number]: [usize; 2],
        condition: Option<Condition>,
        [next_step, next_number]: [usize; 2],
    ) -> Result<u32> {
        let vector = self.code.vectors.len() as u32;
        self.code.vectors.push(action)?;
        let guard = [
            self.equals(NodeId(STEP), step)?,
            self.equals(NodeId(MOVE), number)?,
        ];
        let command = Command {
            action,
            player: Some(player),
            ..self.command(
                0,
                0,
                guard.into_iter().chain(condition),
                &[(STEP, next_step), (MOVE, next_number)],
                &[],
            )?
        };
        self.commands
            .push((command, self.meter.collect([vector])?))?;
        Ok(vector)
    }

    /// One command that picks a command of the game, and one for each of its updates.
    fn split_command(&mut self, index: u32, picks: &[u32], draws: &[u32]) -> Result<()> {
        let old = &*self.game.code;
        let written = &old.commands[index as usize];
        let register = self.registers[written.module as usize];
        let number =
            1 + index as usize - old.modules[written.module as usize].commands.range().start;
        let module = written.module + 1;
        let guard = self
            .meter
            .collect(old.guard(written).iter().map(|&part| self.copied(part)))?;
        let pick = self.command(
            module,
            written.at,
            guard.iter().copied(),
            &[(register, number)],
            &[],
        )?;
        self.commands.push((pick, self.meter.copy(picks)?))?;
        let is_picked = self.equals(NodeId(register), number)?;
        for update in old.updates(written) {
            let is_impossible = self.equals(self.nodes[update.probability[1].index()], 0)?;
            let guard = [
                is_picked,
                Condition {
                    expected: false,
                    ..is_impossible
                },
            ];
            let draw = self.command(
                module,
                written.at,
                guard,
                &[(register, 0)],
                old.assignments(update),
            )?;
            self.commands.push((draw, self.meter.copy(draws)?))?;
        }
        Ok(())
    }

    /// It sets some new variables to constants, and makes some assignments of the game.
    fn command(
        &mut self,
        module: u32,
        at: Offset,
        guard: impl IntoIterator<Item = Condition>,
        constants: &[(u32, usize)],
        assignments: &[Assignment],
    ) -> Result<Command> {
        self.meter.tick(32 + assignments.len())?;
        let code = &mut self.code;
        let starts = [
            code.conditions.len(),
            code.assignments.len(),
            code.updates.len(),
        ];
        code.conditions.extend(guard)?;
        for &(variable, value) in constants {
            let value = code.nodes.literal(value as f64, at)?;
            code.assignments.push(Assignment {
                at,
                variable,
                value,
            })?;
        }
        code.assignments
            .extend(assignments.iter().map(|old| Assignment {
                at: old.at,
                variable: self.nodes[old.variable as usize].0,
                value: self.nodes[old.value.index()],
            }))?;
        code.updates.push(Update {
            at,
            probability: [code.nodes.literal(1.0, at)?; 2],
            assignments: Span::since(starts[1], &code.assignments),
        })?;
        Ok(Command {
            at,
            module,
            action: Symbol(0),
            player: None,
            has_rates: false,
            guard: Span::since(starts[0], &code.conditions),
            updates: Span::since(starts[2], &code.updates),
        })
    }

    fn finish(mut self) -> Result<Program> {
        let (meter, old) = (self.meter, &*self.game.scope);
        let by_module = || (self.commands.iter()).map(|entry| (entry.0.module as usize, entry));
        let by_module = Lists::grouped(
            self.game.code.modules.len() + 1,
            || by_module().enumerate().map(|(i, e)| (e.0, i)),
            meter,
        )?;
        let referee = self.code.symbol(&format!("{HELPER}turns"), meter)?;
        let names = [referee]
            .into_iter()
            .chain(self.game.code.modules.iter().map(|module| module.name));
        for (module, name) in names.enumerate() {
            let first = self.code.commands.len();
            for (command, vectors) in by_module
                .get(module)
                .iter()
                .map(|&index| &self.commands[index])
            {
                self.code.commands.push(*command)?;
                self.code.joins.push(vectors)?;
            }
            let commands = Span::since(first, &self.code.commands);
            self.code.modules.push(Module { name, commands })?;
        }

        let mut scope = Scope::new(meter);
        scope.modules.extend(
            [0].into_iter()
                .chain(old.modules.iter().map(|module| module + 1)),
        )?;
        let registers = old
            .modules
            .iter()
            .map(|&module| self.registers[module as usize]);
        scope
            .variables
            .extend([STEP, MOVE].into_iter().chain(registers))?;
        if self.code.initial_condition.is_some() {
            for &helper in scope.variables.iter() {
                scope.initial.push(self.equals(NodeId(helper), 0)?)?;
            }
            scope
                .initial
                .extend(old.initial.iter().map(|&part| self.copied(part)))?;
        }
        scope
            .variables
            .extend(old.variables.iter().map(|&v| self.nodes[v as usize].0))?;
        scope.variables.sort_unstable();
        let at_state = self.equals(NodeId(STEP), AT_STATE)?;
        for &(name, part) in old.labels.iter() {
            let parts = [at_state, self.copied(part)];
            scope.labels.push((
                name,
                self.code.nodes.junction(Operation::And, parts, 0)?.into(),
            ))?;
        }
        for (name, step) in [(CHOSEN, PICKED), (CHOSEN, TAKEN), (DRAWING, AT_DRAW)] {
            scope.labels.push((
                self.code.symbol(name, meter)?,
                self.equals(NodeId(STEP), step)?,
            ))?;
        }
        for name in ["1", "2"] {
            let player = self.code.symbol(name, meter)?;
            self.code.players.push(player)?;
        }
        Ok(Program::new(self.code, scope))
    }
}
