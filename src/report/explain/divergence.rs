//! The end of the account where progress fails: the end component in which the system can stay
//! silent for ever.

use super::scene::Scene;
use super::wording::{self, counted, list};
use crate::base::{Buffer, Result};
use crate::model::StateId;
use crate::question::evidence::{Attack, Node, NodeId};

/// How many of its states are told.
const MAX_STATES: usize = 12;

/// For a node of an end component.
pub(super) fn push<'a>(scene: &Scene<'a>, entry: Node<'a>, lines: &mut Vec<String>) -> Result<()> {
    let members = entry
        .end_component()
        .map_or(0..0, |nodes| nodes.start.0..nodes.end.0);
    let (mut told, mut steps) = (vec![entry.id()], Vec::new());
    while let Some(&id) = told.get(steps.len()).filter(|_| steps.len() < MAX_STATES) {
        let node = scene.node(id);
        let outcomes = outcomes(scene, node)?;
        let mut number = |id: NodeId| {
            if !told.contains(&id) && told.len() <= MAX_STATES {
                told.push(id);
            }
            told.iter()
                .take(MAX_STATES)
                .position(|&earlier| earlier == id)
        };
        let outcome = |&next: &Node| match number(next.id()) {
            Some(position) if next.id() != id => format!(
                "{} (to {})",
                scene.system_change(node, next),
                letter(position)
            ),
            _ => scene.system_change(node, next),
        };
        let step = match node.attack() {
            Attack::Deadlock => "it is deadlocked".into(),
            _ => format!(
                "{}  {}",
                scene.step_name(node),
                list(outcomes.iter(), ", or ", outcome)
            ),
        };
        steps.push((node, step));
    }

    let states = if told.len() > MAX_STATES {
        members.len()
    } else {
        told.len()
    };
    let place = if states == 1 {
        "that state".into()
    } else {
        counted(states, "state")
    };
    lines.push(match (entry.attack(), scene.settings.fair) {
        (Attack::Deadlock, _) => "There the system deadlocks, so it stays where it is for ever.".into(),
        (_, false) => format!("From there the system can stay silent for ever, in {place}, if the scheduler chooses so:"),
        (_, true) => format!("From there the system stays silent for ever, in {place}, whatever the scheduler chooses. For instance:"),
    });
    for (position, (node, step)) in steps
        .iter()
        .enumerate()
        .filter(|_| entry.attack() != Attack::Deadlock)
    {
        match states {
            1 => lines.push(format!("    {step}")),
            _ => lines.push(format!(
                "    {}. in {}\n       {step}",
                letter(position),
                scene.system_state(*node, "; ")
            )),
        }
    }
    if states > MAX_STATES {
        lines.push("    and so on".into());
    }
    let choices = scene
        .spec
        .state(entry.spec_state())
        .into_iter()
        .flat_map(|state| state.choices());
    let mut actions = scene
        .meter
        .collect(choices.map(|choice| choice.action_name()))?;
    actions.make_set();
    lines.push(format!(
        "The specification cannot wait for ever in {}: it must go on with {}.",
        scene.spec_state(entry),
        list(actions.iter(), " or ", |action| wording::action(action))
    ));
    lines.extend(scene.counterexample.holds_if_fair().map_or_else(
        || (!scene.settings.fair).then_some("Hint: if schedulers are fair, pass --fair; it was not found out whether the check holds then."),
        |holds| Some(if holds { "Hint: only an unfair scheduler does that. With --fair the check holds." } else { "The check fails with --fair too." }),
    ).map(String::from));
    Ok(())
}

/// The nodes of its end component that a node's attack leads to.
pub(super) fn outcomes<'a>(scene: &Scene<'a>, node: Node<'a>) -> Result<Buffer<Node<'a>>> {
    let members = node
        .end_component()
        .map_or(0..0, |nodes| nodes.start.0..nodes.end.0);
    scene.meter.tick(members.len() * scene.system.len())?;
    let all = members.map(|id| scene.node(NodeId(id)));
    scene
        .meter
        .collect(all.filter(|&other| is_outcome(scene, node, other)))
}

fn letter(position: usize) -> char {
    char::from(b'A' + position as u8)
}

/// Whether the attack at `node` can lead to the system's state of `other`.
fn is_outcome(scene: &Scene, node: Node, other: Node) -> bool {
    let mut moves = node.moves().peekable();
    let sides = node
        .system_state()
        .iter()
        .zip(other.system_state())
        .enumerate();
    let is_reached = |(component, (old, new)): (usize, (&StateId, &StateId))| match moves
        .next_if(|&(mover, _)| mover == component)
    {
        Some((_, choice)) => scene.system[component]
            .graph()
            .successors(choice)
            .contains(new),
        None => old == new,
    };
    node.spec_state() == other.spec_state() && { sides }.all(is_reached)
}
