//! Reading a program: declares modules, variables and labels, in the order that lets each step rely
//! on the last.

use super::Given;
use super::names::{Meaning, Resolver};
use crate::base::{Bits, Budget, Doubt, Error, Meter, Phase, Remark, Result};
use crate::language::program::expression::Type;
use crate::language::program::{DEADLOCK, Draft, INIT, ModelType, Program, Source, Variable};
use crate::language::syntax::tree::{self, Domain, File, Name};
use crate::language::syntax::{declarations::declaration, input::read_as, lexer::Genre};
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

impl Program {
    /// The longest text, in bytes.
    pub(crate) const MAX_TEXT: usize = 1 << 27;

    /// Reads a model in the PRISM language. `name` stands for the text in messages. No state is
    /// built, so faults that depend on the state show only later.
    ///
    /// ```
    /// use qualsim::{Budget, Program, ProgramOptions};
    ///
    /// let text = "mdp module m x : [0..2]; [] x<2 -> (x'=x+1); endmodule";
    /// let budget = Budget::unlimited();
    /// let program = Program::parse("m.nm", text, &ProgramOptions::default(), &budget)?;
    /// assert!(program.variables().eq(["x"]));
    /// assert_eq!(program.explore(&budget)?.state_count(), 3);
    /// # Ok::<(), qualsim::Error>(())
    /// ```
    pub fn parse(
        name: &str,
        text: &str,
        options: &ProgramOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let meter = budget.start(Phase::Loading);
        Ok(Self::read(name, text.as_bytes(), options, &meter)?.0)
    }

    /// A whole file, unless it is longer than `what` can be.
    pub(crate) fn source<'a>(name: &'a str, text: &'a [u8], what: &str) -> Result<Source<'a>> {
        let most = Self::MAX_TEXT;
        match text.len() <= most {
            true => Ok(Source::new(name, text)),
            false => Err(Error::TooLarge(format!(
                "{name}: {what} can have at most {most} bytes"
            ))),
        }
    }

    /// Also returns the names of the given constants that the text took.
    pub(crate) fn read(
        name: &str,
        text: &[u8],
        options: &ProgramOptions,
        meter: &Meter,
    ) -> Result<(Self, Vec<String>)> {
        let source = Self::source(name, text, "a file in the PRISM language")?;
        let wanted = "a model type or a declaration such as `module`, `const` or `label`";
        let file = read_as(Genre::Model, source, wanted, declaration, meter)?;
        let program = program(source, &file, options, meter)?;
        let names = options.constants.iter().map(|(name, _)| name);
        let declared = Bits::of(file.constants.iter().map(|c| c.name.symbol.index()), meter)?;
        let is_declared = |symbol| declared.contains(symbol as usize);
        let taken = names.filter(|name| file.symbols.find(name).is_some_and(is_declared));
        Ok((program, taken.cloned().collect()))
    }
}

/// The program of a whole file.
fn program(
    source: Source,
    file: &File,
    options: &ProgramOptions,
    meter: &Meter,
) -> Result<Program> {
    let mut draft = Draft::empty(model_type(source, file, options.merge_players)?, meter)?;
    draft.scope.is_indivisible = options.whole;
    let code = &mut draft.code;
    // So the symbols of the file are those of the code.
    code.names = file.symbols.copy(meter)?;
    code.players = meter.collect(file.players.iter().map(|name| name.symbol))?;
    code.rewards = meter.copy(&file.rewards)?;
    if let Some(at) = file.chained_implication {
        let cause = "`a => b => c` is read as `a => (b => c)`, and by older versions of PRISM as \
                     `(a => b) => c`; parentheses say what is meant";
        (code.remarks).push(Remark::doubt(Doubt::Precedence, source.remark(at, cause)));
    }
    let mut resolver = Resolver::new(draft, source, file, None)?;
    resolver.declare_formulas()?;
    let instances = resolver.instances()?;
    resolver.for_each_variable(&instances, Resolver::declare_variable)?;
    resolver.declare_constants(Given {
        constants: &options.constants,
        allow_unknown: options.allow_unknown_constants,
    })?;
    resolver.for_each_variable(&instances, Resolver::bound_variable)?;
    resolver.add_commands(&instances)?;
    let code = &mut resolver.draft.code;
    if code.model_type == ModelType::Game && code.has_chance() {
        code.model_type = ModelType::StochasticGame;
    }
    resolver.add_labels()?;
    if let Some(condition) = file.initial {
        resolver.draft.scope.initial = resolver.conjuncts(condition, true, "init ... endinit")?;
        resolver.draft.code.initial_condition = Some(condition.at);
    }
    let program = resolver.draft.finish().with_balanced_tables(meter)?;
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
    let mut resolver = Resolver::new(base.draft(meter)?, source, file, Some(base))?;
    resolver.inherit_names()?;
    resolver.declare_formulas()?;
    resolver.declare_constants(given)?;
    resolver.add_labels()?;
    let Draft { code, scope, .. } = &resolver.draft;
    // The code may have further variables, those of a module that was taken as the specification.
    let added = &scope.labels[base.scope.labels.len()..];
    let read = code.reads(added.iter().map(|part| part.1.node), meter)?;
    if let Some(&foreign) = (read.iter()).find(|v| scope.variables.binary_search(v).is_err()) {
        let name = code.variable_name(foreign);
        let cause = format!("the variable `{name}` belongs to the other side of the check");
        return Err(source.invalid(&cause));
    }
    Ok(resolver.draft.finish())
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
            && module.base.is_some()
        {
            let symbol = self.rename(name.symbol);
            if symbol == name.symbol {
                let old = self.file.text(symbol);
                return self.refuse(module.name, &format!("must rename the variable `{old}`"));
            }
            (name.symbol, name.at) = (symbol, module.name.at);
        }
        self.define(name, Meaning::Variable(index))?;
        let mut like = Variable::within(0, 0);
        (like.module, like.is_bool) = (module, matches!(written.domain, Domain::Bool));
        (self.draft.add_variable(self.file.text(name.symbol), like)).map(drop)
    }

    fn bound_variable(&mut self, index: u32, written: &tree::Variable) -> Result<()> {
        let mut bound = |written| self.constant(written, Type::Int, "a bound");
        let (value_type, low, high) = match written.domain {
            Domain::Bool => (Type::Bool, 0, 1),
            Domain::Unbounded => (Type::Int, i32::MIN, i32::MAX),
            Domain::Range(low, high) => (Type::Int, bound(low)?, bound(high)?),
        };
        let symbol = self.draft.code.variables[index as usize].name;
        let name = |at| Name { symbol, at };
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
        let variable = &mut self.draft.code.variables[index as usize];
        (variable.low, variable.high, variable.initial) = (low, high, initial);
        Ok(())
    }

    fn add_labels(&mut self) -> Result<()> {
        for label in self.file.labels.iter() {
            let text = self.file.text(label.name.symbol);
            let is_game = self.draft.code.model_type == ModelType::Game;
            if text == INIT || text == DEADLOCK || (is_game && text == TURN_PROPOSITION) {
                return self.refuse(label.name, "is a built-in label");
            }
            self.add_label(label.name, label.body)?;
        }
        Ok(())
    }
}
