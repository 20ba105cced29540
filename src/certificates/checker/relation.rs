//! The pairs of a proof, and the condition on one choice of the system and one of its partners.

use std::mem::replace;

use super::Models;
use super::answers::{Answers, Outcome};
use super::composition::{Composition, Step};
use super::transport::{Link, matches};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::certificates::{Checked, require};
use crate::model::{Kind, StateId};
use crate::question::Relation;
use crate::question::evidence::{Answer, Proof};

/// Of a state with more choices, the one that has just the right outcomes is looked up first.
const FEW_CHOICES: usize = 16;

/// A state of the specification that a tuple is paired with, and the row of that pair.
type Partner = (StateId, u32);

pub(super) struct Pairs<'a> {
    models: &'a Models<'a>,
    pub(super) answers: Answers<'a>,
    /// Per tuple, ascending.
    partners: Lists<Partner>,
}

/// Room for comparing a choice with its answers.
pub(super) struct Room {
    /// For one answer, by ascending successor.
    links: Buffer<Link>,
    outcomes: Buffer<u32>,
    /// Per successor, whether any answer so far matches it.
    is_matched: Buffer<bool>,
}

impl Room {
    pub(super) fn new(meter: &Meter) -> Self {
        Self {
            links: meter.buffer(),
            outcomes: meter.buffer(),
            is_matched: meter.buffer(),
        }
    }
}

impl<'a> Pairs<'a> {
    pub(super) fn new(composition: &mut Composition<'a>, proof: &'a Proof) -> Checked<Self> {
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
    pub(super) fn partners(&self, tuple: StateId) -> &[Partner] {
        match tuple.index() < self.partners.len() {
            true => self.partners.get(tuple.index()),
            false => &[],
        }
    }

    /// The row of a pair.
    #[inline]
    pub(super) fn rank(&self, tuple: StateId, q: StateId) -> Option<u32> {
        let partners = self.partners(tuple);
        let position = partners.binary_search_by_key(&q, |partner| partner.0);
        Some(partners[position.ok()?].1)
    }

    /// Takes answer after answer of `q`, until they meet the condition.
    #[inline]
    pub(super) fn is_answered(&self, q: StateId, step: Step, room: &mut Room) -> Result<bool> {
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
        if models.replies.get(q.index()).len() > FEW_CHOICES {
            let first = |&t: &StateId| Some(self.partners(t).first()?.0.0);
            let mut kind = meter.collect(step.successors.iter().filter_map(first))?;
            kind.make_set();
            kind.push(models.class(step.action))?;
            for choice in self.answers.of_kind(q, &kind) {
                if completes(Answer::Choice(choice))? {
                    return Ok(true);
                }
            }
        }
        for (answer, _) in models.answers(&q, step.action) {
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
