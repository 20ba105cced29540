//! Options that may be the cure, when the play suggests that the question was not the one meant.

use super::early::chooses_too_early;
use super::scene::Scene;
use super::wording::{self, list, plain, quoted};
use crate::base::Result;
use crate::question::evidence::{Attack, Ending, Node, NodeId, Side};
use crate::question::{Deadlock, Relation};

/// The hints for the nodes of a play, from its root on.
pub(super) fn for_play(scene: &Scene, play: &[NodeId]) -> Result<Vec<String>> {
    let last = scene.node(play[play.len() - 1]);
    if scene.counterexample.strategy.holds_if_silent {
        return Ok(vec![silencing(scene)?]);
    }
    let cure = scene.counterexample.strategy.silent_cure.as_ref();
    let cure = cure.map(|action| curing(scene, action));
    if last.end_component().is_some() {
        return Ok(Vec::from_iter(cure));
    }
    let ending = scene.sample().map(|sample| sample.ending);
    let mut parts = scene.nodes(play).flat_map(Node::parts);
    let hints = [
        deadlock(scene, play, last),
        unshared_propositions(scene, last)?,
        match last.attack() {
            // That is a likelier cause than steps that should be silent, and silence would hide it.
            _ if last.parts().len() > 0 && parts.any(|part| scene.has_spare_outcome(part)) => None,
            _ if cure.is_some() => cure,
            _ if ending.is_some_and(|ending| ending != Ending::Unfollowed) => None,
            Attack::Choice if last.parts().len() == 0 => unanswered(scene, last),
            Attack::Choice if !scene.question.reading.is_all_silent => out_of_step(scene, play)?,
            _ => None,
        },
        extra_outcomes(scene, last),
        chooses_too_early(scene)?.then(|| {
            "the specification has each of these runs, but it chooses among them too early: \
             let it put off that choice until the system makes it"
                .into()
        }),
    ];
    Ok(hints.into_iter().flatten().collect())
}

/// The flags that make every action silent, under which the check is known to hold.
fn silencing(scene: &Scene) -> Result<String> {
    const MOST_NAMED: usize = 4;
    let settings = scene.settings;
    let others = scene.meter.set(scene.question.loud_actions())?;
    // Naming some ends the rule that those outside the specification are silent.
    let names = match others.len() <= MOST_NAMED && settings.silent.iter().all(String::is_empty) {
        true => Vec::from_iter(others.iter().copied().map(plain)).join(","),
        false => "*".into(),
    };
    Ok(format!(
        "the two sides differ only in their pace. With --silent {} the check holds",
        argument(&names)
    ))
}

/// The flags that make one more action silent, under which the check is known to hold.
fn curing(scene: &Scene, action: &str) -> String {
    // Under `--preserve` the unnamed action is silent anyway.
    let is_implied = |name: &str| name.is_empty() && scene.settings.preserve.is_some();
    let silent = scene.settings.silent.iter().map(String::as_str);
    let others = silent.filter(|name| !is_implied(name)).count();
    let flag = format!("--silent {}", argument(&plain(action)));
    let cure = format!("making {} silent cures it", wording::action(action));
    match others {
        0 => format!("{cure}. With {flag} the check holds"),
        _ => format!("{cure}. With {flag}, beside those that are silent now, the check holds"),
    }
}

fn deadlock(scene: &Scene, play: &[NodeId], last: Node) -> Option<String> {
    let settings = scene.settings;
    let mut attacks = scene.nodes(play).map(Node::attack);
    if !settings.is_progress() && attacks.any(|attack| attack == Attack::Deadlock) {
        return Some("if the system may deadlock, pass --deadlock stop".into());
    }
    let would_answer = settings.deadlock == Deadlock::Stop
        && last.attack() == Attack::Choice
        && last.parts().len() == 0
        && scene.spec_is_deadlocked(last)
        && !settings.observe_actions;
    would_answer
        .then(|| "with --deadlock loop, a deadlocked specification answers by staying".into())
}

/// Some pair at the end differs only in propositions that one side does not know.
fn unshared_propositions<'a>(scene: &Scene<'a>, last: Node<'a>) -> Result<Option<String>> {
    const MOST_NAMED: usize = 32;
    let leaves = scene.children(last).chain([last]);
    for leaf in leaves.filter(|leaf| leaf.attack() == Attack::Propositions) {
        if scene.differences_at(leaf)?.any(|d| d.shared) {
            continue;
        }
        let names = list(scene.differences_at(leaf)?, ", ", |d| quoted(d.name));
        let shared = scene.propositions().filter(|&(_, is_shared)| is_shared);
        let shared = Vec::from_iter(shared.take(MOST_NAMED + 1).map(|(name, _)| plain(name)));
        let option = match shared.len() > MOST_NAMED {
            true => "name the others with --observe".into(),
            false => format!("pass --observe {}", argument(&shared.join(","))),
        };
        return Ok(Some(format!(
            "only one side declares {names}; if that is not meant to be compared, {option}"
        )));
    }
    Ok(None)
}

fn unanswered(scene: &Scene, last: Node) -> Option<String> {
    let (action, settings) = (scene.action(last), scene.settings);
    let action = &*settings.visible(action);
    let is_known = (scene.spec.alphabet()).any(|name| settings.visible(name) == action);
    if !settings.observe_actions || (!action.is_empty() && is_known) {
        return None;
    }
    let mut hint = internal(action);
    let in_system = |name| scene.system.iter().any(|c| c.find_action(name).is_some());
    if !settings.propositions.is_empty() && !scene.spec.alphabet().any(in_system) {
        hint += "; the two sides share no action, so --no-actions may be what you mean";
    }
    Some(hint)
}

/// The specification had to move on a step that it does not know and that changes nothing observed.
fn out_of_step(scene: &Scene, play: &[NodeId]) -> Result<Option<String>> {
    for (position, node) in play.iter().map(|&node| scene.node(node)).enumerate().rev() {
        let action = scene.action(node);
        scene.meter.tick(16)?;
        let foreign = match action {
            "" => scene.spec.action_count() > 1 || position + 1 == play.len(),
            _ => scene.spec.find_action(action).is_none(),
        };
        if !foreign || node.attack() != Attack::Choice || scene.settings.is_silent(action) {
            continue;
        }
        let choices = scene.spec.graph().choices(node.spec_state());
        scene.meter.tick(choices.len())?;
        let mut outcomes = choices.map(|choice| scene.spec.graph().successors(choice));
        if scene.spec_is_deadlocked(node) || outcomes.any(|all| all == [node.spec_state()]) {
            continue;
        }
        let mut unseen = true;
        for child in scene.children(node) {
            let mut differences = scene.differences(child.system_state(), node.spec_state())?;
            unseen &= differences.next().is_none();
        }
        if unseen {
            return Ok(Some(internal(action)));
        }
    }
    Ok(None)
}

fn internal(action: &str) -> String {
    match action {
        "" => "if unnamed steps are internal, pass --silent '' (or --silent-outside-spec) \
               so that the specification may stand still"
            .into(),
        _ => format!(
            "the specification does not know {}; if that is internal, pass --silent {} \
             (or --silent-outside-spec for all such actions)",
            wording::action(action),
            argument(&plain(action))
        ),
    }
}

/// The specification fails only by having outcomes that the system lacks.
fn extra_outcomes(scene: &Scene, last: Node) -> Option<String> {
    let applies = scene.settings.relation == Relation::Combined
        && !scene.settings.is_progress()
        && match scene.sample() {
            Some(sample) => sample.spare_outcome.is_some(),
            None => {
                last.parts().all(|part| part.side == Side::Back)
                    && last.parts().any(|part| scene.has_spare_outcome(part))
            }
        };
    applies.then(|| {
        "if only what is possible matters, and not what is certain, \
         --relation simulation lets the specification have more outcomes"
            .into()
    })
}

/// A word for a POSIX shell.
fn argument(text: &str) -> String {
    let safe = |c: char| c.is_ascii_alphanumeric() || "_,.".contains(c);
    match !text.is_empty() && text.chars().all(safe) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
