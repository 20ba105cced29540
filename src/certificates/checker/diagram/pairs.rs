//! The obligations of a relation that is one set of pairs.

use std::rc::Rc;

use super::side::{Asked, Key, Side, load, of_programs};
use crate::base::{Buffer, Meter, Result};
use crate::certificates::checker::Models;
use crate::certificates::{Checked, require};
use crate::diagram::{Backward, Family, Forest, Menu, Relation, Set};
use crate::question::evidence::DiagramProof;
use crate::question::{Preserve, Question};

/// The first set is the relation. Under safety a second has the pairs that detours pass.
pub(in crate::certificates) fn check_pairs(
    question: &Question,
    proof: &DiagramProof,
    meter: &Meter,
) -> Checked {
    let models = &of_programs(question, meter)?;
    let (mut forest, sets, sides) =
        load(&[question.source(), question.spec_source()], proof, models)?;
    require!(!sets.is_empty(), "the diagram has no set");
    let (related, terms) = (&sets[0], &mut forest.relations.terms);
    let agree = terms.agreeing(&sides[0].labels, &sides[1].labels)?;
    let initial = terms.and(sides[0].initial, sides[1].initial)?;
    require!(
        forest.select(related, agree)? == *related,
        "a pair has other observed propositions on one side than on the other"
    );
    let initial = forest.satisfying(initial)?;
    let matched = forest.intersection(&initial, related)?;
    for side in 0..1 + usize::from(question.settings().equivalent) {
        let defender = &sides[1 - side];
        let all = forest.forget(&initial, &defender.levels)?;
        require!(
            !all.is_empty() && forest.forget(&matched, &defender.levels)? == all,
            "an initial state is related to no initial state of the other side"
        );
        let checker = Checker {
            models,
            asked: Asked::of(question.settings()),
            defender,
            silent: forest.menu(defender.preparing(), &defender.states)?,
            related,
            standing: meter.buffer(),
            moving: meter.buffer(),
            next_answer: 0,
            forest: &mut forest,
        };
        checker.check(&sides[side])?;
    }
    Ok(())
}

struct Checker<'c, 'a> {
    models: &'c Models<'a>,
    asked: Asked,
    defender: &'c Side,
    /// The choices that it may take before it answers.
    silent: Rc<Menu>,
    forest: &'c mut Forest<'a>,
    related: &'c Set,
    /// Choices, each with the pairs in which the defender only stands for it.
    standing: Buffer<(Relation, Set)>,
    /// Under fairness, pairs with some other choice.
    moving: Buffer<Set>,
    /// Where to begin among the branching answers.
    next_answer: usize,
}

impl Checker<'_, '_> {
    fn check(mut self, challenger: &Side) -> Checked {
        let (models, defender) = (self.models, self.defender);
        for (key, action) in challenger.keys() {
            let challenges = challenger.menu(key..=key, self.forest)?;
            let stay = (key.is_silent && !models.settings.is_progress()).then_some(Family::STAY);
            let answers = defender.families(key.answers()).chain(stay);
            let answers = self.forest.menu(answers, &defender.states)?;
            require!(
                (!self.asked.forth_into_all || self.have_forth(challenges.all, answers.all)?)
                    && (!self.asked.back || self.have_answers(key, &challenges, &answers)?),
                "a pair has a choice without an answer, under {:?} or an action with the same answers",
                models.action_name(action)
            );
        }
        require!(
            self.have_ranks()?,
            "one side may have to stand still for ever"
        );
        Ok(())
    }

    /// Whether each outcome is related to an outcome of some answer.
    fn have_forth(&mut self, challenges: Relation, answers: Relation) -> Result<bool> {
        let forest = &mut *self.forest;
        let moved = forest.image(self.related, challenges)?;
        let answered = forest.some_successor(&moved, answers, self.related)?;
        let mut open = forest.difference(&moved, &answered)?;
        while self.models.settings.preserve == Some(Preserve::Safety)
            && let Some(pair) = forest.pick(&open)?
        {
            let is_alike = forest.relations.terms.alike(&self.defender.labels, &pair)?;
            let passed = forest.image(&self.defender.states, challenges)?;
            let passed = forest.select(&passed, is_alike)?;
            let direct = forest.some_successor(&passed, answers, self.related)?;
            let able = forest.backward(Backward::Attractor, &passed, &direct, self.silent.all)?;
            if !forest.contains(&able, &pair) {
                break;
            }
            open = forest.difference(&open, &able)?;
        }
        Ok(open.is_empty())
    }

    /// Whether one answer meets the condition for each choice, or else under progress the defender
    /// prepares or stands.
    fn have_answers(&mut self, key: Key, challenges: &Menu, answers: &Menu) -> Result<bool> {
        let (forest, related) = (&mut *self.forest, self.related);
        // After a choice with one outcome, all outcomes of the answer must be related to that.
        let moved = forest.image(related, challenges.certain)?;
        let answered = forest.some_successor(&moved, answers.certain, related)?;
        let open = forest.difference(&moved, &answered)?;
        let answered = forest.able(&open, answers, related, [related])?;
        let open = forest.difference(&open, &answered)?;
        let suspects = forest.some_successor(related, challenges.certain, &open)?;
        self.note_moving([related, &suspects], challenges.certain)?;
        let mut is_answered = suspects.is_empty();
        if self.models.settings.is_progress() && !is_answered {
            is_answered = true;
            for &choice in self.forest.certain_choices(challenges, &suspects)?.iter() {
                let unmoved = self.forest.some_successor(&suspects, choice, &open)?;
                is_answered &= self.have_replies([&suspects, &unmoved], choice, key)?;
            }
        }
        let may_stay = key.is_silent && self.models.settings.is_progress();
        let branching = self.forest.branching_choices(answers)?;
        for &choice in self.forest.branching_choices(challenges)?.iter() {
            let (mut open, first) = (self.forest.enabled(related, choice)?, self.next_answer);
            for position in (first..first + branching.len()).map(|at| at % branching.len()) {
                if open.is_empty() {
                    break;
                }
                open = self.unmoved(&open, [choice, branching[position]], may_stay)?;
                self.next_answer = position + 1;
            }
            if !open.is_empty() {
                for &answer in self.forest.certain_choices(answers, &open)?.iter() {
                    open = self.unmoved(&open, [choice, answer], may_stay)?;
                }
            }
            is_answered &= self.have_replies([related, &open], choice, key)?;
        }
        Ok(is_answered)
    }

    /// The pairs of a set in which an answer does not meet the condition for a choice.
    fn unmoved(
        &mut self,
        from: &Set,
        [choice, answer]: [Relation; 2],
        may_stay: bool,
    ) -> Result<Set> {
        let forest = &mut *self.forest;
        let both = forest.relations.both(choice, answer)?;
        let mut met = forest.some_successor(from, both, self.related)?;
        met = forest.each_has_some(&met, [answer, choice], self.related)?;
        if self.asked.forth {
            let reply = forest.relations.or_staying(answer, may_stay)?;
            met = forest.each_has_some(&met, [choice, reply], self.related)?;
        }
        forest.difference(from, &met)
    }

    /// Whether, in the pairs of `from` where the defender does not move for a choice, it prepares
    /// or stands.
    fn have_replies(
        &mut self,
        [from, unmoved]: [&Set; 2],
        choice: Relation,
        key: Key,
    ) -> Result<bool> {
        let forest = &mut *self.forest;
        let (mut stuck, mut stands) = (unmoved.clone(), forest.empty()?);
        if self.models.settings.is_progress() && !unmoved.is_empty() {
            if key.is_silent {
                stands = forest.all_successors(unmoved, choice, self.related)?;
            }
            let within = forest.enabled(self.related, choice)?;
            let open = forest.difference(unmoved, &stands)?;
            let replied = forest.difference(&within, &open)?;
            let mut prepared = forest.able(unmoved, &self.silent, &within, [&replied])?;
            if prepared != *unmoved {
                let ready =
                    forest.fixpoint(Backward::SafeReach, &self.silent, &within, &replied)?;
                prepared = forest.able(unmoved, &self.silent, &within, [&ready])?;
            }
            stuck = forest.difference(unmoved, &prepared)?;
        }
        self.note_moving([from, &stuck], choice)?;
        let is_answered = self.forest.includes(&stands, &stuck)?;
        (self.standing).extend((!stuck.is_empty()).then_some((choice, stuck)))?;
        Ok(is_answered)
    }

    fn note_moving(&mut self, [from, unmoved]: [&Set; 2], choices: Relation) -> Result<()> {
        if self.models.settings.fair {
            let others = self.forest.difference(from, unmoved)?;
            self.moving.push(self.forest.enabled(&others, choices)?)?;
        }
        Ok(())
    }

    /// Takes away the pairs of each rank in turn, and tells whether none is left.
    fn have_ranks(&mut self) -> Result<bool> {
        let (forest, meter) = (&mut *self.forest, self.models.meter);
        let steps =
            (forest.relations).union(&mut meter.collect(self.standing.iter().map(|s| s.0))?)?;
        if self.models.settings.fair {
            let moving = forest.union_of(&*self.moving)?;
            let ranked = forest.backward(Backward::Attractor, self.related, &moving, steps)?;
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
