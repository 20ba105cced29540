//! The choices that the enabled commands of one synchronisation vector make together.

use super::batch::Batch;
use super::outcomes::Outcomes;
use crate::base::{Buffer, Meter, Result};
use crate::language::program::code::Command;
use crate::language::program::expression::Machine;
use crate::language::program::fault::{Cause, Fault, Step};
use crate::language::program::source::Span;

/// One digit of an odometer.
#[derive(Debug, Clone, Copy)]
struct Digit {
    range: Span,
    current: u32,
}

impl Digit {
    fn over(range: Span) -> Self {
        let current = range.start;
        Self { range, current }
    }
}

/// Counts on, the first digit fastest. Returns false when it has come round.
#[inline]
fn count_on(digits: &mut [Digit]) -> bool {
    digits.iter_mut().any(|digit| {
        digit.current += 1;
        let carries = digit.current == digit.range.end;
        if carries {
            digit.current = digit.range.start;
        }
        !carries
    })
}

pub(super) struct Combinations<'a> {
    outcomes: Outcomes<'a>,
    meter: &'a Meter,
    /// The most transitions.
    most: usize,
    /// Per enabled command, its outcomes.
    offers: Buffer<Span>,
    /// Per module, which of its offers is taken.
    offer_digits: Buffer<Digit>,
    /// Per module, which outcome of that offer is taken.
    outcome_digits: Buffer<Digit>,
}

impl<'a> Combinations<'a> {
    pub(super) fn new(outcomes: Outcomes<'a>, most: usize, meter: &'a Meter) -> Self {
        Self {
            outcomes,
            meter,
            most,
            offers: meter.buffer(),
            offer_digits: meter.buffer(),
            outcome_digits: meter.buffer(),
        }
    }

    /// Evaluates enabled commands that are sorted by module, and turns to their first choice.
    #[inline]
    pub(super) fn open(
        &mut self,
        enabled: &[u32],
        commands: &[Command],
        state: &[u64],
        machine: &mut Machine<'_>,
    ) -> Step<()> {
        self.outcomes.clear();
        self.offers.clear();
        self.offer_digits.clear();
        let command = |index: &u32| &commands[*index as usize];
        let mut transitions = 1usize;
        for of_module in enabled.chunk_by(|a, b| command(a).module == command(b).module) {
            let (first, mut outcomes) = (self.offers.len(), 0);
            for index in of_module {
                let offer = self.outcomes.add(*index, command(index), state, machine)?;
                outcomes += offer.range().len();
                self.offers.push(offer)?;
            }
            self.offer_digits
                .push(Digit::over(Span::since(first, &self.offers)))?;
            transitions = transitions.saturating_mul(outcomes);
            if transitions > self.most {
                let at = command(&enabled[0]).at;
                return Err(Fault::at(at, Cause::TooManyTransitions(self.most)));
            }
        }
        Ok(())
    }

    /// Turns to the next choice, if there is one.
    #[inline]
    pub(super) fn next_choice(&mut self) -> bool {
        count_on(&mut self.offer_digits)
    }

    /// The positions among the enabled commands of those that make the current choice.
    pub(super) fn taken(&self) -> impl Iterator<Item = usize> {
        self.offer_digits.iter().map(|digit| digit.current as usize)
    }

    /// Adds the branches of the current choice.
    #[inline]
    pub(super) fn add_branches(
        &mut self,
        state: &[u64],
        command: u32,
        batch: &mut Batch,
    ) -> Result<()> {
        let taken = (self.offer_digits.iter()).map(|digit| self.offers[digit.current as usize]);
        self.outcome_digits.clear();
        self.outcome_digits.extend(taken.map(Digit::over))?;
        loop {
            self.meter.tick(self.outcome_digits.len() * state.len())?;
            let (probability, target) = batch.add_branch(state, command)?;
            for digit in self.outcome_digits.iter() {
                let (factor, flips) = self.outcomes.get(digit.current as usize);
                *probability *= factor;
                for (word, flip) in target.iter_mut().zip(flips) {
                    *word ^= flip;
                }
            }
            if !count_on(&mut self.outcome_digits) {
                return Ok(());
            }
        }
    }
}
