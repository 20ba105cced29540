//! The abstraction of a proof, as an ordinary model that can stand for its components anywhere.
//!
//! A proof's abstraction suits one context. It tracks deadlocks beside its graph, drops silent
//! steps under progress, and may end where that context never goes. So its levels are built again,
//! as plain quotients by finer partitions: those match their components step for step.

use std::rc::Rc;
use std::sync::Arc;

use super::concrete::{Concrete, Exploration};
use super::layout::Group;
use super::partition::{Classes, Partition};
use super::quotient::{exact_choices, over_blocks};
use crate::base::{Bits, Buffer, Error, ListInterner, Lists, Meter, NONE, Result};
use crate::language::program::Program;
use crate::language::program::explore::{Explorer, Fragment};
use crate::language::program::expression::Machine;
use crate::language::system::Component;
use crate::model::graph::Descent;
use crate::model::{ActionId, Builder, DEADLOCK, Graph, INIT, Kind, Model, Origin, StateId};
use crate::question::evidence::{self, Operand, Proof};
use crate::question::{Content, Question};
use crate::refinement::game::{Choices, Game, Key, MayMust};

/// The ready set of a state that can move whatever the context does.
const UNBLOCKABLE: u32 = NONE;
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
        last = Some(Rebuilt::new(group, blocks, last.as_ref(), game)?);
    }
    let level = last.ok_or_else(|| Error::internal("an assumption has no level"))?;
    // The mark of the unknown states follows the propositions of a part.
    let mut models = explored.system().iter().zip(explored.parts());
    if let Some(mark) = models
        .find_map(|(marked, part)| marked.propositions().nth(part.model()?.proposition_count()))
        && !level.holders(mark, game)?.is_empty()
    {
        let fragments = (components.iter()).filter_map(|&part| explored.parts()[part].fragment());
        return Err(leaves_the_known(fragments));
    }
    let models = meter.collect((components.iter()).map(|&part| explored.system()[part].clone()))?;
    let is_game = models.iter().any(|model| model.kind() == Kind::Game);
    let kind = is_game.then_some(Kind::Game);
    let mut builder = level.as_written(kind.unwrap_or(asked.settings().kind), game)?;
    // It keeps the observed propositions that the replaced components declare.
    for name in &explored.settings().propositions {
        meter.tick(components.len())?;
        let declares = |&part: &usize| match &asked.parts()[part].content {
            Content::Model(model) => model.find_proposition(name).is_some(),
            _ => (asked.parts()[part].program())
                .is_some_and(|program| program.labels().any(|label| label == name)),
        };
        if components.iter().any(declares) {
            let proposition = builder.proposition(name)?;
            (level.holders(name, game)?.iter())
                .try_for_each(|&block| builder.label(block, proposition))?;
        }
    }
    builder.origin = Origin::of_composition(&models);
    mark_abstract(&mut builder.origin, &components, asked, meter)?;
    let model = builder.finish_within(meter)?;
    Ok(Some(Assumption { model, components }))
}

/// The components of a proof's lowest level, and of all further ones that leave some of `count`
/// components on top.
fn replaced_levels(proof: &Proof, count: usize, meter: &Meter) -> Result<Lists<u32>> {
    let mut levels = Lists::new(meter.account())?;
    let component = |operand: &Operand| match *operand {
        Operand::Component(part) => Some(part),
        Operand::Quotient(_) => None,
    };
    for partition in proof.partitions() {
        let more = meter.collect(partition.operands().iter().filter_map(component))?;
        if levels.len() > 0 && levels.items.len() + more.len() == count {
            break;
        }
        levels.push(&more)?;
    }
    Ok(levels)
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
    let causes = replaced.filter(|fragment| fragment.has_faults() || is_cut(fragment));
    let cause = |fragment: &Fragment| match (fragment.program.name(), fragment.has_faults()) {
        (name, true) => format!("{name} can reach a fault, such as a value out of range"),
        (name, false) => format!("{name} has over {MAX_EXPLORED} states and transitions"),
    };
    Error::Unsupported(format!(
        "no assumption stands for these components in every context: without the others, {}",
        Vec::from_iter(causes.map(cause)).join("; ")
    ))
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

/// The quotient by a proof's blocks, split so that it hides no deadlock and, under progress, adds
/// no silent loop. Being finer, it still proves the check. No action is hidden in it.
struct Rebuilt {
    group: Rc<Group>,
    quotient: Rc<MayMust>,
    /// Per block, the proof's that it lies in; [`NONE`] beyond what that explored.
    in_proof: Buffer<u32>,
}

impl Rebuilt {
    /// `game` has all states of the programs, and those that the proof needed under their numbers.
    fn new(
        group: &Rc<Group>,
        blocks: &evidence::Partition,
        below: Option<&Self>,
        game: &Game<'_>,
    ) -> Result<Self> {
        let meter = game.meter;
        let lower = below.map(|below| (&below.quotient, &*below.group.alphabet));
        let mut exploration = Exploration::new(group, lower, game)?;
        exploration.run(u64::MAX)?;
        let concrete = &exploration.finish()?;

        let in_proof = concrete.blocks_in(blocks, below.map(|below| &*below.in_proof), meter)?;
        let partition = &mut Partition::by_label(concrete, Classes::Exact, meter)?;
        partition.split_by_marks(in_proof.iter().copied(), meter)?;
        let idling = keep_deadlocks(concrete, partition, game)?;

        let action = |choice| Some(concrete.graph.action(choice));
        let exact = exact_choices(concrete, partition, game, action, |_, _| {})?;
        let graph = &exact.graph;
        let certain = concrete.compared_probabilities(game).and(Some(1.0));
        let mut choices = Choices::new(meter.account())?;
        for block in graph.states() {
            for choice in graph.choices(block) {
                let successors = graph.successors(choice);
                meter.tick(successors.len())?;
                choices.push(graph.action(choice), successors, successors.len())?;
                let shares = (exact.probabilities).get(graph.targets.range(choice.index()));
                (choices.probabilities).extend_from_slice(shares.unwrap_or_default())?;
            }
            let is_loop =
                |c| graph.action(c) == ActionId::UNNAMED && graph.successors(c) == [block];
            if idling.contains(block.index()) && !graph.choices(block).any(is_loop) {
                choices.push(ActionId::UNNAMED, &[block], 1)?;
                choices.probabilities.extend(certain)?;
            }
            choices.graph.close_state()?;
        }
        Ok(Self {
            group: group.clone(),
            quotient: Rc::new(over_blocks(choices, concrete, partition, meter)?),
            in_proof: partition.per_block(&in_proof, meter)?,
        })
    }

    /// The blocks that have an observed proposition.
    fn holders(&self, name: &str, game: &Game<'_>) -> Result<Buffer<StateId>> {
        let wanted = game.label_of(game.observed(name).as_slice())?;
        let mut holders = game.meter.buffer();
        for block in self.quotient.graph.states() {
            game.meter.tick(2)?;
            let label = self.quotient.labelling.of(block);
            holders.extend((game.unite(label, wanted)? == label).then_some(block))?;
        }
        Ok(holders)
    }

    /// All but the labels.
    fn as_written(&self, kind: Kind, game: &Game<'_>) -> Result<Builder> {
        let (graph, meter) = (&*self.quotient.graph, game.meter);
        let mut builder = Builder::within(kind, meter)?;
        builder.add_states(graph.state_count())?;
        (self.quotient.initial.iter()).try_for_each(|&block| builder.add_initial_state(block))?;
        let names = self.group.alphabet.iter().map(|&a| game.action_name(a));
        let actions = meter.try_collect(names.map(|name| builder.action(name)))?;
        builder.graph = graph.copy(meter)?;
        builder.graph.actions = meter.collect(graph.actions.iter().map(|a| actions[a.index()]))?;
        let probabilities = meter.copy(self.quotient.probabilities())?;
        builder.probabilities = Some(probabilities).filter(|all| !all.is_empty());
        Ok(builder)
    }
}

/// Splits blocks by ready sets and, under progress, by how long their members can stay silent.
/// Returns the blocks that need an unnamed loop instead.
fn keep_deadlocks(concrete: &Concrete, partition: &mut Partition, game: &Game) -> Result<Bits> {
    let (graph, meter) = (&*concrete.graph, game.meter);
    let settings = game.question.settings();
    let is_silent = |choice| game.key(graph.action(choice)) == Key::SILENT;
    // No other component takes part in such a choice, and it stays in its block.
    let is_inner = |state, choice| {
        !concrete.group.shares(graph.action(choice))
            && partition.stays_in_block(state, graph.successors(choice))
    };
    let mut ready_sets = ready_sets(graph, meter)?;
    let mut idling = meter.buffer();
    if settings.is_progress() {
        let is_inert = |state, choice| is_silent(choice) && is_inner(state, choice);
        let ranks = Descent::new(graph, is_inert, meter)?.ranks;
        partition.split_by_marks(ranks.iter().copied(), meter)?;
    } else {
        // A deadlock is an unnamed loop. A block that can have one without harm to the proof gets
        // it, in place of a split for each of up to exponentially many ready sets.
        let is_like_unnamed =
            |c| graph.action(c) == ActionId::UNNAMED || !settings.observe_actions && !is_silent(c);
        let has_loop =
            |&s: &StateId| (graph.choices(s)).any(|c| is_like_unnamed(c) && is_inner(s, c));
        for members in partition.members(meter)?.iter() {
            meter.tick(members.iter().map(|&s| graph.all_successors(s).len()).sum())?;
            let first = ready_sets[members[0].index()];
            let is_mixed = members.iter().any(|s| ready_sets[s.index()] != first);
            if is_mixed && (settings.is_silent("") || members.iter().any(has_loop)) {
                (members.iter()).for_each(|state| ready_sets[state.index()] = UNBLOCKABLE);
                idling.push(members[0])?;
            }
        }
    }
    partition.split_by_marks(ready_sets.iter().copied(), meter)?;
    Bits::of(idling.iter().map(|&s| partition.block(s) as usize), meter)
}

/// Per state, a number for its set of actions. Those with one number deadlock in the same contexts.
fn ready_sets(graph: &Graph, meter: &Meter) -> Result<Buffer<u32>> {
    let mut sets = ListInterner::new(meter.account())?;
    let mut set = meter.buffer();
    meter.try_collect(graph.states().map(|state| {
        set.clear();
        set.extend(graph.choices(state).map(|choice| graph.action(choice)))?;
        meter.tick(3 + set.len())?;
        set.make_set();
        match set.contains(&ActionId::UNNAMED) {
            true => Ok(UNBLOCKABLE),
            false => Ok(sets.intern(&set, meter)?.0),
        }
    }))
}
