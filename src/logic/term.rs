//! Formulas as a flat DAG: equal subformulas are one term, and operands come before their users.

use std::sync::Arc;

use super::ltl::{Hoa, Node, Path, Paths};
use crate::base::{Buffer, Interner, ListInterner, Meter, Result, typed_index};
use crate::model::{Names, PlayerId};

typed_index! {
    /// A term of one [`Terms`]. Path formulas have it as the number of an atom.
    pub(crate) TermId
}

/// A label or an action.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    text: u32,
    /// Whether a model need not declare it.
    pub(super) is_optional: bool,
}

/// What must hold of the successors that Player 2 or chance picks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Team(u32);

impl Team {
    pub(crate) const EMPTY: Self = Self(0);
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
}

impl Quantifier {
    pub(super) const SOME_PATH: Self = Self::new(true, Resolver::Some);
    pub(super) const EVERY_PATH: Self = Self::new(false, Resolver::All);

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
}

/// The operator of a term. Its operands are stored beside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Constant(bool),
    Label(Name),
    /// Not a formula, but an operand of `Actions`.
    Action(Name),
    /// Not a formula, but the choices that a step may take: those with these actions, or `any`.
    /// With `stay` it may also stand still.
    Actions {
        any: bool,
        stay: bool,
    },
    Not,
    And,
    Or,
    Next(Quantifier),
    /// Of `[hold, goal]`. The `weak` one is `hold W goal`.
    Until {
        quantifier: Quantifier,
        weak: bool,
    },
    /// Of `[actions, all, some @ ..]`: there is a choice whose successors satisfy `all`, and one of
    /// them each of `some`.
    Step,
    /// Any other path formula, over its [atoms](Terms::atoms).
    Path(Quantifier, Path),
    /// Everywhere or nowhere: a reachable state satisfies the operand, and a witness may lead there.
    Somewhere,
    /// Everywhere or nowhere: so many reachable states satisfy the operand.
    AtLeast(u32),
    /// The first reachable state that satisfies the operand.
    First,
}

impl Term {
    pub(super) fn quantifier(self) -> Option<Quantifier> {
        match self {
            Self::Next(quantifier) | Self::Until { quantifier, .. } | Self::Path(quantifier, _) => {
                Some(quantifier)
            }
            _ => None,
        }
    }
}

/// A store of terms.
#[derive(Debug)]
pub(crate) struct Terms {
    operators: Interner<Term>,
    /// Per term, the index of its operator and then its operands.
    rows: ListInterner<u32>,
    texts: Names,
    teams: ListInterner<PlayerId>,
    pub(super) paths: Paths,
    /// Each with the terms of its propositions.
    pub(super) automata: Buffer<(Arc<Hoa>, Buffer<TermId>)>,
    scratch: Buffer<u32>,
}

impl Terms {
    pub(crate) const FALSE: TermId = TermId(0);
    pub(crate) const TRUE: TermId = TermId(1);

    pub(crate) fn new(meter: &Meter) -> Result<Self> {
        let mut terms = Self {
            operators: Interner::new(meter.account()),
            rows: ListInterner::new(meter.account())?,
            texts: Names::new(meter.account())?,
            teams: ListInterner::new(meter.account())?,
            paths: Paths::new(meter)?,
            automata: meter.buffer(),
            scratch: meter.buffer(),
        };
        terms.team(&[], meter)?;
        terms.add(Term::Constant(false), &[], meter)?;
        terms.add(Term::Constant(true), &[], meter)?;
        Ok(terms)
    }

    pub(crate) fn name(&mut self, text: &str, is_optional: bool, meter: &Meter) -> Result<Name> {
        meter.tick(text.len())?;
        let text = self.texts.intern(text, meter)?;
        Ok(Name { text, is_optional })
    }

    pub(crate) fn label(&mut self, text: &str, is_optional: bool, meter: &Meter) -> Result<TermId> {
        let name = self.name(text, is_optional, meter)?;
        self.add(Term::Label(name), &[], meter)
    }

    /// The players ascend.
    pub(super) fn team(&mut self, players: &[PlayerId], meter: &Meter) -> Result<Team> {
        Ok(Team(self.teams.intern(players, meter)?.0))
    }

    pub(super) fn members(&self, team: Team) -> &[PlayerId] {
        self.teams.get(team.0)
    }

    pub(super) fn text(&self, name: Name) -> &str {
        self.texts.get(name.text).unwrap_or_default()
    }

    /// The term's index. A conjunction or disjunction of fewer than two operands is simplified.
    pub(crate) fn add(&mut self, term: Term, operands: &[TermId], meter: &Meter) -> Result<TermId> {
        match (term, operands) {
            (Term::And, []) => return Ok(Self::TRUE),
            (Term::Or, []) => return Ok(Self::FALSE),
            (Term::And | Term::Or, &[only]) => return Ok(only),
            _ => {}
        }
        meter.tick(8 + operands.len())?;
        let (operator, _) = self.operators.intern(term, meter)?;
        self.scratch.clear();
        self.scratch.push(operator)?;
        self.scratch.extend(operands.iter().map(|id| id.0))?;
        Ok(TermId(self.rows.intern(&self.scratch, meter)?.0))
    }

    pub(crate) fn step(
        &mut self,
        actions: TermId,
        all: TermId,
        some: &[TermId],
        meter: &Meter,
    ) -> Result<TermId> {
        // Every choice has a successor.
        let some = if some == [Self::TRUE] { &[] } else { some };
        let operands = meter.collect([actions, all].iter().chain(some).copied())?;
        self.add(Term::Step, &operands, meter)
    }

    pub(super) fn quantified(
        &mut self,
        by: Quantifier,
        path: Path,
        meter: &Meter,
    ) -> Result<TermId> {
        self.add(Term::Path(by, path), &self.atoms(path, meter)?, meter)
    }

    /// The state formulas in a path formula, ascending, or those of an automaton's propositions.
    pub(super) fn atoms(&self, path: Path, meter: &Meter) -> Result<Buffer<TermId>> {
        let mut atoms = meter.buffer();
        for &part in self.paths.parts(&[path], meter)?.iter() {
            match self.paths.get(part) {
                Node::Atom(term, _) => atoms.push(TermId(term))?,
                Node::Given(index, _) => return meter.copy(&self.automata[index as usize].1),
                _ => {}
            }
        }
        atoms.make_set();
        Ok(atoms)
    }

    #[inline]
    pub(super) fn get(&self, id: TermId) -> Term {
        self.operators[self.rows.get(id.0)[0] as usize]
    }

    #[inline]
    pub(super) fn operands(&self, id: TermId) -> &[TermId] {
        bytemuck::cast_slice(&self.rows.get(id.0)[1..])
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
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

    /// The names of the labels in some terms.
    pub(crate) fn labels(&self, roots: &[TermId], meter: &Meter) -> Result<Buffer<String>> {
        let used = self.used(roots, meter)?;
        meter.collect(used.iter().filter_map(|&id| match self.get(id) {
            Term::Label(name) => Some(self.text(name).into()),
            _ => None,
        }))
    }
}
