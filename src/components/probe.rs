//! Asks whether the system can reach a fault or an unexpanded state, without composing it.
//!
//! Each such place gets a mark, and the system is checked against a specification that never
//! has a mark. Certificates of version 1 rest on the answer "no", so the checker confirms it.

use crate::base::{Bits, Buffer, Error, Meter, Phase, Result, Stop};
use crate::certificate::confirm;
use crate::check::{Verdict, decide};
use crate::model::{ActionId, Alphabet, Builder, Kind, Model, StateId};
use crate::program::explore::{Explorer, Spot};
use crate::question::{Deadlock, Options, Question, Relation};

/// A component with more neighbours is not worth a check of its own.
const MAX_NEIGHBOURHOOD: usize = 8;

pub(super) enum Reached {
    Nothing,
    Frontier,
    /// A fault in the group with this index.
    Spot(usize, Spot),
}

/// The faults of one component. Each leads to a marked sink of its own.
struct Marks {
    component: usize,
    first_sink: u32,
    spots: Buffer<Spot>,
}

/// The proposition of all marked states. Like the next, it cannot be the name of a label.
/// Observing each component's own instead would make abstractions tell their combinations apart.
const ANY_MARK: &str = "\"any\"";

/// The proposition of the marked states of one component.
fn mark_name(component: usize) -> String {
    format!("\"{component}\"")
}

pub(super) struct Probe<'a> {
    meter: &'a Meter,
    components: Buffer<Model>,
    marks: Buffer<Marks>,
}

impl<'a> Probe<'a> {
    pub(super) fn new(meter: &'a Meter) -> Self {
        Self {
            meter,
            components: meter.buffer(),
            marks: meter.buffer(),
        }
    }

    pub(super) fn add_model(&mut self, model: Model) -> Result<()> {
        self.components.push(model)
    }

    pub(super) fn add_marked(&mut self, explorer: Box<Explorer<'_>>) -> Result<()> {
        let component = self.components.len();
        let frontier = explorer.frontier();
        let (mut builder, spots) = explorer.into_parts();
        for spot in spots.iter() {
            self.meter.tick(4)?;
            let sink = builder.add_state()?;
            builder.add_choice(spot.state, spot.action, &[sink])?;
        }
        for name in [ANY_MARK, &mark_name(component)] {
            let mark = builder.proposition(name)?;
            for state in frontier.start..builder.state_count() as u32 {
                self.meter.tick(1)?;
                builder.label(StateId(state), mark)?;
            }
        }
        self.marks.push(Marks {
            component,
            first_sink: frontier.end,
            spots,
        })?;
        self.add_model(builder.finish_within(self.meter)?)
    }

    pub(super) fn run(self) -> Result<Reached> {
        let alphabet = Alphabet::new(self.components.iter(), self.meter)?;
        // Leaving components out only adds behaviour, and the neighbours are usually enough.
        let mut doubtful = self.meter.buffer();
        for &Marks { component, .. } in self.marks.iter() {
            let near = self.around(&[component], 1, &alphabet)?;
            if near.len() > MAX_NEIGHBOURHOOD
                || near.len() == self.components.len()
                || !matches!(self.ask(&mark_name(component), &near)?, Reached::Nothing)
            {
                doubtful.push(component)?;
            }
        }
        if doubtful.is_empty() {
            return Ok(Reached::Nothing);
        }
        self.ask(ANY_MARK, &self.around(&doubtful, usize::MAX, &alphabet)?)
    }

    /// The components that at most `steps` shared actions link to the marked ones, ascending.
    fn around(&self, marked: &[usize], steps: usize, alphabet: &Alphabet) -> Result<Buffer<usize>> {
        // Each model's first action is the unnamed one.
        let actions = |component| &alphabet.of_model.get(component)[1..];
        let mut members = Bits::with_room(self.components.len(), self.meter)?;
        let mut shared = Bits::with_room(alphabet.names.len(), self.meter)?;
        let mut new = self.meter.copy(marked)?;
        for step in 0.. {
            for &component in new.iter() {
                members.insert(component)?;
                for action in actions(component) {
                    shared.insert(action.index())?;
                }
            }
            if new.is_empty() || step == steps {
                break;
            }
            self.meter.tick(alphabet.of_model.items.len())?;
            let is_linked = |&other: &usize| {
                !members.contains(other)
                    && actions(other).iter().any(|a| shared.contains(a.index()))
            };
            new = self
                .meter
                .collect((0..self.components.len()).filter(is_linked))?;
        }
        self.meter.collect(members.iter())
    }

    /// Whether the composition of `members` reaches this mark, and what for.
    fn ask(&self, mark: &str, members: &[usize]) -> Result<Reached> {
        let system = self
            .meter
            .collect(members.iter().map(|&m| self.components[m].clone()))?;
        let mut spec = Builder::within(Kind::Mdp, self.meter)?;
        let only = spec.add_state()?;
        spec.add_initial_state(only)?;
        spec.add_choice(only, ActionId::UNNAMED, &[only])?;
        let options = Options {
            relation: Relation::Simulation,
            observe: Some(vec![mark.into()]),
            observe_actions: Some(false),
            deadlock: Some(Deadlock::Stop),
            evidence: true,
            ..Options::default()
        };
        let question = Question::of_models(&system, &spec.finish()?, &options, self.meter)?;
        let outcome = decide(question, &options, self.meter)?;
        self.meter.enter(Phase::Exploring);
        let counterexample = match outcome.verdict() {
            Verdict::Holds => {
                // A budget that ran out has left no evidence.
                self.meter.poll()?;
                let proof = outcome
                    .evidence()
                    .ok_or(Error::Stopped(Stop::MemoryLimit))?;
                return confirm(outcome.question(), proof, self.meter).map(|()| Reached::Nothing);
            }
            Verdict::Unknown(stop) => return Err(Error::Stopped(stop)),
            Verdict::Fails => outcome.counterexample(),
        };
        // Children come first, so the first node is where a mark shows.
        let end = counterexample.and_then(|found| found.nodes().next());
        let spot = self.marks.iter().find_map(|marks| {
            let state = end?.system_state()[members.binary_search(&marks.component).ok()?];
            let spot = marks
                .spots
                .get(state.0.checked_sub(marks.first_sink)? as usize)?;
            Some(Reached::Spot(marks.component, *spot))
        });
        Ok(spot.unwrap_or(Reached::Frontier))
    }
}
