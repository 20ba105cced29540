//! The states that satisfy each term, operands first.

use super::paths::PathSolver;
use super::reading::Reading;
use super::solve::Aim;
use super::space::{Party, StateSpace, Ways};
use super::term::{Name, Team};
use super::{Quantifier, Term, TermId, Terms};
use crate::base::{Bits, Buffer, Result};
use crate::model::StateId;
use crate::model::graph::Coalition;

/// The truth of a quantified term in a state, which a scheduler shows beyond the states at hand.
pub(super) struct Proof {
    pub(super) term: TermId,
    pub(super) truth: bool,
    /// From that state on: each state with the position of its choice, which the last lacks.
    pub(super) play: Buffer<(StateId, u32)>,
}

pub(super) struct Evaluator<'a, S: StateSpace> {
    pub(super) space: &'a S,
    pub(super) terms: &'a Terms,
    pub(super) reading: Reading,
    pub(super) proofs: &'a [Proof],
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
            proofs: &[],
            sets: meter.filled(terms.len(), None)?,
            readers: meter.zeroed(terms.len())?,
            kept: Bits::new(meter.account()),
            needed: meter.buffer(),
            next: 0,
        })
    }

    /// Sets out to find the states of these terms. Those that were wanted before are kept.
    pub(super) fn want(&mut self, wanted: &[TermId]) -> Result<()> {
        // What was left unfinished is counted again below.
        while let Some(id) = self.needed.pop() {
            self.readers[id.index()] = 0;
        }
        (wanted.iter()).try_for_each(|id| self.kept.insert(id.index()).map(drop))?;
        self.next = 0;
        let meter = self.space.meter();
        let mut read = meter.copy(wanted)?;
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

    pub(super) fn find(&mut self, wanted: &[TermId]) -> Result<()> {
        self.want(wanted)?;
        while self.advance()? {}
        Ok(())
    }

    pub(super) fn solve(&mut self, id: TermId) -> Result<S::Set> {
        self.find(&[id])?;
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
    fn rivals(&self, quantifier: Quantifier) -> Result<Option<S::Set>> {
        if quantifier.rivals == Team::EMPTY {
            return Ok(None);
        }
        let states = self.space.owned_by(self.terms.members(quantifier.rivals))?;
        (self.space.negated_if(!quantifier.some_strategy, &states)).map(Some)
    }

    /// Those of a step with these actions.
    pub(super) fn ways(&self, id: TermId) -> Result<Ways> {
        let Term::Actions { any, stay } = self.terms.get(id) else {
            unreachable!("a step begins with its actions");
        };
        let listed = self.terms.operands(id).iter();
        let mut names = listed.filter_map(|&action| match self.terms.get(action) {
            Term::Action(name) => Some(self.terms.text(name)),
            _ => None,
        });
        let known = names.clone().filter_map(|name| self.space.action(name));
        Ok(Ways {
            actions: (!any).then_some(self.space.meter().set(known)?),
            stay,
            idle: self.reading.loops && (any || names.any(str::is_empty)),
        })
    }

    /// The solver for an aim of a quantifier.
    pub(super) fn paths(&self, quantifier: Quantifier, aim: Aim) -> Result<PathSolver<'_, S>> {
        Ok(PathSolver {
            space: self.space,
            terms: self.terms,
            aim,
            party: Party::new(aim.coalition(), self.rivals(quantifier)?),
            sets: &self.sets,
        })
    }

    fn evaluate(&self, id: TermId) -> Result<S::Set> {
        let (space, operands) = (self.space, self.terms.operands(id));
        let operand = |position: usize| self.states(operands[position]);
        let others = || (1..operands.len()).map(operand);
        let reachable = || space.intersection(operand(0), &space.reachable()?);
        match self.terms.get(id) {
            Term::Constant(value) => space.everywhere_if(value),
            Term::Action(_) | Term::Actions { .. } => space.nothing(),
            Term::Label(name) => self.label(name),
            Term::Not => space.complement(operand(0)),
            Term::And => others().try_fold(operand(0).clone(), |a, b| space.intersection(&a, b)),
            Term::Or => others().try_fold(operand(0).clone(), |a, b| space.union(&a, b)),
            Term::Step => {
                let some = space.meter().collect(others().skip(1).cloned())?;
                let all = (operands[1] != Terms::TRUE).then(|| operand(1));
                space.step(self.ways(operands[0])?, all, &some)
            }
            Term::Next(quantifier) => self.next(quantifier, operand(0)),
            Term::Until { quantifier, weak } => {
                let (aim, negated) = self.reading.aim(quantifier);
                let solver = self.paths(quantifier, aim)?;
                let won = solver.until(weak, [0, 1].map(operand), negated)?.won;
                self.with_proofs(id, space.negated_if(negated, &won)?)
            }
            Term::Path(quantifier, path) => {
                let (aim, negated) = self.reading.aim(quantifier);
                let solver = self.paths(quantifier, aim)?;
                space.negated_if(negated, &solver.states(path.negated_if(negated))?)
            }
            Term::Somewhere => space.everywhere_if(!space.is_empty(&reachable()?)),
            Term::AtLeast(least) => {
                space.everywhere_if(space.count(&reachable()?)? >= u64::from(least).into())
            }
            Term::First => space.first(&reachable()?),
        }
    }

    fn with_proofs(&self, id: TermId, mut states: S::Set) -> Result<S::Set> {
        self.space.meter().tick(self.proofs.len())?;
        for proof in self.proofs.iter().filter(|proof| proof.term == id) {
            let join = if proof.truth { S::union } else { S::difference };
            let start = self.space.singleton(proof.play[0].0)?;
            states = join(self.space, &states, &start)?;
        }
        Ok(states)
    }

    fn label(&self, name: Name) -> Result<S::Set> {
        let text = self.terms.text(name);
        match (self.space.proposition(text)?, text) {
            (Some(states), _) => Ok(states),
            (None, "init") if !name.is_optional => self.space.initial(),
            (None, "deadlock") if !name.is_optional => self.space.deadlocks(),
            _ => self.space.nothing(),
        }
    }

    fn next(&self, quantifier: Quantifier, targets: &S::Set) -> Result<S::Set> {
        let (space, quantifier) = (self.space, self.reading.quantifier(quantifier));
        let rivals = self.rivals(quantifier)?;
        let picks_choice = quantifier.some_strategy || rivals.is_some();
        let coalition = Coalition::of(picks_choice, !quantifier.resolver.needs_all());
        let going_on = match self.reading.loops {
            true => space.everything()?,
            false => space.complement(&space.deadlocks()?)?,
        };
        space.predecessors(&Party::new(coalition, rivals), &going_on, targets)
    }
}
