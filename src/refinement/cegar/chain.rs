//! The CEGAR loop (paper, Algorithm 1 in section 6.4), over any abstraction.

use crate::base::{Error, Meter, Result};
use crate::question::Question;
use crate::question::evidence::{Counterexample, Evidence, Proof, View};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};

/// The check of an abstract system against the specification, by any method.
pub(super) type Check<'a> = Box<dyn Engine + 'a>;

/// A smaller system that has all the behaviour of the real one, and can be made more precise. It
/// starts as the coarsest.
///
/// A call that takes `until` does some of its work, and pauses once the meter has passed that.
pub(super) trait Abstraction<'a> {
    /// An abstract counterexample, with how far it has been concretized.
    type Cex;
    /// What takes a spurious counterexample away.
    type Refinement;

    /// The check of the abstract system against the specification; `None` if that is not yet built.
    fn check(&mut self, until: u64) -> Result<Option<Check<'a>>>;

    /// Once that holds, after so many steps: turns to a finer relation, if one is asked for.
    fn raise_demands(&mut self, _spent: u64) -> bool {
        false
    }

    /// Goes on after an error of that check, if another abstraction may do without it.
    fn recover(&mut self, error: Error) -> Result<()> {
        Err(error)
    }

    /// The counterexample of a check that has failed.
    fn abstract_counterexample(&mut self, lost: Check<'a>) -> Result<Self::Cex>;

    /// Tries to follow it with real states.
    fn concretize(&mut self, cex: &mut Self::Cex, until: u64)
    -> Result<Analysis<Self::Refinement>>;

    /// Returns the counterexample if the abstract system still has it, so that another way to
    /// concretize it has to be sought.
    fn refine(&mut self, cex: Self::Cex, refinement: Self::Refinement)
    -> Result<Option<Self::Cex>>;

    /// A feasible counterexample, in terms of the real components.
    fn real_counterexample(&mut self, cex: Self::Cex) -> Result<Option<Found>>;

    /// The proof for the real system, from that for the abstract one.
    fn real_proof(&mut self, won: Check<'a>) -> Result<Option<Found>>;

    /// All but the pairs.
    fn counts(&self) -> Counts;

    /// See [`Engine::derived_question`].
    fn derived_question(&mut self) -> Option<Question> {
        None
    }

    /// Whether it will have no further abstract system.
    fn has_withdrawn(&self) -> bool {
        false
    }

    /// What it keeps of programs, if it abstracts their text.
    fn view(&self) -> Option<&View> {
        None
    }

    /// Given that of its check, and the steps that the loop has taken.
    fn prospect(&self, of_check: Prospect, _spent: u64) -> Prospect {
        of_check
    }
}

/// What is known of an abstract counterexample.
pub(super) enum Analysis<R> {
    Unfinished,
    Feasible,
    Spurious(R),
}

/// Where the loop is.
enum Phase<'a, C> {
    Abstracting,
    Checking(Check<'a>),
    Concretizing(C),
    Holds(Check<'a>),
    Fails(C),
}

pub(super) struct Chain<'a, A: Abstraction<'a>> {
    abstraction: A,
    phase: Phase<'a, A::Cex>,
    /// Of all checks so far.
    pairs: u64,
    /// The steps of all its turns.
    spent: u64,
    meter: &'a Meter,
}

impl<'a, A: Abstraction<'a> + 'a> Chain<'a, A> {
    pub(super) fn start(abstraction: A, meter: &'a Meter) -> Check<'a> {
        Box::new(Self {
            abstraction,
            phase: Phase::Abstracting,
            pairs: 0,
            spent: 0,
            meter,
        })
    }

    /// The body of the paper's loop, cut where it may have to pause.
    fn advance(&mut self, phase: Phase<'a, A::Cex>, until: u64) -> Result<Phase<'a, A::Cex>> {
        Ok(match phase {
            Phase::Abstracting => {
                (self.abstraction.check(until)?).map_or(Phase::Abstracting, Phase::Checking)
            }
            Phase::Checking(mut check) => match self.solve(&mut check, until) {
                Err(error) => self
                    .abstraction
                    .recover(error)
                    .map(|()| Phase::Abstracting)?,
                Ok(None) => Phase::Checking(check),
                Ok(Some(true)) if self.abstraction.raise_demands(self.spent) => Phase::Abstracting,
                Ok(Some(true)) => Phase::Holds(check),
                Ok(Some(false)) => {
                    Phase::Concretizing(self.abstraction.abstract_counterexample(check)?)
                }
            },
            Phase::Concretizing(mut cex) => match self.abstraction.concretize(&mut cex, until)? {
                Analysis::Unfinished => Phase::Concretizing(cex),
                Analysis::Feasible => Phase::Fails(cex),
                Analysis::Spurious(refinement) => match self.abstraction.refine(cex, refinement)? {
                    Some(cex) => Phase::Concretizing(cex),
                    None => Phase::Abstracting,
                },
            },
            decided @ (Phase::Holds(_) | Phase::Fails(_)) => decided,
        })
    }

    /// Runs a check, and counts its pairs even if it is stopped.
    fn solve(&mut self, check: &mut Check<'a>, until: u64) -> Result<Option<bool>> {
        let before = check.counts().pairs;
        let verdict = check.run(until);
        let more = check.counts().pairs.saturating_sub(before);
        self.pairs = self.pairs.saturating_add(more);
        verdict
    }

    fn take_phase(&mut self) -> Phase<'a, A::Cex> {
        std::mem::replace(&mut self.phase, Phase::Abstracting)
    }
}

impl<'a, A: Abstraction<'a> + 'a> Engine for Chain<'a, A> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        loop {
            let phase = self.take_phase();
            let before = self.meter.work();
            self.phase = self.advance(phase, until)?;
            self.spent += self.meter.work() - before;
            match self.phase {
                Phase::Holds(_) => return Ok(Some(true)),
                Phase::Fails(_) => return Ok(Some(false)),
                _ if self.meter.work() > until || self.has_withdrawn() => return Ok(None),
                _ => {}
            }
        }
    }

    fn counts(&self) -> Counts {
        Counts {
            pairs: self.pairs,
            ..self.abstraction.counts()
        }
    }

    fn evidence(&mut self, _holds: bool) -> Result<Option<Found>> {
        match self.take_phase() {
            Phase::Holds(check) => self.abstraction.real_proof(check),
            Phase::Fails(cex) => self.abstraction.real_counterexample(cex),
            _ => Ok(None),
        }
    }

    fn derived_question(&mut self) -> Option<Question> {
        self.abstraction.derived_question()
    }

    fn has_withdrawn(&self) -> bool {
        self.abstraction.has_withdrawn()
    }

    fn view(&self) -> Option<&View> {
        self.abstraction.view()
    }

    fn prospect(&self) -> Prospect {
        let of_check = match &self.phase {
            Phase::Checking(check) => check.prospect(),
            _ => Prospect::Fair,
        };
        self.abstraction.prospect(of_check, self.spent)
    }
}

pub(super) fn proof_of(mut won: Check<'_>) -> Result<Proof> {
    match won.evidence(true)?.map(|found| found.evidence) {
        Some(Evidence::Proof(proof)) => Ok(proof),
        _ => Err(Error::internal("an abstract check has no proof")),
    }
}

pub(super) fn counterexample_of(mut lost: Check<'_>) -> Result<Counterexample> {
    match lost.evidence(false)?.map(|found| found.evidence) {
        Some(Evidence::Counterexample(counterexample)) => Ok(counterexample),
        _ => Err(Error::internal("an abstract check has no counterexample")),
    }
}
