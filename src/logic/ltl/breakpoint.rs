//! Deterministic co-Büchi automata for formulas in Σ₂, by the breakpoint construction.
//!
//! A state has what remains to be shown of the formula, and a part of that which is free of
//! unbounded untils and so can only fail after finitely many steps. When that part fails, a new one
//! is taken. The formula holds if this happens finitely often.

use super::Operator::{self, And, Delay, DualDelay, Or, Release, Until};
use super::{Class, Node, Path, Paths, UNBOUNDED};
use crate::base::{Buffer, ListInterner, Map, Meter, Result};

/// A disjunction of conjunctions of formulas, in which nothing is redundant.
pub(super) type Obligation = u32;

pub(super) const FALSE: Obligation = 0;
pub(super) const TRUE: Obligation = 1;

/// What remains, and the part of it that is being tried.
pub(super) type State = [Obligation; 2];

/// A letter's number, and the atoms that hold in it, ascending.
pub(super) type Letter<'a> = (u32, &'a [u32]);

pub(super) struct Breakpoints<'a> {
    paths: Paths,
    meter: &'a Meter,
    conjunctions: ListInterner<Path>,
    obligations: ListInterner<u32>,
    /// What a formula, and what an obligation, leaves after a letter.
    of_formulas: Map<(Path, u32), Obligation>,
    of_obligations: Map<(Obligation, u32), Obligation>,
}

impl<'a> Breakpoints<'a> {
    pub(super) fn new(paths: Paths, meter: &'a Meter) -> Result<Self> {
        let mut conjunctions = ListInterner::new(meter.account())?;
        let mut obligations = ListInterner::new(meter.account())?;
        obligations.intern(&[], meter)?;
        obligations.intern(&[conjunctions.intern(&[], meter)?.0], meter)?;
        Ok(Self {
            paths,
            meter,
            conjunctions,
            obligations,
            of_formulas: Map::new(meter.account()),
            of_obligations: Map::new(meter.account()),
        })
    }

    pub(super) fn initial(&mut self, formula: Path) -> Result<State> {
        debug_assert!(self.paths.is(formula, Class::SIGMA_2));
        let all = self.just(formula)?;
        Ok([all, self.attempt(formula, all)?])
    }

    /// Moves the state of a formula's automaton on, and tells whether a new attempt begins.
    pub(super) fn advance(
        &mut self,
        formula: Path,
        state: &mut State,
        letter: Letter,
    ) -> Result<bool> {
        let [mut all, attempt] = *state;
        if self.persistence(formula).is_none() {
            all = self.after(all, letter)?;
        }
        let attempt = self.after(attempt, letter)?;
        *state = match (all, attempt) {
            (TRUE | FALSE, _) => [all; 2],
            (_, FALSE) => [all, self.attempt(formula, all)?],
            _ => [all, attempt],
        };
        Ok(all == FALSE || (all != TRUE && attempt == FALSE))
    }

    /// The `G φ` of an `F G φ`. No prefix changes what remains of that.
    fn persistence(&self, formula: Path) -> Option<Path> {
        let Node::Binary(Until(UNBOUNDED), [Path::TRUE, goal]) = self.paths.get(formula) else {
            return None;
        };
        (self.paths.is(goal, Class::UNIVERSAL | Class::PI_1)).then_some(goal)
    }

    fn attempt(&mut self, formula: Path, all: Obligation) -> Result<Obligation> {
        if let Some(lasting) = self.persistence(formula) {
            return self.just(lasting);
        }
        let mut kept = self.meter.copy(self.obligations.get(all))?;
        let is_pi_1 = |&path: &Path| self.paths.is(path, Class::PI_1);
        kept.retain(|&conjunction| self.conjunctions.get(conjunction).iter().all(is_pi_1));
        Ok(self.obligations.intern(&kept, self.meter)?.0)
    }

    fn after(&mut self, obligation: Obligation, letter: Letter) -> Result<Obligation> {
        self.meter.tick(8)?;
        if let Some(known) = self.of_obligations.get((obligation, letter.0)) {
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
        (self.of_obligations).insert((obligation, letter.0), any, self.meter)
    }

    /// By the expansion laws, operands first.
    fn formula_after(&mut self, root: Path, letter: Letter) -> Result<Obligation> {
        let mut stack = self.meter.copy(&[root])?;
        while let Some(formula) = stack.pop() {
            self.meter.tick(8)?;
            let known = |formula| self.of_formulas.get((formula, letter.0));
            let rest = match self.paths.get(formula) {
                _ if known(formula).is_some() => continue,
                Node::Constant(value) => value.into(),
                Node::Atom(atom, negated) => {
                    (letter.1.binary_search(&atom).is_ok() != negated).into()
                }
                Node::Given(..) => unreachable!("a given automaton is a whole path formula"),
                Node::Binary(operator, operands @ [a, b]) => {
                    // A delay leaves its second operand for later.
                    let is_delay = matches!(operator, Delay(_) | DualDelay(_));
                    let b = if is_delay { a } else { b };
                    let (Some(a), Some(b)) = (known(a), known(b)) else {
                        stack.extend([formula, a, b])?;
                        continue;
                    };
                    self.expand(operator, operands, [a, b])?
                }
            };
            (self.of_formulas).insert((formula, letter.0), rest, self.meter)?;
        }
        Ok(self.of_formulas.get((root, letter.0)).unwrap_or(FALSE))
    }

    /// What a letter leaves of an operator `of` two formulas, if it leaves `a` and `b` of those.
    fn expand(&mut self, operator: Operator, of: [Path; 2], [a, b]: State) -> Result<Obligation> {
        let shortened = match operator {
            And | Or => return self.join(operator == Or, a, b),
            Until(UNBOUNDED) | Release(UNBOUNDED) => operator,
            Delay(steps) => Delay(steps - 1),
            DualDelay(steps) => DualDelay(steps - 1),
            Until(steps) => Until(steps - 1),
            Release(steps) => Release(steps - 1),
        };
        let later = self.paths.apply(shortened, of, self.meter)?;
        let later = self.just(later)?;
        let waits = self.join(matches!(operator, DualDelay(_) | Release(_)), a, later)?;
        match operator {
            Until(_) => self.join(true, b, waits),
            Release(_) => self.join(false, b, waits),
            _ => Ok(waits),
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
        let (paths, meter) = (&self.paths, self.meter);
        let (a, b) = (self.obligations.get(a), self.obligations.get(b));
        let mut all = meter.buffer();
        if or {
            all.extend(a.iter().chain(b).copied())?;
        } else {
            for (&left, &right) in a.iter().flat_map(|l| b.iter().map(move |r| (l, r))) {
                let [left, right] = [left, right].map(|it| self.conjunctions.get(it));
                let mut both = meter.set(left.iter().chain(right).copied())?;
                if both.iter().any(|&path| is_bounded(paths, path)) {
                    both = irredundant(both, |one, other| implies(paths, other, one), meter)?;
                }
                all.push(self.conjunctions.intern(&both, meter)?.0)?;
            }
        }
        let stronger = |one, other| {
            let [one, other] = [one, other].map(|it| self.conjunctions.get(it));
            (other.iter()).all(|&weak| match is_bounded(paths, weak) {
                false => one.binary_search(&weak).is_ok(),
                true => one.iter().any(|&strong| implies(paths, strong, weak)),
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
    use Node::Binary;
    match (paths.get(one), paths.get(other)) {
        (Binary(Release(more), a), Binary(Release(fewer), b))
        | (Binary(Until(fewer), a), Binary(Until(more), b)) => {
            a == b && fewer <= more && more != UNBOUNDED
        }
        _ => false,
    }
}

fn is_bounded(paths: &Paths, path: Path) -> bool {
    matches!(paths.get(path), Node::Binary(Until(n) | Release(n), _) if n != UNBOUNDED)
}
