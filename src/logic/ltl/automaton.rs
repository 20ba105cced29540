//! A deterministic automaton that is built as far as it is run.

use super::breakpoint::{self, Breakpoints, State};
use super::normal_form::normalize;
use super::{Class, Hoa, Node, Operator, Path, Paths, UNBOUNDED};
use crate::base::{Bits, Buffer, Interner, ListInterner, Map, Meter, NONE, Result};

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
    /// The store of its acceptance condition, and the parts of that.
    pub(crate) conditions: Paths,
    parts: Buffer<Path>,
    pub(crate) acceptance: Path,
    letters: ListInterner<u32>,
    states: ListInterner<State>,
    /// Per state and letter that were asked for, the target and the colours.
    edges: Map<(u32, u32), (Target, u32)>,
    colours: ListInterner<u32>,
}

enum Source<'a> {
    /// The product of the breakpoint automata of formulas. Each has a colour for its breakpoints.
    Formulas(Box<Breakpoints<'a>>, Buffer<Path>),
    /// With whether it is complemented. Its atoms are the numbers of its propositions.
    Given(&'a Hoa, bool),
}

impl<'a> Automaton<'a> {
    pub(crate) fn of_formula(among: &Paths, formula: Path, meter: &'a Meter) -> Result<Self> {
        let (mut paths, mut conditions) = (Paths::new(meter)?, Paths::new(meter)?);
        let formula = paths.import(among, formula, |atom, _| atom, meter)?;
        let (acceptance, formulas) = decompose(&mut paths, formula, &mut conditions, meter)?;
        let mut breakpoints = Box::new(Breakpoints::new(paths, meter)?);
        let initial = meter.try_collect(formulas.iter().map(|&it| breakpoints.initial(it)))?;
        let source = Source::Formulas(breakpoints, formulas);
        Self::new(source, conditions, acceptance, &initial, meter)
    }

    pub(crate) fn given(hoa: &'a Hoa, negated: bool, meter: &'a Meter) -> Result<Self> {
        let (mut conditions, root) = (Paths::new(meter)?, hoa.acceptance.negated_if(negated));
        let acceptance = conditions.import(&hoa.formulas, root, |colour, _| colour, meter)?;
        let source = Source::Given(hoa, negated);
        Self::new(source, conditions, acceptance, &[[hoa.start; 2]], meter)
    }

    fn new(
        source: Source<'a>,
        conditions: Paths,
        acceptance: Path,
        initial: &[State],
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut states = ListInterner::new(meter.account())?;
        states.intern(initial, meter)?;
        Ok(Self {
            source,
            meter,
            parts: conditions.parts(&[acceptance], meter)?,
            conditions,
            acceptance,
            letters: ListInterner::new(meter.account())?,
            states,
            edges: Map::new(meter.account()),
            colours: ListInterner::new(meter.account())?,
        })
    }

    /// How many states have been met.
    pub(crate) fn state_count(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn colour_count(&self) -> usize {
        match &self.source {
            Source::Formulas(_, formulas) => formulas.len(),
            Source::Given(hoa, _) => hoa.colours.len(),
        }
    }

    /// The number of the letter in which just these atoms hold. They ascend.
    pub(crate) fn letter(&mut self, atoms: &[u32]) -> Result<u32> {
        Ok(self.letters.intern(atoms, self.meter)?.0)
    }

    /// The target and the colours of an edge.
    pub(crate) fn edge(&mut self, state: u32, letter: u32) -> Result<(Target, &[u32])> {
        self.meter.tick(4)?;
        let (target, colours) = match self.edges.get((state, letter)) {
            Some(known) => known,
            None => self.add_edge(state, letter)?,
        };
        Ok((target, self.colours.get(colours)))
    }

    fn add_edge(&mut self, state: u32, letter: u32) -> Result<(Target, u32)> {
        let (meter, atoms) = (self.meter, self.letters.get(letter));
        let (mut next, mut colours) = (meter.copy(self.states.get(state))?, meter.buffer());
        let verdict = match &mut self.source {
            Source::Given(hoa, negated) => {
                let target = hoa.next(next[0][0], atoms, &mut colours, meter)?;
                next[0] = [target.unwrap_or(NONE); 2];
                target.is_none().then_some(*negated)
            }
            Source::Formulas(breakpoints, formulas) => {
                for (colour, (state, &formula)) in (0..).zip(next.iter_mut().zip(formulas.iter())) {
                    let breaks = breakpoints.advance(formula, state, (letter, atoms))?;
                    colours.extend(breaks.then_some(colour))?;
                }
                self.drop_irrelevant(&mut next)?
            }
        };
        let target = match verdict {
            Some(accepted) => Target::Settled(accepted),
            None => Target::State(self.states.intern(&next, meter)?.0),
        };
        let edge = (target, self.colours.intern(&colours, meter)?.0);
        self.edges.insert((state, letter), edge, meter)?;
        Ok(edge)
    }

    /// Gives up the automata that the verdict no longer depends on, and gives it if none is left.
    fn drop_irrelevant(&self, states: &mut [State]) -> Result<Option<bool>> {
        let breaks_for_ever = |colour: u32| match states[colour as usize][0] {
            breakpoint::FALSE => Some(true),
            breakpoint::TRUE => Some(false),
            _ => None,
        };
        let truths = (self.conditions).truths(&self.parts, breaks_for_ever, self.meter)?;
        let [mut parts, mut colours] = [(); 2].map(|()| Bits::new(self.meter.account()));
        parts.insert(self.acceptance.index())?;
        for &part in self.parts.iter().rev() {
            match self.conditions.get(part) {
                _ if !parts.contains(part.index()) || truths[part].is_some() => {}
                Node::Binary(_, [a, b]) => _ = (parts.insert(a.index())?, parts.insert(b.index())?),
                Node::Atom(colour, _) => _ = colours.insert(colour as usize)?,
                _ => {}
            }
        }
        for (colour, state) in states.iter_mut().enumerate() {
            if state[0] != breakpoint::TRUE && !colours.contains(colour) {
                *state = [breakpoint::FALSE; 2];
            }
        }
        Ok(truths[self.acceptance])
    }
}

/// The formula as a condition on formulas in Σ₂. The `i`th holds if colour `i` comes finitely often.
fn decompose(
    paths: &mut Paths,
    root: Path,
    conditions: &mut Paths,
    meter: &Meter,
) -> Result<(Path, Buffer<Path>)> {
    let mut formulas = Interner::new(meter.account());
    // Per formula, its condition.
    let mut done = Map::new(meter.account());
    // A formula, and the form in which it is converted.
    let mut stack = meter.copy(&[(root, root)])?;
    while let Some((formula, form)) = stack.pop() {
        meter.tick(8)?;
        let condition = match paths.get(form) {
            _ if done.get(formula).is_some() => continue,
            Node::Constant(_) => form,
            Node::Binary(operator @ (Operator::And | Operator::Or), [a, b])
                if !paths.is(form, Class::PROPOSITIONAL) =>
            {
                let (Some(a), Some(b)) = (done.get(a), done.get(b)) else {
                    stack.extend([(formula, form), (a, a), (b, b)])?;
                    continue;
                };
                conditions.apply(operator, [a, b], meter)?
            }
            _ if let Some(simpler) = simplify(paths, form, meter)? => {
                stack.push((formula, simpler))?;
                continue;
            }
            _ => {
                // What can only fail is watched for failure, and what can only succeed for success.
                let negated = !paths.is(form, Class::PI_1) && paths.is(form, Class::PI_2);
                let (colour, _) = formulas.intern(form.negated_if(negated), meter)?;
                conditions.atom(colour, meter)?.negated_if(!negated)
            }
        };
        done.insert(formula, condition, meter)?;
    }
    Ok((
        done.get(root).expect("it is done last"),
        formulas.into_items(),
    ))
}

/// A Boolean combination of simpler formulas, unless this one is to have an automaton of its own.
fn simplify(paths: &mut Paths, formula: Path, meter: &Meter) -> Result<Option<Path>> {
    let negated = matches!(paths.get(formula), Node::Binary(Operator::Release(_), _));
    if let Node::Binary(Operator::Until(UNBOUNDED), [Path::TRUE, goal]) =
        paths.get(formula.negated_if(negated))
        && let Node::Binary(Operator::Or, cases) = paths.get(goal)
        && !paths.is(goal, Class::PROPOSITIONAL)
    {
        let [a, b] = cases.map(|case| paths.until(Path::TRUE, case, meter));
        return Ok(Some(paths.or(a?, b?, meter)?.negated_if(negated)));
    }
    let is_simple = paths.is(formula, Class::SIGMA_2) || paths.is(formula, Class::PI_2);
    (!is_simple)
        .then(|| normalize(paths, formula, meter))
        .transpose()
}
