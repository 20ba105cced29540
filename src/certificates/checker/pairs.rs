//! The obligations of the pairs of a proof.

use super::composition::{Composition, Scratch};
use super::progress::{moves_or_prepares, stands};
use super::relation::{Pairs, Room};
use crate::base::Bits;
use crate::certificates::{Checked, require};
use crate::model::StateId;
use crate::question::evidence::Proof;

/// The pairs relate the initial states, and each meets the relation's condition.
pub(super) fn check<'a>(mut composition: Composition<'a>, proof: &'a Proof) -> Checked {
    let (models, meter) = (composition.models, composition.models.meter);
    let is_progress = models.settings.is_progress();
    require!(
        !is_progress || proof.spec_representatives().is_none(),
        "a proof of progress has no representatives"
    );
    let pairs = Pairs::new(&mut composition, proof)?;
    let (mut scratch, mut room) = (Scratch::new(meter), Room::new(meter));
    let class = |&q: &StateId| pairs.answers.representative(q).index();
    let starts = Bits::of(models.spec.initial_states().iter().map(class), meter)?;
    for &tuple in composition.initial(&mut scratch)? {
        require!(
            (pairs.partners(tuple).iter()).any(|(q, _)| starts.contains(q.index())),
            "pairs: an initial state of the system is related to no initial state of the specification"
        );
    }

    // A block's way out need not be every member's, so over quotients fairness does not count.
    let is_fair = models.settings.fair && proof.partitions().is_empty();
    let related = |t, u| pairs.rank(t, u).is_some();
    let mut label = meter.buffer();
    // Under progress, per partner: whether some choice is answered, and whether all are.
    let mut answered = meter.buffer();
    for source in (0..composition.len() as u32).map(StateId) {
        meter.report(source.index());
        let (tuple, partners) = (composition.tuple(source), pairs.partners(source));
        let pair = |q| format!("pair {tuple:?}, {}", models.spec_state(q));
        composition.label(tuple, &mut label)?;
        answered.clear();
        for &(q, _) in partners {
            meter.tick(1 + label.len())?;
            require!(
                *label == *models.spec_label(q),
                "{}: the observed propositions differ",
                pair(q)
            );
            answered.push((false, true))?;
        }
        composition.steps(source, &mut scratch, |step| {
            let action = || models.action_name(step.action);
            let what = if step.is_idle {
                "the loop of a deadlock"
            } else {
                "a choice"
            };
            for (&(q, rank), (some, all)) in partners.iter().zip(answered.iter_mut()) {
                if !is_progress {
                    require!(
                        pairs.is_answered(q, step, &mut room)?,
                        "{}: no answer matches {what} with action {:?}",
                        pair(q),
                        action()
                    );
                    continue;
                }
                let falls = (step.successors.iter()).any(|&t| pairs.rank(t, q) < Some(rank));
                let stands = stands(models, q, step, &related);
                let is_answered = stands && falls || moves_or_prepares(models, q, step, &related)?;
                require!(
                    is_answered || stands,
                    "{}: the specification neither moves, prepares nor stands for action {:?}",
                    pair(q),
                    action()
                );
                (*some, *all) = (*some || is_answered, *all && is_answered);
            }
            Ok(())
        })?;
        for (&(q, _), &(some, all)) in partners.iter().zip(answered.iter()) {
            require!(
                all || (is_fair && some),
                "{}: the specification stands, and no successor has a lower rank",
                pair(q)
            );
        }
    }
    Ok(())
}
