//! The abstraction of a proof, as an ordinary model that can stand for its components anywhere.
//!
//! A proof's abstraction suits one context. It tracks deadlocks beside its graph, drops silent
//! steps under progress, and may end where that context never goes. So its levels are built again,
//! as plain quotients by finer partitions: those match their components step for step.

mod rebuild;

use std::sync::Arc;

use super::layout::Group;
use crate::base::{Bits, Buffer, Error, Lists, Meter, Result};
use crate::language::program::explore::{Explorer, Fragment};
use crate::language::program::expression::Machine;
use crate::language::system::Component;
use crate::model::{
    Builder, DEADLOCK, INIT, Kind, Model, Origin, QuotientGraph, Signature, StateId,
};
use crate::question::evidence::{Operand, Partition, Proof};
use crate::question::{Content, Part, Question, Residuals};
use crate::refinement::game::Game;
use rebuild::Rebuilt;

/// The most states and transitions of a group of modules that are explored for an assumption.
const MAX_EXPLORED: usize = 1 << 22;

/// The abstraction that was enough to prove a check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Assumption {
    /// A quotient of the components. It keeps the observed propositions and all actions. Under
    /// strong simulation it has the summed probabilities, and otherwise none.
    pub model: Model,
    /// The components that it stands for, ascending.
    pub components: Vec<usize>,
}

/// How much of a proof the assumption is made of.
struct Extent<'a> {
    partitions: &'a [Partition],
    /// Those of the proof's relation, if it has to stand for the whole system.
    top: Option<&'a [Operand]>,
    /// Those of the question as it was asked, ascending.
    components: Buffer<usize>,
}

/// `None` if the proof of `asked` abstracts nothing.
pub(crate) fn assumption(
    asked: &Question,
    proof: &Proof,
    meter: &Meter,
) -> Result<Option<Assumption>> {
    let proved = proof.decoupled.as_deref().unwrap_or(asked);
    let origins = proved.original_parts(asked);
    let Some(extent) = Extent::of(proof, &origins, meter)? else {
        return Ok(None);
    };
    if asked.settings().fair {
        return Err(Error::Unsupported(
            "no assumption stands for its components under fairness: leave out --fair".into(),
        ));
    }
    let is_replaced = |part: usize| extent.components.binary_search(&origins[part]).is_ok();
    let mut parts = proved.parts().to_vec();
    for (index, part) in parts.iter_mut().enumerate() {
        if let Some(fragment) = part.fragment()
            && is_replaced(index)
            && is_cut(fragment)
        {
            part.content = Content::Fragment(Arc::new(explore_further(fragment, meter)?));
        }
    }
    let explored = proved.over(parts).marking_unknown_states(meter)?;
    let game = &Game::of_any_relation(&explored, meter)?;
    let level = extent.rebuild(proved, game)?;
    let replaced = (0..origins.len()).filter(|&part| is_replaced(part));
    // The mark of the unknown states follows the propositions of a part.
    let mut models = explored.system().iter().zip(explored.parts());
    if let Some(mark) = models
        .find_map(|(marked, part)| marked.propositions().nth(part.model()?.proposition_count()))
        && !holders(&level, mark, game)?.is_empty()
    {
        let fragments = replaced.filter_map(|part| explored.parts()[part].fragment());
        return Err(leaves_the_known(fragments));
    }
    let models = meter.collect(replaced.map(|part| explored.system()[part].clone()))?;
    let is_game = models.iter().any(|model| model.kind() == Kind::Game);
    let kind = is_game.then_some(Kind::Game);
    let mut builder = as_written(&level, kind.unwrap_or(asked.settings().kind), game)?;
    add_labels(&mut builder, &level, asked, &extent.components, game)?;
    builder.origin = Origin::of_composition(&models);
    builder.origin.is_abstraction = true;
    builder.origin.unites_tool_labels = true;
    for &part in extent.components.iter() {
        note_unobserved(&mut builder.origin, &asked.parts()[part], asked, meter)?;
    }
    Ok(Some(Assumption {
        model: builder.finish_within(meter)?,
        components: extent.components.into_vec(),
    }))
}

impl<'a> Extent<'a> {
    /// The most levels that leave a component on top and cut none in two, since a handshake means
    /// nothing in another context. `origins` has the component that each part of the proof lies in.
    fn of(proof: &'a Proof, origins: &[usize], meter: &Meter) -> Result<Option<Self>> {
        let mut inside = Bits::new(meter.account());
        let mut best = None;
        for (index, partition) in proof.partitions().iter().enumerate() {
            meter.tick(origins.len())?;
            for part in components_among(partition.operands()) {
                inside.insert(part as usize)?;
            }
            let mut components = meter.collect(inside.iter().map(|part| origins[part]))?;
            components.make_set();
            let mut outside = (0..origins.len()).filter(|&part| !inside.contains(part));
            let is_better = best.is_none() || outside.clone().next().is_some();
            if is_better && outside.all(|part| components.binary_search(&origins[part]).is_err()) {
                best = Some(Self {
                    partitions: &proof.partitions()[..=index],
                    top: None,
                    components,
                });
            }
        }
        if best.is_some() || proof.decoupled.is_none() {
            return Ok(best);
        }
        let mut components = meter.copy(origins)?;
        components.make_set();
        Ok(Some(Self {
            partitions: proof.partitions(),
            top: Some(proof.operands()),
            components,
        }))
    }

    /// Builds its levels from the lowest up, and returns the last.
    fn rebuild(&self, proved: &Question, game: &Game<'_>) -> Result<Rebuilt> {
        let mut components = Lists::new(game.meter.account())?;
        for operands in (self.partitions.iter().map(Partition::operands)).chain(self.top) {
            components.items.extend(components_among(operands))?;
            components.close()?;
        }
        let mut below = None;
        for (index, group) in Group::all_of(&components, game)?.iter().enumerate() {
            let blocks = self.partitions.get(index);
            below = Some(Rebuilt::new(
                group.clone(),
                blocks,
                below.as_ref(),
                proved,
                game,
            )?);
        }
        below.ok_or_else(|| Error::internal("an assumption has no level"))
    }
}

fn components_among(operands: &[Operand]) -> impl Iterator<Item = u32> {
    operands.iter().filter_map(|operand| match *operand {
        Operand::Component(part) => Some(part),
        Operand::Quotient(_) => None,
    })
}

/// Adds the states that the check did not need. The listed ones keep their numbers.
fn explore_further(fragment: &Fragment, meter: &Meter) -> Result<Fragment> {
    let mut machine = Machine::new(&fragment.program.code.nodes, meter)?;
    let mut explorer = Explorer::start(&fragment.program, &mut machine, meter)?;
    explorer.advance(MAX_EXPLORED, false, &mut machine)?;
    explorer.into_fragment()
}

fn is_cut(fragment: &Fragment) -> bool {
    fragment.listed + usize::from(fragment.has_faults()) < fragment.model.state_count()
}

fn leaves_the_known<'a>(replaced: impl Iterator<Item = &'a Fragment>) -> Error {
    let cause = |fragment: &Fragment| {
        let name = fragment.program.name();
        if fragment.has_faults() {
            Some(format!(
                "{name} can reach a fault, such as a value out of range"
            ))
        } else {
            is_cut(fragment)
                .then(|| format!("{name} has over {MAX_EXPLORED} states and transitions"))
        }
    };
    Error::Unsupported(format!(
        "no assumption stands for these components in every context: without the others, {}",
        Vec::from_iter(replaced.filter_map(cause)).join("; ")
    ))
}

/// The blocks that have an observed proposition.
fn holders(level: &Rebuilt, name: &str, game: &Game<'_>) -> Result<Buffer<StateId>> {
    let wanted = game.label_of(name)?;
    let mut holders = game.meter.buffer();
    for block in level.quotient.graph.states() {
        game.meter.tick(2)?;
        let label = level.quotient.labelling.of(block);
        holders.extend((game.unite(label, wanted)? == label).then_some(block))?;
    }
    Ok(holders)
}

/// All but the labels, with the actions of the commands in place of their handshakes.
fn as_written(level: &Rebuilt, kind: Kind, game: &Game<'_>) -> Result<Builder> {
    let meter = game.meter;
    let graph = &*level.quotient.graph;
    let mut builder = Builder::within(kind, meter)?;
    builder.add_states(graph.state_count())?;
    for &block in level.quotient.initial.iter() {
        builder.add_initial_state(block)?;
    }
    let mut actions = meter.buffer();
    for &action in level.group.alphabet.iter() {
        actions.push(builder.action(game.question.written_action(game.action_name(action)))?)?;
    }
    // A quotient that merges no states drops the choices that are now repeated.
    let each_alone = meter.collect(graph.states())?;
    let probabilities = Some(level.quotient.probabilities()).filter(|all| !all.is_empty());
    let written = QuotientGraph::new(
        Signature::new(graph, probabilities, meter),
        each_alone.chunks(1),
        bytemuck::cast_slice(&each_alone),
        |choice| Some(actions[graph.action(choice).index()]),
    )?;
    builder.graph = written.graph;
    builder.probabilities = probabilities.and(Some(written.probabilities));
    Ok(builder)
}

/// Adds the observed propositions that the replaced components declare.
fn add_labels(
    builder: &mut Builder,
    level: &Rebuilt,
    asked: &Question,
    replaced: &[usize],
    game: &Game<'_>,
) -> Result<()> {
    let residuals = Residuals::new(game.question, game.meter)?;
    for (name, position) in game.question.settings().propositions.iter().zip(0..) {
        game.meter.tick(asked.parts().len())?;
        let declares = |part: &Part| match part.program() {
            Some(program) => program.labels().any(|label| label == name),
            None => (part.model()).is_some_and(|model| model.find_proposition(name).is_some()),
        };
        let mut owners = (asked.parts().iter().enumerate())
            .filter(|(_, part)| declares(part))
            .map(|(index, _)| replaced.binary_search(&index).is_ok());
        if !owners.clone().any(|is_replaced| is_replaced) {
            continue;
        }
        // No state shows a label that spans modules and always holds.
        let mut tautologies = residuals.iter().flat_map(Residuals::tautologies);
        let blocks = if !tautologies.any(|tautology| tautology == position) {
            holders(level, name, game)?
        } else if owners.all(|is_replaced| is_replaced) {
            game.meter.collect(level.quotient.graph.states())?
        } else {
            return Err(Error::Unsupported(format!(
                "the label {name:?} always holds, and it is not known whether by the components \
                 that the assumption stands for; with --split it is"
            )));
        };
        let proposition = builder.proposition(name)?;
        (blocks.iter()).try_for_each(|&block| builder.label(block, proposition))?;
    }
    Ok(())
}

/// Notes the labels of a replaced part that are lost. A check that observed one of them would take
/// it to be false here.
fn note_unobserved(
    origin: &mut Origin,
    part: &Part,
    asked: &Question,
    meter: &Meter,
) -> Result<()> {
    let mut names = meter.buffer();
    match &asked.given_system.components()[part.source] {
        Component::Model(model) => names.extend(model.propositions())?,
        Component::Program(program) => {
            names.extend([INIT, DEADLOCK])?;
            for &(name, disjunct) in program.scope.labels.iter() {
                let read = program.code.reads([disjunct.node], meter)?;
                if read.is_empty() || read.iter().any(|v| part.variables().contains(v)) {
                    names.push(program.code.text(name))?;
                }
            }
        }
    }
    names.retain(|name| !asked.settings().observes(name));
    origin
        .unobserved
        .extend(names.iter().map(|&name| name.into()));
    origin.unobserved.sort_unstable();
    origin.unobserved.dedup();
    Ok(())
}
