//! Weak simulation is plain simulation against the specification's saturation.

use super::options::Deadlock;
use super::settings::Settings;
use crate::base::{Lists, Meter, NONE, Result};
use crate::model::{ActionId, Graph, Model, PropositionId, StateId};

/// Per state, its observed propositions.
pub(super) fn observed_labels(
    model: &Model,
    settings: &Settings,
    meter: &Meter,
) -> Result<Lists<PropositionId>> {
    let names = settings.propositions.iter();
    let observed = meter.collect(names.filter_map(|name| model.find_proposition(name)))?;
    let holders = |&p: &PropositionId| model.holders(p).iter().map(move |state| (state, p));
    Lists::grouped(
        model.state_count(),
        || observed.iter().flat_map(holders),
        meter,
    )
}

/// The graph in which a state also has the choices of all states that silent steps lead to
/// without changing its observed propositions. Those with one action become one choice.
pub(crate) fn saturate(spec: &Model, settings: &Settings, meter: &Meter) -> Result<Graph> {
    let graph = spec.graph();
    let names = [""].into_iter().chain(spec.alphabet());
    let is_silent = meter.collect(names.map(|name| settings.is_silent(name)))?;
    let labels = observed_labels(spec, settings, meter)?;

    let mut saturated = Graph::new(meter.account())?;
    let (mut closure, mut steps, mut targets) = (meter.buffer(), meter.buffer(), meter.buffer());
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
            targets.clear();
            targets.extend(alike.iter().map(|step| step.1))?;
            saturated.push_choice(alike[0].0, &targets)?;
        }
        saturated.close_state()?;
    }
    Ok(saturated)
}
