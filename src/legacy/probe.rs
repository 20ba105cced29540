//! Asks whether the system can reach a fault or an unexpanded state, without composing it.
//!
//! Each such place gets a mark, and the system is checked against a specification that never
//! has a mark. Certificates of version 1 rest on the answer "no", so the checker confirms it.

use crate::base::{Buffer, Doubt, Error, Meter, Phase, Result, Stop};
use crate::certificates::confirm;
use crate::language::program::explore::{Explorer, Spot};
use crate::model::{ActionId, Builder, Kind, Model, StateId};
use crate::question::{Deadlock, Options, Question, Relation};
use crate::refinement::{Verdict, decide};

pub(super) enum Reached {
    Nothing,
    Frontier,
    /// A fault in the group with this index.
    Spot(usize, Spot),
}

/// A fault of a component, which leads to a marked sink of its own.
struct Mark {
    component: usize,
    sink: StateId,
    spot: Spot,
}

/// The proposition of the marked states. It cannot be the name of a label.
const MARK: &str = "\"mark\"";

pub(super) struct Probe<'a> {
    meter: &'a Meter,
    components: Buffer<Model>,
    marks: Buffer<Mark>,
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
        for &spot in spots.iter() {
            self.meter.tick(4)?;
            let sink = builder.add_state()?;
            builder.add_choice(spot.state, spot.action, &[sink])?;
            self.marks.push(Mark {
                component,
                sink,
                spot,
            })?;
        }
        let mark = builder.proposition(MARK)?;
        for state in frontier.start..builder.state_count() as u32 {
            self.meter.tick(1)?;
            builder.label(StateId(state), mark)?;
        }
        self.add_model(builder.finish_within(self.meter)?)
    }

    /// Whether the composition reaches a mark, and what for.
    pub(super) fn run(self) -> Result<Reached> {
        let mut spec = Builder::within(Kind::Mdp, self.meter)?;
        let only = spec.add_state()?;
        spec.add_initial_state(only)?;
        spec.add_choice(only, ActionId::UNNAMED, &[only])?;
        let options = Options {
            relation: Relation::Simulation,
            observe: Some(vec![MARK.into()]),
            observe_actions: Some(false),
            deadlock: Some(Deadlock::Stop),
            allow: Doubt::ALL.to_vec(),
            evidence: true,
            ..Options::default()
        };
        let question =
            Question::of_models(&self.components, &spec.finish()?, &options, self.meter)?;
        let outcome = decide(question, &options, self.meter)?;
        self.meter.enter(Phase::Exploring);
        let counterexample = match outcome.verdict() {
            Verdict::Holds => {
                // A budget that ran out has left no evidence.
                self.meter.poll()?;
                let proof = (outcome.evidence()).ok_or(Error::Stopped(Stop::MemoryLimit))?;
                return confirm(outcome.question(), proof, self.meter).map(|()| Reached::Nothing);
            }
            Verdict::Unknown(stop) => return Err(Error::Stopped(stop)),
            Verdict::Fails => outcome.counterexample(),
        };
        // Children come first, so the first node is where a mark shows.
        let end = counterexample.and_then(|found| found.nodes().next());
        let is_shown =
            |mark: &&Mark| end.is_some_and(|end| end.system_state()[mark.component] == mark.sink);
        let shown = self.marks.iter().find(is_shown);
        Ok(shown.map_or(Reached::Frontier, |mark| {
            Reached::Spot(mark.component, mark.spot)
        }))
    }
}
