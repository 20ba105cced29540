//! Running an engine for explicit models on programs.
//!
//! Each group of modules is explored alone, up to some size. Alone it can do more than beside the
//! others: it may meet faults that the system never does, and have infinitely many states. So the
//! states of which nothing is known get a proposition that the specification never has. A check
//! that holds has then shown that they do not matter, and a counterexample that avoids them is
//! real. Any other reaches a fault, or shows that the fragments must grow.

use crate::base::{Buffer, Meter, Result};
use crate::language::program::Symbol;
use crate::model::ActionId;
use crate::question::evidence::{Attack, Counterexample, Evidence};
use crate::question::{Options, Part, Question};
use crate::refinement::engine::{
    Boxed, Counts, Engine, Found, Prospect, Start, counterexample_of, subproblem,
};
use crate::space::explicit::{Machines, Source, restrict};

// Sizes count states and transitions.
const FIRST_SIZE: usize = 1 << 12;
const GROWTH: usize = 4;
/// Below this size, growing on is cheap beside a long check that may prove to be in vain.
const LARGE: usize = 1 << 22;
/// Until then a check of incomplete fragments gets so many steps per unit of size.
const ALLOWANCE: u64 = 16;

/// The engine that `start` makes, for any question.
pub(crate) fn explicit<'a>(
    start: Start,
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Boxed<'a>> {
    if question.is_explicit() {
        return start(question, options, meter);
    }
    let mut growth = Box::new(Growth {
        start,
        question,
        options,
        meter,
        machines: Machines::new(question.source(), meter)?,
        parts: Vec::new(),
        sources: meter.buffer(),
        tied_labels: meter.buffer(),
        size: FIRST_SIZE,
        explored: 0,
        round: None,
        allowance: 0,
        counts: Counts::default(),
        counterexample: None,
    });
    growth.begin_with(question.parts().to_vec())?;
    Ok(growth)
}

struct Growth<'a> {
    start: Start,
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    machines: Machines<'a>,
    parts: Vec<Part>,
    /// Per part.
    sources: Buffer<Source<'a>>,
    /// Per program, labels whose disjuncts must be evaluated together.
    tied_labels: Buffer<(usize, Symbol)>,
    size: usize,
    /// How many parts have been explored up to that size.
    explored: usize,
    /// The engine at work on the question about the present fragments.
    round: Option<Boxed<'a>>,
    /// The steps that the round has left.
    allowance: u64,
    counts: Counts,
    counterexample: Option<Counterexample>,
}

impl Growth<'_> {
    fn begin_with(&mut self, parts: Vec<Part>) -> Result<()> {
        let source = |part| Source::new(part, &self.machines, self.meter);
        self.sources = self.meter.collect(parts.iter().map(source))?;
        self.parts = parts;
        self.round = None;
        self.explored = 0;
        Ok(())
    }

    /// Explores a little more of the next part.
    fn explore(&mut self) -> Result<()> {
        if let Some(content) = self.sources[self.explored].list(self.size)? {
            self.parts[self.explored].content = content;
            self.explored += 1;
        }
        Ok(())
    }

    fn start_round(&mut self) -> Result<()> {
        let is_complete = self.sources.iter().all(|source| source.is_complete());
        self.allowance = match is_complete || self.size >= LARGE {
            true => u64::MAX,
            false => ALLOWANCE * self.size as u64,
        };
        let over = self.question.over(self.parts.clone());
        let question = over.marking_unknown_states(self.meter)?;
        let round = subproblem(self.start, question, self.options.clone(), self.meter)?;
        self.round = Some(round);
        Ok(())
    }

    fn grow(&mut self) {
        self.round = None;
        self.explored = 0;
        self.size = self.size.saturating_mul(GROWTH);
    }

    /// Whether a check that failed on the fragments fails on the system. If that is open, the next
    /// round is prepared. It is an error if the counterexample reaches a fault.
    fn really_fails(&mut self) -> Result<bool> {
        let mut fragments = self.parts.iter().filter_map(Part::fragment);
        let is_partial = fragments.any(|fragment| fragment.unknown_states().next().is_some());
        let Some(round) = self.round.as_deref_mut().filter(|_| is_partial) else {
            return Ok(true);
        };
        let counterexample = counterexample_of(round)?;
        let mut is_real = true;
        // Parents come last, and the first fault on the way is the one to report.
        for node in counterexample.nodes().rev() {
            self.meter.tick(self.parts.len())?;
            for (part, (state, choice)) in self.parts.iter().zip(node.steps()) {
                let Some(fragment) = part.fragment() else {
                    continue;
                };
                is_real &= state.index() < fragment.listed;
                let graph = fragment.model.graph();
                let action = choice.map_or(ActionId::UNNAMED, |choice| graph.action(choice));
                let acts = node.attack() != Attack::Propositions;
                if let Some(spot) = fragment.fault(state, acts.then_some(action)) {
                    // A disjunct of a label needs no value if one in another group holds.
                    let label = (spot.fault.label).filter(|&l| self.is_spread(part.source, l));
                    let label = label.ok_or_else(|| fragment.error(spot))?;
                    self.tied_labels.push((part.source, label))?;
                    self.begin_with(self.question.parts_tying(&self.tied_labels, self.meter)?)?;
                    return Ok(false);
                }
            }
        }
        match is_real {
            true => self.counterexample = Some(counterexample),
            false => self.grow(),
        }
        Ok(is_real)
    }

    fn is_spread(&self, source: usize, label: Symbol) -> bool {
        let parts = self.parts.iter().filter(|part| part.source == source);
        let groups = parts.filter_map(Part::program);
        let mut with_label = groups.filter(|group| group.scope.label(label).next().is_some());
        with_label.nth(1).is_some()
    }
}

impl Engine for Growth<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let was_reserve = self.prospect() == Prospect::Reserve;
        loop {
            let before = self.meter.work();
            match &mut self.round {
                None if self.explored < self.parts.len() => self.explore()?,
                None => self.start_round()?,
                Some(round) => {
                    let pause = until.min(before.saturating_add(self.allowance));
                    let verdict = round.run(pause);
                    self.counts = round.counts();
                    self.allowance = self.allowance.saturating_sub(self.meter.work() - before);
                    match verdict? {
                        Some(true) => return Ok(Some(true)),
                        Some(false) if self.really_fails()? => return Ok(Some(false)),
                        None if self.allowance == 0 => self.grow(),
                        _ => {}
                    }
                }
            }
            if self.meter.work() > until || !was_reserve && self.prospect() == Prospect::Reserve {
                return Ok(None);
            }
        }
    }

    fn counts(&self) -> Counts {
        self.counts
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let mut evidence = match (self.counterexample.take(), self.round.take()) {
            (None, Some(mut round)) => round.evidence(holds)?.map(|found| found.evidence),
            (known, _) => known.map(Evidence::Counterexample),
        };
        self.sources.clear();
        if let Some(Evidence::Counterexample(counterexample)) = &mut evidence {
            restrict(counterexample, &mut self.parts, &self.machines, self.meter)?;
        }
        let parts = Some(std::mem::take(&mut self.parts));
        Ok(evidence.map(|evidence| Found::new(evidence, parts)))
    }

    fn prospect(&self) -> Prospect {
        (self.round.as_deref()).map_or(Prospect::Fair, Engine::prospect)
    }
}
