//! The cases of a command that mentions several components. In each, the guard is a conjunction of
//! one condition per component, and every new value depends only on its own component.

use super::terms::{FALSE, TRUE, TermId, Terms};
use crate::base::{Buffer, Result, RowInterner};
use crate::language::program::expression::{Function, Operation, Reads};

/// The most cases of a command, and the most handshakes of a synchronised action.
pub(super) const MAX_CASES: usize = 256;
/// The most values that are tried to tell a component's states apart, and to see whether its
/// condition can hold at all.
const MAX_TRIALS: usize = 1 << 14;
const QUICK_TRIALS: usize = 1 << 8;

pub(super) struct Case {
    /// By ascending component.
    pub(super) conditions: Buffer<(u32, TermId)>,
    /// Per assignment, the component of its variable and the value.
    pub(super) values: Buffer<(u32, TermId)>,
    /// The parts of the guard that are still to be placed, each with the truth that it must have.
    pending: Buffer<(TermId, bool)>,
}

impl Case {
    fn copy(&self, terms: &Terms<'_>) -> Result<Self> {
        let meter = terms.meter;
        Ok(Self {
            conditions: meter.copy(&self.conditions)?,
            values: meter.copy(&self.values)?,
            pending: meter.copy(&self.pending)?,
        })
    }

    /// Adds a condition on a component. Returns false if the case can then never be.
    fn require(
        &mut self,
        component: u32,
        condition: TermId,
        terms: &mut Terms<'_>,
    ) -> Result<bool> {
        let conditions = &mut self.conditions;
        let position = conditions.partition_point(|condition| condition.0 < component);
        let Some((_, known)) = conditions.get_mut(position).filter(|c| c.0 == component) else {
            if condition != TRUE {
                conditions.push((component, condition))?;
                conditions[position..].rotate_right(1);
            }
            return Ok(condition != FALSE);
        };
        *known = terms.make(Operation::And, &[*known, condition])?;
        let classes = classes(&[*known], component, QUICK_TRIALS, terms)?;
        Ok(classes.is_none_or(|classes| classes.residuals.find(&[TRUE]).is_some()))
    }
}

/// The cases may overlap, since a repeated choice changes nothing. `None` if they are too many.
pub(super) fn cases(
    guard: Buffer<(TermId, bool)>,
    values: Buffer<(u32, TermId)>,
    owner: u32,
    terms: &mut Terms<'_>,
) -> Result<Option<Buffer<Case>>> {
    let meter = terms.meter;
    let first = Case {
        conditions: meter.buffer(),
        values,
        pending: guard,
    };
    let (mut open, mut done) = (meter.collect([first])?, meter.buffer());
    // Shared formulas can make a short guard a huge tree.
    let mut steps = 0;
    while let Some(mut case) = open.pop() {
        steps += 1;
        meter.tick(8)?;
        if open.len() + done.len() >= MAX_CASES || steps > MAX_CASES * MAX_CASES {
            return Ok(None);
        }
        let is_small = match case.pending.pop() {
            Some(part) => place(case, part, owner, &mut open, terms)?,
            None => match foreign_read(&case.values, terms)? {
                Some(component) => read_values(&case, component, &mut open, terms)?,
                None => done.push(case).map(|()| true)?,
            },
        };
        if !is_small {
            return Ok(None);
        }
    }
    Ok(Some(done))
}

/// Takes one part of the guard apart, by its connective or else by the states of one component.
/// Returns false if those are too many.
fn place(
    mut case: Case,
    (id, expected): (TermId, bool),
    owner: u32,
    open: &mut Buffer<Case>,
    terms: &mut Terms<'_>,
) -> Result<bool> {
    let term = terms.get(id);
    match (term.home, term.operation, expected) {
        (Reads::Nothing | Reads::Only(_), ..) => {
            let component = term.home.any().unwrap_or(owner);
            let condition = terms.signed(id, expected)?;
            if case.require(component, condition, terms)? {
                open.push(case)?;
            }
        }
        (_, Operation::Apply(Function::Not), _) => {
            case.pending.push((term.operands()[0], !expected))?;
            open.push(case)?;
        }
        (_, Operation::And, true) | (_, Operation::Or, false) => {
            case.pending
                .extend(term.operands().iter().map(|&part| (part, expected)))?;
            open.push(case)?;
        }
        (_, Operation::And | Operation::Or, _) => {
            for &part in term.operands() {
                let mut branch = case.copy(terms)?;
                branch.pending.push((part, expected))?;
                open.push(branch)?;
            }
        }
        _ => {
            let component = foreign_read(&[(owner, id)], terms)?.unwrap_or(owner);
            let set =
                |case: &mut Case, residual: &[TermId]| case.pending.push((residual[0], expected));
            return branch(&case, &[id], component, open, set, terms);
        }
    }
    Ok(true)
}

/// Settles what the values for other components read of `component`.
fn read_values(
    case: &Case,
    component: u32,
    open: &mut Buffer<Case>,
    terms: &mut Terms<'_>,
) -> Result<bool> {
    let is_foreign = |value: &(u32, TermId)| value.0 != component;
    let foreign = case.values.iter().filter(|value| is_foreign(value));
    let roots = terms.meter.collect(foreign.map(|value| value.1))?;
    let set = |case: &mut Case, residuals: &[TermId]| {
        let foreign = case.values.iter_mut().filter(|value| is_foreign(value));
        for (value, &residual) in foreign.zip(residuals) {
            value.1 = residual;
        }
        Ok(())
    };
    branch(case, &roots, component, open, set, terms)
}

/// Opens one case per class of a component's states, in which `set` puts the residuals of `roots`.
fn branch(
    case: &Case,
    roots: &[TermId],
    component: u32,
    open: &mut Buffer<Case>,
    set: impl Fn(&mut Case, &[TermId]) -> Result<()>,
    terms: &mut Terms<'_>,
) -> Result<bool> {
    let Some(classes) = classes(roots, component, MAX_TRIALS, terms)? else {
        return Ok(false);
    };
    for (&condition, class) in classes.conditions.iter().zip(0..) {
        let mut branch = case.copy(terms)?;
        if branch.require(component, condition, terms)? {
            set(&mut branch, classes.residuals.get(class))?;
            open.push(branch)?;
        }
    }
    Ok(true)
}

/// A component that one of the terms reads, other than the one that it is listed with.
fn foreign_read(values: &[(u32, TermId)], terms: &mut Terms<'_>) -> Result<Option<u32>> {
    let mut variables = terms.meter.buffer();
    for &(writer, value) in values {
        if ![Reads::Nothing, Reads::Only(writer)].contains(&terms.get(value).home) {
            terms.variables(value, &mut variables)?;
            variables.sort_unstable();
            let mut homes = variables
                .iter()
                .filter_map(|&(_, id)| terms.get(id).home.any());
            return Ok(homes.find(|&other| other != writer));
        }
    }
    Ok(None)
}

/// The valuations of a component, told apart only by what they leave of some terms.
struct Classes {
    residuals: RowInterner<TermId>,
    /// Per class.
    conditions: Buffer<TermId>,
}

/// `None` if that takes more than so many `trials`.
fn classes(
    roots: &[TermId],
    component: u32,
    mut trials: usize,
    terms: &mut Terms<'_>,
) -> Result<Option<Classes>> {
    let meter = terms.meter;
    let new = || Classes {
        residuals: RowInterner::new(roots.len(), meter.account()),
        conditions: meter.buffer(),
    };
    let (mut variables, mut classes, mut row) = (meter.buffer(), new(), meter.copy(roots)?);
    for &root in roots {
        terms.variables(root, &mut variables)?;
    }
    variables.retain(|&(_, term)| terms.get(term).home == Reads::Only(component));
    variables.make_set();
    classes.residuals.intern(roots, meter)?;
    classes.conditions.push(TRUE)?;
    for &(variable, term) in variables.iter() {
        let bounds = terms.get(term).bounds;
        let coarse = std::mem::replace(&mut classes, new());
        let (low, high) = (bounds.0 as i32, bounds.1 as i32);
        let cost = (high.abs_diff(low) as usize).saturating_add(1);
        let Some(left) = trials.checked_sub(cost.saturating_mul(coarse.conditions.len())) else {
            return Ok(None);
        };
        trials = left;
        for (&before, class) in coarse.conditions.iter().zip(0..) {
            let mut outcomes = meter.buffer();
            for value in low..=high {
                for (residual, &root) in row.iter_mut().zip(coarse.residuals.get(class)) {
                    *residual = terms.substitute(root, variable, value)?;
                }
                outcomes.push((classes.residuals.intern(&row, meter)?.0, value))?;
            }
            for run in outcomes.chunk_by(|a, b| a.0 == b.0) {
                let mut condition = before;
                let ends = [run[0].1, run[run.len() - 1].1];
                for (function, end) in [Function::AtLeast, Function::AtMost].into_iter().zip(ends) {
                    let end = terms.literal(end.into())?;
                    let within = terms.make(Operation::Apply(function), &[term, end])?;
                    condition = terms.make(Operation::And, &[condition, within])?;
                }
                let all = classes.conditions.cover(run[0].0 as usize, FALSE)?;
                *all = terms.make(Operation::Or, &[*all, condition])?;
            }
        }
    }
    Ok(Some(classes))
}
