//! A deterministic automaton that is built as far as it is run.

use super::breakpoint::{self, Breakpoints, Letter};
use super::normal_form::normalize;
use super::{Acceptance, Condition, Hoa, Node, Path, Paths};
use crate::base::{Bits, Buffer, ListInterner, Meter, NONE, Result, RowInterner};
use crate::logic::TermId;

/// Where an edge leads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    State(u32),
    /// The word is accepted, or rejected, whatever follows.
    Settled(bool),
}

/// Its initial state is 0, and its states are numbered as they are met.
pub(crate) struct Automaton<'a> {
    source: Source<'a>,
    meter: &'a Meter,
    pub(crate) acceptance: Acceptance,
    pub(crate) colour_count: usize,
    letters: ListInterner<TermId>,
    states: ListInterner<u32>,
    /// The pairs of a state and a letter that were asked for; for each, its target and colours.
    asked: RowInterner<u32>,
    edges: Buffer<(Target, u32)>,
    colours: ListInterner<u32>,
}

enum Source<'a> {
    /// The product of the breakpoint automata of formulas. Each has a colour for its breakpoints.
    Formulas(Box<Breakpoints<'a>>, Buffer<Path>),
    /// An automaton, the atom for each of its propositions, and whether it is complemented.
    Given(&'a Hoa, &'a [TermId], bool),
}

impl<'a> Automaton<'a> {
    pub(crate) fn of_formula(among: &Paths, formula: Path, meter: &'a Meter) -> Result<Self> {
        let mut paths = Paths::new(meter)?;
        let formula = paths.import(among, formula, |atom, _| atom, meter)?;
        let (acceptance, parts) = decompose(&mut paths, formula, meter)?;
        let mut breakpoints = Box::new(Breakpoints::new(paths, meter)?);
        let mut initial = meter.buffer();
        for &part in parts.iter() {
            initial.extend(breakpoints.initial(part)?)?;
        }
        let colours = parts.len();
        let source = Source::Formulas(breakpoints, parts);
        Self::new(source, acceptance, colours, &initial, meter)
    }

    pub(crate) fn given(
        hoa: &'a Hoa,
        atoms: &'a [TermId],
        negated: bool,
        meter: &'a Meter,
    ) -> Result<Self> {
        let acceptance = hoa.acceptance.negated_if(negated, meter)?;
        let source = Source::Given(hoa, atoms, negated);
        Self::new(source, acceptance, hoa.colours.len(), &[hoa.start], meter)
    }

    fn new(
        source: Source<'a>,
        acceptance: Acceptance,
        colour_count: usize,
        initial: &[u32],
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut states = ListInterner::new(meter.account())?;
        states.intern(initial, meter)?;
        Ok(Self {
            source,
            meter,
            acceptance,
            colour_count,
            letters: ListInterner::new(meter.account())?,
            states,
            asked: RowInterner::new(2, meter.account()),
            edges: meter.buffer(),
            colours: ListInterner::new(meter.account())?,
        })
    }

    /// How many states have been met.
    pub(crate) fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The number of the letter in which just these atoms hold. They ascend.
    pub(crate) fn letter(&mut self, atoms: &[TermId]) -> Result<u32> {
        Ok(self.letters.intern(atoms, self.meter)?.0)
    }

    /// The target and the colours of an edge.
    pub(crate) fn edge(&mut self, state: u32, letter: u32) -> Result<(Target, &[u32])> {
        let meter = self.meter;
        meter.tick(4)?;
        let (index, new) = self.asked.intern(&[state, letter], meter)?;
        if new {
            let mut next = meter.copy(self.states.get(state))?;
            let mut colours = meter.buffer();
            let letter = (letter, self.letters.get(letter));
            let settled =
                (self.source).read(letter, &mut next, &mut colours, &self.acceptance, meter)?;
            let target = match settled {
                Some(accepted) => Target::Settled(accepted),
                None => Target::State(self.states.intern(&next, meter)?.0),
            };
            (self.edges).push((target, self.colours.intern(&colours, meter)?.0))?;
        }
        let (target, colours) = self.edges[index as usize];
        Ok((target, self.colours.get(colours)))
    }
}

impl Source<'_> {
    /// Moves a state on, and gives the verdict if the letter settles it.
    fn read(
        &mut self,
        letter: Letter,
        state: &mut [u32],
        colours: &mut Buffer<u32>,
        acceptance: &Acceptance,
        meter: &Meter,
    ) -> Result<Option<bool>> {
        match self {
            Self::Given(hoa, atoms, negated) => {
                let holds = |index: u32| letter.1.binary_search(&atoms[index as usize]).is_ok();
                let next = hoa.next(state[0], holds, colours, meter)?;
                state[0] = next.unwrap_or(NONE);
                Ok(next.is_none().then_some(*negated))
            }
            Self::Formulas(breakpoints, parts) => {
                let (states, _) = state.as_chunks_mut::<2>();
                for (colour, (state, &part)) in (0..).zip(states.iter_mut().zip(parts.iter())) {
                    let (next, breaks) = breakpoints.next(part, *state, letter)?;
                    *state = next;
                    colours.extend(breaks.then_some(colour))?;
                }
                drop_irrelevant(states, acceptance, meter)
            }
        }
    }
}

/// Gives up the automata that the verdict no longer depends on, and gives it if none is left.
fn drop_irrelevant(
    states: &mut [breakpoint::State],
    acceptance: &Acceptance,
    meter: &Meter,
) -> Result<Option<bool>> {
    let breaks_for_ever = |colour: u32| match states[colour as usize][0] {
        breakpoint::FALSE => Some(true),
        breakpoint::TRUE => Some(false),
        _ => None,
    };
    let values = acceptance.values(breaks_for_ever, meter)?;
    let mut parts = Bits::new(meter.account());
    let mut colours = Bits::new(meter.account());
    parts.insert(acceptance.root() as usize)?;
    for (index, &part) in acceptance.parts.iter().enumerate().rev() {
        match part {
            _ if !parts.contains(index) || values[index].is_some() => {}
            Condition::And(a, b) | Condition::Or(a, b) => {
                parts.insert(a as usize)?;
                parts.insert(b as usize)?;
            }
            Condition::Inf(colour) | Condition::Fin(colour) => {
                colours.insert(colour as usize)?;
            }
            Condition::Constant(_) => {}
        }
    }
    for (colour, state) in states.iter_mut().enumerate() {
        if state[0] != breakpoint::TRUE && !colours.contains(colour) {
            *state = [breakpoint::FALSE; 2];
        }
    }
    Ok(values[acceptance.root() as usize])
}

/// The formula as a condition on formulas in Σ₂: `Fin(i)` says that the `i`th holds.
fn decompose(paths: &mut Paths, root: Path, meter: &Meter) -> Result<(Acceptance, Buffer<Path>)> {
    let mut acceptance = Acceptance::new(meter);
    let mut parts = RowInterner::new(1, meter.account());
    // Per formula, its part of the condition.
    let mut done = meter.buffer::<u32>();
    // A formula, and the form in which it is converted.
    let mut stack = meter.copy(&[(root, root)])?;
    while let Some((formula, form)) = stack.pop() {
        meter.tick(8)?;
        let known = |path: Path| done.get(path.index()).copied().filter(|&part| part != NONE);
        if known(formula).is_some() {
            continue;
        }
        let classes = paths.classes(form);
        let condition = match paths.get(form) {
            Node::Constant(value) => Condition::Constant(value),
            Node::Junction { or, left, right } if !classes.is_propositional() => {
                match (known(left), known(right)) {
                    (Some(a), Some(b)) if or => Condition::Or(a, b),
                    (Some(a), Some(b)) => Condition::And(a, b),
                    _ => {
                        stack.extend([(formula, form), (left, left), (right, right)])?;
                        continue;
                    }
                }
            }
            _ => {
                if let Some(simpler) = simplify(paths, form, meter)? {
                    stack.push((formula, simpler))?;
                    continue;
                }
                // What can only fail is watched for failure, and what can only succeed for success.
                let negated = !classes.is_pi_1() && paths.classes(!form).is_sigma_2();
                match parts.intern(&[form.negated_if(negated)], meter)?.0 {
                    colour if negated => Condition::Inf(colour),
                    colour => Condition::Fin(colour),
                }
            }
        };
        *done.cover(formula.index(), NONE)? = acceptance.add(condition)?;
    }
    debug_assert_eq!(done[root.index()], acceptance.root());
    let parts = (0..parts.len() as u32).map(|colour| parts.get(colour)[0]);
    Ok((acceptance, meter.collect(parts)?))
}

/// A Boolean combination of simpler formulas, unless this one is to have an automaton of its own.
fn simplify(paths: &mut Paths, formula: Path, meter: &Meter) -> Result<Option<Path>> {
    let negated = matches!(paths.get(formula), Node::Until { release: true, .. });
    if let Some(goal) = paths.eventuality(formula.negated_if(negated))
        && let Node::Junction {
            or: true,
            left,
            right,
        } = paths.get(goal)
        && !paths.classes(goal).is_propositional()
    {
        let left = paths.finally(left, meter)?;
        let right = paths.finally(right, meter)?;
        return Ok(Some(paths.or(left, right, meter)?.negated_if(negated)));
    }
    match paths.classes(formula).is_sigma_2() || paths.classes(!formula).is_sigma_2() {
        true => Ok(None),
        false => normalize(paths, formula, meter).map(Some),
    }
}
