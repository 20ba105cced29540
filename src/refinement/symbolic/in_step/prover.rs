//! Guessing a relation, shrinking it until it keeps the rule, and guessing again.

use super::rule;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::diagram::{Backward, Chain, Relation, Set};
use crate::language::system::Alignment;
use crate::question::evidence::DiagramProof;
use crate::question::{Preserve, Question};
use crate::refinement::game::Condition;
use crate::refinement::symbolic::proof::export;
use crate::space::symbolic::{Guess, Links, PairSpace};

/// What the prover and the refuter are asked.
pub(super) struct Task<'a> {
    pub(super) question: &'a Question,
    pub(super) condition: Condition,
    pub(super) alignment: Alignment<'a>,
    pub(super) meter: &'a Meter,
}

/// A guess on its way to a fixpoint.
#[derive(Clone)]
struct Shrinking {
    links: Relation,
    start: Set,
    /// Each of these includes the next.
    reached: Set,
    candidate: Set,
    related: Set,
}

pub(super) struct Prover<'a> {
    /// The side whose order of the variables is kept, and their levels in that.
    leader: (usize, Buffer<u32>),
    guessed_values: Buffer<(u32, i32)>,
    space: PairSpace<'a>,
    links: Links,
    /// The pairs that the steps of the first guess, or of the last loose one, have reached.
    earlier: Set,
    shrinking: Option<Shrinking>,
    /// A guess, and the pairs where it has failed.
    parting: Option<(Shrinking, Set)>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(
        task: &Task<'a>,
        (side, levels): (usize, &[u32]),
        values: &[(u32, i32)],
    ) -> Result<Self> {
        let Task {
            question,
            alignment,
            meter,
            ..
        } = task;
        let mut space = PairSpace::new(question, alignment, (side, levels), values, meter)?;
        Ok(Self {
            leader: (side, meter.copy(levels)?),
            guessed_values: meter.copy(values)?,
            links: Links::new(&mut space, alignment)?,
            earlier: space.forest.empty()?,
            space,
            shrinking: None,
            parting: None,
        })
    }

    pub(super) fn guess(&self) -> Guess {
        self.links.guess
    }

    /// Goes one step further, and gives the verdict if it has one. A step that was broken off can
    /// be taken again.
    pub(super) fn step(&mut self, task: &Task<'a>) -> Result<Option<bool>> {
        let Some(shrinking) = self.shrinking.clone() else {
            return self.begin(task).map(|()| None);
        };
        let (
            Shrinking {
                reached, candidate, ..
            },
            guess,
        ) = (&shrinking, self.guess());
        let mut kept = shrinking.related.clone();
        let is_hopeless = guess == Guess::InStep && kept != *reached;
        for side in self.space.challengers().filter(|_| !is_hopeless) {
            let lost = rule::lost(
                [&shrinking.related, candidate],
                side,
                task.condition,
                &mut self.space,
            )?;
            kept = self.space.forest.difference(&kept, &lost)?;
        }
        let forest = &mut self.space.forest;
        let lost = forest.difference(reached, &kept)?;
        if guess == Guess::InStep && !lost.is_empty() {
            kept = forest.empty()?;
        } else if guess != Guess::All {
            // A move with no other link is lost with its outcomes, unless the guess is too narrow.
            let fixed = self.links.fixed(&mut forest.relations)?;
            let gone = forest.backward(Backward::Attractor, reached, &lost, fixed)?;
            kept = forest.difference(reached, &gone)?;
        }
        let unmatched = self.space.unmatched(&kept)?;
        if unmatched.is_empty() {
            let is_stable = kept == shrinking.related;
            self.shrinking = Some(Shrinking {
                related: kept,
                ..shrinking
            });
            return Ok(is_stable.then_some(true));
        } else if guess == Guess::All {
            self.parting = Some((
                Shrinking {
                    start: unmatched.clone(),
                    ..shrinking
                },
                unmatched,
            ));
            return Ok(Some(false));
        }
        if matches!(guess, Guess::InStep | Guess::Loose(_)) {
            self.earlier = reached.clone();
        }
        if guess == Guess::InStep && !lost.is_empty() {
            self.parting = Some((shrinking, lost));
        }
        // Where the programs have little in common, only the whole game is worth its cost.
        self.links.guess = match task.alignment.is_close() {
            true => self.links.wider(&self.space),
            false => Guess::All,
        };
        self.shrinking = None;
        Ok(None)
    }

    /// Finds the pairs of the present guess.
    fn begin(&mut self, task: &Task<'a>) -> Result<()> {
        let (links, start) = (
            self.links.all(&self.earlier, &mut self.space)?,
            self.start(task)?,
        );
        let reached = self.space.forest.reachable(&start, links)?;
        if (self.space.forest).learn_guesses(&reached, &mut self.guessed_values)? {
            *self = Self::new(task, (self.leader.0, &self.leader.1), &self.guessed_values)?;
            return Ok(());
        }
        let candidate = self.space.admissible(&reached)?;
        let related = candidate.clone();
        self.shrinking = Some(Shrinking {
            links,
            start,
            reached,
            candidate,
            related,
        });
        Ok(())
    }

    /// The pairs of initial states to begin with: those in which counterparts have equal values, as
    /// far as each initial state keeps a partner.
    fn start(&mut self, task: &Task) -> Result<Set> {
        let PairSpace {
            forest,
            sides,
            initial,
            agree,
            ..
        } = &mut self.space;
        let mut start = forest.select(initial, *agree)?;
        if self.links.guess == Guess::All || forest.estimate([&start])? <= 1.0 {
            return Ok(start);
        }
        let (relations, mut equations) = (&mut forest.relations, task.meter.buffer());
        for (variable, &level) in sides[0].levels.iter().enumerate() {
            if let Some(other) = task.alignment.variables.counterpart(0, variable) {
                let [a, b] = [level, sides[1].levels[other]].map(|level| relations.variable(level));
                equations.push(relations.terms.agreeing(&[a?], &[b?])?)?;
            }
        }
        let all = relations.terms.fold(Chain::Min, &mut equations)?;
        for &equation in [all].iter().chain(equations.iter()) {
            let narrower = self.space.forest.select(&start, equation)?;
            if narrower != start && self.space.unmatched(&narrower)?.is_empty() {
                start = narrower;
            }
        }
        Ok(start)
    }

    pub(super) fn has_lead(&self) -> bool {
        self.parting.is_some()
    }

    /// Per side, a path to where a guess has failed, with a value per variable for each state.
    pub(super) fn take_leads(&mut self) -> Result<[Lists<i32>; 2]> {
        let PairSpace { forest, sides, .. } = &mut self.space;
        let (guess, lost) = self.parting.as_ref().expect("it has a lead");
        let pairs = forest.path(&guess.start, &guess.reached, lost, guess.links)?;
        let lead = |levels: &[u32]| {
            let mut lead = Lists::new(forest.meter.account())?;
            for pair in (0..pairs.len()).map(|step| pairs.get(step)) {
                (lead.items).extend(levels.iter().map(|&level| pair[level as usize - 1]))?;
                lead.close()?;
            }
            Result::<_>::Ok(lead)
        };
        let leads = [lead(&sides[0].levels)?, lead(&sides[1].levels)?];
        self.parting = None;
        Ok(leads)
    }

    /// About how many pairs are related.
    pub(super) fn pairs(&self) -> Result<f64> {
        (self.space.forest).estimate(self.shrinking.iter().map(|s| &s.related))
    }

    /// The relation and, for safety, the pairs that its detours pass.
    pub(super) fn proof(&self) -> Result<DiagramProof> {
        let PairSpace {
            forest,
            sides,
            settings,
            ..
        } = &self.space;
        let proved = self.shrinking.as_ref().expect("it has proved the check");
        let sets = [proved.related.clone(), proved.candidate.clone()];
        let count = 1 + usize::from(settings.preserve == Some(Preserve::Safety));
        export(&sets[..count], &sides.each_ref(), forest)
    }
}
