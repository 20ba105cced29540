//! The end of the account where the play shows one of a set of the specification's states.

use super::divergence::fairness;
use super::ending;
use super::scene::{Roles, Scene};
use super::wording::{self, change, counted, list};
use crate::base::{Count, Result};
use crate::question::evidence::{Attack, Ending, Node, Sample};

pub(super) fn push<'a>(
    scene: &Scene<'a>,
    node: Node<'a>,
    sample: &Sample,
    lines: &mut Vec<String>,
) -> Result<()> {
    let (action, Roles { system, spec }) = (wording::action(scene.action(node)), scene.roles);
    match (sample.ending, node.attack()) {
        (Ending::Unfollowed, _) => ending::push(scene, node, lines)?,
        (_, Attack::Deadlock) => lines.extend([
            scene.deadlock_sentence(),
            format!("The {spec} cannot keep what is observed there for ever."),
        ]),
        (Ending::Stays, _) => {
            let scheduler = match scene.settings.fair {
                true => "under a fair scheduler too",
                false => "if the scheduler chooses so",
            };
            lines.push(format!(
                "From there the {system} can keep what is observed for ever, {scheduler}. It begins with {action}:"
            ));
            lines.extend(outcomes_of(scene, node));
            lines.push(format!("The {spec} cannot: under every scheduler it may go on to something else."));
        }
        (Ending::Repeats, _) => lines.push(format!(
            "There the {system} can take {action}, and go on in a cycle that the {spec} cannot keep up for ever."
        )),
        (Ending::OtherOutcomes | Ending::TooEarly, _) => {
            let outcomes = counted(scene.outcome_count(node), "outcome");
            lines.push(format!("There the {system} can take {action}, which has {outcomes}:"));
            lines.extend(outcomes_of(scene, node));
            lines.push(format!("The {spec} has no answer that matches it, now and later."));
            lines.extend(sample.spare_outcome.map(|spare| {
                let change = change(scene.spec, node.spec_state(), spare);
                format!("    Its closest answer may also go {change}, which the {system} lacks.")
            }));
        }
    }
    if sample.states > Count::from(1u64) && node.attack() != Attack::Propositions {
        let states = format!("The {spec} can be in {} states there", sample.states);
        lines.push(match sample.ending {
            Ending::TooEarly => format!("{states}. Each misses that step or another."),
            _ => format!("{states}, and none does better than the one shown."),
        });
    }
    if scene.settings.equivalent {
        lines.push(format!("So the {system} does not even refine the {spec}."));
    }
    let holds_if_fair = scene.counterexample.holds_if_fair();
    lines.extend(holds_if_fair.map(|holds| fairness(holds).into()));
    Ok(())
}

/// A line per component that the attack moves.
fn outcomes_of(scene: &Scene, node: Node) -> impl Iterator<Item = String> {
    node.moves().map(move |(mover, choice)| {
        let (model, from) = (&scene.system[mover], node.system_state()[mover]);
        let outcomes = list(model.graph().successors(choice), ", or ", |&to| {
            match to == from {
                true => "nothing changes".into(),
                false => change(model, from, to),
            }
        });
        format!("    {}: {outcomes}", scene.component_name(mover))
    })
}
