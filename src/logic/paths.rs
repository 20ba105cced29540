//! The states from which an aim can be met for a path formula.
//!
//! The outer operators of a formula often need no automaton: a path can meet `a U φ` with some
//! probability just if it can get through `a` to a state from which it can so meet φ.

use super::ltl::{Acceptance, Automaton, Node, Path, UNBOUNDED};
use super::solve::{Aim, Objective, Strategy, solve};
use super::space::{Arena, Paired, Party, StateSpace};
use super::{TermId, Terms};
use crate::base::Result;
use crate::model::graph::Coalition;

pub(super) struct PathSolver<'a, S: StateSpace> {
    pub(super) space: &'a S,
    pub(super) terms: &'a Terms,
    pub(super) aim: Aim,
    /// As in an [`Objective`].
    pub(super) rivals: Option<S::Set>,
    /// The atoms as the term lists them.
    pub(super) listed: &'a [TermId],
    /// Per term, its states. Those of the atoms are known.
    pub(super) sets: &'a [Option<S::Set>],
}

/// A product, where the aim can be met in it, and how.
pub(super) type Solved<A> = (A, <A as Arena>::Set, Strategy<<A as Arena>::Set>);

impl<'a, S: StateSpace> PathSolver<'a, S> {
    pub(super) fn states(&self, root: Path) -> Result<S::Set> {
        let meter = self.space.meter();
        let parts = (self.terms.paths).below(&[root], |path| self.is_direct(path), meter)?;
        let mut sets = meter.buffer::<S::Set>();
        for &path in parts.iter() {
            let states = match self.terms.paths.get(path).operands() {
                Some(operands) if self.is_direct(path) => {
                    let of = |operand| &sets[parts.partition_point(|&other| other < operand)];
                    self.directly(path, operands.map(of))?
                }
                _ => self.leaf(path)?,
            };
            sets.push(states)?;
        }
        Ok(sets[sets.len() - 1].clone())
    }

    /// Who must make each of finitely many steps go right.
    pub(super) fn party(&self) -> Party<S::Set> {
        Party::new(self.aim.coalition(), self.rivals.clone())
    }

    fn atom(&self, term: TermId) -> &S::Set {
        self.sets[term.index()]
            .as_ref()
            .expect("a term is kept until its last use")
    }

    /// Where the aim can be met for `hold U goal`, `hold W goal` or the negation, and how.
    pub(super) fn until(
        &self,
        weak: bool,
        [hold, goal]: [&S::Set; 2],
        negated: bool,
    ) -> Result<(S::Set, Strategy<S::Set>)> {
        if negated {
            let [open, lost] = self.space.opposed(hold, goal)?;
            return self.until(!weak, [&open, &lost], false);
        }
        let objective = Objective {
            hold,
            goal,
            acceptance: &Acceptance::constant(weak, self.space.meter())?,
            colours: &[],
            rivals: self.rivals.as_ref(),
        };
        solve(self.space, self.aim, &objective)
    }

    pub(super) fn one_path_suffices(&self) -> bool {
        self.aim.coalition() == Coalition::Both && self.rivals.is_none()
    }

    /// Whether the states of a formula follow from those of its operands.
    fn is_direct(&self, path: Path) -> bool {
        let plain = |path| self.terms.paths.classes(path).is_propositional();
        let one_path_suffices = self.one_path_suffices();
        match self.terms.paths.get(path) {
            Node::Junction { or, left, right } => {
                plain(left) || plain(right) || (or && one_path_suffices)
            }
            Node::Delay { meanwhile, .. } => plain(meanwhile),
            Node::Until {
                release,
                left,
                right,
                ..
            } => plain(left) && (plain(right) || (!release && one_path_suffices)),
            _ => false,
        }
    }

    fn directly(&self, path: Path, [left, right]: [&S::Set; 2]) -> Result<S::Set> {
        let space = self.space;
        let by = self.party();
        let join = |or, a: &S::Set, b: &S::Set| match or {
            true => space.union(a, b),
            false => space.intersection(a, b),
        };
        match self.terms.paths.get(path) {
            Node::Delay { or, steps, .. } => {
                let mut states = right.clone();
                for _ in 0..steps {
                    let before = space.predecessors(&by, &space.everything()?, &states)?;
                    let earlier = join(or, left, &before)?;
                    if space.equal(&earlier, &states) {
                        break;
                    }
                    states = earlier;
                }
                Ok(states)
            }
            Node::Until { release, steps, .. } => {
                // A release is the negation of an until.
                let negated = |set: &S::Set| match release {
                    true => space.complement(set),
                    false => Ok(set.clone()),
                };
                let hold = negated(left)?;
                let goal = negated(right)?;
                if steps == UNBOUNDED {
                    return Ok(self.until(false, [&hold, &goal], release)?.0);
                }
                let by = if release { by.opponent() } else { by };
                negated(&space.attractor_within(steps, &by, &hold, &goal)?)
            }
            node => join(matches!(node, Node::Junction { or: true, .. }), left, right),
        }
    }

    fn leaf(&self, path: Path) -> Result<S::Set> {
        let space = self.space;
        match self.terms.paths.get(path) {
            Node::Constant(true) => space.everything(),
            Node::Constant(false) => space.nothing(),
            Node::Atom(term, false) => Ok(self.atom(term).clone()),
            Node::Atom(term, true) => space.complement(self.atom(term)),
            _ => {
                let (product, won, _) = self.by_automaton(path, &space.everything()?)?;
                product.entries(&won)
            }
        }
    }

    /// Solves the product with the formula's automaton, from these states.
    pub(super) fn by_automaton(
        &self,
        path: Path,
        from: &S::Set,
    ) -> Result<Solved<impl Paired<S::Set> + use<'a, S>>> {
        let meter = self.space.meter();
        let paths = &self.terms.paths;
        let (mut automaton, mut atoms) = match paths.get(path) {
            Node::Given(index, negated) => {
                let hoa = &self.terms.automata[index as usize];
                (
                    Automaton::given(hoa, self.listed, negated, meter)?,
                    meter.copy(self.listed)?,
                )
            }
            _ => (
                Automaton::of_formula(paths, path, meter)?,
                paths.atoms(path, meter)?,
            ),
        };
        atoms.make_set();
        let atoms = meter.collect(atoms.iter().map(|&atom| (atom, self.atom(atom).clone())))?;
        let product = self.space.product(&mut automaton, &atoms, from)?;
        let rivals = self.rivals.as_ref().map(|set| product.arena.lift(set));
        let rivals = rivals.transpose()?;
        let objective = Objective {
            rivals: rivals.as_ref(),
            hold: &product.open,
            goal: &product.accepted,
            acceptance: &automaton.acceptance,
            colours: &product.colours,
        };
        let (won, strategy) = solve(&product.arena, self.aim, &objective)?;
        Ok((product.arena, won, strategy))
    }
}
