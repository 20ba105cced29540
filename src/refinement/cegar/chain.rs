//! The CEGAR loop (paper, Algorithm 1 in section 6.4), over any abstraction.

use crate::base::{Error, Meter, Result};
use crate::question::evidence::View;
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

    /// Whether nothing is abstracted any more, so that the verdict and the evidence are real.
    fn is_exact(&self) -> bool {
        false
    }

    /// Once the check holds, after so many steps: turns to a finer relation, if one is asked for.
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
    fn real_proof(&mut self, found: Found) -> Result<Found>;

    /// All but the pairs.
    fn counts(&self) -> Counts;

    /// Given the steps that the loop has taken.
    fn prospect(&self, spent: u64) -> Prospect;

    /// Whether it will have no further abstract system.
    fn has_withdrawn(&self) -> bool {
        false
    }

    /// What it keeps of programs, if it abstracts their text.
    fn view(&self) -> Option<&View> {
        None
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
    /// The system itself was checked, with this verdict.
    Exact(Check<'a>, bool),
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
        let abstraction = &mut self.abstraction;
        Ok(match phase {
            Phase::Abstracting => abstraction.check(until)?.map_or(phase, Phase::Checking),
            Phase::Checking(mut check) => match solve(&mut check, until, &mut self.pairs) {
                Err(error) => abstraction.recover(error).map(|()| Phase::Abstracting)?,
                Ok(None) => Phase::Checking(check),
                Ok(Some(holds)) if abstraction.is_exact() => Phase::Exact(check, holds),
                Ok(Some(true)) if abstraction.raise_demands(self.spent) => Phase::Abstracting,
                Ok(Some(true)) => Phase::Holds(check),
                Ok(Some(false)) => Phase::Concretizing(abstraction.abstract_counterexample(check)?),
            },
            Phase::Concretizing(mut cex) => match abstraction.concretize(&mut cex, until)? {
                Analysis::Unfinished => Phase::Concretizing(cex),
                Analysis::Feasible => Phase::Fails(cex),
                Analysis::Spurious(refinement) => match abstraction.refine(cex, refinement)? {
                    Some(cex) => Phase::Concretizing(cex),
                    None => Phase::Abstracting,
                },
            },
            Phase::Holds(_) | Phase::Fails(_) | Phase::Exact(..) => phase,
        })
    }
}

/// Runs a check, and counts its pairs even if it is stopped.
fn solve(check: &mut Check<'_>, until: u64, pairs: &mut u64) -> Result<Option<bool>> {
    let before = check.counts().pairs;
    let verdict = check.run(until);
    *pairs = pairs.saturating_add(check.counts().pairs.saturating_sub(before));
    verdict
}

impl<'a, A: Abstraction<'a> + 'a> Engine for Chain<'a, A> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        loop {
            let phase = std::mem::replace(&mut self.phase, Phase::Abstracting);
            let before = self.meter.work();
            self.phase = self.advance(phase, until)?;
            self.spent += self.meter.work() - before;
            match self.phase {
                Phase::Holds(_) => return Ok(Some(true)),
                Phase::Fails(_) => return Ok(Some(false)),
                Phase::Exact(_, holds) => return Ok(Some(holds)),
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

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        match std::mem::replace(&mut self.phase, Phase::Abstracting) {
            Phase::Holds(mut check) => {
                let found = check.evidence(true)?;
                drop(check);
                (found.map(|found| self.abstraction.real_proof(found))).transpose()
            }
            Phase::Fails(cex) => self.abstraction.real_counterexample(cex),
            Phase::Exact(mut check, _) => check.evidence(holds),
            _ => Ok(None),
        }
    }

    fn has_withdrawn(&self) -> bool {
        self.abstraction.has_withdrawn()
    }

    fn view(&self) -> Option<&View> {
        self.abstraction.view()
    }

    fn prospect(&self) -> Prospect {
        self.abstraction.prospect(self.spent)
    }
}
