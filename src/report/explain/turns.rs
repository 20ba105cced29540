//! The account of a check of stochastic games, in which the steps that stand for one choice are
//! told as one again.

use super::scene::Scene;
use super::wording::{self, counted, list};
use crate::base::Result;
use crate::model::{CHANCE_ACTION, Model, StateId};
use crate::question::evidence::{Attack, Node, Side};
use crate::question::lowering::{CHOSEN, DRAWING, PICK, PLAYER_1};

/// Of a long play, this many rounds are shown from its start and from its end.
const FIRST_ROUNDS: usize = 4;
const LAST_ROUNDS: usize = 12;

pub(super) fn tell(scene: &Scene) -> Result<Vec<String>> {
    let is_real = |node: Node| is_real(scene, node);
    let play = scene.longest_play(&scene.heights(is_real)?, |_| true)?;
    let play = scene.meter.collect(scene.nodes(&play))?;
    let mut starts = (scene.meter).collect((0..play.len()).filter(|&at| is_real(play[at])))?;
    let last = starts.pop().unwrap_or_default();
    let names = list(&scene.settings.player1, ", ", |name| wording::plain(name));
    let mut lines = vec![format!("Player 1 is {names}. The initial states are")];
    push_pair(scene, play[0], &mut lines);
    if !starts.is_empty() {
        let steps = counted(starts.len(), "step");
        lines.push(format!("The two sides can follow each other for {steps}:"));
        let hidden = FIRST_ROUNDS..starts.len().saturating_sub(LAST_ROUNDS);
        for (round, &start) in starts.iter().enumerate() {
            if !hidden.contains(&round) {
                let end = starts.get(round + 1).map_or(last, |&next| next);
                push_round(scene, round + 1, &play[start..=end], &mut lines);
            } else if round == hidden.start {
                let more = counted(hidden.len(), "more step");
                lines.push(format!("    ... {more} ..."));
            }
        }
        lines.push("That leads to".into());
        push_pair(scene, play[last], &mut lines);
    }
    lines.push(ending(scene, &play[last..])?);
    Ok(lines)
}

/// One side of the check, where the play has got to.
#[derive(Clone, Copy)]
struct Place<'a> {
    name: &'static str,
    model: &'a Model,
    state: StateId,
}

impl<'a> Place<'a> {
    fn has(self, label: &str) -> bool {
        let label = self.model.find_proposition(label);
        label.is_some_and(|label| self.model.holders(label).contains(self.state.index()))
    }

    fn player(self) -> u8 {
        if self.has(PLAYER_1) { 1 } else { 2 }
    }

    fn actions(self) -> impl Iterator<Item = &'a str> {
        let choices = self.model.state(self.state).into_iter();
        (choices.flat_map(|state| state.choices())).map(|choice| choice.action_name())
    }

    /// The action of the choice that has become this state, unless it is for standing still.
    fn action(self) -> Option<&'a str> {
        (self.actions().next()).filter(|action| ![PICK, CHANCE_ACTION].contains(action))
    }

    /// Of the choice that has been taken. Who may pick one of them may also pick the draw.
    fn outcomes(self) -> usize {
        let may_pick = self.actions().any(|action| action == PICK);
        self.model.graph().all_successors(self.state).len() - usize::from(may_pick)
    }

    fn change_to(self, next: Self) -> String {
        wording::side_change(self.name, self.model, self.state, next.state)
    }
}

/// The system's, and then the specification's.
fn places<'a>(scene: &Scene<'a>, node: Node) -> [Place<'a>; 2] {
    let place = |name, model, state| Place { name, model, state };
    [
        place("system", &scene.system[0], node.system_state()[0]),
        place("specification", scene.spec, node.spec_state()),
    ]
}

/// Whether a node pairs states of the games themselves.
fn is_real(scene: &Scene, node: Node) -> bool {
    !(places(scene, node).iter()).any(|place| place.has(CHOSEN) || place.has(DRAWING))
}

/// The position among the [`places`] of the side whose step from `node` to `child` is not matched.
fn attacker(scene: &Scene, node: Node, child: Node) -> usize {
    let own = usize::from(node.is_reversed());
    let facing = scene.facing(node.id());
    let is_draw = facing.action(facing.node(node.id())) == CHANCE_ACTION;
    let part = (node.parts()).find(|part| part.children.contains(&child.id()));
    match is_draw && part.is_some_and(|part| part.side == Side::Back) {
        true => 1 - own,
        false => own,
    }
}

fn push_pair(scene: &Scene, node: Node, lines: &mut Vec<String>) {
    lines.push(format!("    {}", scene.system_state(node, "")));
    lines.push(format!("    specification: {}", scene.spec_state(node)));
}

/// Where both sides have picked a choice, the action of the specification's.
pub(super) fn picked_answer<'a>(scene: &Scene<'a>, node: Node) -> Option<&'a str> {
    let spec = scene
        .settings
        .has_lowered_steps()
        .then(|| places(scene, node)[1])?;
    spec.action().filter(|_| spec.has(CHOSEN))
}

/// `round` goes from one real pair to the next.
fn push_round(scene: &Scene, number: usize, round: &[Node], lines: &mut Vec<String>) {
    let [from, picked, .., drawn, to] = *round else {
        return;
    };
    let [before, after] = [from, to].map(|node| places(scene, node));
    let side = attacker(scene, from, picked);
    let [attack, answer] = [side, 1 - side].map(|side| places(scene, picked)[side]);
    let word = |action: Option<_>| action.map_or("standing still".into(), wording::action);
    let [taken, reply] = [attack.action(), answer.action()].map(word);
    lines.push(format!(
        "    {number}. Player {} takes {taken} in the {}, and the {} answers by {reply}",
        before[0].player(),
        attack.name,
        answer.name
    ));
    let indent = " ".repeat(6 + number.to_string().len());
    let [system, spec] = [0, 1].map(|side| before[side].change_to(after[side]));
    lines.push(format!("{indent}{system}; {spec}"));
    let side = attacker(scene, drawn, to);
    let [unmatched, other] = [side, 1 - side].map(|side| places(scene, drawn)[side]);
    if unmatched.outcomes() > 1 {
        let (own, other) = (unmatched.name, other.name);
        lines.push(format!(
            "{indent}(chance may go there in the {own}, and no outcome in the {other} matches that)"
        ));
    }
}

/// `rest` begins with the last real pair.
fn ending(scene: &Scene, rest: &[Node]) -> Result<String> {
    let last = rest[0];
    let here = places(scene, last);
    let [first, second] = here.map(Place::player);
    if first != second {
        return Ok(format!(
            "There it is Player {first}'s turn in the system, and Player {second}'s in the specification."
        ));
    } else if last.attack() == Attack::Propositions {
        return scene.mismatch_sentence(last);
    } else if scene.sample().is_some() {
        return Ok(format!(
            "There the choices of Player {first} do not match, in any state that the specification can be in."
        ));
    }
    let next = rest.get(1).copied();
    let own = usize::from(last.is_reversed());
    let side = next.map_or(own, |next| attacker(scene, last, next));
    let action = next.and_then(|next| places(scene, next)[side].action());
    let other = here[1 - side];
    let picks = other.model.graph().all_successors(other.state).iter();
    let offer = (scene.meter).set(picks.filter_map(|&state| Place { state, ..other }.action()))?;
    let offer = match list(offer.iter().copied(), ", ", wording::action) {
        offer if offer.is_empty() => "it is deadlocked".into(),
        offer => format!("it offers only {offer}"),
    };
    Ok(format!(
        "There Player {first} can take {} in the {}. The {} has no answer: {offer}.",
        action.map_or("a step".into(), wording::action),
        here[side].name,
        other.name
    ))
}
