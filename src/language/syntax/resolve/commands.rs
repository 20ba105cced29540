//! Writes out the commands of every module, and checks who may write and control what.

use super::modules::Instances;
use super::names::{Meaning, Resolver};
use crate::base::{Bits, NONE, Result, index32};
use crate::language::program::expression::Type;
use crate::language::program::{Assignment, Command, ModelType, Span, Symbol, Update};
use crate::language::syntax::tree::{self, Name, Probability};

impl Resolver<'_> {
    pub(super) fn add_commands(&mut self, instances: &Instances) -> Result<()> {
        let file = self.file;
        // Per variable, the last update that wrote it.
        let mut writers = self.meter.filled(self.code.variables.len(), NONE)?;
        for (body, module) in instances.bodies.iter().zip(0..) {
            self.enter(module, instances.renamings.get(module as usize))?;
            let first = self.code.commands.len();
            for written in &file.commands[body.commands.range()] {
                let mut command = Command {
                    at: written.at,
                    module,
                    action: self.rename(written.action),
                    player: None,
                    has_rates: self.has_rates(written)?,
                    guard: self.conjuncts(written.guard, true, "a guard")?,
                    updates: Span::default(),
                };
                let first = self.code.updates.len();
                for update in &file.updates[written.updates.range()] {
                    self.add_update(&command, update, &mut writers)?;
                }
                command.updates = Span::since(first, &self.code.updates);
                self.code.commands.push(command)?;
            }
            self.code.modules[module as usize].commands = Span::since(first, &self.code.commands);
        }
        self.leave();
        self.synchronise(instances)?;
        self.check_writes()?;
        self.assign_players(instances)
    }

    fn has_rates(&self, command: &tree::Command) -> Result<bool> {
        let cause = match (self.code.model_type, command.is_markovian) {
            (ModelType::Ctmc, _) => return Ok(true),
            (_, false) => return Ok(false),
            (ModelType::Ma, _) if command.action == Symbol(0) => return Ok(true),
            (ModelType::Ma, _) => "in a Markov automaton, a command with rates has no action",
            _ => "only a `ctmc` or an `ma` has commands with rates",
        };
        Err(self.source.error(command.at, cause))
    }

    fn add_update(
        &mut self,
        command: &Command,
        written: &tree::Update,
        writers: &mut [u32],
    ) -> Result<()> {
        if let (Probability::Interval(low, _), true) = (written.probability, command.has_rates) {
            return Err(self.source.error(low.at, "a rate cannot be an interval"));
        }
        let what = match command.has_rates {
            true => "a rate",
            false => "a probability",
        };
        let mut node = |written| self.node(written, Type::Double, what);
        let (at, probability) = match written.probability {
            Probability::Point(p) => (p.at, [node(p)?; 2]),
            Probability::Interval(low, high) => (low.at, [node(low)?, node(high)?]),
            Probability::Certain => (command.at, [self.code.nodes.literal(1.0, command.at)?; 2]),
        };
        let first = self.code.assignments.len();
        for &(Name { symbol, at }, value) in &self.file.assignments[written.assignments.range()] {
            let symbol = self.rename(symbol);
            let Meaning::Variable(variable) = self.meanings[symbol.index()] else {
                return self.refuse(Name { symbol, at }, "is not a variable");
            };
            let update = self.code.updates.len() as u32;
            if std::mem::replace(&mut writers[variable as usize], update) == update {
                return self.refuse(Name { symbol, at }, "is assigned twice in one update");
            }
            let wanted = self.code.variables[variable as usize].value_type();
            let value = self.node(value, wanted, "the new value")?;
            index32(self.code.assignments.len() + 1, "assignments")?;
            (self.code.assignments).push(Assignment::new(at, variable, value))?;
        }
        index32(self.code.updates.len() + 1, "updates")?;
        self.code.updates.push(Update {
            at,
            probability,
            assignments: Span::since(first, &self.code.assignments),
        })
    }

    fn check_writes(&self) -> Result<()> {
        let code = &self.code;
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
        let commands = self.code.commands.iter();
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
        for command in self.code.commands.iter_mut() {
            self.meter.tick(1)?;
            command.player = match command.action.index() {
                0 => players[file.modules[command.module as usize].name.symbol.index()][0],
                action => players[action][1],
            };
        }
        Ok(())
    }
}
