//! The rule of a relation, applied to a set of pairs.
//!
//! A step of one side leaves the other as it is. So "each outcome has a related answer" is two
//! steps, with *mixed* pairs between them, in which only one side has moved.

use std::rc::Rc;

use crate::base::{Buffer, Result};
use crate::diagram::{Backward, Family, Forest, Menu, Relation, Set, Term};
use crate::question::evidence::Side;
use crate::question::{Preserve, Settings};
use crate::refinement::game::Condition;
use crate::space::symbolic::PairSpace;

/// The challenger's choices that have the same answers.
struct Class {
    is_silent: bool,
    challenges: Rc<Menu>,
    answers: Rc<Menu>,
}

/// One application of the rule that the choices of one side have answers.
struct Rule<'r, 'a> {
    settings: &'r Settings,
    condition: Condition,
    forest: &'r mut Forest<'a>,
    /// The relation, and a set that includes it and has the defender's silent steps.
    related: &'r Set,
    candidate: &'r Set,
    /// The defender's observed propositions, and the choices that it may take before it answers.
    observed: &'r [Term],
    silent: Rc<Menu>,
    /// The branching answer to try first. Counterparts mostly come in the same order.
    next_answer: usize,
    /// For progress: single choices, each with the pairs in which the defender only stands for it.
    standing: Buffer<(Relation, Set)>,
    /// Under fairness: the pairs with any other choice.
    moving: Set,
}

/// Some pairs of `related` in which a choice of the challenger breaks the rule, if any does.
pub(super) fn lost(
    [related, candidate]: [&Set; 2],
    challenger: usize,
    condition: Condition,
    space: &mut PairSpace,
) -> Result<Set> {
    let (settings, forest) = (space.settings, &mut space.forest);
    let [own, other] = [challenger, 1 - challenger].map(|side| &space.sides[side].actions);
    let mut rule = Rule {
        settings,
        condition,
        related,
        candidate,
        observed: &space.sides[1 - challenger].observed,
        silent: forest.menu(other.preparing(), candidate)?,
        next_answer: 0,
        standing: forest.meter.buffer(),
        moving: forest.empty()?,
        forest,
    };
    let mut lost = rule.forest.meter.buffer();
    for key in own.distinct_keys() {
        let stay = (key.is_silent && !settings.is_progress()).then_some(Family::STAY);
        let answers = other.answering(key).chain(stay);
        let class = Class {
            is_silent: key.is_silent,
            challenges: rule.forest.menu(own.with(key), candidate)?,
            answers: rule.forest.menu(answers, candidate)?,
        };
        if condition.asks_of_union() {
            lost.push(rule.without_forth(&class)?)?;
        }
        if condition.has(Side::Back) {
            rule.add_unanswered(&class, &mut lost)?;
        }
    }
    match rule.forest.union_of(&*lost)? {
        none if none.is_empty() && !rule.standing.is_empty() => rule.divergent(),
        lost => Ok(lost),
    }
}

impl Rule<'_, '_> {
    /// The pairs with an outcome that is related to no outcome of any answer.
    fn without_forth(&mut self, class: &Class) -> Result<Set> {
        let (forest, challenges, answers) = (&mut *self.forest, &class.challenges, &class.answers);
        let mixed = forest.image(self.related, challenges.all)?;
        let answered = forest.some_successor(&mixed, answers.all, self.related)?;
        let mut open = forest.difference(&mixed, &answered)?;
        // Silent steps through the defender's own propositions may bring it to an answer.
        let mut rest = open.clone();
        while self.settings.preserve == Some(Preserve::Safety)
            && let Some(pair) = forest.pick(&rest)?
        {
            let is_alike = forest.relations.terms.alike(self.observed, &pair)?;
            let mixed = forest.image(self.candidate, challenges.all)?;
            let within = forest.select(&mixed, is_alike)?;
            let direct = forest.some_successor(&within, answers.all, self.related)?;
            let found = forest.backward(Backward::Attractor, &within, &direct, self.silent.all)?;
            open = forest.difference(&open, &found)?;
            rest = forest.difference(&rest, &within)?;
        }
        forest.some_successor(self.related, challenges.all, &open)
    }

    /// Adds the pairs with a choice for which no one answer meets the condition, and for which
    /// under progress the defender neither prepares nor stands.
    fn add_unanswered(&mut self, class: &Class, lost: &mut Buffer<Set>) -> Result<()> {
        let (related, certain) = (self.related, class.challenges.certain);
        let forest = &mut *self.forest;
        let mixed = forest.image(related, certain)?;
        let answered = forest.some_successor(&mixed, class.answers.certain, related)?;
        let open = forest.difference(&mixed, &answered)?;
        let answered = forest.able(&open, &class.answers, related, [related])?;
        let open = forest.difference(&open, &answered)?;
        let suspects = forest.some_successor(related, certain, &open)?;
        self.note_moving([related, &suspects], certain)?;
        if self.settings.is_progress() && !suspects.is_empty() {
            let choices = self.forest.certain_choices(&class.challenges, &suspects)?;
            for &choice in choices.iter() {
                let unmoved = self.forest.some_successor(&suspects, choice, &open)?;
                lost.push(self.unprepared([&suspects, &unmoved], choice, class)?)?;
            }
        } else {
            lost.push(suspects)?;
        }
        let answers = self.forest.branching_choices(&class.answers)?;
        for &choice in self.forest.branching_choices(&class.challenges)?.iter() {
            let unmoved = self.unmatched(choice, &answers, class)?;
            lost.push(self.unprepared([related, &unmoved], choice, class)?)?;
        }
        Ok(())
    }

    /// The pairs in which no one answer meets the condition for a branching choice. The branching
    /// `answers` are tried first.
    fn unmatched(&mut self, choice: Relation, answers: &[Relation], class: &Class) -> Result<Set> {
        let (related, certain) = (self.related, class.answers.certain);
        let may_stay = class.is_silent && self.settings.is_progress();
        let (mut open, first) = (self.forest.enabled(related, choice)?, self.next_answer);
        for position in (first..first + answers.len()).map(|at| at % answers.len()) {
            let rest = self.unmatched_by(&open, [choice, answers[position]], may_stay)?;
            if std::mem::replace(&mut open, rest) != open {
                self.next_answer = position + 1;
            }
            if open.is_empty() {
                return Ok(open);
            }
        }
        let forest = &mut *self.forest;
        let mixed = forest.image(&open, certain)?;
        let mut good = forest.some_successor(&mixed, choice, related)?;
        if self.condition.asks_of_one_answer(Side::Forth) {
            good = forest.all_successors(&good, choice, related)?;
        }
        let matched = forest.some_successor(&open, certain, &good)?;
        open = forest.difference(&open, &matched)?;
        // A mixed pair has forgotten where the defender was, so these answers go one by one.
        if may_stay && !forest.some_successor(&open, choice, related)?.is_empty() {
            for &answer in forest.certain_choices(&class.answers, &open)?.iter() {
                open = self.unmatched_by(&open, [choice, answer], may_stay)?;
            }
        }
        Ok(open)
    }

    /// The pairs of a set in which an answer does not meet the condition for a choice. With
    /// `may_stay`, an outcome may also be related to the defender's own state.
    fn unmatched_by(
        &mut self,
        from: &Set,
        [choice, answer]: [Relation; 2],
        may_stay: bool,
    ) -> Result<Set> {
        let forest = &mut *self.forest;
        let both = forest.relations.both(choice, answer)?;
        let some = forest.some_successor(from, both, self.related)?;
        let mut matched = forest.each_has_some(&some, [answer, choice], self.related)?;
        if self.condition.asks_of_one_answer(Side::Forth) {
            let reply = forest.relations.or_staying(answer, may_stay)?;
            matched = forest.each_has_some(&matched, [choice, reply], self.related)?;
        }
        forest.difference(from, &matched)
    }

    /// Of the pairs of `from` in which the defender does not move for a choice, those in which it
    /// neither prepares nor stands. Notes where it only stands.
    fn unprepared(
        &mut self,
        [from, unmoved]: [&Set; 2],
        choice: Relation,
        class: &Class,
    ) -> Result<Set> {
        let (forest, silent) = (&mut *self.forest, &self.silent);
        let (mut stuck, mut stands) = (unmoved.clone(), forest.empty()?);
        if self.settings.is_progress() && !unmoved.is_empty() {
            if class.is_silent {
                stands = forest.all_successors(unmoved, choice, self.related)?;
            }
            let within = forest.enabled(self.related, choice)?;
            let open = forest.difference(unmoved, &stands)?;
            let replied = forest.difference(&within, &open)?;
            let mut prepared = forest.able(unmoved, silent, &within, [&replied])?;
            if prepared != *unmoved {
                let ready = forest.fixpoint(Backward::SafeReach, silent, &within, &replied)?;
                prepared = forest.able(unmoved, silent, &within, [&ready])?;
            }
            stuck = forest.difference(unmoved, &prepared)?;
        }
        let standing = forest.intersection(&stuck, &stands)?;
        self.note_moving([from, &standing], choice)?;
        (self.standing).extend((!standing.is_empty()).then_some((choice, standing)))?;
        self.forest.difference(&stuck, &stands)
    }

    /// Under fairness: the pairs of `from` that have one of some choices, but for the `unmoved`.
    fn note_moving(&mut self, [from, unmoved]: [&Set; 2], choices: Relation) -> Result<()> {
        if self.settings.fair {
            let others = self.forest.difference(from, unmoved)?;
            let more = self.forest.enabled(&others, choices)?;
            self.moving = self.forest.union(&self.moving, &more)?;
        }
        Ok(())
    }

    /// The pairs among which a scheduler can keep the challenger for ever, while the defender can
    /// only stand.
    fn divergent(&mut self) -> Result<Set> {
        let (forest, standing) = (&mut *self.forest, self.standing.iter());
        let mut choices = forest.meter.collect(standing.clone().map(|s| s.0))?;
        let any = forest.relations.union(&mut choices)?;
        if self.settings.fair {
            let ranked = forest.backward(Backward::Attractor, self.related, &self.moving, any)?;
            return forest.difference(self.related, &ranked);
        }
        let mut kept = forest.union_of(standing.clone().map(|(_, pairs)| pairs))?;
        loop {
            // Saturation takes each outcome for a choice that the defender stands for.
            let closed = forest.backward(Backward::Invariant, &kept, &forest.empty()?, any)?;
            kept = forest.empty()?;
            for (choice, pairs) in standing.clone() {
                let inside = forest.intersection(pairs, &closed)?;
                let staying = forest.all_successors(&inside, *choice, &closed)?;
                kept = forest.union(&kept, &staying)?;
            }
            if kept == closed {
                return Ok(kept);
            }
        }
    }
}
