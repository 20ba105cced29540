//! Guessing a relation, shrinking it until it keeps the rule, and guessing again.

use super::actions::Actions;
use super::rule::Rule;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::diagram::{Backward, Chain, Relation, Set, Term};
use crate::language::system::Alignment;
use crate::question::evidence::DiagramProof;
use crate::question::{Deadlock, Preserve, Question};
use crate::refinement::game::Condition;
use crate::refinement::symbolic::proof::export;
use crate::space::symbolic::{Freedom, Links, PairOrder, PairSpace};

/// How often the loose moves spread to their neighbours, before all are loose.
const LOOSENINGS: u32 = 3;

/// Which steps are taken together. Each guess but the last may miss a relation.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Guess {
    /// Each move with its counterpart.
    InStep,
    /// And where that is not enabled, the other moves of its module.
    CatchingUp,
    /// Or the other side waits for an edited move, and takes its own later.
    Waiting,
    /// Or any of a module's moves that were edited, or were out of step in the guess before.
    Loose(u32),
    /// Or any move of the module.
    Modules,
    /// Each choice with each of its answers: the whole game.
    All,
}

/// A guess on its way to a fixpoint.
struct Shrinking<'a> {
    links: Relation,
    start: Set,
    reached: Set,
    candidate: Set,
    related: Set,
    /// One per challenger.
    rules: Vec<Rule<'a>>,
}

/// The pairs where a guess has failed, and how they are reached.
struct Parting {
    links: Relation,
    start: Set,
    reached: Set,
    lost: Set,
}

pub(super) struct Prover<'a> {
    question: &'a Question,
    condition: Condition,
    meter: &'a Meter,
    order: PairOrder,
    guessed_values: Buffer<(u32, i32)>,
    space: PairSpace<'a>,
    actions: Actions<'a>,
    links: Links,
    pub(super) guess: Guess,
    /// The pairs that the steps of the first guess, or of the last loose one, have reached.
    earlier: Option<Set>,
    shrinking: Option<Shrinking<'a>>,
    parting: Option<Parting>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(
        (question, condition): (&'a Question, Condition),
        alignment: &Alignment,
        order: PairOrder,
        guessed_values: Buffer<(u32, i32)>,
        meter: &'a Meter,
    ) -> Result<Self> {
        let (settings, sides) = (
            question.settings(),
            [question.source(), question.spec_source()],
        );
        let observed = (&*settings.propositions, settings.deadlock == Deadlock::Loop);
        let mut space = PairSpace::new(sides, &order, &guessed_values, observed, meter)?;
        let names = space.sides.each_ref().map(|side| &side.actions);
        Ok(Self {
            question,
            condition,
            meter,
            order,
            guessed_values,
            actions: Actions::new(names, settings, meter)?,
            links: Links::new(&mut space, alignment)?,
            space,
            guess: Guess::InStep,
            earlier: None,
            shrinking: None,
            parting: None,
        })
    }

    /// Goes one step further, and gives the verdict if it has one. A step that was broken off can
    /// be taken again.
    pub(super) fn step(&mut self, alignment: &Alignment) -> Result<Option<bool>> {
        let Some(shrinking) = &self.shrinking else {
            return self.begin(alignment).map(|()| None);
        };
        let mut lost = self.space.forest.empty()?;
        if shrinking.related == shrinking.reached || self.guess != Guess::InStep {
            for rule in &shrinking.rules {
                let more = rule.lost(&shrinking.related, &mut self.space)?;
                lost = self.space.forest.union(&lost, &more)?;
            }
        }
        let forest = &mut self.space.forest;
        let kept = forest.difference(&shrinking.related, &lost)?;
        let mut gone = forest.difference(&shrinking.reached, &kept)?;
        let mut parting = Parting {
            links: shrinking.links,
            start: shrinking.start.clone(),
            reached: shrinking.reached.clone(),
            lost: gone.clone(),
        };
        if self.guess == Guess::InStep && !gone.is_empty() {
            gone = shrinking.reached.clone();
        } else if self.guess != Guess::All {
            // A move with no other link is lost with its outcomes, unless the guess is too narrow.
            let fixed = self.links.fixed(&mut forest.relations)?;
            gone = forest.backward(Backward::Attractor, &shrinking.reached, &gone, fixed)?;
        }
        let related = forest.difference(&shrinking.reached, &gone)?;
        let is_stable = related == shrinking.related;
        let unmatched = self.unmatched(&related)?;
        if unmatched.is_empty() {
            self.shrinking
                .iter_mut()
                .for_each(|s| s.related = related.clone());
            return Ok(is_stable.then_some(true));
        }
        if self.guess == Guess::All {
            (parting.start, parting.lost) = (unmatched.clone(), unmatched);
            self.parting = Some(parting);
            return Ok(Some(false));
        }
        let next = match self.guess {
            Guess::InStep => Guess::CatchingUp,
            Guess::CatchingUp if self.links.may_wait(&freedom(self.question, &self.actions)) => {
                Guess::Waiting
            }
            Guess::CatchingUp | Guess::Waiting => Guess::Loose(1),
            Guess::Loose(times @ ..LOOSENINGS) => Guess::Loose(times + 1),
            Guess::Loose(_) => Guess::Modules,
            Guess::Modules | Guess::All => Guess::All,
        };
        if matches!(self.guess, Guess::InStep | Guess::Loose(_)) {
            self.earlier = Some(parting.reached.clone());
        }
        if self.guess == Guess::InStep && !parting.lost.is_empty() {
            self.parting = Some(parting);
        }
        // Where the programs have little in common, only the whole game is worth its cost.
        self.guess = if alignment.is_close() {
            next
        } else {
            Guess::All
        };
        self.shrinking = None;
        Ok(None)
    }

    /// Finds the pairs of the present guess.
    fn begin(&mut self, alignment: &Alignment) -> Result<()> {
        let (links, start) = (self.linked(alignment)?, self.start(alignment)?);
        let reached = self.space.forest.reachable(&start, links)?;
        let mut values = self.meter.copy(&self.guessed_values)?;
        if self.space.learn_guesses(&reached, &mut values)? {
            let (asked, order) = (
                (self.question, self.condition),
                self.order.copy(self.meter)?,
            );
            *self = Self::new(asked, alignment, order, values, self.meter)?;
            return Ok(());
        }
        let candidate = self.space.admissible(&reached)?;
        let asked = (self.question.settings(), self.condition);
        let challengers = challengers(self.question).iter();
        let rule = |&side| Rule::new(asked, side, &candidate, &self.actions, &mut self.space);
        self.shrinking = Some(Shrinking {
            rules: challengers.map(rule).collect::<Result<_>>()?,
            related: candidate.clone(),
            links,
            start,
            reached,
            candidate,
        });
        Ok(())
    }

    fn linked(&mut self, alignment: &Alignment) -> Result<Relation> {
        let freedom = freedom(self.question, &self.actions);
        match (self.guess, &self.earlier) {
            (Guess::Loose(_), Some(pairs)) => self.links.loosen(pairs, &mut self.space)?,
            (Guess::Modules, _) => self.links.loosen_all(),
            _ => {}
        }
        let relations = &mut self.space.forest.relations;
        let mut in_step = self.links.in_step(&freedom, relations)?;
        let further = match self.guess {
            Guess::InStep => return Ok(in_step),
            Guess::CatchingUp => self.links.catching_up(&freedom, alignment, relations)?,
            Guess::Waiting => {
                in_step = self.links.fixed(relations)?;
                self.links.waiting(&freedom, alignment, relations)?
            }
            Guess::Loose(_) | Guess::Modules => self.links.loose(&freedom, alignment, relations)?,
            Guess::All => {
                in_step = Relation::EMPTY;
                self.space.all_links(&freedom)?
            }
        };
        let relations = &mut self.space.forest.relations;
        let agree = relations.test(self.space.agree)?;
        let further = relations.both(agree, further)?;
        relations.union(&mut [in_step, further])
    }

    /// The pairs of initial states to begin with: those in which counterparts have equal values, as
    /// far as each initial state keeps a partner.
    fn start(&mut self, alignment: &Alignment) -> Result<Set> {
        let initial = self.space.initial()?;
        let mut start = self.space.forest.select(&initial, self.space.agree)?;
        if self.guess == Guess::All || self.space.forest.estimate([&start])? <= 1.0 {
            return Ok(start);
        }
        let mut equations = self.meter.buffer::<Term>();
        for variable in 0..self.space.sides[0].levels.len() {
            if let Some(other) = alignment.variables.counterpart(0, variable) {
                equations.push(self.space.equation([variable, other])?)?;
            }
        }
        let all = (self.space.forest.relations.terms).fold(Chain::Min, &mut equations)?;
        for &equation in [all].iter().chain(equations.iter()) {
            let narrower = self.space.forest.select(&start, equation)?;
            if narrower != start && self.unmatched(&narrower)?.is_empty() {
                start = narrower;
            }
        }
        Ok(start)
    }

    /// A pair for each initial state of a challenger that no initial state is related to.
    fn unmatched(&mut self, related: &Set) -> Result<Set> {
        let initial = self.space.initial()?;
        let matched = self.space.forest.intersection(&initial, related)?;
        let mut unmatched = self.space.forest.empty()?;
        for &side in challengers(self.question) {
            if unmatched.is_empty() {
                unmatched = self.space.uncovered(side, &initial, &matched)?;
            }
        }
        Ok(unmatched)
    }

    pub(super) fn has_lead(&self) -> bool {
        self.parting.is_some()
    }

    /// Per side, a path to where a guess has failed, with a value per variable for each state.
    pub(super) fn take_leads(&mut self) -> Result<[Lists<i32>; 2]> {
        let account = self.meter.account();
        let mut leads = [Lists::new(account)?, Lists::new(account)?];
        if let Some(parting) = &self.parting {
            let Parting { start, lost, .. } = parting;
            let pairs = (self.space.forest).path(start, &parting.reached, lost, parting.links)?;
            for (lead, side) in leads.iter_mut().zip(&self.space.sides) {
                for pair in (0..pairs.len()).map(|step| pairs.get(step)) {
                    (lead.items)
                        .extend(side.levels.iter().map(|&level| pair[level as usize - 1]))?;
                    lead.close()?;
                }
            }
        }
        self.parting = None;
        Ok(leads)
    }

    /// About how many pairs are related.
    pub(super) fn pairs(&self) -> Result<f64> {
        (self.space.forest).estimate(self.shrinking.iter().map(|s| &s.related))
    }

    /// The relation and, for safety, the pairs that its detours pass.
    pub(super) fn proof(&mut self) -> Result<DiagramProof> {
        let mut sets = self.meter.buffer();
        if let Some(shrinking) = &self.shrinking {
            sets.push(shrinking.related.clone())?;
            let is_safety = self.question.settings().preserve == Some(Preserve::Safety);
            sets.extend(is_safety.then(|| shrinking.candidate.clone()))?;
        }
        let PairSpace { forest, sides, .. } = &mut self.space;
        export(&sets, &sides.each_ref(), forest)
    }
}

/// The sides whose choices need answers.
fn challengers(question: &Question) -> &'static [usize] {
    match question.settings().equivalent {
        true => &[0, 1],
        false => &[0],
    }
}

fn freedom<'f>(question: &Question, actions: &'f Actions) -> Freedom<'f> {
    Freedom {
        challengers: challengers(question),
        is_weak: question.settings().preserve.is_some(),
        keys: actions.keys.each_ref().map(|keys| &**keys),
    }
}
