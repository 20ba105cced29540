//! The options under which a check that fails would hold, if that is found out with little work.

use super::engines::Task;
use super::schedule;
use crate::base::Meter;
use crate::base::policy::check::{FAINT_HINT, FAINT_HINT_SHARE, HINT};
use crate::model::{CHANCE_ACTION, Model};
use crate::question::evidence::{Counterexample, Ending};
use crate::question::{Options, Part, Question};

/// So many actions are tried as silent ones.
const MOST_SUSPECTS: usize = 3;

/// That of the attack with which some play ends.
fn last_action<'p>(found: &Counterexample, parts: &'p [Part]) -> Option<&'p str> {
    let mut attacks = found.nodes().filter(|node| !node.is_reversed());
    let (mover, choice) = attacks.find_map(|node| node.moves().next())?;
    Some(parts.get(mover)?.model()?.choice(choice)?.action_name())
}

/// The counterexample refers to `parts`. It stands, whatever stops this.
pub(super) fn add_hints(
    found: &mut Counterexample,
    parts: &[Part],
    question: &Question,
    options: &Options,
    meter: &Meter,
) {
    let last_action = last_action(found, parts);
    let strategy = &mut found.strategy;
    let settings = question.settings();
    let options = &Options {
        threads: 1,
        evidence: false,
        counterexample: false,
        ..options.clone()
    };
    let likely = HINT.max(meter.work());
    let faint = FAINT_HINT.max(meter.work() / FAINT_HINT_SHARE);
    let holds = |question: &Question, steps| {
        let task = &Task::new(question, options, meter);
        Some(meter.at_most(steps, || schedule::decide(task)).ok()??.holds)
    };
    let ending = strategy.sample.as_ref().map(|sample| sample.ending);
    let is_endless = matches!(ending, Some(Ending::Stays | Ending::Repeats));
    if (is_endless && settings.is_progress() || !strategy.end_components.is_empty())
        && !settings.fair
    {
        let mut fair = question.clone();
        fair.settings.fair = true;
        strategy.holds_if_fair = holds(&fair, likely);
    }
    if let Ok(Some(silent)) = question.with_all_silent()
        && holds(&silent, likely) == Some(true)
    {
        strategy.holds_if_silent = true;
        return;
    }
    let models = || question.system().iter().chain([question.spec()]);
    let is_one_sided = |action: &str| {
        let has = |model: &Model| model.find_action(action).is_some();
        !(has(question.spec()) && question.system().iter().any(has))
    };
    let cures = |&action: &&str| {
        let is_likely = is_one_sided(action) && Some(action) == last_action;
        let steps = if is_likely { likely } else { faint };
        (question.with_silent(action)).is_ok_and(|silent| holds(&silent, steps) == Some(true))
    };
    let one_sided = (models().flat_map(Model::alphabet)).filter(|action| is_one_sided(action));
    let suspects = (last_action.into_iter().chain(one_sided))
        .filter(|&action| !settings.is_silent(action) && action != CHANCE_ACTION);
    strategy.silent_cure = suspects.take(MOST_SUSPECTS).find(cures).map(Into::into);
}
