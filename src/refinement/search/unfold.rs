//! From a counterexample against a reduced specification to one against the real one.

use super::reduction::SpecClasses;
use crate::base::{Buffer, Error, ListInterner, Lists, Result, RowInterner};
use crate::model::{ActionId, StateId};
use crate::question::evidence::{Answer, Attack, Counterexample, Node, NodeId, Side, Strategy};
use crate::refinement::game::{Game, Key, Spec};

/// For a counterexample over the components of the game.
pub(crate) fn unfold(
    folded: &Counterexample,
    reduced: &Spec,
    classes: &SpecClasses,
    game: &Game<'_>,
) -> Result<Counterexample> {
    let keys = folded.nodes().map(|node| key_at(node, game));
    let keys = game.meter.collect(keys)?;
    unfold_with_keys(folded, &keys, reduced, classes, game)
}

/// Each node is copied for every real state of its class that the play can reach. `keys` has that
/// of each node's choice.
pub(super) fn unfold_with_keys(
    folded: &Counterexample,
    keys: &[Key],
    reduced: &Spec,
    classes: &SpecClasses,
    game: &Game<'_>,
) -> Result<Counterexample> {
    let meter = game.meter;
    let real = Spec::new(game)?;
    let mut unfolder = Unfolder {
        folded: &folded.strategy,
        classes,
        game,
        found: RowInterner::new(2, meter.account()),
        children: meter.buffer(),
    };
    let mut draft = Strategy::new(meter.account())?;
    let parts_of = &folded.strategy.parts;
    let children_of = &folded.strategy.children;
    let roots = unfolder.lift(Side::Forth, &folded.strategy.roots, &real.initial)?;
    draft.roots.extend_from_slice(roots)?;
    let mut origins = meter.buffer();
    let mut image = meter.buffer();
    while draft.len() < unfolder.found.len() {
        let row = unfolder.found.get(draft.len() as u32);
        let node = NodeId(row[0]);
        let state = StateId(row[1]);
        let key = keys[node.index()];
        let parts = folded.strategy.parts_of(node);
        meter.tick(4)?;
        if parts.len() == 1 && parts_of[parts.start].1 == Answer::Any {
            let outcomes = real.all_outcomes(real.answers(state, key));
            let children = unfolder.lift(Side::Forth, children_of.get(parts.start), outcomes)?;
            draft.push_part(Side::Forth, Answer::Any, children)?;
        } else if !parts.is_empty() {
            let class_of = |state: &StateId| classes.class_of[state.index()];
            // Parts are in the order of the answers, which are told apart by their outcomes.
            let mut images = ListInterner::new(meter.account())?;
            let mut part_of = meter.buffer();
            for ((other, _), part) in reduced.named_answers(class_of(&state), key).zip(parts) {
                part_of.extend(
                    images
                        .intern(reduced.outcomes(other), meter)?
                        .1
                        .then_some(part),
                )?;
            }
            for (index, answer) in real.named_answers(state, key) {
                image.clear();
                image.extend(real.outcomes(index).iter().map(class_of))?;
                image.make_set();
                let misfit = || Error::internal("the reduced specification is not bisimilar");
                let part = part_of[images.find(&image).ok_or_else(misfit)? as usize];
                let side = parts_of[part].0;
                let children = unfolder.lift(side, children_of.get(part), real.outcomes(index))?;
                draft.push_part(side, answer, children)?;
            }
        }
        draft.push_node(state, folded.strategy.plays[node.index()])?;
        origins.push(node.0)?;
    }
    let (strategy, order) = draft.children_first(&origins, meter)?;
    let mut system_states = meter.buffer();
    let mut movers = Lists::new(meter.account())?;
    for origin in order.iter().map(|node| origins[node.index()] as usize) {
        meter.tick(folded.components)?;
        let tuple = &folded.system_states[origin * folded.components..][..folded.components];
        system_states.extend_from_slice(tuple)?;
        movers.push(folded.movers.get(origin))?;
    }
    Ok(Counterexample {
        strategy,
        components: folded.components,
        system_states,
        movers,
    })
}

fn key_at(node: Node<'_>, game: &Game<'_>) -> Key {
    let first = node.moves().find(|_| node.attack() == Attack::Choice);
    let action = first.map(|(mover, choice)| {
        let factor = game.factor(mover);
        factor.actions[factor.graph.action(choice).index()]
    });
    game.key(action.unwrap_or(ActionId::UNNAMED))
}

struct Unfolder<'a> {
    folded: &'a Strategy,
    classes: &'a SpecClasses,
    game: &'a Game<'a>,
    /// A folded node and a real state.
    found: RowInterner<u32>,
    children: Buffer<NodeId>,
}

impl Unfolder<'_> {
    /// The children of a part for an answer with these real `outcomes`.
    fn lift(&mut self, side: Side, folded: &[NodeId], outcomes: &[StateId]) -> Result<&[NodeId]> {
        let meter = self.game.meter;
        let class = |child: &NodeId| self.folded.spec_states[child.index()];
        let mut folded = meter.copy(folded)?;
        folded.sort_unstable_by_key(class);
        self.children.clear();
        for outcome in outcomes {
            meter.tick(4)?;
            let own = self.classes.class_of[outcome.index()];
            let alike = folded[folded.partition_point(|child| class(child) < own)..].iter();
            for child in alike.take_while(|child| class(child) == own) {
                let (copy, _) = self.found.intern(&[child.0, outcome.0], meter)?;
                self.children.push(NodeId(copy))?;
            }
            if side == Side::Back && !self.children.is_empty() {
                break;
            }
        }
        self.children.make_set();
        Ok(&self.children)
    }
}
