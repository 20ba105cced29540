//! Writes out the commands of every module, and checks who may write and control what.

use super::modules::Instances;
use super::names::{Meaning, Resolver};
use super::vectors::Vectors;
use crate::base::{Bits, NONE, Result};
use crate::language::program::expression::Type;
use crate::language::program::{Assignment, Command, ModelType, Symbol};
use crate::language::syntax::tree::{self, Name};

impl Resolver<'_> {
    pub(super) fn add_commands(&mut self, instances: &Instances) -> Result<()> {
        let (file, system) = (self.file, self.system(instances)?);
        self.for_each_module(instances, |resolver, module, body| {
            (resolver.draft).add_module(file.text(file.modules[module as usize].name.symbol))?;
            for written in &file.commands[body.commands.range()] {
                resolver.add_command(module, written, system.as_ref())?;
            }
            (system.iter()).try_for_each(|system| system.add_blocked(module, &mut resolver.draft))
        })?;
        self.check_writes()?;
        self.assign_players(instances)
    }

    /// Without a `system`, all modules that have an action take it together.
    fn add_command(
        &mut self,
        module: u32,
        written: &tree::Command,
        system: Option<&Vectors>,
    ) -> Result<()> {
        let (mut like, action) = (Command::default(), self.rename(written.action));
        (like.at, like.has_rates) = (written.at, self.has_rates(written)?);
        let guard = self.conjuncts(written.guard, true, "a guard")?;
        for update in &self.file.updates[written.updates.range()] {
            self.add_update(&like, update)?;
        }
        let vectors = match system {
            Some(system) => system.joined_by(module, action),
            None => &[self.draft.vector_of(self.file.text(action))?],
        };
        let index = self.draft.code.commands.len();
        self.draft.add_command(Some(&like), &guard, vectors)?;
        self.draft.code.commands[index].action = action;
        Ok(())
    }

    fn has_rates(&self, command: &tree::Command) -> Result<bool> {
        let cause = match (self.draft.code.model_type, command.is_markovian) {
            (ModelType::Ctmc, _) => return Ok(true),
            (_, false) => return Ok(false),
            (ModelType::Ma, _) if command.action == Symbol(0) => return Ok(true),
            (ModelType::Ma, _) => "in a Markov automaton, a command with rates has no action",
            _ => "only a `ctmc` or an `ma` has commands with rates",
        };
        Err(self.source.error(command.at, cause))
    }

    fn add_update(&mut self, command: &Command, written: &tree::Update) -> Result<()> {
        let at = written.probability.map_or(command.at, |low| low.at);
        let what = match (command.has_rates, written.upper_end) {
            (true, Some(_)) => return Err(self.source.error(at, "a rate cannot be an interval")),
            (true, None) => "a rate",
            (false, _) => "a probability",
        };
        let low = match written.probability {
            Some(low) => self.node(low, Type::Double, what)?,
            None => self.draft.code.nodes.literal(1.0, at)?,
        };
        let high =
            (written.upper_end).map_or(Ok(low), |high| self.node(high, Type::Double, what))?;
        let (update, mut assignments) = (self.draft.code.updates.len() as u32, self.meter.buffer());
        for &(Name { symbol, at }, value) in &self.file.assignments[written.assignments.range()] {
            let symbol = self.rename(symbol);
            let Meaning::Variable(variable) = self.meanings[symbol.index()] else {
                return self.refuse(Name { symbol, at }, "is not a variable");
            };
            if std::mem::replace(self.writers.cover(variable as usize, NONE)?, update) == update {
                return self.refuse(Name { symbol, at }, "is assigned twice in one update");
            }
            let wanted = self.draft.code.variables[variable as usize].value_type();
            let value = self.node(value, wanted, "the new value")?;
            assignments.push(Assignment::new(at, variable, value))?;
        }
        self.draft.add_update(at, [low, high], &assignments)
    }

    fn check_writes(&self) -> Result<()> {
        let code = &self.draft.code;
        let Some((command, assignment, other)) = code.forbidden_write(self.meter)? else {
            return Ok(());
        };
        let [this, other] = [command.module, other].map(|module| code.module_name(module));
        let variable = code.variables[assignment.variable as usize];
        let action = code.text(command.action);
        let cause = match variable.module {
            Some(_) => format!("belongs to module `{other}`, so `{this}` cannot change it"),
            None => format!("is changed by both `{other}` and `{this}` on action `{action}`"),
        };
        let (symbol, at) = (variable.name, assignment.at);
        self.refuse(Name { symbol, at }, &cause)
    }

    /// A player controls the commands with its actions, and the unnamed ones of its modules.
    fn assign_players(&mut self, instances: &Instances) -> Result<()> {
        let file = self.file;
        let commands = self.draft.code.commands.iter();
        let actions = Bits::of(commands.map(|c| c.action.index()), self.meter)?;
        // Per symbol, the player of the module and of the action with that name.
        let mut players = self.meter.filled(file.symbols.len(), [None; 2])?;
        for holding in file.holdings.iter() {
            self.meter.tick(1)?;
            let symbol = holding.name.symbol.index();
            if holding.is_action && !actions.contains(symbol) {
                return self.refuse(holding.name, "is not the action of any command");
            }
            if !holding.is_action && instances.by_name[symbol] == NONE {
                return self.refuse(holding.name, "is not a module");
            }
            let earlier = players[symbol][usize::from(holding.is_action)].replace(holding.player);
            if earlier.is_some_and(|earlier| earlier != holding.player) {
                return self.refuse(holding.name, "already belongs to another player");
            }
        }
        for command in self.draft.code.commands.iter_mut() {
            self.meter.tick(1)?;
            command.player = match command.action.index() {
                0 => players[file.modules[command.module as usize].name.symbol.index()][0],
                action => players[action][1],
            };
        }
        Ok(())
    }
}
