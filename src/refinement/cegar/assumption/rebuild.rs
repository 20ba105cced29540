//! The levels of a proof, built again as plain quotients in which no action is hidden.

use std::rc::Rc;

use crate::base::{Bits, Buffer, ListInterner, Meter, NONE, Result};
use crate::model::graph::Descent;
use crate::model::{ActionId, ChoiceId, Graph, QuotientGraph, Signature, StateId};
use crate::question::evidence;
use crate::refinement::cegar::concrete::Exploration;
use crate::refinement::cegar::layout::Group;
use crate::refinement::cegar::partition::{Classes, Partition};
use crate::refinement::cegar::quotient::over_blocks;
use crate::refinement::game::{Choices, Game, MayMust, ReadySets};

/// The ready set of a state that can move whatever the context does.
const UNBLOCKABLE: u32 = NONE;

/// The quotient by a proof's blocks, split so that it hides no deadlock and, under progress, adds
/// no silent loop. Being finer, it still proves the check.
pub(super) struct Rebuilt {
    pub(super) group: Rc<Group>,
    pub(super) quotient: Rc<MayMust>,
    /// Per block, the proof's that it lies in; [`NONE`] beyond what that explored.
    in_proof: Buffer<u32>,
}

/// What an action is to the check that was proved. A shared one is none of these.
#[derive(Clone, Copy, Default)]
struct Role {
    is_unnamed: bool,
    is_silent: bool,
    /// The specification answers it as it does the unnamed one.
    is_like_unnamed: bool,
}

impl Rebuilt {
    /// `game` has all states of the programs, and those that the proof needed under their numbers.
    pub(super) fn new(
        group: Rc<Group>,
        blocks: &evidence::Partition,
        below: Option<&Self>,
        game: &Game<'_>,
    ) -> Result<Self> {
        let meter = game.meter;
        let lower = below.map(|below| (&below.quotient, &*below.group.alphabet));
        let mut exploration = Exploration::new(&group.components, lower, game)?;
        exploration.run(&group.shared, game, u64::MAX)?;
        let concrete = exploration.finish(&group.shared, game)?;

        let in_proof = concrete.blocks_in(blocks, below.map(|below| &*below.in_proof), meter)?;
        let mut partition = Partition::by_label(&concrete, Classes::Exact, meter)?;
        partition.split_by_marks(in_proof.iter().copied(), meter)?;
        let idling = keep_deadlocks(&concrete.graph, &mut partition, &group, game)?;

        let members = partition.members(meter)?;
        let members = (0..members.len()).map(|block| members.get(block));
        let probabilities = concrete.probabilities_of(&group.components, game);
        let exact = QuotientGraph::new(
            Signature::new(&concrete.graph, probabilities, meter),
            members.clone(),
            &partition.block_of,
            |choice| Some(concrete.graph.action(choice)),
        )?;
        let mut choices = Choices::new(meter.account())?;
        for (block, members) in exact.graph.states().zip(members.clone()) {
            for choice in exact.graph.choices(block) {
                let successors = exact.graph.successors(choice);
                meter.tick(successors.len())?;
                choices.push(exact.graph.action(choice), successors, successors.len())?;
                let shares = (exact.probabilities).get(exact.graph.targets.range(choice.index()));
                (choices.probabilities).extend_from_slice(shares.unwrap_or_default())?;
            }
            if idling.contains(members[0].index()) {
                choices.push(ActionId::UNNAMED, &[block], 1)?;
                choices.probabilities.extend(probabilities.and(Some(1.0)))?;
            }
            choices.graph.close_state()?;
        }
        let ready_sets = ReadySets::new(meter.account())?;
        let quotient = over_blocks(choices, ready_sets, &concrete, &partition, meter)?;
        Ok(Self {
            group,
            quotient: Rc::new(quotient),
            in_proof: meter.collect(members.map(|members| in_proof[members[0].index()]))?,
        })
    }
}

/// Splits blocks by ready sets and, under progress, by how long their members can stay silent.
/// Returns the states whose blocks need an unnamed loop instead.
fn keep_deadlocks(
    graph: &Graph,
    partition: &mut Partition,
    group: &Group,
    game: &Game<'_>,
) -> Result<Bits> {
    let meter = game.meter;
    let settings = game.question.settings();
    let roles = roles(group, game)?;
    let role = |choice: ChoiceId| roles[graph.action(choice).index()];
    let stays = |state, choice| partition.stays_in_block(state, graph.successors(choice));
    let mut ready_sets = ready_sets(graph, &roles, meter)?;
    let mut idling = Bits::new(meter.account());
    if settings.is_progress() {
        let is_inert = |state, choice| role(choice).is_silent && stays(state, choice);
        let ranks = Descent::new(graph, is_inert, meter)?.ranks;
        partition.split_by_marks(ranks.iter().copied(), meter)?;
    } else {
        // A deadlock is an unnamed loop. A block that can have one without harm to the proof gets
        // it, in place of a split for each of up to exponentially many ready sets.
        let blocks = partition.members(meter)?;
        for members in (0..blocks.len()).map(|block| blocks.get(block)) {
            meter.tick(members.iter().map(|&s| graph.all_successors(s).len()).sum())?;
            let has_loop = |&state: &StateId| {
                (graph.choices(state)).any(|c| role(c).is_like_unnamed && stays(state, c))
            };
            let first = ready_sets[members[0].index()];
            let is_mixed = members.iter().any(|s| ready_sets[s.index()] != first);
            if is_mixed && (settings.is_silent("") || members.iter().any(has_loop)) {
                for state in members {
                    ready_sets[state.index()] = UNBLOCKABLE;
                    idling.insert(state.index())?;
                }
            }
        }
    }
    partition.split_by_marks(ready_sets.iter().copied(), meter)?;
    Ok(idling)
}

/// Per action of the game.
fn roles(group: &Group, game: &Game<'_>) -> Result<Buffer<Role>> {
    let settings = game.question.settings();
    game.meter.collect(group.alphabet.iter().map(|&action| {
        let name = game.action_name(action);
        let is_silent = settings.is_silent(name);
        match group.shared.contains(action.index()) {
            true => Role::default(),
            false => Role {
                is_unnamed: name.is_empty(),
                is_silent,
                is_like_unnamed: name.is_empty() || !settings.observe_actions && !is_silent,
            },
        }
    }))
}

/// Per state, a number for its set of actions. Those with one number deadlock in the same contexts.
fn ready_sets(graph: &Graph, roles: &[Role], meter: &Meter) -> Result<Buffer<u32>> {
    let mut sets = ListInterner::new(meter.account())?;
    let mut numbers = meter.buffer();
    let mut set = meter.buffer();
    for state in graph.states() {
        set.clear();
        set.extend(graph.choices(state).map(|choice| graph.action(choice)))?;
        meter.tick(4 + set.len())?;
        set.make_set();
        numbers.push(match set.iter().any(|a| roles[a.index()].is_unnamed) {
            true => UNBLOCKABLE,
            false => sets.intern(&set, meter)?.0,
        })?;
    }
    Ok(numbers)
}
