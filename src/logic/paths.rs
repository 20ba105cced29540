//! The states from which an aim can be met for a path formula.
//!
//! The outer operators of a formula often need no automaton: a path can meet `a U φ` with some
//! probability just if it can get through `a` to a state from which it can so meet φ.

use super::ltl::Operator::{self, And, Delay, DualDelay, Or, Release, Until};
use super::ltl::{Automaton, Class, Node, Path, UNBOUNDED, Values};
use super::solve::{Aim, Objective, Solution};
use super::space::{Arena, Paired, Party, Search, StateSpace};
use super::{TermId, Terms};
use crate::base::Result;
use crate::model::graph::Coalition;

pub(super) struct PathSolver<'a, S: StateSpace> {
    pub(super) space: &'a S,
    pub(super) terms: &'a Terms,
    pub(super) aim: Aim,
    /// Who must make each of finitely many steps go right.
    pub(super) party: Party<S::Set>,
    /// Per term, its states. Those of the atoms are known.
    pub(super) sets: &'a [Option<S::Set>],
}

/// A product, and the solution in it.
type Solved<A> = (A, Solution<<A as Arena>::Set>);

impl<'a, S: StateSpace> PathSolver<'a, S> {
    pub(super) fn states(&self, root: Path) -> Result<S::Set> {
        let (space, paths) = (self.space, &self.terms.paths);
        let parts = paths.below(&[root], |path| self.is_direct(path), space.meter())?;
        let sets = Values::of(&parts, space.meter(), |path, sets| match paths.get(path) {
            Node::Constant(truth) => space.everywhere_if(truth),
            Node::Atom(term, negated) => space.negated_if(negated, self.atom(TermId(term))),
            Node::Binary(operator, [a, b]) if self.is_direct(path) => {
                self.directly(operator, &sets[a], &sets[b])
            }
            _ => {
                let (product, solution) = self.by_automaton(path, &space.everything()?)?;
                product.entries(&solution.won)
            }
        })?;
        Ok(sets[root].clone())
    }

    fn atom(&self, term: TermId) -> &S::Set {
        (self.sets[term.index()].as_ref()).expect("a term is kept until its last use")
    }

    /// For `hold U goal`, `hold W goal` or the negation.
    pub(super) fn until(
        &self,
        weak: bool,
        [hold, goal]: [&S::Set; 2],
        negated: bool,
    ) -> Result<Solution<S::Set>> {
        if negated {
            let [open, lost] = self.space.opposed(hold, goal)?;
            return self.until(!weak, [&open, &lost], false);
        }
        let objective = Objective {
            hold,
            goal,
            conditions: &self.terms.paths,
            acceptance: Path::FALSE.negated_if(weak),
            colours: &[],
            rivals: self.party.rivals.clone(),
        };
        objective.solve(self.space, self.aim)
    }

    pub(super) fn one_path_suffices(&self) -> bool {
        self.party.coalition == Coalition::Both && self.party.rivals.is_none()
    }

    /// Whether the states of a formula follow from those of its operands.
    fn is_direct(&self, path: Path) -> bool {
        let Node::Binary(operator, operands) = self.terms.paths.get(path) else {
            return false;
        };
        let [left, right] = operands.map(|path| self.terms.paths.is(path, Class::PROPOSITIONAL));
        match operator {
            And => left || right,
            Or => left || right || self.one_path_suffices(),
            Delay(_) | DualDelay(_) => left,
            Until(_) => left && (right || self.one_path_suffices()),
            Release(_) => left && right,
        }
    }

    fn directly(&self, operator: Operator, left: &S::Set, right: &S::Set) -> Result<S::Set> {
        let (space, by) = (self.space, &self.party);
        let with_left = |other: &S::Set| match operator {
            Or | DualDelay(_) => space.union(left, other),
            _ => space.intersection(left, other),
        };
        match operator {
            And | Or => with_left(right),
            Delay(steps) | DualDelay(steps) => {
                let mut states = right.clone();
                for _ in 0..steps {
                    let before = space.predecessors(by, &space.everything()?, &states)?;
                    let earlier = with_left(&before)?;
                    if earlier == states {
                        break;
                    }
                    states = earlier;
                }
                Ok(states)
            }
            Until(UNBOUNDED) => Ok(self.until(false, [left, right], false)?.won),
            Until(steps) => space.attractor_within(steps, &Search::new(by.clone(), left, right)),
            Release(steps) => {
                let (hold, goal) = (&space.complement(left)?, &space.complement(right)?);
                if steps == UNBOUNDED {
                    return Ok(self.until(false, [hold, goal], true)?.won);
                }
                let refutation = Search::new(by.opponent(), hold, goal);
                space.complement(&space.attractor_within(steps, &refutation)?)
            }
        }
    }

    /// Solves the product with the formula's automaton, from these states.
    pub(super) fn by_automaton(
        &self,
        path: Path,
        from: &S::Set,
    ) -> Result<Solved<impl Paired<S::Set> + use<'a, S>>> {
        let (terms, meter) = (self.terms, self.space.meter());
        let atoms = terms.atoms(path, meter)?;
        let with_states = |&atom: &TermId| (atom.0, self.atom(atom).clone());
        let mut atoms = meter.collect(atoms.iter().map(with_states))?;
        let mut automaton = match terms.paths.get(path) {
            Node::Given(index, negated) => {
                (atoms.iter_mut().zip(0..)).for_each(|(atom, proposition)| atom.0 = proposition);
                Automaton::given(&terms.automata[index as usize].0, negated, meter)?
            }
            _ => Automaton::of_formula(&terms.paths, path, meter)?,
        };
        let product = self.space.product(&mut automaton, &atoms, from)?;
        let lift = |states| product.arena.lift(states);
        let objective = Objective {
            hold: &product.open,
            goal: &product.accepted,
            conditions: &automaton.conditions,
            acceptance: automaton.acceptance,
            colours: &product.colours,
            rivals: self.party.rivals.as_ref().map(lift).transpose()?,
        };
        let solution = objective.solve(&product.arena, self.aim)?;
        Ok((product.arena, solution))
    }
}
