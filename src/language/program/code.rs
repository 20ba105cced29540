//! Variables, commands and modules, with all names resolved and all types checked.

use super::expression::{Bounds, Condition, Node, NodeId, Nodes, Reads, Type, Typed};
use super::{Offset, Sources, Span};
use crate::base::{Buffer, Lists, Meter, Remark, Result, typed_index};
use crate::model::Names;

typed_index! {
    /// A name. Symbol 0 is the empty one, that of the unnamed action.
    pub(crate) Symbol
}

/// How the enabled commands of a state become its choices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ModelType {
    /// Each is a choice.
    Mdp,
    /// One choice picks among them uniformly.
    Dtmc,
    /// They have rates, and make one choice.
    Ctmc,
    /// Each instant one is a choice. Where there is none, those with rates make one.
    Ma,
    /// Each is a choice, and has one outcome.
    Lts,
    /// Two players own them, and each has one outcome. Player 1's are choices; Player 2's are the
    /// successors of one choice.
    Game,
    /// Each is a choice, and all of a state are one player's. No check meets it: the question
    /// lowers it to a [`Game`](Self::Game) or an [`Mdp`](Self::Mdp).
    StochasticGame,
}

impl ModelType {
    /// Whether what one module does depends on what the others could do.
    pub(crate) fn is_joint(self) -> bool {
        self == Self::Dtmc || self.is_continuous() || self.has_turns()
    }

    /// Whether no state has two choices.
    pub(crate) fn is_chain(self) -> bool {
        matches!(self, Self::Dtmc | Self::Ctmc)
    }

    pub(crate) fn is_continuous(self) -> bool {
        matches!(self, Self::Ctmc | Self::Ma)
    }

    /// Whether a state must be one player's.
    pub(crate) fn has_turns(self) -> bool {
        matches!(self, Self::Game | Self::StochasticGame)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Variable {
    pub(crate) name: Symbol,
    /// `None` for a global variable.
    pub(crate) module: Option<u32>,
    pub(crate) is_bool: bool,
    pub(crate) low: i32,
    pub(crate) high: i32,
    /// It counts only if there is no initial condition.
    pub(crate) initial: i32,
}

impl Variable {
    /// A global integer that starts at its lower bound, for a [`Draft`](super::Draft) to name.
    pub(crate) fn within(low: i32, high: i32) -> Self {
        Self {
            name: Symbol(0),
            module: None,
            is_bool: false,
            low,
            high,
            initial: low,
        }
    }

    pub(crate) fn value_type(&self) -> Type {
        if self.is_bool { Type::Bool } else { Type::Int }
    }

    /// The number of its values, less one.
    pub(crate) fn spread(&self) -> u32 {
        self.high.abs_diff(self.low)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Module {
    pub(crate) name: Symbol,
    pub(crate) commands: Span,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Command {
    pub(crate) at: Offset,
    pub(crate) module: u32,
    /// As written. What it synchronises with is in [`Code::joins`].
    pub(crate) action: Symbol,
    pub(crate) player: Option<u32>,
    /// Whether its updates have rates for probabilities. It is then enabled only where one is not
    /// 0. In a Markov automaton it is taken alone.
    pub(crate) has_rates: bool,
    /// Conditions that must all hold. Each is evaluated only if those before it hold.
    pub(crate) guard: Span,
    pub(crate) updates: Span,
}

impl Command {
    pub(crate) fn is_player_2s(&self) -> bool {
        self.player == Some(1)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Update {
    pub(crate) at: Offset,
    /// The bounds of its probability: one node twice, unless it is an interval.
    pub(crate) probability: [NodeId; 2],
    pub(crate) assignments: Span,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Assignment {
    pub(crate) at: Offset,
    pub(crate) variable: u32,
    pub(crate) value: NodeId,
}

impl Assignment {
    pub(crate) fn new(at: Offset, variable: u32, value: NodeId) -> Self {
        Self {
            at,
            variable,
            value,
        }
    }
}

/// The name under which a code may define what a quoted label means, without having that label.
pub(crate) fn label_key(label: &str) -> String {
    format!("\"{label}\"")
}

#[derive(Debug)]
pub(crate) struct Code {
    pub(crate) sources: Sources,
    pub(crate) names: Names,
    pub(crate) model_type: ModelType,
    /// Whether Player 2 picks among the outcomes of a command, in the place of chance.
    pub(crate) is_game: bool,
    /// Whether equal probabilities stand in for some that are not known.
    pub(crate) lacks_probabilities: bool,
    /// Those of reading, for each question to heed.
    pub(crate) remarks: Vec<Remark>,
    pub(crate) nodes: Nodes,
    /// Per symbol, the variable, constant or formula of that name.
    pub(crate) definitions: Buffer<Option<Typed>>,
    /// The global ones first, then those of each module.
    pub(crate) variables: Buffer<Variable>,
    pub(crate) modules: Buffer<Module>,
    /// As declared. If there are several and this is no game, they have been merged.
    pub(crate) players: Buffer<Symbol>,
    /// The names of its reward structures, of which nothing else is kept.
    pub(crate) rewards: Buffer<Symbol>,
    /// Where a condition gives the initial states, in the place of one value per variable.
    pub(crate) initial_condition: Option<Offset>,
    /// Where the text of the file's own properties stands among the sources.
    pub(crate) properties: Option<Offset>,
    /// Per synchronisation vector, the action of its choices. A choice takes one enabled command
    /// of each module that joins the vector, and no two of these write one variable. Vector 0 is
    /// different: its commands are taken alone.
    pub(crate) vectors: Buffer<Symbol>,
    /// Per command, the vectors that it joins.
    pub(crate) joins: Lists<u32>,

    // What the spans point into.
    pub(crate) commands: Buffer<Command>,
    pub(crate) updates: Buffer<Update>,
    pub(crate) assignments: Buffer<Assignment>,
    pub(crate) conditions: Buffer<Condition>,
}

impl Code {
    pub(crate) fn new(model_type: ModelType, meter: &Meter) -> Result<Self> {
        Ok(Self {
            sources: Sources::new(meter)?,
            names: Names::for_actions(meter)?,
            model_type,
            is_game: false,
            lacks_probabilities: false,
            remarks: Vec::new(),
            nodes: Nodes::new(meter),
            definitions: meter.buffer(),
            variables: meter.buffer(),
            modules: meter.buffer(),
            players: meter.buffer(),
            rewards: meter.buffer(),
            initial_condition: None,
            properties: None,
            vectors: meter.collect([Symbol(0)])?,
            joins: Lists::new(meter.account())?,
            commands: meter.buffer(),
            updates: meter.buffer(),
            assignments: meter.buffer(),
            conditions: meter.buffer(),
        })
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            sources: self.sources.copy(meter)?,
            names: self.names.copy(meter)?,
            remarks: self.remarks.clone(),
            nodes: self.nodes.copy(meter)?,
            definitions: meter.copy(&self.definitions)?,
            variables: meter.copy(&self.variables)?,
            modules: meter.copy(&self.modules)?,
            players: meter.copy(&self.players)?,
            rewards: meter.copy(&self.rewards)?,
            vectors: meter.copy(&self.vectors)?,
            joins: self.joins.copy(meter)?,
            commands: meter.copy(&self.commands)?,
            updates: meter.copy(&self.updates)?,
            assignments: meter.copy(&self.assignments)?,
            conditions: meter.copy(&self.conditions)?,
            ..*self
        })
    }

    pub(crate) fn symbol(&mut self, name: &str, meter: &Meter) -> Result<Symbol> {
        self.names.intern(name, meter).map(Symbol)
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        self.names.get(symbol.0).unwrap_or_default()
    }

    pub(crate) fn module_name(&self, module: u32) -> &str {
        self.text(self.modules[module as usize].name)
    }

    pub(crate) fn variable_name(&self, variable: u32) -> &str {
        self.text(self.variables[variable as usize].name)
    }

    /// The variable, constant or formula with this name.
    pub(crate) fn definition(&self, name: &str) -> Option<Typed> {
        *self.definitions.get(self.names.find(name)? as usize)?
    }

    pub(crate) fn find_variable(&self, name: &str) -> Option<u32> {
        let NodeId(index) = self.definition(name)?.node;
        (self.text(self.variables.get(index as usize)?.name) == name).then_some(index)
    }

    pub(crate) fn define(&mut self, name: &str, value: Typed, meter: &Meter) -> Result<()> {
        let symbol = self.symbol(name, meter)?;
        *self.definitions.cover(symbol.index(), None)? = Some(value);
        Ok(())
    }

    /// The type and the value of the constant with this name.
    pub(crate) fn constant(&self, name: &str) -> Option<(Type, f64)> {
        let Typed { node, value_type } = self.definition(name)?;
        Some((value_type, self.nodes[node].constant?))
    }

    /// The names of all variables, constants and formulas.
    pub(crate) fn defined_names(&self) -> impl Iterator<Item = &str> {
        (self.names.iter()).filter(|name| self.definition(name).is_some())
    }

    pub(crate) fn guard(&self, command: &Command) -> &[Condition] {
        &self.conditions[command.guard.range()]
    }

    pub(crate) fn updates(&self, command: &Command) -> &[Update] {
        &self.updates[command.updates.range()]
    }

    /// The updates of a command whose rates may all be 0; `None` for any other.
    pub(crate) fn vanishing_rates(&self, command: &Command) -> Option<&[Update]> {
        let updates = self.updates(command);
        let is_positive = |update: &Update| {
            let rate = self.nodes[update.probability[0]].constant;
            rate.is_some_and(|rate| !Bounds(rate, rate).is_near_zero())
        };
        (command.has_rates && !updates.iter().any(is_positive)).then_some(updates)
    }

    pub(crate) fn assignments(&self, update: &Update) -> &[Assignment] {
        &self.assignments[update.assignments.range()]
    }

    /// Whether some command has two updates whose probability is not plainly 0.
    pub(crate) fn has_chance(&self) -> bool {
        let is_possible = |update: &&Update| {
            let high = &self.nodes[update.probability[1]];
            high.constant != Some(0.0) || !high.operands().is_empty()
        };
        let mut commands = self.commands.iter();
        commands.any(|command| self.updates(command).iter().filter(is_possible).count() > 1)
    }

    /// Those of all its updates.
    pub(crate) fn all_assignments(&self, command: &Command) -> impl Iterator<Item = &Assignment> {
        (self.updates(command).iter()).flat_map(|update| self.assignments(update))
    }

    /// The expressions that a command evaluates.
    pub(crate) fn expressions(&self, command: &Command) -> impl Iterator<Item = NodeId> {
        let updates = self.updates(command).iter().flat_map(|update| {
            let values = self.assignments(update).iter().map(|a| a.value);
            update.probability.into_iter().chain(values)
        });
        (self.guard(command).iter().map(|c| c.node)).chain(updates)
    }

    /// The variables that some expressions read, ascending. For a command's read set, pass its
    /// [`expressions`](Self::expressions).
    ///
    /// The sets are not stored: with formulas that build on each other they can be quadratic.
    pub(crate) fn reads(
        &self,
        expressions: impl IntoIterator<Item = NodeId>,
        meter: &Meter,
    ) -> Result<Buffer<u32>> {
        let spreads = |node: &Node| matches!(node.reads, Reads::Several(_));
        let below = self.nodes.search(expressions, spreads, meter)?;
        meter.set(below.iter().filter_map(|&id| self.nodes[id].reads.any()))
    }

    /// The variables that a command may write, ascending.
    pub(crate) fn writes(&self, command: &Command, meter: &Meter) -> Result<Buffer<u32>> {
        meter.set(self.all_assignments(command).map(|a| a.variable))
    }
}
