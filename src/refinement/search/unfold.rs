//! From a counterexample against a reduced specification to one against the real one.

use crate::base::{Buffer, Error, Interner, ListInterner, Lists, Result};
use crate::model::{ActionId, StateId};
use crate::question::evidence::{Answer, Attack, Counterexample, Node, NodeId, Side, Strategy};
use crate::refinement::game::{Game, Key, Spec};

/// For a counterexample over the components of the game.
pub(crate) fn unfold(folded: Counterexample, spec: &Spec, game: &Game) -> Result<Counterexample> {
    let key_at = |node: Node| {
        let first = node.moves().find(|_| node.attack() == Attack::Choice);
        let action = first.map(|(mover, choice)| {
            let factor = game.factor(mover);
            factor.actions[factor.graph.action(choice).index()]
        });
        game.key(action.unwrap_or(ActionId::UNNAMED))
    };
    let keys = game.meter.collect(folded.nodes().map(key_at))?;
    unfold_with_keys(folded, &keys, spec, game)
}

/// Each node is copied for every real state of its class that the play can reach. `keys` has that
/// of each node's choice.
pub(super) fn unfold_with_keys(
    folded: Counterexample,
    keys: &[Key],
    reduced: &Spec,
    game: &Game,
) -> Result<Counterexample> {
    let Some(classes) = &reduced.classes else {
        return Ok(folded);
    };
    let (meter, real, strategy) = (game.meter, Spec::new(game)?, &folded.strategy);
    let class_of = |state: &StateId| classes.class_of[state.index()];
    // Folded nodes, each with a real state.
    let mut copies = Interner::new(meter.account());
    // The children of a part for an answer with these real outcomes.
    let lift = |side, children: &[NodeId], outcomes: &[StateId], copies: &mut Interner<_>| {
        let class = |child: &NodeId| strategy.spec_states[child.index()];
        let (mut children, mut lifted) = (meter.copy(children)?, meter.buffer());
        children.sort_unstable_by_key(class);
        for outcome in outcomes {
            meter.tick(4)?;
            let own = class_of(outcome);
            let alike = children[children.partition_point(|child| class(child) < own)..].iter();
            for &child in alike.take_while(|child| class(child) == own) {
                lifted.push(NodeId(copies.intern((child, *outcome), meter)?.0))?;
            }
            if side == Side::Back && !lifted.is_empty() {
                break;
            }
        }
        lifted.make_set();
        Result::<Buffer<_>>::Ok(lifted)
    };
    let mut draft = Strategy::new(meter.account())?;
    draft.roots = lift(Side::Forth, &strategy.roots, &real.initial, &mut copies)?;
    let (mut origins, mut image) = (meter.buffer(), meter.buffer());
    while let Some(&(node, state)) = copies.get(draft.len()) {
        let (key, parts) = (keys[node.index()], strategy.parts_of(node));
        let mut push_part = |part: usize, side, answer, outcomes| {
            let children = lift(side, strategy.children.get(part), outcomes, &mut copies)?;
            draft.push_part(side, answer, &children)
        };
        meter.tick(4)?;
        if let [(_, Answer::Any)] = strategy.parts[parts.clone()] {
            let outcomes = real.all_outcomes(real.answers(state, key));
            push_part(parts.start, Side::Forth, Answer::Any, outcomes)?;
        } else if !parts.is_empty() {
            // Parts are in the order of the answers, which are told apart by their outcomes.
            let mut images = ListInterner::new(meter.account())?;
            let mut part_of = meter.buffer();
            for ((other, _), part) in reduced.named_answers(class_of(&state), key).zip(parts) {
                let (_, is_new) = images.intern(reduced.outcomes(other), meter)?;
                part_of.extend(is_new.then_some(part))?;
            }
            for (index, answer) in real.named_answers(state, key) {
                image.clear();
                image.extend(real.outcomes(index).iter().map(class_of))?;
                image.make_set();
                let misfit = || Error::internal("the reduced specification is not bisimilar");
                let part = part_of[images.find(&image).ok_or_else(misfit)? as usize];
                push_part(part, strategy.parts[part].0, answer, real.outcomes(index))?;
            }
        }
        draft.push_node(state, strategy.plays[node.index()])?;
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
