//! Running an engine on programs whose shared variables have become handshakes, and giving its
//! counterexamples back in terms of the modules as written.

use std::sync::Arc;

use super::growth::explicit;
use super::listing::machines;
use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::engine::{Counts, Engine, Prospect, Start, Subproblem};
use crate::evidence::{Attack, Counterexample, Evidence, Node};
use crate::model::{ActionId, ChoiceId, Mover, StateId};
use crate::program::explore::{Fragment, Listing};
use crate::question::{Content, Options, Part, Question};

/// The engine that `start` makes, on as many components as the question can be cut into.
pub(crate) fn decoupled<'a>(
    start: Start,
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    // A split counts the components as they are given.
    let inner = options.split.is_none().then(|| question.decoupled(meter));
    let Some(inner) = inner.transpose()?.flatten() else {
        return explicit(start, question, options, meter);
    };
    let inner = Subproblem::start(
        |question, options, meter| explicit(start, question, options, meter),
        inner,
        options,
        meter,
    )?;
    Ok(Box::new(Decoupling {
        question,
        meter,
        inner,
        explored: None,
    }))
}

struct Decoupling<'a> {
    question: &'a Question,
    meter: &'a Meter,
    inner: Subproblem<'a>,
    explored: Option<Vec<Part>>,
}

impl Engine for Decoupling<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.inner.run(until)
    }

    fn counts(&self) -> Counts {
        self.inner.counts()
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Evidence>> {
        let mut evidence = self.inner.evidence(holds)?;
        let inner = (self.inner.explored()).map(|parts| self.inner.question().over(parts));
        match (&mut evidence, inner) {
            (Some(Evidence::Proof(proof)), inner) => proof.decoupled = inner.map(Box::new),
            (Some(Evidence::Counterexample(found)), Some(inner)) => {
                self.explored = Some(recouple(found, &inner, self.question, self.meter)?);
            }
            _ => return Ok(None),
        }
        Ok(evidence)
    }

    fn explored(&mut self) -> Option<Vec<Part>> {
        self.explored.take()
    }

    fn prospect(&self) -> Prospect {
        self.inner.prospect()
    }
}

/// Makes a counterexample over the parts of `inner` one over those of `question`, and returns these.
fn recouple(
    found: &mut Counterexample,
    inner: &Question,
    question: &Question,
    meter: &Meter,
) -> Result<Vec<Part>> {
    let (mut parts, mut tied_labels) = (question.parts().to_vec(), meter.buffer());
    let mut machines = machines(question.source(), meter)?;
    let states = 'listing: loop {
        let mut states: Buffer<StateId> = meter.zeroed(found.node_count() * parts.len())?;
        let width = parts.len();
        for (index, part) in parts.iter_mut().enumerate() {
            let sides = Sides::of(part, inner, meter)?;
            let column = states
                .iter_mut()
                .skip(index)
                .step_by(width)
                .zip(found.nodes());
            let Some((program, machine)) = part.program().zip(machines[part.source].as_mut())
            else {
                column.for_each(|(state, node)| *state = node.system_state()[sides.first]);
                continue;
            };
            let mut listing = Listing::new(program, machine, meter)?;
            for (state, node) in column {
                *state = listing.add(
                    sides
                        .values(|side| node.system_state()[side], meter)?
                        .into_iter(),
                )?;
            }
            let fragment = listing.finish(false, machine)?;
            // The whole label has a value, so a disjunct in another group must have held.
            let faulty = fragment
                .label_faults()
                .find_map(|spot| Some((part.source, spot.fault.label?)));
            if let Some(label) = faulty.filter(|label| !tied_labels.contains(label)) {
                tied_labels.push(label)?;
                parts = question.parts_tying(&tied_labels, meter)?;
                continue 'listing;
            }
            part.content = Content::Fragment(Arc::new(fragment));
        }
        break states;
    };
    let mut all_sides = meter.buffer();
    for part in &parts {
        all_sides.push(Sides::of(part, inner, meter)?)?;
    }
    let mut movers = Lists::new(meter.account())?;
    for (node, tuple) in found.nodes().zip(states.chunks(parts.len())) {
        let step = Step::of(node, inner, meter)?;
        let mut candidates = meter.buffer();
        for (((part, sides), &state), factor) in
            parts.iter().zip(all_sides.iter()).zip(tuple).zip(0..)
        {
            meter.tick(8)?;
            let choice = match part.fragment() {
                Some(fragment) => step.choice_of(fragment, state, sides, meter)?,
                None => (node.moves().find(|own| own.0 == sides.first)).map(|own| (own.1, true)),
            };
            candidates.extend(choice.map(|(choice, moves)| (Mover { factor, choice }, moves)))?;
        }
        // An unnamed choice is one part's. If it changes nothing, any loop will do.
        let alone = candidates
            .iter()
            .max_by_key(|own| own.1)
            .filter(|_| step.action.is_empty());
        let taken = alone.map_or(&*candidates, std::slice::from_ref);
        if taken.is_empty() && node.attack() == Attack::Choice {
            return Err(Error::internal("a handshake is no choice of the program"));
        }
        movers.items.extend(taken.iter().map(|own| own.0))?;
        movers.close()?;
    }
    (found.components, found.system_states, found.movers) = (parts.len(), states, movers);
    Ok(parts)
}

/// The parts of the decoupled question that make up one of the original.
struct Sides<'a> {
    /// The first that comes from the same component of the source.
    first: usize,
    /// Per variable of the original, the part that has it, its fragment, and its place there.
    variables: Buffer<(usize, &'a Fragment, usize)>,
}

impl<'a> Sides<'a> {
    fn of(part: &Part, inner: &'a Question, meter: &Meter) -> Result<Self> {
        let first = inner
            .parts()
            .partition_point(|own| own.source < part.source);
        let mut found = meter.buffer();
        let wanted = part.program().map_or(&[][..], |own| &own.scope.variables);
        for (side, own) in inner.parts().iter().enumerate().skip(first) {
            let Some(fragment) = own.fragment().filter(|_| own.source == part.source) else {
                break;
            };
            for (place, variable) in fragment.program.scope.variables.iter().enumerate() {
                meter.tick(1)?;
                found.extend(
                    wanted
                        .binary_search(variable)
                        .map(|at| (at, (side, fragment, place))),
                )?;
            }
        }
        found.sort_unstable_by_key(|own| own.0);
        let variables = meter.collect(found.iter().map(|own| own.1))?;
        Ok(Self { first, variables })
    }

    fn values(&self, state: impl Fn(usize) -> StateId, meter: &Meter) -> Result<Vec<i32>> {
        let value = |&(side, fragment, place): &(usize, &Fragment, usize)| {
            fragment.values(state(side)).nth(place).unwrap_or_default()
        };
        Ok(meter.collect(self.variables.iter().map(value))?.into_vec())
    }
}

/// What the decoupled parts do at a node.
struct Step<'a> {
    node: Node<'a>,
    /// As written.
    action: &'a str,
    /// The parts that move, with their successors.
    moves: Buffer<(usize, &'a [StateId])>,
}

impl<'a> Step<'a> {
    fn of(node: Node<'a>, inner: &'a Question, meter: &Meter) -> Result<Self> {
        let choice =
            |(side, choice): (usize, ChoiceId)| Some((side, inner.system()[side].choice(choice)?));
        let choices = || node.moves().filter_map(choice);
        let action = choices()
            .next()
            .map_or("", |own| inner.written_action(own.1.action_name()));
        let moves = meter.collect(choices().map(|(side, choice)| (side, choice.successors())))?;
        Ok(Self {
            node,
            action,
            moves,
        })
    }

    /// The choice of an original part that does the same to its variables, and whether that changes
    /// any. Fails if the part has a fault here, which the handshakes need not have come upon.
    fn choice_of(
        &self,
        fragment: &Fragment,
        state: StateId,
        sides: &Sides<'_>,
        meter: &Meter,
    ) -> Result<Option<(ChoiceId, bool)>> {
        let (attack, action) = (self.node.attack(), fragment.model.find_action(self.action));
        let acts = (attack != Attack::Propositions).then(|| action.unwrap_or(ActionId::UNNAMED));
        if let Some(spot) = fragment.fault(state, acts) {
            return Err(fragment.error(spot));
        }
        let Some(action) = action.filter(|_| attack == Attack::Choice) else {
            return Ok(None);
        };
        let mut moves = meter.copy(&self.moves)?;
        moves.retain(|(side, _)| sides.variables.iter().any(|own| own.0 == *side));
        let mut wanted = meter.buffer();
        for rank in 0..moves
            .iter()
            .map(|own| own.1.len())
            .fold(1, usize::saturating_mul)
        {
            let successor = |side| {
                let Some(at) = moves.iter().position(|own| own.0 == side) else {
                    return self.node.system_state()[side];
                };
                let stride: usize = moves[..at].iter().map(|own| own.1.len()).product();
                moves[at].1[rank / stride % moves[at].1.len()]
            };
            wanted.push(sides.values(successor, meter)?)?;
        }
        wanted.make_set();
        let graph = fragment.model.graph();
        let is_wanted = |&target: &StateId| {
            (wanted.binary_search_by(|own| own.iter().copied().cmp(fragment.values(target))))
                .is_ok()
        };
        meter.tick(graph.all_successors(state).len())?;
        let choice = graph.choices(state).find(|&choice| {
            let successors = graph.successors(choice);
            graph.action(choice) == action
                && successors.len() == wanted.len()
                && successors.iter().all(is_wanted)
        });
        Ok(choice.map(|choice| (choice, graph.successors(choice) != [state])))
    }
}
