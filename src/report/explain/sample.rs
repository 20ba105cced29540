//! The end of the account where the play shows one of a set of the specification's states.

use super::ending;
use super::scene::Scene;
use super::wording::{self, change, counted, list};
use crate::base::{Count, Result};
use crate::question::evidence::{Attack, Ending, Node, Sample};

pub(super) fn push<'a>(
    scene: &Scene<'a>,
    node: Node<'a>,
    sample: &Sample,
    lines: &mut Vec<String>,
) -> Result<()> {
    let action = wording::action(scene.action(node));
    match (sample.ending, node.attack()) {
        (Ending::Unfollowed, _) => ending::push(scene, node, lines)?,
        (_, Attack::Deadlock) => {
            lines.push(scene.deadlock_sentence());
            lines.push("The specification cannot keep what is observed there for ever.".into());
        }
        (Ending::Stays, _) => {
            lines.push(match scene.settings.fair {
                true => "From there the system keeps what is observed for ever, under a fair scheduler too.".into(),
                false => "From there the system can keep what is observed for ever, if the scheduler chooses so.".into(),
            });
            lines.push("The specification cannot: under every scheduler it may go on to something else.".into());
        }
        (Ending::Repeats, _) => lines.push(format!(
            "There the system can take {action}, and go on in a cycle that the specification cannot keep up for ever."
        )),
        (Ending::OtherOutcomes | Ending::TooEarly, _) => {
            let outcomes = counted(scene.outcome_count(node), "outcome");
            lines.push(format!("There the system can take {action}, which has {outcomes}:"));
            lines.extend(outcomes_of(scene, node));
            lines.push("The specification has no answer with outcomes that match just these.".into());
            lines.extend(sample.spare_outcome.map(|spare| {
                let change = change(scene.spec, node.spec_state(), spare);
                format!("    Its closest answer may also go {change}, which the system lacks.")
            }));
        }
    }
    if sample.states > Count::from(1u64) && node.attack() != Attack::Propositions {
        let states = format!("The specification can be in {} states there", sample.states);
        lines.push(match sample.ending {
            Ending::TooEarly => {
                format!("{states}. Some can follow that, but then miss another step.")
            }
            _ => format!("{states}, and none does better than the one shown."),
        });
    }
    if scene.counterexample.holds_if_fair() == Some(true) {
        lines.push("Hint: only an unfair scheduler does that. With --fair the check holds.".into());
    }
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
