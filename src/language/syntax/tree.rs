//! A file as it is written, in flat arrays. Nothing here nests, so nothing recurses.

use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::expression::Type;
use crate::language::program::{ModelType, Offset, Source, Span, Symbol};
use crate::model::Names;

/// One mention of a symbol.
#[derive(Debug, Clone, Copy)]
pub(super) struct Name {
    pub(super) symbol: Symbol,
    pub(super) at: Offset,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Infix {
    Implies,
    Iff,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Divide,
    Power,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Term {
    Literal(Type, f64),
    Name(Symbol),
    /// A name in double quotes.
    Label(Symbol),
    Not,
    Negate,
    Infix(Infix),
    Conditional,
    /// A function and its number of arguments.
    Call(Symbol, u32),
    /// An operator of properties, by its index in their table.
    Logic(u32),
}

/// An expression: terms in postfix order.
#[derive(Debug, Clone, Copy)]
pub(super) struct Expression {
    pub(super) terms: Span,
    pub(super) at: Offset,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Constant {
    pub(super) name: Name,
    pub(super) declared: Type,
    pub(super) value: Option<Expression>,
}

/// A formula or a label.
#[derive(Debug, Clone, Copy)]
pub(super) struct Definition {
    pub(super) name: Name,
    pub(super) body: Expression,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Domain {
    Bool,
    Unbounded,
    Range(Expression, Expression),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Variable {
    pub(super) name: Name,
    pub(super) domain: Domain,
    pub(super) initial: Option<Expression>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Update {
    /// `None` for the only update of a command, if it is written without one.
    pub(super) probability: Option<Expression>,
    /// Of an interval, whose lower end the probability is.
    pub(super) upper_end: Option<Expression>,
    pub(super) assignments: Span,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Command {
    pub(super) at: Offset,
    pub(super) action: Symbol,
    /// Whether the action stands in `<` and `>`.
    pub(super) is_markovian: bool,
    pub(super) guard: Expression,
    pub(super) updates: Span,
}

/// It has either a base and renamings, or variables and commands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Module {
    pub(super) name: Name,
    pub(super) base: Option<Name>,
    pub(super) renamings: Span,
    pub(super) variables: Span,
    pub(super) commands: Span,
}

/// A module or an action that a player controls.
#[derive(Debug, Clone, Copy)]
pub(super) struct Holding {
    pub(super) player: u32,
    pub(super) name: Name,
    pub(super) is_action: bool,
}

/// On which actions two operands synchronise.
#[derive(Debug, Clone, Copy)]
pub(super) enum Parallel {
    /// `|||`
    Never,
    /// `||`
    Shared,
    /// `|[a,b]|`
    Listed(Span),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    Module(Name),
    /// Another block.
    Reference(Name),
    Parallel(Parallel),
    /// Hiding too, which renames to the unnamed action.
    Rename(Span),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    pub(super) at: Offset,
    pub(super) name: Option<Name>,
    /// In postfix order.
    pub(super) steps: Span,
}

/// Everything in a file. Of its rewards, only the names are kept.
#[derive(Debug)]
pub(super) struct File {
    pub(super) symbols: Names,
    pub(super) model_type: Option<(ModelType, Offset)>,
    pub(super) constants: Buffer<Constant>,
    pub(super) formulas: Buffer<Definition>,
    pub(super) labels: Buffer<Definition>,
    pub(super) globals: Buffer<Variable>,
    pub(super) modules: Buffer<Module>,
    pub(super) initial: Option<Expression>,
    pub(super) systems: Buffer<Block>,
    pub(super) players: Buffer<Name>,
    pub(super) holdings: Buffer<Holding>,
    pub(super) rewards: Buffer<Symbol>,
    /// The first `a => b => c`, which PRISM's versions read differently.
    pub(super) chained_implication: Option<Offset>,
    // What the spans point into.
    pub(super) terms: Buffer<(Term, Offset)>,
    pub(super) locals: Buffer<Variable>,
    pub(super) commands: Buffer<Command>,
    pub(super) updates: Buffer<Update>,
    pub(super) assignments: Buffer<(Name, Expression)>,
    pub(super) renamings: Buffer<(Name, Name)>,
    pub(super) steps: Buffer<Step>,
    /// Those that a step lists, each with its new name if it gets one.
    pub(super) actions: Buffer<(Name, Option<Name>)>,
}

impl File {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            symbols: Names::for_actions(meter)?,
            model_type: None,
            constants: meter.buffer(),
            formulas: meter.buffer(),
            labels: meter.buffer(),
            globals: meter.buffer(),
            modules: meter.buffer(),
            initial: None,
            systems: meter.buffer(),
            players: meter.buffer(),
            holdings: meter.buffer(),
            rewards: meter.buffer(),
            chained_implication: None,
            terms: meter.buffer(),
            locals: meter.buffer(),
            commands: meter.buffer(),
            updates: meter.buffer(),
            assignments: meter.buffer(),
            renamings: meter.buffer(),
            steps: meter.buffer(),
            actions: meter.buffer(),
        })
    }

    pub(super) fn text(&self, symbol: Symbol) -> &str {
        self.symbols.get(symbol.0).unwrap_or_default()
    }

    /// An error that begins with a name.
    pub(super) fn error(&self, name: Name, cause: &str, source: Source<'_>) -> Error {
        source.error(name.at, format!("`{}` {cause}", self.text(name.symbol)))
    }
}
