//! Deterministic co-Büchi automata for formulas in Σ₂, by the breakpoint construction.
//!
//! A state has what remains to be shown of the formula, and a part of that which is free of
//! unbounded untils and so can only fail after finitely many steps. When that part fails, a new one
//! is taken. The formula holds if this happens finitely often.

use super::{Node, Path, Paths, UNBOUNDED};
use crate::base::{Buffer, ListInterner, Meter, Result, RowInterner};
use crate::logic::TermId;

/// A disjunction of conjunctions of formulas, in which nothing is redundant.
pub(super) type Obligation = u32;

pub(super) const FALSE: Obligation = 0;
pub(super) const TRUE: Obligation = 1;

/// What remains, and the part of it that is being tried.
pub(super) type State = [Obligation; 2];

/// A letter's number, and the atoms that hold in it, ascending.
pub(super) type Letter<'a> = (u32, &'a [TermId]);

pub(super) struct Breakpoints<'a> {
    paths: Paths,
    meter: &'a Meter,
    conjunctions: ListInterner<Path>,
    obligations: ListInterner<u32>,
    /// What a formula, and what an obligation, leaves after a letter.
    of_formulas: Memo,
    of_obligations: Memo,
}

struct Memo(RowInterner<u32>, Buffer<Obligation>);

impl Memo {
    fn get(&self, key: u32, letter: Letter) -> Option<Obligation> {
        (self.0.find(&[key, letter.0])).map(|index| self.1[index as usize])
    }

    fn set(&mut self, key: u32, letter: Letter, value: Obligation, meter: &Meter) -> Result<()> {
        self.0.intern(&[key, letter.0], meter)?;
        self.1.push(value)
    }
}

impl<'a> Breakpoints<'a> {
    pub(super) fn new(paths: Paths, meter: &'a Meter) -> Result<Self> {
        let memo = || Memo(RowInterner::new(2, meter.account()), meter.buffer());
        let mut conjunctions = ListInterner::new(meter.account())?;
        let mut obligations = ListInterner::new(meter.account())?;
        obligations.intern(&[], meter)?;
        obligations.intern(&[conjunctions.intern(&[], meter)?.0], meter)?;
        Ok(Self {
            paths,
            meter,
            conjunctions,
            obligations,
            of_formulas: memo(),
            of_obligations: memo(),
        })
    }

    pub(super) fn initial(&mut self, formula: Path) -> Result<State> {
        debug_assert!(self.paths.classes(formula).is_sigma_2());
        let all = self.just(formula)?;
        Ok([all, self.attempt(formula, all)?])
    }

    /// The next state of a formula's automaton, and whether a new attempt begins.
    pub(super) fn next(
        &mut self,
        formula: Path,
        [mut all, attempt]: State,
        letter: Letter,
    ) -> Result<(State, bool)> {
        if self.persistence(formula).is_none() {
            all = self.after(all, letter)?;
        }
        Ok(match self.after(attempt, letter)? {
            _ if all == TRUE => ([TRUE; 2], false),
            _ if all == FALSE => ([FALSE; 2], true),
            FALSE => ([all, self.attempt(formula, all)?], true),
            attempt => ([all, attempt], false),
        })
    }

    /// The `G φ` of an `F G φ`. No prefix changes what remains of that.
    fn persistence(&self, formula: Path) -> Option<Path> {
        let right = self.paths.eventuality(formula)?;
        let classes = self.paths.classes(right);
        (classes.is_universal() && classes.is_pi_1()).then_some(right)
    }

    fn attempt(&mut self, formula: Path, all: Obligation) -> Result<Obligation> {
        if let Some(lasting) = self.persistence(formula) {
            return self.just(lasting);
        }
        let mut kept = self.meter.copy(self.obligations.get(all))?;
        kept.retain(|&conjunction| {
            (self.conjunctions.get(conjunction).iter()).all(|&p| self.paths.classes(p).is_pi_1())
        });
        Ok(self.obligations.intern(&kept, self.meter)?.0)
    }

    fn after(&mut self, obligation: Obligation, letter: Letter) -> Result<Obligation> {
        self.meter.tick(8)?;
        if let Some(known) = self.of_obligations.get(obligation, letter) {
            return Ok(known);
        }
        let mut any = FALSE;
        for &conjunction in self.meter.copy(self.obligations.get(obligation))?.iter() {
            let mut all = TRUE;
            for &formula in self.meter.copy(self.conjunctions.get(conjunction))?.iter() {
                let rest = self.formula_after(formula, letter)?;
                all = self.join(false, all, rest)?;
            }
            any = self.join(true, any, all)?;
        }
        (self.of_obligations).set(obligation, letter, any, self.meter)?;
        Ok(any)
    }

    fn formula_after(&mut self, root: Path, letter: Letter) -> Result<Obligation> {
        let mut stack = self.meter.copy(&[root])?;
        while let Some(&formula) = stack.last() {
            self.meter.tick(8)?;
            if self.of_formulas.get(formula.0, letter).is_some() {
                stack.pop();
                continue;
            }
            let node = self.paths.get(formula);
            let now = match node {
                Node::Delay { meanwhile, .. } => Some([meanwhile; 2]),
                _ => node.operands(),
            };
            let mut operands = [FALSE; 2];
            let waiting = stack.len();
            for (value, operand) in operands.iter_mut().zip(now.into_iter().flatten()) {
                match self.of_formulas.get(operand.0, letter) {
                    Some(known) => *value = known,
                    None => stack.push(operand)?,
                }
            }
            if stack.len() == waiting {
                let rest = self.unfold(formula, operands, letter)?;
                self.of_formulas.set(formula.0, letter, rest, self.meter)?;
            }
        }
        Ok(self.of_formulas.get(root.0, letter).unwrap_or(FALSE))
    }

    /// The expansion laws, given what the letter leaves of the operands.
    fn unfold(&mut self, formula: Path, [a, b]: State, letter: Letter) -> Result<Obligation> {
        let node = self.paths.get(formula);
        let shortened = match node.operands() {
            Some(operands) => self.paths.changed(node, operands, 1, self.meter)?,
            None => formula,
        };
        match node {
            Node::Constant(value) => Ok(value.into()),
            Node::Atom(term, negated) => {
                Ok((letter.1.binary_search(&term).is_ok() != negated).into())
            }
            Node::Given(..) => unreachable!("a given automaton is a whole path formula"),
            Node::Junction { or, .. } => self.join(or, a, b),
            Node::Delay { or, .. } => {
                let later = self.just(shortened)?;
                self.join(or, a, later)
            }
            Node::Until { release, .. } => {
                let later = self.just(shortened)?;
                let waits = self.join(release, a, later)?;
                self.join(!release, b, waits)
            }
        }
    }

    fn just(&mut self, formula: Path) -> Result<Obligation> {
        if let Node::Constant(value) = self.paths.get(formula) {
            return Ok(value.into());
        }
        let conjunction = self.conjunctions.intern(&[formula], self.meter)?.0;
        Ok(self.obligations.intern(&[conjunction], self.meter)?.0)
    }

    fn join(&mut self, or: bool, a: Obligation, b: Obligation) -> Result<Obligation> {
        let (decisive, neutral) = if or { (TRUE, FALSE) } else { (FALSE, TRUE) };
        if a == decisive || b == neutral || a == b {
            return Ok(a);
        }
        if b == decisive || a == neutral {
            return Ok(b);
        }
        let paths = &self.paths;
        let meter = self.meter;
        let a = self.obligations.get(a);
        let b = self.obligations.get(b);
        let mut all = meter.buffer();
        if or {
            all.extend(a.iter().chain(b).copied())?;
        } else {
            for (&left, &right) in a.iter().flat_map(|l| b.iter().map(move |r| (l, r))) {
                let mut both = meter.copy(self.conjunctions.get(left))?;
                both.extend_from_slice(self.conjunctions.get(right))?;
                both.make_set();
                meter.tick(both.len())?;
                if both.iter().any(|&path| bounded(paths, path).is_some()) {
                    both = irredundant(both, |one, other| implies(paths, other, one), meter)?;
                }
                all.push(self.conjunctions.intern(&both, meter)?.0)?;
            }
        }
        let stronger = |one, other| {
            let one = self.conjunctions.get(one);
            let other = self.conjunctions.get(other);
            (other.iter()).all(|&weak| match bounded(paths, weak) {
                None => one.binary_search(&weak).is_ok(),
                Some(_) => one.iter().any(|&strong| implies(paths, strong, weak)),
            })
        };
        let all = irredundant(all, stronger, meter)?;
        Ok(self.obligations.intern(&all, meter)?.0)
    }
}

/// The items as a set, without each one that another makes `needless`.
fn irredundant<T: Copy + Ord>(
    mut items: Buffer<T>,
    needless: impl Fn(T, T) -> bool,
    meter: &Meter,
) -> Result<Buffer<T>> {
    items.make_set();
    let mut kept = meter.buffer();
    for &item in items.iter() {
        meter.tick(4 * items.len())?;
        if !(items.iter()).any(|&other| other != item && needless(item, other)) {
            kept.push(item)?;
        }
    }
    Ok(kept)
}

/// Whether the formulas differ in their bounds at most, and the first is no weaker. Without this,
/// the deadlines that are running would multiply the states.
fn implies(paths: &Paths, one: Path, other: Path) -> bool {
    let alike = paths.get(one).operands() == paths.get(other).operands();
    match (bounded(paths, one), bounded(paths, other)) {
        (Some((true, steps)), Some((true, fewer))) => alike && steps >= fewer,
        (Some((false, steps)), Some((false, more))) => alike && steps <= more,
        _ => false,
    }
}

/// Of a bounded until or release: whether it is a release, and its bound.
fn bounded(paths: &Paths, path: Path) -> Option<(bool, u32)> {
    match paths.get(path) {
        Node::Until { release, steps, .. } if steps != UNBOUNDED => Some((release, steps)),
        _ => None,
    }
}
