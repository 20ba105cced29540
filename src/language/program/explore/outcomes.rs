//! What the enabled commands of one synchronisation vector do together in a state.

use super::batch::Batch;
use super::layout::{Field, Layout};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::expression::Machine;
use crate::language::program::{Assignment, Cause, Code, Command, Fault, Span, Step, Update};
use crate::model::{Odometer, SUM_TOLERANCE, in_a_row};

/// A sum further from 1 is rescaled, since errors add up when commands synchronise.
const ROUNDING: f64 = 1e-9;

/// The outcomes of some commands: each a probability, and the bits of the state that it flips.
/// Commands that synchronise write different variables, so their flips combine by xor.
pub(super) struct Outcomes<'a> {
    meter: &'a Meter,
    /// The most transitions.
    most: usize,
    pub(super) commands: Buffer<Command>,
    /// Per command.
    updates: Lists<Update>,
    /// What the spans of `updates` point into.
    assignments: Buffer<(Assignment, Field)>,
    probabilities: Buffer<f64>,
    flips: Buffer<u64>,
    /// Per outcome of the last command, the width of its interval.
    slack: Buffer<f64>,
    /// Per enabled command, its outcomes.
    offers: Buffer<Span>,
    /// Per module, which of the enabled commands is taken, and which outcome of that.
    pub(super) taken: Odometer,
    drawn: Odometer,
}

impl<'a> Outcomes<'a> {
    pub(super) fn new(
        code: &Code,
        layout: &Layout,
        commands: Buffer<Command>,
        most: usize,
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut updates = Lists::new(meter.account())?;
        let mut assignments = meter.buffer();
        for command in commands.iter() {
            for update in code.updates(command) {
                let first = assignments.len();
                let written = code.assignments(update);
                meter.tick(1 + 4 * written.len())?;
                let with_field = |a: &Assignment| (*a, layout.fields[layout.position(a.variable)]);
                assignments.extend(written.iter().map(with_field))?;
                updates.items.push(Update {
                    assignments: Span::since(first, &assignments),
                    ..*update
                })?;
            }
            updates.close()?;
        }
        Ok(Self {
            meter,
            most,
            commands,
            updates,
            assignments,
            probabilities: meter.buffer(),
            flips: meter.buffer(),
            slack: meter.buffer(),
            offers: meter.buffer(),
            taken: Odometer::new(meter),
            drawn: Odometer::new(meter),
        })
    }

    /// Evaluates enabled commands that are sorted by module, and turns to their first choice.
    #[inline]
    pub(super) fn open(
        &mut self,
        enabled: &[u32],
        state: &[u64],
        machine: &mut Machine,
    ) -> Step<()> {
        self.probabilities.clear();
        self.flips.clear();
        self.offers.clear();
        let module = |index: &u32| self.commands[*index as usize].module;
        let by_module = enabled.chunk_by(|a, b| module(a) == module(b));
        self.taken.start(in_a_row(by_module.map(<[_]>::len)))?;
        let (modules, mut transitions) = (self.taken.picks().len(), 1usize);
        for module in 0..modules {
            let earlier = self.probabilities.len();
            for &index in &enabled[self.taken.range(module)] {
                self.add(index, state, machine)?;
            }
            transitions = transitions.saturating_mul(self.probabilities.len() - earlier);
            if transitions > self.most {
                let at = self.commands[enabled[0] as usize].at;
                return Err(Fault::at(at, Cause::TooManyTransitions(self.most)));
            }
        }
        Ok(())
    }

    /// Adds the branches of the current choice.
    #[inline]
    pub(super) fn add_branches(
        &mut self,
        state: &[u64],
        command: u32,
        to: &mut Batch,
    ) -> Result<()> {
        (self.drawn).start(self.taken.picks().map(|offer| self.offers[offer].range()))?;
        loop {
            self.meter.tick(self.drawn.picks().len() * state.len())?;
            let (probability, target) = to.add_branch(state, command)?;
            for outcome in self.drawn.picks() {
                *probability *= self.probabilities[outcome];
                for (word, flip) in target.iter_mut().zip(&self.flips[outcome * state.len()..]) {
                    *word ^= flip;
                }
            }
            if !self.drawn.advance() {
                return Ok(());
            }
        }
    }

    /// Adds the outcomes of a command. An update of probability 0 is none, and is not evaluated.
    #[inline]
    fn add(&mut self, index: u32, state: &[u64], machine: &mut Machine) -> Step<()> {
        let Command { at, has_rates, .. } = self.commands[index as usize];
        let first = self.probabilities.len();
        self.slack.clear();
        let (mut least, mut most) = (0.0, 0.0);
        for update in self.updates.get(index as usize) {
            let assignments = &self.assignments[update.assignments.range()];
            self.meter.tick(state.len() + assignments.len())?;
            let (low, high) = match has_rates {
                true => rate(update, machine).map(|rate| (rate, rate))?,
                false => probability(update, machine)?,
            };
            if high == 0.0 {
                continue;
            }
            (least, most) = (least + low, most + high);
            self.probabilities.push(low)?;
            self.slack.push(high - low)?;
            let start = self.flips.len();
            self.flips.resize(start + state.len(), 0)?;
            for (assignment, field) in assignments {
                let value = machine.value(assignment.value)?;
                if value < field.low.into() || value > field.high.into() {
                    let cause = Cause::OutOfRange(assignment.variable, value);
                    return Err(Fault::at(assignment.at, cause));
                }
                field.change(state, value as i32, &mut self.flips[start..]);
            }
        }
        if (least - 1.0_f64).abs() > ROUNDING && !has_rates {
            (self.make_distribution(first, least, most)).map_err(|cause| Fault::at(at, cause))?;
        }
        Ok(self.offers.push(Span::since(first, &self.probabilities))?)
    }

    /// Takes the point that lies equally far into every interval, and rescales to 1.
    #[cold]
    fn make_distribution(&mut self, first: usize, least: f64, most: f64) -> Result<(), Cause> {
        if least > 1.0 + SUM_TOLERANCE || most < 1.0 - SUM_TOLERANCE {
            return Err(match least == most {
                true => Cause::Sum(least),
                false => Cause::IntervalSums(least, most),
            });
        }
        let sum = 1.0_f64.clamp(least, most);
        let share = match most > least {
            true => (sum - least) / (most - least),
            false => 0.0,
        };
        for (p, slack) in self.probabilities[first..].iter_mut().zip(&*self.slack) {
            *p = (*p + share * slack) / sum;
        }
        Ok(())
    }
}

#[inline]
fn rate(update: &Update, machine: &mut Machine<'_>) -> Step<f64> {
    match machine.probability(update.probability[0])? {
        rate @ 0.0..=f64::MAX => Ok(rate),
        other => Err(Fault::at(update.at, Cause::Rate(other))),
    }
}

/// The bounds of an update's probability. Either both are 0 or neither is.
#[inline]
fn probability(update: &Update, machine: &mut Machine<'_>) -> Step<(f64, f64)> {
    let [lower, upper] = update.probability;
    let low = machine.probability(lower)?;
    let high = match upper == lower {
        true => low,
        false => machine.probability(upper)?,
    };
    let cause = if !(low >= 0.0 && low.is_finite()) {
        Cause::Probability(low)
    } else if low == high {
        return Ok((low, high));
    } else if !(0.0..=1.0 + SUM_TOLERANCE).contains(&high) {
        Cause::Probability(high)
    } else if high < low {
        Cause::EmptyInterval(low, high)
    } else if low == 0.0 {
        Cause::IntervalWithZero
    } else {
        return Ok((low, high));
    };
    Err(Fault::at(update.at, cause))
}
