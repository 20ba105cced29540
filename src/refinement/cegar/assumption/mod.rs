//! The abstraction of a proof, as an ordinary model that can stand for its components anywhere.
//!
//! A proof's abstraction suits one context. It tracks deadlocks beside its graph, drops silent
//! steps under progress, and may end where that context never goes. So its levels are built again,
//! as plain quotients by finer partitions: those match their components step for step.

mod rebuild;

use std::sync::Arc;

use super::layout::Group;
use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::language::program::Program;
use crate::language::program::explore::{Explorer, Fragment};
use crate::language::program::expression::Machine;
use crate::language::system::Component;
use crate::model::{
    Builder, DEADLOCK, INIT, Kind, Model, Origin, QuotientGraph, Signature, StateId,
};
use crate::question::evidence::{Operand, Partition, Proof};
use crate::question::{Content, Question};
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

impl Assumption {
    /// The states of an abstract program that stands for some components.
    pub(crate) fn of_program(
        program: &Program,
        components: Vec<usize>,
        asked: &Question,
        meter: &Meter,
    ) -> Result<Self> {
        let mut model = program.explore_whole(meter)?;
        if asked.settings().kind == Kind::Game {
            model = model.as_game();
        }
        model.origin = Origin::default();
        model.origin.has_stand_in_probabilities = true;
        mark_abstract(&mut model.origin, &components, asked, meter)?;
        Ok(Self { model, components })
    }
}

/// `None` if the proof of `asked` abstracts nothing.
pub(crate) fn assumption(
    asked: &Question,
    proof: &Proof,
    meter: &Meter,
) -> Result<Option<Assumption>> {
    let levels = replaced_levels(proof, asked.parts().len(), meter)?;
    let mut components = Vec::from_iter(levels.items.iter().map(|&part| part as usize));
    components.sort_unstable();
    if components.is_empty() {
        return Ok(None);
    }
    let mut parts = asked.parts().to_vec();
    for &index in &components {
        if let Some(cut) = parts[index].fragment().filter(|fragment| is_cut(fragment)) {
            parts[index].content = Content::Fragment(Arc::new(explore_further(cut, meter)?));
        }
    }
    let explored = asked.over(parts).marking_unknown_states(meter)?;
    let game = &Game::of_any_relation(&explored, meter)?;
    let mut last = None;
    for (group, blocks) in Group::all_of(&levels, game)?.iter().zip(proof.partitions()) {
        last = Some(Rebuilt::new(group.clone(), blocks, last.as_ref(), game)?);
    }
    let level = last.ok_or_else(|| Error::internal("an assumption has no level"))?;
    let replaced = components.iter().copied();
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
    add_labels(&mut builder, &level, asked, &components, game)?;
    builder.origin = Origin::of_composition(&models);
    mark_abstract(&mut builder.origin, &components, asked, meter)?;
    Ok(Some(Assumption {
        model: builder.finish_within(meter)?,
        components,
    }))
}

/// The components of a proof's lowest level, and of all further ones that leave some of `count`
/// components on top.
fn replaced_levels(proof: &Proof, count: usize, meter: &Meter) -> Result<Lists<u32>> {
    let mut levels = Lists::new(meter.account())?;
    for operands in proof.partitions().iter().map(Partition::operands) {
        let more = meter.collect(components_among(operands))?;
        if levels.len() > 0 && levels.items.len() + more.len() == count {
            break;
        }
        levels.push(&more)?;
    }
    Ok(levels)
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
    let wanted = game.label_of(game.observed(name).as_slice())?;
    let mut holders = game.meter.buffer();
    for block in level.quotient.graph.states() {
        game.meter.tick(2)?;
        let label = level.quotient.labelling.of(block);
        holders.extend((game.unite(label, wanted)? == label).then_some(block))?;
    }
    Ok(holders)
}

/// All but the labels.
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
        actions.push(builder.action(game.action_name(action))?)?;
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
    for name in &game.question.settings().propositions {
        game.meter.tick(replaced.len())?;
        let declares = |&part: &usize| match &asked.parts()[part].content {
            Content::Model(model) => model.find_proposition(name).is_some(),
            _ => (asked.parts()[part].program())
                .is_some_and(|program| program.labels().any(|label| label == name)),
        };
        if replaced.iter().any(declares) {
            let proposition = builder.proposition(name)?;
            (holders(level, name, game)?.iter())
                .try_for_each(|&block| builder.label(block, proposition))?;
        }
    }
    Ok(())
}

/// Also notes the labels of the replaced parts that are lost. A check that observed one of them
/// would take it to be false here.
fn mark_abstract(
    origin: &mut Origin,
    replaced: &[usize],
    asked: &Question,
    meter: &Meter,
) -> Result<()> {
    origin.is_abstraction = true;
    origin.unites_tool_labels = true;
    let mut names = meter.buffer();
    for part in replaced.iter().map(|&part| &asked.parts()[part]) {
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
    }
    names.retain(|name| !asked.settings().observes(name));
    (origin.unobserved).extend(names.iter().map(|&name| name.into()));
    origin.unobserved.sort_unstable();
    origin.unobserved.dedup();
    Ok(())
}
