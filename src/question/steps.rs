//! One side of a question as a bisimulation sees it, its quotient, and its saturation.
//!
//! A choice is *inert* if safety or progress is preserved, it is silent, and all its successors are
//! in the block of its state. The quotient has the other choices of a block's members, its *exits*.
//! Under progress it also has a silent loop where a scheduler can take inert choices for ever.

use super::options::{Deadlock, Preserve, Relation};

use super::settings::Settings;
use crate::base::{Buffer, ListInterner, Lists, Meter, NONE, Result};
use crate::model::graph::Descent;
use crate::model::{
    ActionId, ChoiceId, Graph, Model, Names, PropositionId, QuotientGraph, Signature, StateId,
};

pub(crate) struct Steps<'a> {
    model: &'a Model,
    meter: &'a Meter,
    pub(crate) preserve: Option<Preserve>,
    /// The model's states and choices, with the loops of deadlocks. Under safety, each successor is
    /// a choice of its own. Actions that are matched alike are one, and the silent ones are
    /// [`SILENT`](Self::SILENT).
    pub(crate) graph: Graph,
    /// Per transition, if the relation compares them.
    pub(crate) probabilities: Option<Buffer<f64>>,
    /// Per state, a number for its observed propositions.
    pub(crate) colours: Buffer<u32>,
    /// Per choice, its action in the model.
    actions: Buffer<ActionId>,
}

impl<'a> Steps<'a> {
    pub(crate) const SILENT: ActionId = ActionId(0);

    pub(crate) fn new(model: &'a Model, settings: &Settings, meter: &'a Meter) -> Result<Self> {
        let mut visible = Names::new(meter.account())?;
        let mut classes = meter.buffer();
        for name in [""].into_iter().chain(model.alphabet()) {
            meter.tick(8)?;
            classes.push(match (settings.is_silent(name), settings.observe_actions) {
                (true, _) => Self::SILENT,
                (false, false) => ActionId(1),
                (false, true) => ActionId(1 + visible.intern(&settings.visible(name), meter)?),
            })?;
        }
        let mut steps = Self {
            model,
            meter,
            preserve: settings.preserve,
            graph: Graph::new(meter.account())?,
            probabilities: (settings.relation == Relation::Strong).then(|| meter.buffer()),
            colours: meter.buffer(),
            actions: meter.buffer(),
        };
        let width = match settings.preserve {
            Some(Preserve::Safety) => 1,
            _ => usize::MAX,
        };
        let graph = model.graph();
        let labels = observed_labels(model, settings, meter)?;
        let mut colours = ListInterner::new(meter.account())?;
        for state in graph.states() {
            meter.tick(4 + 2 * graph.all_successors(state).len())?;
            (steps.colours).push(colours.intern(labels.get(state.index()), meter)?.0)?;
            let loops = graph.choice_range(state).is_empty() && settings.deadlock == Deadlock::Loop;
            let idle = loops.then_some((ActionId::UNNAMED, std::slice::from_ref(&state)));
            let stored = (graph.choices(state)).map(|c| (graph.action(c), graph.successors(c)));
            for (action, successors) in stored.chain(idle) {
                for piece in successors.chunks(width) {
                    steps.graph.push_choice(classes[action.index()], piece)?;
                    steps.actions.push(action)?;
                }
            }
            if let Some(probabilities) = &mut steps.probabilities {
                let outcomes = graph.choices(state).flat_map(|c| model.distribution(c));
                probabilities.extend(outcomes.map(|(_, p)| p).chain(loops.then_some(1.0)))?;
            }
            steps.graph.close_state()?;
        }
        Ok(steps)
    }

    pub(crate) fn signature(&self) -> Signature<'_> {
        Signature::new(&self.graph, self.probabilities.as_deref(), self.meter)
    }

    #[inline]
    pub(crate) fn is_inert(&self, state: StateId, choice: ChoiceId, block_of: &[u32]) -> bool {
        let stays = |next: &StateId| block_of[next.index()] == block_of[state.index()];
        self.preserve.is_some()
            && self.graph.action(choice) == Self::SILENT
            && self.graph.successors(choice).iter().all(stays)
    }

    /// Per state, whether progress is preserved and it can take inert choices for ever.
    pub(crate) fn divergent(&self, block_of: &[u32]) -> Result<Buffer<bool>> {
        if self.preserve != Some(Preserve::Progress) {
            return self.meter.filled(block_of.len(), false);
        }
        let is_inert = |state, choice| self.is_inert(state, choice, block_of);
        let descent = Descent::new(&self.graph, is_inert, self.meter)?;
        (self.meter).collect(self.graph.states().map(|state| descent.diverges(state)))
    }

    /// The quotient by blocks that are named after a member, their *representative*. It has all the
    /// model's states, so that they keep their numbers and names, and reaches only representatives.
    pub(crate) fn quotient(&self, representatives: &[u32]) -> Result<Model> {
        let Self { graph, meter, .. } = self;
        let divergent = self.divergent(representatives)?;
        let mut kept = meter.buffer();
        for state in graph.states() {
            meter.tick(1 + graph.all_successors(state).len())?;
            kept.extend(graph.choices(state).map(|choice| {
                let is_silent = self.preserve.is_some() && graph.action(choice) == Self::SILENT;
                match self.is_inert(state, choice, representatives) {
                    true if !divergent[state.index()] => None,
                    _ if is_silent => Some(ActionId::UNNAMED),
                    _ => Some(self.actions[choice.index()]),
                }
            }))?;
        }
        let entries = || (representatives.iter().map(|&r| r as usize)).zip(graph.states());
        let members = Lists::grouped(graph.state_count(), entries, meter)?;
        let action = |choice: ChoiceId| kept[choice.index()];
        let quotient =
            QuotientGraph::new(self.signature(), members.iter(), representatives, action)?;
        self.model
            .on_representatives(quotient, representatives, meter)
    }
}

/// Per state, its observed propositions.
fn observed_labels(
    model: &Model,
    settings: &Settings,
    meter: &Meter,
) -> Result<Lists<PropositionId>> {
    let names = settings.propositions.iter();
    let observed = meter.collect(names.filter_map(|name| model.find_proposition(name)))?;
    let holders = |&p: &PropositionId| model.holders(p).iter().map(move |state| (state, p));
    let entries = || observed.iter().flat_map(holders);
    Lists::grouped(model.state_count(), entries, meter)
}

/// Weak simulation is plain simulation against this graph. A state also has the choices of all
/// states that silent steps lead to without changing its observed propositions, merged per action.
pub(crate) fn saturate(spec: &Model, settings: &Settings, meter: &Meter) -> Result<Graph> {
    let graph = spec.graph();
    let names = [""].into_iter().chain(spec.alphabet());
    let is_silent = meter.collect(names.map(|name| settings.is_silent(name)))?;
    let labels = observed_labels(spec, settings, meter)?;

    let mut saturated = Graph::new(meter.account())?;
    let (mut closure, mut steps) = (meter.buffer(), meter.buffer());
    let mut seen_from = meter.filled(spec.state_count(), StateId(NONE))?;
    for state in graph.states() {
        steps.clear();
        closure.push(state)?;
        seen_from[state.index()] = state;
        while let Some(via) = closure.pop() {
            meter.tick(1 + 8 * graph.all_successors(via).len())?;
            if graph.choice_range(via).is_empty() && settings.deadlock == Deadlock::Loop {
                steps.push((ActionId::UNNAMED, via))?;
            }
            for choice in graph.choices(via) {
                let action = graph.action(choice);
                for &next in graph.successors(choice) {
                    steps.push((action, next))?;
                    if is_silent[action.index()]
                        && labels.get(next.index()) == labels.get(state.index())
                        && std::mem::replace(&mut seen_from[next.index()], state) != state
                    {
                        closure.push(next)?;
                    }
                }
            }
        }
        steps.make_set();
        for alike in steps.chunk_by(|a, b| a.0 == b.0) {
            (saturated.targets.items).extend(alike.iter().map(|step| step.1))?;
            saturated.push_choice(alike[0].0, &[])?;
        }
        saturated.close_state()?;
    }
    Ok(saturated)
}
