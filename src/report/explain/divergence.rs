//! The end of the account where progress fails: the end component in which the system can stay
//! silent for ever.

use super::scene::{Roles, Scene};
use super::wording::{counted, list};
use crate::base::{Buffer, Result};
use crate::model::StateId;
use crate::question::evidence::{Attack, Node};

/// How many of its states are told.
const MAX_STATES: usize = 12;

/// For a node of an end component.
pub(super) fn push<'a>(
    scene: &'a Scene<'a>,
    entry: Node<'a>,
    lines: &mut Vec<String>,
) -> Result<()> {
    let (mut told, mut steps) = (vec![entry.id()], Vec::new());
    let all = Members::new(scene)?;
    while let Some(&id) = told.get(steps.len()).filter(|_| steps.len() < MAX_STATES) {
        let node = scene.node(id);
        let outcomes = all.outcomes(node)?;
        let outcome = |&next: &Node| {
            if !told.contains(&next.id()) && told.len() <= MAX_STATES {
                told.push(next.id());
            }
            let change = scene.system_change(node, next);
            match told.iter().take(MAX_STATES).position(|&t| t == next.id()) {
                Some(position) if next.id() != id => format!("{change} (to {})", letter(position)),
                _ => change,
            }
        };
        let outcomes = list(outcomes.iter(), ", or ", outcome);
        let step = match node.attack() {
            Attack::Deadlock => "it is deadlocked".into(),
            _ => format!("{}  {outcomes}", scene.step_name(node)),
        };
        steps.push((node, step));
    }

    let states = match told.len() > MAX_STATES {
        true => members(entry).len(),
        false => told.len(),
    };
    let place = match states {
        1 => "that state".into(),
        _ => counted(states, "state"),
    };
    let Roles { system, spec } = scene.roles;
    lines.push(match (entry.attack(), scene.settings.fair) {
        (Attack::Deadlock, _) => scene.deadlock_sentence(),
        (_, false) => format!("From there the {system} can stay silent for ever, in {place}, if the scheduler chooses so:"),
        (_, true) => format!("From there the {system} stays silent for ever, in {place}, whatever the scheduler chooses. For instance:"),
    });
    let shown = steps.iter().filter(|_| entry.attack() != Attack::Deadlock);
    for (position, (node, step)) in shown.enumerate() {
        let state = scene.system_state(*node, "; ");
        lines.push(match states {
            1 => format!("    {step}"),
            _ => format!("    {}. in {state}\n       {step}", letter(position)),
        });
    }
    if states > MAX_STATES {
        lines.push("    and so on".into());
    }
    lines.push(format!(
        "The {spec} cannot wait for ever in {}: it must go on with {}.",
        scene.spec_state(entry),
        scene.offer(scene.spec, entry.spec_state(), " or ")?
    ));
    let unknown = "Hint: if schedulers are fair, pass --fair; it was not found out whether the check holds then.";
    lines.extend(fairness(scene).or((!scene.settings.fair).then(|| unknown.into())));
    Ok(())
}

/// What is said if it is known whether the check holds under fairness.
pub(super) fn fairness(scene: &Scene) -> Option<String> {
    Some(match scene.counterexample.holds_if_fair()? {
        true => "Hint: only an unfair scheduler does that. With --fair the check holds.".into(),
        false => "The check fails with --fair too.".into(),
    })
}

/// The nodes of a node's end component, if it has one.
fn members(node: Node) -> std::ops::Range<u32> {
    let nodes = node.end_component().unwrap_or_default();
    nodes.start.0..nodes.end.0
}

/// The nodes of all end components, by their states.
pub(super) struct Members<'a> {
    scene: &'a Scene<'a>,
    /// Ascending by [`key`].
    nodes: Buffer<Node<'a>>,
}

fn key(node: Node<'_>) -> (u32, StateId, &[StateId]) {
    (members(node).start, node.spec_state(), node.system_state())
}

impl<'a> Members<'a> {
    pub(super) fn new(scene: &'a Scene<'a>) -> Result<Self> {
        let is_member = |node: &Node| !node.is_reversed() && node.end_component().is_some();
        let mut nodes = (scene.meter).collect(scene.counterexample.nodes().filter(is_member))?;
        nodes.sort_unstable_by_key(|&node| key(node));
        Ok(Self { scene, nodes })
    }

    /// The nodes of its end component that a node's attack leads to.
    pub(super) fn outcomes(&self, node: Node<'a>) -> Result<Buffer<Node<'a>>> {
        let (scene, (first, q, tuple)) = (self.scene, key(node));
        let (mut found, mut next) = (scene.meter.buffer(), scene.meter.copy(tuple)?);
        for mut rank in (0..scene.outcome_count(node)).take_while(|_| !members(node).is_empty()) {
            scene.meter.tick(16 * tuple.len())?;
            for (mover, choice) in node.moves() {
                let states = scene.system[mover].graph().successors(choice);
                (next[mover], rank) = (states[rank % states.len()], rank / states.len());
            }
            let position = (self.nodes).binary_search_by(|&n| key(n).cmp(&(first, q, &next)));
            found.extend(position.map(|position| self.nodes[position]))?;
        }
        Ok(found)
    }
}

fn letter(position: usize) -> char {
    char::from(b'A' + position as u8)
}
