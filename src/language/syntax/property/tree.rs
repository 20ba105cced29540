//! Properties as they are written, in postfix order.

use crate::base::Buffer;
use crate::language::program::{Offset, Source, Span, Symbol};
use crate::language::syntax::tree::{Definition, File, Infix, Term};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Temporal {
    Next,
    Finally,
    Globally,
    Until,
    WeakUntil,
    Release,
}

impl Temporal {
    pub(crate) fn is_prefix(self) -> bool {
        matches!(self, Self::Next | Self::Finally | Self::Globally)
    }
}

/// The bounds of a temporal operator. Their values are operands, before its last.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bounds {
    None,
    Compared(Infix),
    Interval,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extremum {
    Min,
    Max,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Coalition {
    /// In [`Tables::names`].
    pub(crate) players: Span,
    /// Whether the players that are not listed are meant, as in `<<*>>` and `[[a]]`.
    pub(crate) others: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Head {
    Exists,
    ForAll,
    Almost,
    Positive,
    /// The coalition alone.
    Enforces,
    /// `P`, with a comparison unless it is `=?`. The bound is then the first operand.
    Probability(Option<Extremum>, Option<Infix>),
}

/// What a [`Head::Probability`] asks about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Probability,
    /// `S`: the share of the time in the long run.
    LongRun,
    /// `R`, with the name of the rewards if it has one.
    Reward(Option<Symbol>),
    /// `T`: the expected time.
    Time,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Quantified {
    pub(crate) coalition: Option<Coalition>,
    pub(crate) measure: Measure,
    pub(crate) head: Head,
    /// Where the path formula stands in the text; empty if it has no brackets.
    pub(crate) path: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Filter {
    ForAll,
    Exists,
    Count,
    Extreme(Extremum),
    ArgExtreme(Extremum),
    Average,
    Sum,
    Range,
    First,
    State,
    Print,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Actions {
    /// In [`Tables::names`].
    pub(crate) names: Span,
    pub(crate) any: bool,
    pub(crate) stay: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Operator {
    /// A label with `?`.
    Optional(Symbol),
    /// The entry that a `let` defines.
    Defined(u32),
    /// With the number of its conditions, which are on some successor unless they are `OnAll`.
    Step(Actions, u32),
    OnAll,
    /// With whether its bounds count steps even in continuous time.
    Temporal(Temporal, Bounds, bool),
    Quantified(Quantified),
    /// With the number of its operands. A second one gives its states.
    Filter(Filter, u32),
    /// A file, and how many operands it has, each the formula for a `Proposition`.
    Automaton(Symbol, u32),
    Proposition(Symbol),
    /// Storm's `||`, between a path formula and its condition.
    Conditioned,
    /// So many objectives for one scheduler, and their text.
    Multi(u32, Span),
    /// What needs numbers, and whether it is true or false.
    Numeric(&'static str, bool),
}

/// A property, or what a `let` defines.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) is_property: bool,
    pub(crate) name: Option<Symbol>,
    pub(crate) terms: Span,
    pub(crate) text: Span,
    /// The first place where a temporal operator reaches further than it may seem to.
    pub(crate) far_reaching: Option<Offset>,
}

/// What a text says about how it is to be evaluated.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Directives {
    /// What `deadlock loop;` or `deadlock stop;` says.
    pub(crate) loops: Option<bool>,
    /// Whether one initial state that satisfies a formula is enough.
    pub(crate) some_initial: bool,
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub(crate) entries: Buffer<Entry>,
    pub(crate) operators: Buffer<Operator>,
    /// Actions and players, each with whether it has a `?`.
    pub(crate) names: Buffer<(Symbol, bool)>,
    pub(crate) directives: Directives,
    /// The labels with a `?`, which are defined for a model that lacks them.
    pub(super) fallbacks: Buffer<Definition>,
}

impl Tables {
    pub(crate) fn operator(&self, term: Term) -> Option<Operator> {
        match term {
            Term::Logic(index) => Some(self.operators[index as usize]),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct PropertyFile {
    pub(super) name: String,
    pub(super) text: Buffer<u8>,
    /// Its declarations ascend by their symbols.
    pub(super) file: File,
    /// In a formula, a bare word is a label before it is a variable, and only `;` ends a property.
    pub(crate) is_formula: bool,
    pub(crate) tables: Tables,
}

impl PropertyFile {
    pub(crate) fn source(&self) -> Source<'_> {
        Source {
            name: &self.name,
            text: &self.text,
            start: 0,
        }
    }

    pub(crate) fn terms(&self) -> &[(Term, Offset)] {
        &self.file.terms
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        self.file.text(symbol)
    }
}
