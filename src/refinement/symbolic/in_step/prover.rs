//! Guessing a relation, shrinking it until it keeps the rule, and guessing again.

use super::rule;
use crate::base::{Buffer, Meter, Result};
use crate::diagram::{Chain, Relation, Set};
use crate::language::system::Alignment;
use crate::question::evidence::DiagramProof;
use crate::question::{Preserve, Question};
use crate::refinement::game::Condition;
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
    pub(super) guess: Guess,
    /// The pairs that the steps of the first guess, or of the last loose one, have reached.
    earlier: Set,
    shrinking: Option<Shrinking>,
    /// A guess, and the pairs where it has failed.
    parting: Option<(Shrinking, Set)>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(
        task: &Task<'a>,
        side: usize,
        levels: &[u32],
        values: &[(u32, i32)],
    ) -> Result<Self> {
        let (alignment, meter) = (&task.alignment, task.meter);
        let mut space = PairSpace::new(task.question, alignment, (side, levels), values, meter)?;
        Ok(Self {
            leader: (side, meter.copy(levels)?),
            guessed_values: meter.copy(values)?,
            links: Links::new(&mut space, alignment)?,
            guess: Guess::InStep,
            earlier: space.forest.empty()?,
            space,
            shrinking: None,
            parting: None,
        })
    }

    /// Goes one step further, and gives the verdict if it has one. A step that was broken off can
    /// be taken again.
    pub(super) fn step(&mut self, task: &Task<'a>) -> Result<Option<bool>> {
        let Some(mut shrinking) = self.shrinking.clone() else {
            return self.begin(task).map(|()| None);
        };
        // The first guess is not worth shrinking: it holds as it is, or another is wider at once.
        let is_first = self.guess == Guess::InStep;
        let sets = [&shrinking.related, &shrinking.candidate];
        let mut kept = shrinking.related.clone();
        if !is_first || kept == shrinking.reached {
            for side in self.space.challengers() {
                let lost = rule::lost(sets, side, task.condition, &mut self.space)?;
                kept = self.space.forest.difference(&kept, &lost)?;
            }
        }
        let lost = self.space.forest.difference(&shrinking.reached, &kept)?;
        let unmatched = self.space.unmatched(&kept)?;
        if is_first && !lost.is_empty() {
            self.earlier = shrinking.reached.clone();
            self.parting = Some((shrinking, lost));
        } else if unmatched.is_empty() {
            let is_stable = std::mem::replace(&mut shrinking.related, kept) == shrinking.related;
            self.shrinking = Some(shrinking);
            return Ok(is_stable.then_some(true));
        } else if self.guess == Guess::All {
            shrinking.start = unmatched.clone();
            self.parting = Some((shrinking, unmatched));
            return Ok(Some(false));
        } else if self.guess != Guess::CatchingUp {
            self.earlier = shrinking.reached;
        }
        // Where the programs have little in common, only the whole game is worth its cost.
        self.guess = match task.alignment.is_close() {
            true => self.guess.wider(),
            false => Guess::All,
        };
        self.shrinking = None;
        Ok(None)
    }

    /// Finds the pairs of the present guess.
    fn begin(&mut self, task: &Task<'a>) -> Result<()> {
        let links = self.links.of(self.guess, &self.earlier, &mut self.space)?;
        let start = self.start(task)?;
        let reached = self.space.forest.reachable(&start, links)?;
        if (self.space.forest).learn_guesses(&reached, &mut self.guessed_values)? {
            *self = Self::new(task, self.leader.0, &self.leader.1, &self.guessed_values)?;
            return Ok(());
        }
        let candidate = self.space.admissible(&reached)?;
        self.shrinking = Some(Shrinking {
            links,
            start,
            reached,
            related: candidate.clone(),
            candidate,
        });
        Ok(())
    }

    /// The pairs of initial states to begin with: those in which counterparts have equal values, as
    /// far as each initial state keeps a partner.
    fn start(&mut self, task: &Task) -> Result<Set> {
        let (forest, sides) = (&mut self.space.forest, &self.space.sides);
        let levels = sides.each_ref().map(|side| &side.encoding.levels.items);
        let mut start = forest.select(&self.space.initial, self.space.agree)?;
        if self.guess == Guess::All || forest.estimate([&start])? <= 1.0 {
            return Ok(start);
        }
        let (relations, mut equations) = (&mut forest.relations, task.meter.buffer());
        for (variable, &level) in levels[0].iter().enumerate() {
            if let Some(other) = task.alignment.variables.counterpart(0, variable) {
                let [a, b] = [level, levels[1][other]].map(|level| relations.variable(level));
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
    pub(super) fn take_leads(&mut self) -> Result<[Buffer<i32>; 2]> {
        let PairSpace { forest, sides, .. } = &mut self.space;
        let (guess, lost) = self.parting.as_ref().expect("it has a lead");
        let pairs = forest.path([&guess.start, &guess.reached, lost], guess.links)?;
        let lead = |side: usize| {
            let levels = sides[side].encoding.levels.items.iter();
            let slots = levels.map(|&level| level as usize - 1);
            let values = (pairs.iter()).flat_map(|pair| slots.clone().map(|slot| pair[slot]));
            forest.meter.collect(values)
        };
        let leads = [lead(0)?, lead(1)?];
        self.parting = None;
        Ok(leads)
    }

    /// About how many pairs are related.
    pub(super) fn pairs(&self) -> Result<f64> {
        (self.space.forest).estimate(self.shrinking.iter().map(|s| &s.related))
    }

    /// The relation and, for safety, the pairs that its detours pass.
    pub(super) fn proof(&self) -> Result<DiagramProof> {
        let proved = self.shrinking.as_ref().expect("it has proved the check");
        let sets = [proved.related.clone(), proved.candidate.clone()];
        let count = 1 + usize::from(self.space.settings.preserve == Some(Preserve::Safety));
        self.space.export(&sets[..count])
    }
}
