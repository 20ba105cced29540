//! The rule of a relation, applied to a set of pairs.
//!
//! A step of one side leaves the other as it is. So "each outcome has a related answer" is two
//! steps, with *mixed* pairs between them, in which only one side has moved.

use super::actions::Actions;
use crate::base::{Buffer, Result};
use crate::diagram::{Backward, Forest, Relation, Set};
use crate::question::evidence::Side;
use crate::question::{Preserve, Settings};
use crate::refinement::game::Condition;
use crate::space::symbolic::{Menu, PairSpace};

/// The challenger's choices that have the same answers.
struct Class {
    is_silent: bool,
    actions: Buffer<u32>,
    answering: Buffer<u32>,
    challenges: Menu,
    answers: Menu,
}

/// That the choices of one side have answers. It applies to subsets of the `candidate`.
pub(super) struct Rule<'a> {
    settings: &'a Settings,
    condition: Condition,
    challenger: usize,
    candidate: Set,
    classes: Buffer<Class>,
    /// The defender's silent choices, where it may take them before it answers.
    silent: Menu,
}

/// One application of a rule.
struct Application<'r, 'a> {
    rule: &'r Rule<'r>,
    space: &'r mut PairSpace<'a>,
    related: &'r Set,
    /// The branching answer to try first. Counterparts mostly come in the same order.
    next_answer: usize,
    /// For progress: single choices, each with the pairs in which the defender only stands for it.
    standing: Buffer<(Relation, Set)>,
    /// Under fairness: the pairs with any other choice.
    moving: Set,
}

impl<'a> Rule<'a> {
    pub(super) fn new(
        (settings, condition): (&'a Settings, Condition),
        challenger: usize,
        candidate: &Set,
        actions: &Actions,
        space: &mut PairSpace,
    ) -> Result<Self> {
        let (mut classes, defender) = (space.forest.meter.buffer(), 1 - challenger);
        for &key in actions.distinct(challenger)?.iter() {
            let answering = actions.such(defender, |other| other.class == key.class)?;
            let actions = actions.such(challenger, |other| other == key)?;
            let mut answers = space.menu(defender, &answering, candidate)?;
            if key.is_silent && !settings.is_progress() {
                for relation in [&mut answers.all, &mut answers.certain] {
                    let relations = &mut space.forest.relations;
                    *relation = relations.union(&mut [*relation, Relation::IDENTITY])?;
                }
            }
            classes.push(Class {
                is_silent: key.is_silent,
                challenges: space.menu(challenger, &actions, candidate)?,
                actions,
                answering,
                answers,
            })?;
        }
        let silent = actions.such(defender, |key| key.is_silent && settings.preserve.is_some())?;
        Ok(Self {
            settings,
            condition,
            challenger,
            candidate: candidate.clone(),
            classes,
            silent: space.menu(defender, &silent, candidate)?,
        })
    }

    /// Some pairs that break the rule, if any do.
    pub(super) fn lost(&self, related: &Set, space: &mut PairSpace) -> Result<Set> {
        let mut lost = space.forest.empty()?;
        let mut application = Application {
            rule: self,
            related,
            next_answer: 0,
            standing: space.forest.meter.buffer(),
            moving: lost.clone(),
            space,
        };
        for class in self.classes.iter() {
            let more = match self.settings.is_progress() {
                true => application.without_reply(class)?,
                false => application.unanswered(class)?,
            };
            lost = application.space.forest.union(&lost, &more)?;
        }
        match lost.is_empty() && !application.standing.is_empty() {
            true => application.divergent(),
            false => Ok(lost),
        }
    }
}

impl Application<'_, '_> {
    /// The pairs with a choice of a class that has no answer.
    fn unanswered(&mut self, class: &Class) -> Result<Set> {
        let (related, condition) = (self.related, self.rule.condition);
        let mut lost = self.space.forest.empty()?;
        if condition.asks_of_union() {
            let (forest, challenges) = (&mut self.space.forest, class.challenges.all);
            let mixed = forest.image(related, challenges)?;
            let answered = forest.some_successor(&mixed, class.answers.all, related)?;
            let mut open = forest.difference(&mixed, &answered)?;
            if self.rule.settings.preserve == Some(Preserve::Safety) && !open.is_empty() {
                open = self.without_detour(open, class)?;
            }
            lost = (self.space.forest).some_successor(related, challenges, &open)?;
        }
        if condition.has(Side::Back) {
            let open = self.open_outcomes(class)?;
            let forest = &mut self.space.forest;
            let more = forest.some_successor(related, class.challenges.certain, &open)?;
            lost = forest.union(&lost, &more)?;
            for &choice in class.challenges.branching.iter() {
                let more = self.unmatched(choice, class)?;
                lost = self.space.forest.union(&lost, &more)?;
            }
        }
        Ok(lost)
    }

    /// The mixed pairs of a set that silent steps through the defender's own propositions do not
    /// bring to an answer. The candidate has such steps, so they stay among its mixed pairs.
    fn without_detour(&mut self, mut open: Set, class: &Class) -> Result<Set> {
        let (rule, forest) = (self.rule, &mut self.space.forest);
        let observed = &self.space.observed[1 - rule.challenger];
        let mixed = forest.image(&rule.candidate, class.challenges.all)?;
        let answered = forest.some_successor(&mixed, class.answers.all, self.related)?;
        let mut rest = open.clone();
        while let Some(pair) = forest.pick(&rest)? {
            let values = forest.relations.terms.truths(observed, &pair)?;
            let is_alike = forest.relations.terms.having(observed, &values)?;
            let within = forest.select(&mixed, is_alike)?;
            let given = forest.intersection(&answered, &within)?;
            let found = forest.backward(Backward::Attractor, &within, &given, rule.silent.all)?;
            open = forest.difference(&open, &found)?;
            rest = forest.difference(&rest, &within)?;
        }
        Ok(open)
    }

    /// The mixed pairs after a certain choice, for which no answer has only related outcomes.
    fn open_outcomes(&mut self, class: &Class) -> Result<Set> {
        let (forest, related) = (&mut self.space.forest, self.related);
        let mixed = forest.image(related, class.challenges.certain)?;
        let answered = forest.some_successor(&mixed, class.answers.certain, related)?;
        let mut open = forest.difference(&mixed, &answered)?;
        for &answer in class.answers.branching.iter() {
            let some = forest.some_successor(&open, answer, related)?;
            let answered = forest.all_successors(&some, answer, related)?;
            open = forest.difference(&open, &answered)?;
        }
        Ok(open)
    }

    /// The pairs in which a branching choice has no one answer that meets the condition.
    fn unmatched(&mut self, choice: Relation, class: &Class) -> Result<Set> {
        let related = self.related;
        let is_joint = self.rule.condition.asks_of_one_answer(Side::Forth);
        let may_stay = class.is_silent && self.rule.settings.is_progress();
        let mut open = self.space.forest.enabled(related, choice)?;
        let (answers, first) = (&class.answers.branching, self.next_answer);
        for position in (first..first + answers.len()).map(|at| at % answers.len()) {
            if open.is_empty() {
                return Ok(open);
            }
            let matched = self.matched(&open, [choice, answers[position]], may_stay)?;
            open = self.space.forest.difference(&open, &matched)?;
            if !matched.is_empty() {
                self.next_answer = position + 1;
            }
        }
        let forest = &mut self.space.forest;
        let mixed = forest.image(&open, class.answers.certain)?;
        let mut good = forest.some_successor(&mixed, choice, related)?;
        if is_joint {
            good = forest.all_successors(&good, choice, related)?;
        }
        let matched = forest.some_successor(&open, class.answers.certain, &good)?;
        open = forest.difference(&open, &matched)?;
        // A mixed pair has forgotten where the defender was, so these answers go one by one.
        if may_stay && !forest.some_successor(&open, choice, related)?.is_empty() {
            let defender = 1 - self.rule.challenger;
            let answers = (self.space).certain_choices(defender, &class.answering, &open)?;
            for &answer in answers.iter() {
                let matched = self.matched(&open, [choice, answer], may_stay)?;
                open = self.space.forest.difference(&open, &matched)?;
            }
        }
        Ok(open)
    }

    /// The pairs of a set in which one answer meets the condition for one choice. With `may_stay`,
    /// an outcome may also be related to the defender's own state.
    fn matched(&mut self, from: &Set, steps: [Relation; 2], may_stay: bool) -> Result<Set> {
        let ([choice, answer], forest) = (steps, &mut self.space.forest);
        let both = forest.relations.both(choice, answer)?;
        let some = forest.some_successor(from, both, self.related)?;
        let back = each_has(&some, [answer, choice], self.related, forest)?;
        if !self.rule.condition.asks_of_one_answer(Side::Forth) {
            return Ok(back);
        }
        let reply = match may_stay {
            true => forest.relations.union(&mut [answer, Relation::IDENTITY])?,
            false => answer,
        };
        each_has(&back, [choice, reply], self.related, forest)
    }

    /// The pairs with a choice of a class for which the defender neither moves, prepares nor stands.
    fn without_reply(&mut self, class: &Class) -> Result<Set> {
        let (related, certain) = (self.related, class.challenges.certain);
        let mut lost = self.space.forest.empty()?;
        let open = self.open_outcomes(class)?;
        let suspects = (self.space.forest).some_successor(related, certain, &open)?;
        if self.rule.settings.fair {
            let others = self.space.forest.difference(related, &suspects)?;
            self.add_moving(&others, certain)?;
        }
        if !suspects.is_empty() {
            let challenger = self.rule.challenger;
            let choices = (self.space).certain_choices(challenger, &class.actions, &suspects)?;
            for &choice in choices.iter() {
                let unmoved = (self.space.forest).some_successor(&suspects, choice, &open)?;
                let more = self.unprepared(&suspects, &unmoved, choice, class)?;
                lost = self.space.forest.union(&lost, &more)?;
            }
        }
        for &choice in class.challenges.branching.iter() {
            let unmoved = self.unmatched(choice, class)?;
            let more = self.unprepared(related, &unmoved, choice, class)?;
            lost = self.space.forest.union(&lost, &more)?;
        }
        Ok(lost)
    }

    /// Of the pairs of `from` in which the defender does not move for a choice, those in which it
    /// neither prepares nor stands. Notes where it only stands.
    fn unprepared(
        &mut self,
        from: &Set,
        unmoved: &Set,
        choice: Relation,
        class: &Class,
    ) -> Result<Set> {
        let (forest, silent) = (&mut self.space.forest, &self.rule.silent);
        let (mut stuck, mut stands) = (unmoved.clone(), forest.empty()?);
        if !unmoved.is_empty() {
            if class.is_silent {
                stands = forest.all_successors(unmoved, choice, self.related)?;
            }
            let within = forest.enabled(self.related, choice)?;
            let open = forest.difference(unmoved, &stands)?;
            let replied = forest.difference(&within, &open)?;
            stuck = unable_to_enter(stuck, silent, [&replied, &within], forest)?;
            if !stuck.is_empty() {
                let choices = silent.as_choices(&mut forest.relations)?;
                let ready = forest.backward(Backward::SafeReach, &within, &replied, choices)?;
                stuck = unable_to_enter(stuck, silent, [&ready, &within], forest)?;
            }
        }
        let standing = forest.intersection(&stuck, &stands)?;
        if self.rule.settings.fair {
            let others = forest.difference(from, &standing)?;
            self.add_moving(&others, choice)?;
        }
        (self.standing).extend((!standing.is_empty()).then_some((choice, standing)))?;
        self.space.forest.difference(&stuck, &stands)
    }

    fn add_moving(&mut self, pairs: &Set, choices: Relation) -> Result<()> {
        let more = self.space.forest.enabled(pairs, choices)?;
        self.moving = self.space.forest.union(&self.moving, &more)?;
        Ok(())
    }

    /// The pairs among which a scheduler can keep the challenger for ever, while the defender can
    /// only stand.
    fn divergent(&mut self) -> Result<Set> {
        let forest = &mut self.space.forest;
        let (mut kept, mut choices) = (forest.empty()?, forest.meter.buffer());
        for (choice, pairs) in self.standing.iter() {
            kept = forest.union(&kept, pairs)?;
            choices.push(*choice)?;
        }
        let any = forest.relations.union(&mut choices)?;
        if self.rule.settings.fair {
            let ranked = forest.backward(Backward::Attractor, self.related, &self.moving, any)?;
            return forest.difference(self.related, &ranked);
        }
        loop {
            // Saturation takes each outcome for a choice that the defender stands for.
            let closed = forest.backward(Backward::Invariant, &kept, &forest.empty()?, any)?;
            kept = forest.empty()?;
            for (choice, pairs) in self.standing.iter() {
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

/// The pairs of a set in which each outcome of the first step has one of the second in `related`.
fn each_has(from: &Set, steps: [Relation; 2], related: &Set, forest: &mut Forest) -> Result<Set> {
    let mixed = forest.image(from, steps[0])?;
    let good = forest.some_successor(&mixed, steps[1], related)?;
    forest.all_successors(from, steps[0], &good)
}

/// The pairs of a set without a choice that has some outcome in the first target and all in the
/// second, which includes it.
fn unable_to_enter(
    mut from: Set,
    choices: &Menu,
    [some, all]: [&Set; 2],
    forest: &mut Forest,
) -> Result<Set> {
    let able = forest.some_successor(&from, choices.certain, some)?;
    from = forest.difference(&from, &able)?;
    for &choice in choices.branching.iter() {
        let entering = forest.some_successor(&from, choice, some)?;
        let able = forest.all_successors(&entering, choice, all)?;
        from = forest.difference(&from, &able)?;
    }
    Ok(from)
}
