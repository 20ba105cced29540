//! Formulas as a flat DAG: equal subformulas are one term, and operands come before their users.

use std::sync::Arc;

use super::TermId;
use super::ltl::{Hoa, Path, Paths};
use crate::base::{Buffer, Error, ListInterner, Meter, Result, index32};
use crate::model::{Names, PlayerId};

/// A label or an action: twice the index of its text, plus one if a model need not declare it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Name(u32);

impl Name {
    pub(super) fn is_optional(self) -> bool {
        self.0 & 1 == 1
    }
}

/// What must hold of the successors that Player 2 or chance picks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resolver {
    /// For some way to pick them.
    Some,
    /// For every way.
    All,
    /// With probability above 0.
    Positive,
    /// With probability 1.
    Almost,
}

/// A path quantifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Quantifier {
    /// Whether some strategy for the choices is meant, or every one.
    pub(crate) some_strategy: bool,
    pub(crate) resolver: Resolver,
    /// For a coalition with a probability, as in `<<1>> P>=1`: the resolver in a game.
    pub(crate) in_game: Option<Resolver>,
    /// In a stochastic game, the players for whom `some_strategy` is the other way round.
    pub(crate) rivals: Team,
}

/// A set of players, as an index into the [`Terms`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Team(u32);

impl Team {
    pub(crate) const EMPTY: Self = Self(0);
    /// What the word of a term has room for.
    const BITS: u32 = 24;
}

impl Resolver {
    pub(super) fn dual(self) -> Self {
        match self {
            Self::Some => Self::All,
            Self::All => Self::Some,
            Self::Positive => Self::Almost,
            Self::Almost => Self::Positive,
        }
    }

    /// Whether a step needs all its successors to be good.
    pub(super) fn needs_all(self) -> bool {
        matches!(self, Self::All | Self::Almost)
    }

    fn from_code(code: u32) -> Option<Self> {
        let all = [Self::Some, Self::All, Self::Positive, Self::Almost];
        all.get(code as usize).copied()
    }
}

impl Quantifier {
    pub(crate) const fn new(some_strategy: bool, resolver: Resolver) -> Self {
        Self {
            some_strategy,
            resolver,
            in_game: None,
            rivals: Team::EMPTY,
        }
    }

    /// The quantifier that holds of a path formula's negation where this one fails.
    pub(super) fn dual(self) -> Self {
        Self {
            some_strategy: !self.some_strategy,
            resolver: self.resolver.dual(),
            in_game: self.in_game.map(Resolver::dual),
            ..self
        }
    }

    fn code(self) -> u32 {
        let in_game = self.in_game.map_or(4, |resolver| resolver as u32);
        u32::from(self.some_strategy)
            | (self.resolver as u32) << 1
            | in_game << 3
            | self.rivals.0 << 6
    }

    fn from_code(code: u32) -> Self {
        Self {
            some_strategy: code & 1 == 1,
            resolver: Resolver::from_code(code >> 1 & 3).unwrap_or(Resolver::Some),
            in_game: Resolver::from_code(code >> 3 & 7),
            rivals: Team(code >> 6),
        }
    }
}

/// The choices that a step may take.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Actions<'a> {
    pub(crate) names: &'a [Name],
    /// Every choice.
    pub(crate) any: bool,
    /// Standing still, too.
    pub(crate) stay: bool,
}

/// `hold U goal`, or `hold W goal`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Until {
    pub(super) weak: bool,
    pub(super) hold: TermId,
    pub(super) goal: TermId,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Term<'a> {
    Constant(bool),
    Label(Name),
    /// Not a formula, but a step's first operand.
    Actions(Actions<'a>),
    Not(TermId),
    And(&'a [TermId]),
    Or(&'a [TermId]),
    Next(Quantifier, TermId),
    Until(Quantifier, Until),
    /// There is a choice whose successors satisfy `all`, and one of them each of `some`.
    Step {
        actions: TermId,
        all: TermId,
        some: &'a [TermId],
    },
    /// Any other path formula, over these state formulas. Those of a given automaton are in the
    /// order of its propositions.
    Path(Quantifier, Path, &'a [TermId]),
    /// Everywhere or nowhere: a reachable state satisfies the operand, and a witness may lead there.
    Somewhere(TermId),
    /// Everywhere or nowhere: so many reachable states satisfy the operand.
    AtLeast(u32, TermId),
    /// The first reachable state that satisfies the operand.
    First(TermId),
}

// A term is stored as its tag, a word of details, and its operands.
const CONSTANT: u32 = 0;
const LABEL: u32 = 1;
const ACTIONS: u32 = 2;
const NOT: u32 = 3;
const AND: u32 = 4;
const OR: u32 = 5;
const NEXT: u32 = 6;
const UNTIL: u32 = 7;
const STEP: u32 = 8;
const AT_LEAST: u32 = 9;
const FIRST: u32 = 10;
const SOMEWHERE: u32 = 11;
/// The code of the quantifier is added to this tag.
const PATH: u32 = 12;

/// A store of terms.
#[derive(Debug)]
pub(crate) struct Terms {
    words: ListInterner<u32>,
    texts: Names,
    teams: ListInterner<PlayerId>,
    pub(super) paths: Paths,
    pub(super) automata: Buffer<Arc<Hoa>>,
    scratch: Buffer<u32>,
}

impl Terms {
    pub(crate) const FALSE: TermId = TermId(0);
    pub(crate) const TRUE: TermId = TermId(1);

    pub(crate) fn new(meter: &Meter) -> Result<Self> {
        let mut terms = Self {
            words: ListInterner::new(meter.account())?,
            texts: Names::new(meter.account())?,
            teams: ListInterner::new(meter.account())?,
            paths: Paths::new(meter)?,
            automata: meter.buffer(),
            scratch: meter.buffer(),
        };
        terms.team(&[], meter)?;
        terms.add(Term::Constant(false), meter)?;
        terms.add(Term::Constant(true), meter)?;
        Ok(terms)
    }

    pub(crate) fn name(&mut self, text: &str, optional: bool, meter: &Meter) -> Result<Name> {
        meter.tick(text.len())?;
        let index = self.texts.intern(text, meter)? as usize;
        Ok(Name(index32(2 * index + usize::from(optional), "names")?))
    }

    /// The players ascend.
    pub(super) fn team(&mut self, players: &[PlayerId], meter: &Meter) -> Result<Team> {
        match self.teams.intern(players, meter)?.0 {
            index if index >> Team::BITS == 0 => Ok(Team(index)),
            _ => Err(Error::TooLarge("there are too many coalitions".into())),
        }
    }

    pub(super) fn members(&self, team: Team) -> &[PlayerId] {
        self.teams.get(team.0)
    }

    pub(super) fn text(&self, name: Name) -> &str {
        self.texts.get(name.0 / 2).unwrap_or_default()
    }

    /// The term's index. A conjunction or disjunction of fewer than two operands is simplified.
    pub(crate) fn add(&mut self, term: Term, meter: &Meter) -> Result<TermId> {
        let ids = bytemuck::cast_slice::<TermId, u32>;
        let (head, tail): (&[u32], &[u32]) = match term {
            Term::And([]) => return Ok(Self::TRUE),
            Term::Or([]) => return Ok(Self::FALSE),
            Term::And(&[only]) | Term::Or(&[only]) => return Ok(only),
            Term::Constant(value) => (&[CONSTANT, value.into()], &[]),
            Term::Label(name) => (&[LABEL, name.0], &[]),
            Term::Actions(Actions { names, any, stay }) => (
                &[ACTIONS, u32::from(any) | u32::from(stay) << 1],
                bytemuck::cast_slice(names),
            ),
            Term::Not(operand) => (&[NOT, 0, operand.0], &[]),
            Term::And(operands) => (&[AND, 0], ids(operands)),
            Term::Or(operands) => (&[OR, 0], ids(operands)),
            Term::Next(quantifier, operand) => (&[NEXT, quantifier.code(), operand.0], &[]),
            Term::Until(quantifier, Until { weak, hold, goal }) => {
                let details = quantifier.code() << 1 | u32::from(weak);
                (&[UNTIL, details, hold.0, goal.0], &[])
            }
            // Every choice has a successor.
            Term::Step {
                actions,
                all,
                some: [Self::TRUE],
            } => (&[STEP, 0, actions.0, all.0], &[]),
            Term::Step { actions, all, some } => (&[STEP, 0, actions.0, all.0], ids(some)),
            Term::Path(quantifier, path, atoms) => {
                (&[PATH + quantifier.code(), path.0], ids(atoms))
            }
            Term::AtLeast(count, operand) => (&[AT_LEAST, count, operand.0], &[]),
            Term::Somewhere(operand) => (&[SOMEWHERE, 0, operand.0], &[]),
            Term::First(operand) => (&[FIRST, 0, operand.0], &[]),
        };
        meter.tick(8 + tail.len())?;
        self.scratch.clear();
        self.scratch.extend_from_slice(head)?;
        self.scratch.extend_from_slice(tail)?;
        let id = TermId(self.words.intern(&self.scratch, meter)?.0);
        debug_assert!(self.operands(id).iter().all(|&operand| operand < id));
        Ok(id)
    }

    #[inline]
    pub(super) fn get(&self, id: TermId) -> Term<'_> {
        let words = self.words.get(id.0);
        let details = words[1];
        let operands = bytemuck::cast_slice(&words[2..]);
        match words[0] {
            CONSTANT => Term::Constant(details == 1),
            LABEL => Term::Label(Name(details)),
            ACTIONS => Term::Actions(Actions {
                names: bytemuck::cast_slice(&words[2..]),
                any: details & 1 != 0,
                stay: details & 2 != 0,
            }),
            NOT => Term::Not(operands[0]),
            AND => Term::And(operands),
            OR => Term::Or(operands),
            NEXT => Term::Next(Quantifier::from_code(details), operands[0]),
            UNTIL => {
                let weak = details & 1 == 1;
                let [hold, goal] = [operands[0], operands[1]];
                Term::Until(
                    Quantifier::from_code(details >> 1),
                    Until { weak, hold, goal },
                )
            }
            STEP => Term::Step {
                actions: operands[0],
                all: operands[1],
                some: &operands[2..],
            },
            AT_LEAST => Term::AtLeast(details, operands[0]),
            SOMEWHERE => Term::Somewhere(operands[0]),
            FIRST => Term::First(operands[0]),
            tag => Term::Path(Quantifier::from_code(tag - PATH), Path(details), operands),
        }
    }

    /// Per term up to the last root, how often it is a root or an operand below one.
    pub(super) fn uses(&self, roots: &[TermId], meter: &Meter) -> Result<Buffer<u32>> {
        let count = roots.iter().max().map_or(0, |last| last.0 + 1);
        let mut uses = meter.filled(count as usize, 0)?;
        roots.iter().for_each(|root| uses[root.index()] += 1);
        for id in (0..count).rev().map(TermId) {
            let operands = self.operands(id);
            meter.tick(1 + operands.len())?;
            if uses[id.index()] > 0 {
                operands.iter().for_each(|o| uses[o.index()] += 1);
            }
        }
        Ok(uses)
    }

    /// The roots and all terms below them, operands first.
    pub(super) fn used(&self, roots: &[TermId], meter: &Meter) -> Result<Buffer<TermId>> {
        let uses = self.uses(roots, meter)?;
        let ids = (0..uses.len() as u32).map(TermId);
        meter.collect(ids.filter(|id| uses[id.index()] > 0))
    }

    /// The names of the labels in a term.
    pub(crate) fn labels(&self, root: TermId, meter: &Meter) -> Result<Buffer<String>> {
        let used = self.used(&[root], meter)?;
        meter.collect(used.iter().filter_map(|&id| match self.get(id) {
            Term::Label(name) => Some(self.text(name).into()),
            _ => None,
        }))
    }

    pub(super) fn len(&self) -> usize {
        self.words.len()
    }

    pub(super) fn operands(&self, id: TermId) -> &[TermId] {
        match self.words.get(id.0) {
            [ACTIONS, ..] => &[],
            words => bytemuck::cast_slice(&words[2..]),
        }
    }
}
