//! The obligations of the pairs of a proof.

use std::mem::replace;

use super::Models;
use super::answers::{Answers, Outcome};
use super::composition::{Composition, Scratch, Step};
use super::progress::Challenge;
use super::transport::{Link, matches};
use crate::base::{Bits, Buffer, Lists, Result};
use crate::certificates::{Checked, require};
use crate::model::{ChoiceId, Kind, StateId};
use crate::question::Relation;
use crate::question::evidence::{Answer, Proof};

/// Of a state with more choices, the one that has just the right outcomes is looked up first.
const FEW_CHOICES: usize = 16;

/// A state of the specification that a tuple is paired with, and the row of that pair.
type Partner = (StateId, u32);

struct Pairs<'a> {
    models: &'a Models<'a>,
    answers: Answers<'a>,
    /// Per tuple, ascending.
    partners: Lists<Partner>,
}

/// Room for comparing a choice with its answers.
struct Room {
    /// For one answer, by ascending successor.
    links: Buffer<Link>,
    outcomes: Buffer<u32>,
    /// Per successor, whether any answer so far matches it.
    is_matched: Buffer<bool>,
}

/// The pairs relate the initial states, and each meets the relation's condition.
pub(super) fn check<'a>(mut composition: Composition<'a>, proof: &'a Proof) -> Checked {
    let (models, meter) = (composition.models, composition.models.meter);
    let is_progress = models.settings.is_progress();
    require!(
        !is_progress || proof.spec_representatives().is_none(),
        "a proof of progress has no representatives"
    );
    let pairs = Pairs::new(&mut composition, proof)?;
    let mut scratch = Scratch::new(meter);
    let mut room = Room {
        links: meter.buffer(),
        outcomes: meter.buffer(),
        is_matched: meter.buffer(),
    };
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
            let what = match step.is_idle {
                true => "the loop of a deadlock",
                false => "a choice",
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
                let challenge = Challenge::new(models, step, related);
                let stands = challenge.stands(q);
                let mut is_answered = stands && falls;
                if !is_answered && let Some(choice) = pairs.likely_answers(q, step)?.next() {
                    is_answered = challenge.moves(q, models.spec.graph().successors(choice))?;
                }
                is_answered = is_answered || challenge.moves_or_prepares(q)?;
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

impl<'a> Pairs<'a> {
    fn new(composition: &mut Composition<'a>, proof: &'a Proof) -> Checked<Self> {
        let (models, meter) = (composition.models, composition.models.meter);
        let answers = Answers::new(models, proof.spec_representatives())?;
        let mut tuples = meter.buffer();
        for (tuple, q) in proof.pairs() {
            require!(
                q.index() < models.spec.state_count() && answers.representative(q) == q,
                "pairs: {} is not a state of the specification that represents itself",
                models.spec_state(q)
            );
            tuples.push(composition.list(tuple, "pairs")?.0)?;
        }
        let rows = || proof.pairs().map(|(_, q)| q).zip(0..);
        let entries = || tuples.iter().map(|tuple| tuple.index()).zip(rows());
        let mut partners = Lists::grouped(composition.len(), entries, meter)?;
        for tuple in 0..partners.len() {
            let range = partners.range(tuple);
            meter.tick(range.len())?;
            partners.items[range].sort_unstable();
        }
        Ok(Self {
            models,
            answers,
            partners,
        })
    }

    /// None for a tuple that is not listed.
    #[inline]
    fn partners(&self, tuple: StateId) -> &[Partner] {
        match tuple.index() < self.partners.len() {
            true => self.partners.get(tuple.index()),
            false => &[],
        }
    }

    /// The row of a pair.
    #[inline]
    fn rank(&self, tuple: StateId, q: StateId) -> Option<u32> {
        let partners = self.partners(tuple);
        let position = partners.binary_search_by_key(&q, |partner| partner.0);
        Some(partners[position.ok()?].1)
    }

    /// Where `q` has many choices, those whose outcomes are the first partners of the successors.
    #[inline]
    fn likely_answers(&self, q: StateId, step: Step) -> Result<impl Iterator<Item = ChoiceId>> {
        let mut found = None;
        if self.models.replies.get(q.index()).len() > FEW_CHOICES {
            let first = |&t: &StateId| Some(self.partners(t).first()?.0.0);
            let mut kind = (self.models.meter).set(step.successors.iter().filter_map(first))?;
            kind.push(self.models.class(step.action))?;
            found = Some(self.answers.of_kind(q, &kind));
        }
        Ok(found.into_iter().flatten())
    }

    /// Takes answer after answer of `q`, until they meet the condition.
    #[inline]
    fn is_answered(&self, q: StateId, step: Step, room: &mut Room) -> Result<bool> {
        let (models, meter, count) = (self.models, self.models.meter, step.successors.len());
        let (mut unmatched, mut has_back) = (count, false);
        room.is_matched.clear();
        room.is_matched.resize(count, false)?;
        let mut completes = |answer| -> Result<bool> {
            meter.tick(2)?;
            let outcomes = match answer {
                Answer::Choice(choice) => self.answers.outcomes.get(choice.index()),
                _ => &[(q, 1.0)],
            };
            if let (&[t], &[(u, _)]) = (step.successors, outcomes) {
                return Ok(self.rank(t, u).is_some());
            }
            self.link(step.successors, outcomes, &mut room.links)?;
            room.outcomes.clear();
            for &[t, u] in room.links.iter() {
                unmatched -= usize::from(!replace(&mut room.is_matched[t as usize], true));
                room.outcomes.push(u)?;
            }
            room.outcomes.make_set();
            let forth = room.links.chunk_by(|a, b| a[0] == b[0]).count() == count;
            let back = room.outcomes.len() == outcomes.len();
            has_back |= back;
            Ok(match (models.settings.relation, models.settings.kind) {
                (Relation::Simulation, _) => unmatched == 0,
                (Relation::Alternating, _) => back,
                (Relation::Combined, Kind::Game) => unmatched == 0 && has_back,
                // Where one side has a single outcome, the supports say all.
                _ if !models.is_weighed || count == 1 || outcomes.len() == 1 => forth && back,
                _ => {
                    forth && back && matches(step.probabilities, outcomes, &mut room.links, meter)?
                }
            })
        };
        let all = models.answers(&q, step.action).map(|(answer, _)| answer);
        for answer in self.likely_answers(q, step)?.map(Answer::Choice).chain(all) {
            if completes(answer)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Goes through the partners of each successor or through the outcomes, whichever are fewer.
    #[inline]
    fn link(
        &self,
        successors: &[StateId],
        outcomes: &[Outcome],
        links: &mut Buffer<Link>,
    ) -> Result<()> {
        links.clear();
        for (&t, i) in successors.iter().zip(0..) {
            let partners = self.partners(t);
            (self.models.meter).tick(2 + 4 * partners.len().min(outcomes.len()))?;
            let link = |j: usize| [i, j as u32];
            if partners.len() < outcomes.len() {
                let position = |(u, _): &Partner| outcomes.binary_search_by_key(u, |o| o.0).ok();
                links.extend(partners.iter().filter_map(position).map(link))?;
            } else {
                let is_related = |&j: &usize| self.rank(t, outcomes[j].0).is_some();
                links.extend((0..outcomes.len()).filter(is_related).map(link))?;
            }
        }
        Ok(())
    }
}
