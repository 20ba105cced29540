//! Asks whether the system can reach a fault or an unexpanded state, without composing it.
//!
//! Each such place gets a mark, and the system is checked against a specification that never
//! has a mark. Certificates of version 1 rest on the answer "no", so the checker confirms it.

use crate::base::{Buffer, Doubt, Error, Meter, Phase, Result, Stop};
use crate::certificates::confirm;
use crate::language::program::explore::Spot;
use crate::model::{ActionId, Builder, Kind, Model, StateId};
use crate::question::{Deadlock, Options, Question, Relation};
use crate::refinement::{Verdict, decide};

/// The proposition of the marked states. It cannot be the name of a label.
const MARK: &str = "\"mark\"";

/// A group of modules, as far as it has been explored alone.
pub(super) struct Alone {
    /// The states from `expanded` on have no choices, and those with a fault are left out.
    pub(super) model: Model,
    pub(super) expanded: usize,
    pub(super) spots: Buffer<Spot>,
}

pub(super) enum Reached {
    Nothing,
    Frontier,
    /// A fault in the group with this index.
    Spot(usize, Spot),
}

impl Alone {
    pub(super) fn is_cut(&self) -> bool {
        self.expanded < self.model.state_count()
    }

    pub(super) fn is_exact(&self) -> bool {
        !self.is_cut() && self.spots.is_empty()
    }

    /// Each fault leads to a further state of its own. Those have the mark, and the unexpanded ones.
    fn marked(&self, meter: &Meter) -> Result<Model> {
        if self.is_exact() {
            return Ok(self.model.clone());
        }
        let mut builder = Builder::with_choices_of(&self.model, meter)?;
        for spot in self.spots.iter() {
            meter.tick(4)?;
            let sink = builder.add_state()?;
            builder.add_choice(spot.state, spot.action, &[sink])?;
        }
        let mark = builder.proposition(MARK)?;
        for state in self.expanded..builder.state_count() {
            meter.tick(1)?;
            builder.label(StateId(state as u32), mark)?;
        }
        builder.finish_within(meter)
    }
}

/// Whether the composition reaches a mark, and what for.
pub(super) fn probe(groups: &[Alone], meter: &Meter) -> Result<Reached> {
    if groups.iter().all(Alone::is_exact) {
        return Ok(Reached::Nothing);
    }
    let components = meter.try_collect(groups.iter().map(|group| group.marked(meter)))?;
    let mut spec = Builder::within(Kind::Mdp, meter)?;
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
    let question = Question::of_models(&components, &spec.finish()?, &options, meter)?;
    let outcome = decide(question, &options, meter)?;
    meter.enter(Phase::Exploring);
    let counterexample = match outcome.verdict() {
        Verdict::Holds => {
            // A budget that ran out has left no evidence.
            meter.poll()?;
            let proof = (outcome.evidence()).ok_or(Error::Stopped(Stop::MemoryLimit))?;
            return confirm(outcome.question(), proof, meter).map(|()| Reached::Nothing);
        }
        Verdict::Unknown(stop) => return Err(Error::Stopped(stop)),
        Verdict::Fails => outcome.counterexample(),
    };
    // Children come first, so the first node is where a mark shows.
    let end = counterexample.and_then(|found| found.nodes().next());
    let fault = groups.iter().enumerate().find_map(|(index, group)| {
        let state = end?.system_state()[index].index();
        let sink = state.checked_sub(group.model.state_count())?;
        Some(Reached::Spot(index, *group.spots.get(sink)?))
    });
    Ok(fault.unwrap_or(Reached::Frontier))
}
