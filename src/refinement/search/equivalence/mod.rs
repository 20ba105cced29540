//! Equivalence of two sides whose states are all stored.
//!
//! Each side is reduced first. Bisimilar quotients are equivalent under every relation, and for
//! the usual one nothing else is. What that leaves open, a search of the `arena` decides.

mod arena;

use std::collections::VecDeque;

use super::driver::Solver;
use super::monolithic::monolithic;
use crate::base::policy::check::TURN;
use crate::base::{Error, Meter, Phase, Result};
use crate::question::evidence::Evidence;
use crate::question::{Options, Preserve, Question, Role};
use crate::refinement::bisimulation::{merge_both, merge_if_worthwhile};
use crate::refinement::engine::{Counts, Engine, Found};
use crate::refinement::game::{Pair, StoredSide};
use arena::Arena;

/// More pairs of states take long to search.
const FEW_PAIRS: u64 = 1 << 14;

pub(crate) fn equivalence<'a>(
    asked: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    Ok(Box::new(Equivalence {
        asked,
        options,
        meter,
        pairs: 0,
        found: None,
    }))
}

/// It cannot pause.
struct Equivalence<'a> {
    asked: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    pairs: usize,
    found: Option<Found>,
}

impl Equivalence<'_> {
    fn decide(&mut self) -> Result<bool> {
        let meter = self.meter;
        let kind = Some(self.asked.settings().kind);
        let whole = &(self.asked).composed(self.asked.source().explore_within(kind, meter)?);
        let merged = &merge_both(whole, meter)?;
        let arena = Arena::new(merged, meter)?;
        let classes = arena.bisimulation()?;
        let preserve = whole.settings().preserve;
        if let Some(proof) = arena.twins(&classes)? {
            self.pairs = proof.pairs().len();
            // That spares the checker the detours.
            let stepwise = (preserve == Some(Preserve::Safety)).then(|| merged.stepwise());
            let question = stepwise.as_ref().unwrap_or(merged);
            return self.conclude(true, question, || Ok(Evidence::Proof(proof)));
        }
        let real = Arena::new(whole, meter)?;
        // Bisimilar states lose alike.
        let image = |Pair { system, spec }| {
            Pair::new(arena.representative(system), arena.representative(spec))
        };
        if arena.asks_for_bisimulation() {
            let rank = |pair| classes.separation(image(pair).system, image(pair).spec);
            return self.conclude(false, whole, || real.counterexample(&rank));
        }
        if preserve.is_some() && self.fails_one_way(whole)? {
            return Ok(false);
        }
        let (holds, solver) = self.solve(&arena)?;
        if !holds && preserve.is_none() {
            let rank = |pair| solver.search.rank(image(pair));
            return self.conclude(false, whole, || real.counterexample(&rank));
        }
        // An attack on quotients leaves out its inert steps, so small sides are searched again.
        if holds || whole.pair_count() > FEW_PAIRS && whole.is_exact_on_quotients() {
            return self.conclude(holds, merged, || arena.evidence(holds, &solver));
        }
        let (holds, solver) = self.solve(&real)?;
        self.conclude(holds, whole, || real.evidence(holds, &solver))
    }

    fn solve<'q>(&mut self, arena: &Arena<'q>) -> Result<(bool, Solver<'q, StoredSide>)> {
        let mut solver = arena.solver()?;
        let holds = solver.run(u64::MAX)? == Some(true);
        self.pairs += solver.pair_count();
        Ok((holds, solver))
    }

    /// Whether one side does not even refine the other, whose quotient may then stand for it.
    fn fails_one_way(&mut self, whole: &Question) -> Result<bool> {
        let meter = self.meter;
        let silent = whole.with_all_silent()?;
        let against = |role| -> Result<_> {
            let merged = merge_if_worthwhile(silent.as_ref().unwrap_or(whole), role, meter)?;
            Ok(merged.unwrap_or_else(|| whole.clone()))
        };
        let questions = [against(Role::Spec)?, against(Role::System)?];
        let mirror = &questions[1].mirrored();
        let start = |question| monolithic(question, self.options, meter);
        let mut open = VecDeque::from([(false, start(&questions[0])?), (true, start(mirror)?)]);
        while let Some((is_mirrored, mut engine)) = open.pop_front() {
            let Some(holds) = engine.run(meter.work() + TURN)? else {
                open.push_back((is_mirrored, engine));
                continue;
            };
            self.pairs += engine.counts().pairs as usize;
            let evidence = || match engine.evidence(false)?.map(|found| found.evidence) {
                Some(Evidence::Counterexample(found)) if is_mirrored => {
                    found.mirrored(meter).map(Evidence::Counterexample)
                }
                found => found.ok_or_else(|| Error::internal("a search has no evidence")),
            };
            if !holds {
                self.conclude(false, &questions[usize::from(is_mirrored)], evidence)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Keeps the evidence about `question` if it is wanted. A stop leaves the verdict standing.
    fn conclude(
        &mut self,
        holds: bool,
        question: &Question,
        evidence: impl FnOnce() -> Result<Evidence>,
    ) -> Result<bool> {
        if self.options.wants_evidence(holds) {
            self.meter.enter(Phase::Explaining);
            let found = match evidence() {
                Err(Error::Stopped(_)) => return Ok(holds),
                evidence => self.found.insert(evidence?.into()),
            };
            found.derived = Some(Box::new(question.clone()));
        }
        Ok(holds)
    }
}

impl Engine for Equivalence<'_> {
    fn run(&mut self, _until: u64) -> Result<Option<bool>> {
        self.decide().map(Some)
    }

    fn counts(&self) -> Counts {
        Counts::of_search(self.pairs)
    }

    fn evidence(&mut self, _holds: bool) -> Result<Option<Found>> {
        Ok(self.found.take())
    }

    fn has_seen_all_states(&self) -> bool {
        true
    }
}
