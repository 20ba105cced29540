//! The obligations of a relation that is one set of pairs.

use super::side::{Choices, Side};
use super::{Asked, includes, load, models_by_side};
use crate::base::{Buffer, Meter, Result};
use crate::certificates::checker::Models;
use crate::certificates::{Checked, require};
use crate::diagram::{Backward, Chain, Forest, Relation, Set};
use crate::language::program::expression::Function;
use crate::question::evidence::DiagramProof;
use crate::question::{Preserve, Question};

/// The first set is the relation. Under safety a second has the pairs that detours pass.
pub(in crate::certificates) fn check_pairs(
    question: &Question,
    proof: &DiagramProof,
    meter: &Meter,
) -> Checked {
    let question = &question.with_signatures(meter)?;
    let models = models_by_side(question, meter)?;
    let systems = [
        (&models[0], question.source()),
        (&models[1], question.spec_source()),
    ];
    let (mut forest, sets, mut sides) = load(&systems, proof)?;
    require!(!sets.is_empty(), "the diagram has no set");
    let (related, terms) = (&sets[0], &mut forest.relations.terms);
    let mut equations = meter.buffer();
    for (&a, &b) in sides[0].labels.iter().zip(sides[1].labels.iter()) {
        equations.push(terms.apply(Function::Equal, a, b)?)?;
    }
    let agree = terms.fold(Chain::Min, &mut equations)?;
    let initial = terms.and(sides[0].initial, sides[1].initial)?;
    (sides.iter_mut()).try_for_each(|side| side.require_sound(related, &mut forest))?;
    require!(
        forest.select(related, agree)? == *related,
        "a pair has other observed propositions on one side than on the other"
    );
    let initial = forest.satisfying(initial)?;
    let matched = forest.intersection(&initial, related)?;
    for challenger in 0..1 + usize::from(question.settings().equivalent) {
        // Setting the other side's variables to their least values forgets them.
        let mut resets = meter.buffer();
        for (&(component, _), level) in proof.variables.iter().zip(super::super::FIRST_LEVEL..) {
            if (component as usize >= question.source().components().len()) == (challenger == 0) {
                let low = forest.relations.domain(level).low;
                let low = forest.relations.terms.constant(low.into())?;
                resets.push(forest.relations.assign(level, low)?)?;
            }
        }
        let reset = forest.relations.product(&mut resets)?;
        require!(
            !initial.is_empty()
                && forest.image(&matched, reset)? == forest.image(&initial, reset)?,
            "an initial state is related to no initial state of the other side"
        );
        let checker = Checker {
            models: &models[0],
            asked: Asked::of(question.settings()),
            challenger: &sides[challenger],
            defender: &sides[1 - challenger],
            related,
            detours: &sets[sets.len() - 1],
            standing: meter.buffer(),
            moving: forest.empty()?,
            next_answer: 0,
            forest: &mut forest,
        };
        checker.check()?;
    }
    Ok(())
}

struct Checker<'c, 'a> {
    models: &'c Models<'a>,
    asked: Asked,
    challenger: &'c Side,
    defender: &'c Side,
    forest: &'c mut Forest<'a>,
    related: &'c Set,
    detours: &'c Set,
    /// Choices, each with the pairs in which the defender only stands for it.
    standing: Buffer<(Relation, Set)>,
    /// Under fairness, the pairs with some other choice.
    moving: Set,
    /// Where to begin among the branching answers.
    next_answer: usize,
}

/// The choices of the challenger that have the answers of one action.
struct Class {
    action: u32,
    is_silent: bool,
    answers: Choices,
}

impl Checker<'_, '_> {
    fn check(mut self) -> Checked {
        let (models, related) = (self.models, self.related);
        let key = |action: u32| (models.class(action), models.silent[action as usize]);
        let is_weak = models.settings.preserve.is_some();
        let is_silent = |action: u32| is_weak && key(action).1;
        let silent = self.defender.choices(&is_silent, related, self.forest)?;
        let mut actions = models.meter.collect(self.challenger.actions())?;
        actions.sort_unstable_by_key(|&action| key(action));
        for action in actions
            .chunk_by(|&a, &b| key(a) == key(b))
            .map(|same| same[0])
        {
            let is_like = |other| key(other) == key(action);
            let challenges = self.challenger.choices(&is_like, related, self.forest)?;
            let answers = |other| key(other).0 == key(action).0;
            let class = Class {
                action,
                is_silent: key(action).1,
                answers: self.defender.choices(&answers, related, self.forest)?,
            };
            let mut is_answered =
                !self.asked.forth_into_all || self.forth(challenges.all, &class, &silent)?;
            if self.asked.back {
                let open = self.open_outcomes(challenges.certain, &class)?;
                let suspects = self
                    .forest
                    .some_successor(related, challenges.certain, &open)?;
                let others = self.forest.difference(related, &suspects)?;
                self.note_moving(&others, challenges.certain)?;
                if models.settings.is_progress() && !suspects.is_empty() {
                    for &choice in self
                        .challenger
                        .one_by_one(&is_like, false, &suspects, self.forest)?
                        .iter()
                    {
                        let unmoved = self.forest.some_successor(&suspects, choice, &open)?;
                        is_answered &=
                            self.replies([&suspects, &unmoved], choice, &class, &silent)?;
                    }
                } else {
                    is_answered &= suspects.is_empty();
                }
                for &choice in challenges.branching.iter() {
                    let unmoved = self.unmoved(choice, &class)?;
                    is_answered &= self.replies([related, &unmoved], choice, &class, &silent)?;
                }
            }
            require!(
                is_answered,
                "a pair has a choice without an answer, under {:?} or an action with the same answers",
                models.action_name(action)
            );
        }
        require!(
            self.has_ranks()?,
            "one side may have to stand still for ever"
        );
        Ok(())
    }

    /// The step of an answer, or standing still if that is allowed.
    fn or_staying(&mut self, steps: Relation, may_stay: bool) -> Result<Relation> {
        let stay = if may_stay {
            Relation::IDENTITY
        } else {
            Relation::EMPTY
        };
        self.forest.relations.union(&mut [steps, stay])
    }

    /// Whether each outcome is related to an outcome of some answer.
    fn forth(&mut self, challenges: Relation, class: &Class, silent: &Choices) -> Result<bool> {
        let answers = self.or_staying(class.answers.all, class.is_silent)?;
        let (forest, labels) = (&mut *self.forest, &self.defender.labels);
        let moved = forest.image(self.related, challenges)?;
        let answered = forest.some_successor(&moved, answers, self.related)?;
        let mut open = forest.difference(&moved, &answered)?;
        while self.models.settings.preserve == Some(Preserve::Safety)
            && let Some(pair) = forest.pick(&open)?
        {
            let observation = forest.relations.terms.truths(labels, &pair)?;
            let is_alike = forest.relations.terms.having(labels, &observation)?;
            let passed = forest.image(self.detours, challenges)?;
            let passed = forest.select(&passed, is_alike)?;
            let direct = forest.some_successor(&passed, answers, self.related)?;
            let able = forest.backward(Backward::Attractor, &passed, &direct, silent.all)?;
            if !forest.contains(&able, &pair) {
                break;
            }
            open = forest.difference(&open, &able)?;
        }
        Ok(open.is_empty())
    }

    /// The pairs, after a choice with one outcome, that have no answer with only related outcomes.
    fn open_outcomes(&mut self, challenges: Relation, class: &Class) -> Result<Set> {
        let moved = self.forest.image(self.related, challenges)?;
        let answered = class
            .answers
            .meeting(&moved, &[], self.related, self.forest)?;
        let open = self.forest.difference(&moved, &answered)?;
        match class.is_silent && !self.models.settings.is_progress() {
            true => self.forest.difference(&open, self.related),
            false => Ok(open),
        }
    }

    /// The pairs in which no one answer meets the condition for a choice.
    fn unmoved(&mut self, choice: Relation, class: &Class) -> Result<Set> {
        let (models, is_progress) = (self.models, self.models.settings.is_progress());
        let mut open = self.forest.enabled(self.related, choice)?;
        let mut answers = models.meter.copy(&class.answers.branching)?;
        let (count, first) = (answers.len(), self.next_answer);
        answers.rotate_left(first.checked_rem(count).unwrap_or(0));
        answers.extend((class.is_silent && !is_progress).then_some(Relation::IDENTITY))?;
        let (mut position, mut has_certain) = (0, false);
        while !open.is_empty() && (position < answers.len() || !has_certain) {
            let Some(&answer) = answers.get(position) else {
                let is_answer = |other| models.class(other) == models.class(class.action);
                answers.extend_from_slice(&self.defender.one_by_one(
                    &is_answer,
                    false,
                    &open,
                    self.forest,
                )?)?;
                has_certain = true;
                continue;
            };
            position += 1;
            let both = self.forest.relations.both(choice, answer)?;
            let mut met = self.forest.some_successor(&open, both, self.related)?;
            met = self.each_with_some(&met, answer, choice)?;
            if self.asked.forth {
                let reply = self.or_staying(answer, class.is_silent && is_progress)?;
                met = self.each_with_some(&met, choice, reply)?;
            }
            open = self.forest.difference(&open, &met)?;
            if !met.is_empty() && position <= count {
                self.next_answer = first + position;
            }
        }
        Ok(open)
    }

    /// The pairs of a set in which each outcome of one step is related to some of another.
    fn each_with_some(&mut self, from: &Set, each: Relation, some: Relation) -> Result<Set> {
        let moved = self.forest.image(from, each)?;
        let good = self.forest.some_successor(&moved, some, self.related)?;
        self.forest.all_successors(from, each, &good)
    }

    /// Whether, in the pairs of `from` where the defender does not move for a choice, it prepares
    /// or stands.
    fn replies(
        &mut self,
        [from, unmoved]: [&Set; 2],
        choice: Relation,
        class: &Class,
        silent: &Choices,
    ) -> Result<bool> {
        let forest = &mut *self.forest;
        let (mut stuck, mut stands) = (unmoved.clone(), forest.empty()?);
        if self.models.settings.is_progress() && !unmoved.is_empty() {
            if class.is_silent {
                stands = forest.all_successors(unmoved, choice, self.related)?;
            }
            let (within, open) = (
                forest.enabled(self.related, choice)?,
                forest.difference(unmoved, &stands)?,
            );
            let (replied, grouped) = (forest.difference(&within, &open)?, silent.grouped(forest)?);
            let mut prepared =
                silent.meeting(unmoved, std::slice::from_ref(&replied), &within, forest)?;
            if prepared != *unmoved {
                let ready = forest.backward(Backward::SafeReach, &within, &replied, grouped)?;
                prepared = silent.meeting(unmoved, &[ready], &within, forest)?;
            }
            stuck = forest.difference(unmoved, &prepared)?;
        }
        let (others, is_answered) = (
            forest.difference(from, &stuck)?,
            includes(&stands, &stuck, forest)?,
        );
        self.note_moving(&others, choice)?;
        self.standing
            .extend((!stuck.is_empty()).then_some((choice, stuck)))?;
        Ok(is_answered)
    }

    fn note_moving(&mut self, pairs: &Set, choices: Relation) -> Result<()> {
        if self.models.settings.fair {
            let more = self.forest.enabled(pairs, choices)?;
            self.moving = self.forest.union(&self.moving, &more)?;
        }
        Ok(())
    }

    /// Takes away the pairs of each rank in turn, and tells whether none is left.
    fn has_ranks(&mut self) -> Result<bool> {
        let (forest, is_fair) = (&mut *self.forest, self.models.settings.fair);
        let mut steps = forest
            .meter
            .collect(self.standing.iter().map(|entry| entry.0))?;
        let steps = forest.relations.union(&mut steps)?;
        if is_fair {
            let ranked = forest.backward(Backward::Attractor, self.related, &self.moving, steps)?;
            return Ok(ranked == *self.related);
        }
        let mut left = self.related.clone();
        loop {
            let mut higher = forest.empty()?;
            for (choice, pairs) in self.standing.iter() {
                let staying = forest.all_successors(pairs, *choice, &left)?;
                higher = forest.union(&higher, &staying)?;
            }
            // Those without an endless path among the others have a rank too.
            higher = forest.intersection(&higher, &left)?;
            higher = forest.backward(Backward::Invariant, &higher, &forest.empty()?, steps)?;
            if higher.is_empty() || std::mem::replace(&mut left, higher.clone()) == higher {
                return Ok(higher.is_empty());
            }
        }
    }
}
