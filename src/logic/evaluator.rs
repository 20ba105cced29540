//! The states that satisfy each term, operands first.

use super::paths::{PathSolver, until};
use super::reading::Reading;
use super::solve::Aim;
use super::space::StateSpace;
use super::term::Team;
use super::{Name, Quantifier, Term, TermId, Terms, Until};
use crate::base::{Bits, Buffer, Result};
use crate::model::graph::Coalition;

pub(super) struct Evaluator<'a, S: StateSpace> {
    pub(super) space: &'a S,
    pub(super) terms: &'a Terms,
    pub(super) reading: Reading,
    /// Per term, its states while they are needed.
    sets: Buffer<Option<S::Set>>,
    /// Per term, how many of its users have yet to be evaluated. One that is wanted has one more.
    readers: Buffer<u32>,
    kept: Bits,
    /// The terms that are wanted or below one, ascending, and the first that has not been passed.
    needed: Buffer<TermId>,
    next: usize,
}

impl<'a, S: StateSpace> Evaluator<'a, S> {
    pub(super) fn new(space: &'a S, terms: &'a Terms, reading: Reading) -> Result<Self> {
        let meter = space.meter();
        Ok(Self {
            space,
            terms,
            reading,
            sets: meter.filled(terms.len(), None)?,
            readers: meter.zeroed(terms.len())?,
            kept: Bits::new(meter.account()),
            needed: meter.buffer(),
            next: 0,
        })
    }

    /// Sets out to find the states of these terms. Those that were wanted before are kept.
    pub(super) fn want(&mut self, wanted: &Bits) -> Result<()> {
        // What was left unfinished is counted again below.
        while let Some(id) = self.needed.pop() {
            self.readers[id.index()] = 0;
        }
        self.kept.union_with(wanted.words())?;
        self.next = 0;
        let meter = self.space.meter();
        let mut read = meter.collect(wanted.iter().map(|index| TermId(index as u32)))?;
        while let Some(id) = read.pop() {
            meter.tick(2)?;
            if self.readers[id.index()] == 0 {
                self.needed.push(id)?;
                if self.sets[id.index()].is_none() {
                    read.extend_from_slice(self.terms.operands(id))?;
                }
            }
            self.readers[id.index()] += 1;
        }
        self.needed.sort_unstable();
        Ok(())
    }

    /// Evaluates one more term, or returns false if all that are wanted are known.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let meter = self.space.meter();
        while let Some(&id) = self.needed.get(self.next) {
            meter.tick(1)?;
            self.next += 1;
            if self.readers[id.index()] > 0 && self.sets[id.index()].is_none() {
                meter.report(id.index());
                self.sets[id.index()] = Some(self.evaluate(id)?);
                for operand in self.terms.operands(id) {
                    self.readers[operand.index()] -= 1;
                    if self.readers[operand.index()] == 0 && !self.kept.contains(operand.index()) {
                        self.sets[operand.index()] = None;
                    }
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn find(&mut self, wanted: &Bits) -> Result<()> {
        self.want(wanted)?;
        while self.advance()? {}
        Ok(())
    }

    pub(super) fn solve(&mut self, id: TermId) -> Result<S::Set> {
        if self.known(id).is_none() {
            let mut wanted = Bits::new(self.space.meter().account());
            wanted.insert(id.index())?;
            self.find(&wanted)?;
        }
        self.kept.insert(id.index())?;
        Ok(self.states(id).clone())
    }

    pub(super) fn known(&self, id: TermId) -> Option<&S::Set> {
        self.sets[id.index()].as_ref()
    }

    pub(super) fn states(&self, id: TermId) -> &S::Set {
        self.known(id).expect("a term is kept until its last use")
    }

    /// In a stochastic game, the states of those who are against the players that the quantifier
    /// has pick a strategy.
    pub(super) fn rivals(&self, quantifier: Quantifier) -> Result<Option<S::Set>> {
        if quantifier.rivals == Team::EMPTY {
            return Ok(None);
        }
        let states = self.space.owned_by(self.terms.members(quantifier.rivals))?;
        match quantifier.some_strategy {
            true => Ok(Some(states)),
            false => self.space.complement(&states).map(Some),
        }
    }

    /// The solver for path formulas over these atoms.
    pub(super) fn paths<'s>(
        &'s self,
        aim: Aim,
        rivals: Option<S::Set>,
        atoms: &'s [TermId],
    ) -> Result<PathSolver<'s, S>> {
        let mut sorted = self.space.meter().copy(atoms)?;
        sorted.make_set();
        let sets = sorted.iter().map(|&atom| (atom, self.states(atom).clone()));
        Ok(PathSolver {
            space: self.space,
            terms: self.terms,
            aim,
            rivals,
            listed: atoms,
            atoms: self.space.meter().collect(sets)?,
        })
    }

    fn evaluate(&self, id: TermId) -> Result<S::Set> {
        let space = self.space;
        let negated_if = |negated, set| match negated {
            true => space.complement(&set),
            false => Ok(set),
        };
        match self.terms.get(id) {
            Term::Constant(value) => negated_if(value, space.nothing()?),
            Term::Actions(_) => space.nothing(),
            Term::Label(name) => self.label(name),
            Term::Not(operand) => space.complement(self.states(operand)),
            Term::And(operands) => self.fold(operands, S::intersection),
            Term::Or(operands) => self.fold(operands, S::union),
            Term::Step { actions, all, some } => {
                let all = (all != Terms::TRUE).then(|| self.states(all));
                let some = some.iter().map(|&operand| self.states(operand).clone());
                self.step(Some(actions), all, &space.meter().collect(some)?)
            }
            Term::Next(quantifier, operand) => self.next(quantifier, self.states(operand)),
            Term::Until(quantifier, Until { weak, hold, goal }) => {
                let (aim, negated) = self.reading.aim(quantifier);
                let sets = [self.states(hold), self.states(goal)];
                let rivals = self.rivals(quantifier)?;
                negated_if(
                    negated,
                    until(space, aim, rivals.as_ref(), weak, sets, negated)?.0,
                )
            }
            Term::Path(quantifier, path, atoms) => {
                let (aim, negated) = self.reading.aim(quantifier);
                let path = path.negated_if(negated);
                let solver = self.paths(aim, self.rivals(quantifier)?, atoms)?;
                negated_if(negated, solver.states(path)?)
            }
            Term::Somewhere(operand) => {
                negated_if(!space.is_empty(&self.reachable(operand)?), space.nothing()?)
            }
            Term::AtLeast(least, operand) => {
                let count = space.count(&self.reachable(operand)?)?;
                negated_if(count >= u64::from(least).into(), space.nothing()?)
            }
            Term::First(operand) => space.first(&self.reachable(operand)?),
        }
    }

    /// The reachable states of a term.
    fn reachable(&self, id: TermId) -> Result<S::Set> {
        (self.space).intersection(self.states(id), &self.space.reachable()?)
    }

    fn label(&self, name: Name) -> Result<S::Set> {
        let text = self.terms.text(name);
        match (self.space.proposition(text)?, text) {
            (Some(states), _) => Ok(states),
            (None, "init") if !name.is_optional() => self.space.initial(),
            (None, "deadlock") if !name.is_optional() => self.space.deadlocks(),
            _ => self.space.nothing(),
        }
    }

    fn fold(
        &self,
        operands: &[TermId],
        join: impl Fn(&S, &S::Set, &S::Set) -> Result<S::Set>,
    ) -> Result<S::Set> {
        (operands[1..].iter()).try_fold(self.states(operands[0]).clone(), |so_far, &operand| {
            join(self.space, &so_far, self.states(operand))
        })
    }

    fn step(
        &self,
        actions: Option<TermId>,
        all: Option<&S::Set>,
        some: &[S::Set],
    ) -> Result<S::Set> {
        let ways = self.reading.ways(self.terms, actions, self.space.meter())?;
        self.space.step(&ways, all, some)
    }

    fn next(&self, quantifier: Quantifier, targets: &S::Set) -> Result<S::Set> {
        let quantifier = self.reading.quantifier(quantifier);
        let rivals = self.rivals(quantifier)?;
        let picks_choice = quantifier.some_strategy || rivals.is_some();
        let coalition = Coalition::of(picks_choice, !quantifier.resolver.needs_all());
        (self.space).by_turns(coalition, rivals.as_ref(), |by| self.next_by(by, targets))
    }

    fn next_by(&self, coalition: Coalition, targets: &S::Set) -> Result<S::Set> {
        let space = self.space;
        let some_choice = |by: Coalition, targets: &S::Set| match by.picks_successor() {
            true => self.step(None, None, std::slice::from_ref(targets)),
            false => self.step(None, Some(targets), &[]),
        };
        if coalition.picks_choice() {
            return some_choice(coalition, targets);
        }
        let escapes = some_choice(coalition.opponent(), &space.complement(targets)?)?;
        match self.reading.loops {
            true => space.complement(&escapes),
            false => space.difference(&self.step(None, None, &[])?, &escapes),
        }
    }
}
