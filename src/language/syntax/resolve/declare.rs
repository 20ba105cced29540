//! Declares modules, variables and labels, in the order that lets each step rely on the last.

use super::constants::Given;
use super::names::{Meaning, Resolver};
use crate::base::{Doubt, Meter, Remark, Result};
use crate::language::program::expression::Type;
use crate::language::program::{
    Code, DEADLOCK, INIT, ModelType, Program, Scope, Source, Span, Variable,
};
use crate::language::syntax::tree::{self, Body, Domain, File, Name};
use crate::model::{Players, TURN_PROPOSITION};

/// How to read the text of a program.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProgramOptions {
    /// Values for the undefined constants, as `(name, value)`.
    pub constants: Vec<(String, String)>,
    /// Passes over given constants that the text does not declare.
    pub allow_unknown_constants: bool,
    /// Reads a turn-based game as an MDP, in which one scheduler plays for all players.
    pub merge_players: bool,
    /// Keeps the modules together as one component.
    pub whole: bool,
}

/// The program of a whole file.
pub(in crate::language::syntax) fn program(
    source: Source<'_>,
    file: &File,
    options: &ProgramOptions,
    meter: &Meter,
) -> Result<Program> {
    let mut code = Code::new(model_type(source, file, options.merge_players)?, meter)?;
    // So the symbols of the file are those of the code.
    code.names = file.symbols.copy(meter)?;
    code.players = meter.collect(file.players.iter().map(|name| name.symbol))?;
    code.rewards = meter.copy(&file.rewards)?;
    if let Some(at) = file.chained_implication {
        let cause = "`a => b => c` is read as `a => (b => c)`, and by older versions of PRISM as \
                     `(a => b) => c`; parentheses say what is meant";
        (code.remarks).push(Remark::doubt(Doubt::Precedence, source.remark(at, cause)));
    }
    let mut resolver = Resolver::new(code, source, file, None, meter)?;
    resolver.declare_formulas()?;
    let instances = resolver.declare_modules()?;
    resolver.for_each_variable(&instances, Resolver::declare_variable)?;
    resolver.declare_constants(Given {
        constants: &options.constants,
        allow_unknown: options.allow_unknown_constants,
    })?;
    resolver.for_each_variable(&instances, Resolver::bound_variable)?;
    resolver.add_commands(&instances)?;
    if resolver.code.model_type == ModelType::Game && resolver.code.has_chance() {
        resolver.code.model_type = ModelType::StochasticGame;
    }

    let mut scope = Scope {
        modules: meter.collect(0..resolver.code.modules.len() as u32)?,
        variables: meter.collect(0..resolver.code.variables.len() as u32)?,
        is_indivisible: options.whole,
        ..Scope::new(meter)
    };
    resolver.add_labels()?;
    scope.labels = resolver.labels.take();
    if let Some(condition) = file.initial {
        let conjuncts = resolver.conjuncts(condition, true, "init ... endinit")?;
        scope.initial = meter.copy(&resolver.code.conditions[conjuncts.range()])?;
        resolver.code.initial_condition = Some(condition.at);
    }
    let program = Program::new(resolver.code, scope);
    match program.code.model_type {
        ModelType::Game => program.with_turn(meter),
        _ => Ok(program),
    }
}

/// A program with the constants, formulas and labels of a further text.
pub(in crate::language::syntax) fn extend(
    base: &Program,
    source: Source<'_>,
    file: &File,
    given: Given<'_>,
    meter: &Meter,
) -> Result<Program> {
    let mut resolver = Resolver::new(base.code.copy(meter)?, source, file, Some(base), meter)?;
    resolver.inherit_names()?;
    resolver.declare_formulas()?;
    resolver.declare_constants(given)?;
    resolver.add_labels()?;
    let scope = Scope {
        labels: resolver.labels,
        ..base.scope.copy(meter)?
    };
    // The code may have further variables, those of a module that was taken as the specification.
    let added = &scope.labels[base.scope.labels.len()..];
    let code = resolver.code;
    let read = code.reads(added.iter().map(|part| part.1.node), meter)?;
    if let Some(&foreign) = (read.iter()).find(|v| scope.variables.binary_search(v).is_err()) {
        let name = code.variable_name(foreign);
        let cause = format!("the variable `{name}` belongs to the other side of the check");
        return Err(source.invalid(&cause));
    }
    Ok(Program::new(code, scope))
}

fn model_type(source: Source<'_>, file: &File, merge_players: bool) -> Result<ModelType> {
    if file.modules.is_empty() {
        return Err(source.error(0, "the model has no module"));
    }
    let (declared, at) = file.model_type.unwrap_or((ModelType::Mdp, 0));
    Players::admit(file.players.len() as u64)?;
    for (position, player) in file.players.iter().enumerate() {
        if (file.players[..position].iter()).any(|earlier| earlier.symbol == player.symbol) {
            return Err(source.error(player.at, "there is a player of this name already"));
        }
    }
    match (declared, &*file.players) {
        (ModelType::Game, []) => Err(source.error(at, "a game needs `player ... endplayer`")),
        (ModelType::Game, players) if players.len() == 1 || merge_players => Ok(ModelType::Mdp),
        (ModelType::Game, [_, _]) | (_, []) => Ok(declared),
        (ModelType::Game, _) => Ok(ModelType::StochasticGame),
        (_, [first, ..]) => Err(source.error(first.at, "only an `smg` has players")),
    }
}

impl Resolver<'_> {
    fn declare_formulas(&mut self) -> Result<()> {
        let mut formulas = self.file.formulas.iter();
        formulas.try_for_each(|formula| self.define(formula.name, Meaning::Formula(formula.body)))
    }

    fn declare_variable(&mut self, index: u32, written: &tree::Variable) -> Result<()> {
        let module = self.module;
        let mut name = written.name;
        if let Some(module) = module.map(|module| self.file.modules[module as usize])
            && let Body::Renamed { .. } = module.body
        {
            let symbol = self.rename(name.symbol);
            if symbol == name.symbol {
                let old = self.code.text(symbol);
                return self.refuse(module.name, &format!("must rename the variable `{old}`"));
            }
            name = module.name;
            name.symbol = symbol;
        }
        self.define(name, Meaning::Variable(index))?;
        self.code.nodes.variable(name.at)?;
        self.code.variables.push(Variable {
            name: name.symbol,
            module,
            is_bool: matches!(written.domain, Domain::Bool),
            low: 0,
            high: 0,
            initial: 0,
        })?;
        self.keep_definition(name)
    }

    fn bound_variable(&mut self, index: u32, written: &tree::Variable) -> Result<()> {
        let mut bound = |written| self.constant(written, Type::Int, "a bound");
        let (value_type, low, high) = match written.domain {
            Domain::Bool => (Type::Bool, 0, 1),
            Domain::Unbounded => (Type::Int, i32::MIN, i32::MAX),
            Domain::Range(low, high) => (Type::Int, bound(low)?, bound(high)?),
        };
        let name = |at| Name {
            symbol: self.code.variables[index as usize].name,
            at,
        };
        if low > high {
            let cause = format!("has the empty range [{low}..{high}]");
            return self.refuse(name(written.name.at), &cause);
        }
        let initial = match (written.initial, written.domain) {
            (None, Domain::Unbounded) => 0,
            (None, _) => low,
            (Some(value), _) => {
                let name = name(value.at);
                if self.file.initial.is_some() {
                    let cause = "cannot have an initial value beside init ... endinit";
                    return self.refuse(name, cause);
                }
                let value = self.constant(value, value_type, "an initial value")?;
                if !(low..=high).contains(&value) {
                    let cause = format!("starts at {value}, outside its range [{low}..{high}]");
                    return self.refuse(name, &cause);
                }
                value
            }
        };
        let variable = &mut self.code.variables[index as usize];
        (variable.low, variable.high, variable.initial) = (low, high, initial);
        Ok(())
    }

    fn add_labels(&mut self) -> Result<()> {
        for label in self.file.labels.iter() {
            let text = self.file.text(label.name.symbol);
            let is_game = self.code.model_type == ModelType::Game;
            if text == INIT || text == DEADLOCK || (is_game && text == TURN_PROPOSITION) {
                return self.refuse(label.name, "is a built-in label");
            }
            let name = self.code.symbol(text, self.meter)?;
            if !self.label_span(name)?.is_empty() {
                return self.refuse(label.name, "is already the name of a label");
            }
            // The disjuncts of a label are the negated conjuncts of its negation.
            let parts = self.conjuncts(label.body, false, "a label")?;
            let (first, parts) = (self.labels.len(), &self.code.conditions[parts.range()]);
            (self.labels).extend(parts.iter().map(|part| (name, part.negated())))?;
            self.label_spans[name.index()] = Span::since(first, &self.labels);
        }
        Ok(())
    }
}
