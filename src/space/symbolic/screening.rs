//! Ruling out, without any state, that a program ever meets a condition.
//!
//! At first every valuation within the ranges counts, so a guard that keeps an update in range
//! clears it. Then only the values count that two variables can have together, such as a location
//! and a counter.

use std::cmp::Reverse;
use std::iter::once;

use crate::base::policy::hazards::{SCREENING, SCREENING_PER_NODE};
use crate::base::{Bits, Buffer, Error, Interner, Meter, Result};
use crate::diagram::{Chain, Domain, Term, Terms, Translator, Turns};
use crate::language::program::expression::{Bounds, NodeId};
use crate::language::program::{Program, Variable};

/// Whether a state of a program may have a fault.
pub(super) fn may_have_fault(program: &Program, meter: &Meter) -> Result<bool> {
    // Nothing can be told of a generator, whose host answers for the states that no one asks about.
    if program.is_generator() {
        return Ok(false);
    }
    may_break(program, meter, |screen| {
        let (translator, terms) = (&mut screen.translator, &mut screen.terms);
        let mut conditions = meter.buffer();
        if program.code.model_type.has_turns() {
            let is_unclear = Turns::new(translator, terms, meter)?.is_unclear;
            conditions.push(terms.not(is_unclear)?)?;
        }
        for &(_, disjunct) in program.scope.labels.iter() {
            let value = translator.value(disjunct.node, terms)?;
            conditions.push(terms.is_defined(value)?)?;
        }
        let mut suspects = meter.buffer();
        for command in program.commands() {
            let is_sound = screen.is_sound(command)?;
            suspects.extend((!screen.are_valid(&[is_sound])?).then_some(command))?;
        }
        Ok(screen.are_valid(&conditions)? && are_cleared_by_pairs(program, suspects, meter)?)
    })
}

/// Whether a state of a program may have one of its labels.
pub(super) fn may_have_label(program: &Program, meter: &Meter) -> Result<bool> {
    may_break(program, meter, |screen| {
        let (translator, terms) = (&mut screen.translator, &mut screen.terms);
        let mut conditions = meter.buffer();
        for &(_, disjunct) in program.scope.labels.iter() {
            let holds = translator.junction(Chain::Max, once(disjunct), terms)?;
            conditions.push(terms.not(holds)?)?;
        }
        screen.are_valid(&conditions)
    })
}

/// Whether a proof fails, or takes too long.
fn may_break(
    program: &Program,
    meter: &Meter,
    prove: impl FnOnce(&mut Screen) -> Result<bool>,
) -> Result<bool> {
    let steps = SCREENING + SCREENING_PER_NODE * program.code.nodes.all().len() as u64;
    let proved = meter.at_most(steps, || prove(&mut Screen::new(program, &[], meter)?))?;
    Ok(proved != Some(true))
}

/// Whether each of these commands is sound for all the values that two of its variables can have.
fn are_cleared_by_pairs(
    program: &Program,
    mut suspects: Buffer<usize>,
    meter: &Meter,
) -> Result<bool> {
    let code = &program.code;
    let size = |variable: u32| f64::from(code.variables[variable as usize].spread()) + 1.0;
    while let Some(&suspect) = suspects.last() {
        let read = code.reads(code.expressions(&code.commands[suspect]), meter)?;
        let pairs = (0..read.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
        let mut pairs = meter.collect(pairs.map(|pair| pair.map(|at| read[at])))?;
        pairs.sort_unstable_by_key(|&[a, b]| (Reverse((size(a) * size(b)) as u64), a, b));
        while suspects.last() == Some(&suspect) {
            let Some(pair) = pairs.pop() else {
                return Ok(false);
            };
            let mut screen = Screen::new(program, &pair, meter)?;
            if let Some(reached) = screen.reachable_pairs()? {
                for &command in suspects.take().iter() {
                    let is_sound = screen.is_sound(command)?;
                    let rests = reached.iter().map(|&pair| screen.given(is_sound, pair));
                    let rests = meter.try_collect(rests)?;
                    suspects.extend((!screen.are_valid(&rests)?).then_some(command))?;
                }
            }
        }
    }
    Ok(true)
}

/// A program's expressions as terms.
struct Screen<'a> {
    program: &'a Program,
    meter: &'a Meter,
    terms: Terms<'a>,
    translator: Translator<'a>,
    /// From the top level down.
    variables: Buffer<u32>,
    /// The terms that are true for all values, unless a search among them is under way.
    valid: Bits,
}

impl<'a> Screen<'a> {
    fn new(program: &'a Program, on_top: &[u32], meter: &'a Meter) -> Result<Self> {
        let others = (program.scope.variables.iter()).filter(|other| !on_top.contains(other));
        let variables = meter.collect(on_top.iter().chain(others).copied())?;
        let mut levels = meter.zeroed(variables.len())?;
        for (&variable, level) in variables.iter().rev().zip(1..) {
            levels[program.position(variable)] = level;
        }
        let mut terms = Terms::new(meter)?;
        Ok(Self {
            program,
            meter,
            translator: Translator::new(program, &levels, &mut terms, meter)?,
            terms,
            variables,
            valid: Bits::new(meter.account()),
        })
    }

    /// Where a command is disabled, or has no fault.
    fn is_sound(&mut self, command: usize) -> Result<Term> {
        let command = &self.program.code.commands[command];
        let guard = self.translator.guard(command, &mut self.terms)?;
        let is_sound = self.translator.is_sound(command, &mut self.terms)?;
        self.terms.conditional(guard, is_sound, Term::TRUE)
    }

    /// Whether some conditions are true for all values. The range of a condition's top variable is
    /// halved until that is not read.
    fn are_valid(&mut self, conditions: &[Term]) -> Result<bool> {
        // Each with the level and the range that its top variable has been narrowed to.
        let mut pending = (self.meter).collect(conditions.iter().map(|&term| (term, None)))?;
        while let Some((term, narrowed)) = pending.pop() {
            let level = self.terms.top(term);
            if term == Term::TRUE || !self.valid.insert(term.index())? {
                continue;
            } else if level == 0 {
                self.valid = Bits::new(self.meter.account());
                return Ok(false);
            }
            let variable = self.variables[self.variables.len() - level as usize];
            let Variable { low, high, .. } = self.program.code.variables[variable as usize];
            let range = match narrowed {
                Some((narrowed_level, range)) if narrowed_level == level => range,
                _ => Domain { low, high },
            };
            for half in range.halves() {
                let rest = self.terms.within(term, level, (half.low, half.high))?;
                pending.push((rest, Some((level, half))))?;
            }
        }
        Ok(true)
    }

    /// A term for these values of the two variables on top.
    fn given(&mut self, term: Term, [first, second]: [i32; 2]) -> Result<Term> {
        let top = self.variables.len() as u32;
        let rest = self.terms.given(term, top, first)?;
        self.terms.given(rest, top - 1, second)
    }

    /// The values that those two can have together, if all others can have any at any time. `None`
    /// if they have no single initial values, or if two modules can change them in one step.
    fn reachable_pairs(&mut self) -> Result<Option<Buffer<[i32; 2]>>> {
        let (code, meter) = (&*self.program.code, self.meter);
        let pair = [self.variables[0], self.variables[1]];
        let (mut steps, mut writers) = (meter.buffer(), meter.filled(code.vectors.len(), None)?);
        for index in self.program.commands() {
            let command = &code.commands[index];
            meter.tick(1 + code.all_assignments(command).count())?;
            if !(code.all_assignments(command)).any(|a| pair.contains(&a.variable)) {
                continue;
            }
            for &vector in code.joins.get(index).iter().filter(|&&vector| vector > 0) {
                if *writers[vector as usize].get_or_insert(command.module) != command.module {
                    return Ok(None);
                }
            }
            let guard = self.translator.guard(command, &mut self.terms)?;
            for update in code.updates(command) {
                let [first, second] = pair.map(|variable| {
                    let assigned = code
                        .assignments(update)
                        .iter()
                        .find(|a| a.variable == variable);
                    let value = assigned.map_or(NodeId(variable), |assignment| assignment.value);
                    self.translator.value(value, &mut self.terms)
                });
                steps.push((guard, [first?, second?]))?;
            }
        }
        let declared = pair.map(|variable| code.variables[variable as usize]);
        let mut reached = Interner::new(meter.account());
        reached.intern(declared.map(|variable| variable.initial), meter)?;
        let mut next = 0;
        while next < reached.len() && code.initial_condition.is_none() {
            let values = reached[next];
            for &(guard, assigned) in steps.iter() {
                if self.given(guard, values)? == Term::FALSE {
                    continue;
                }
                let [firsts, seconds] = [0, 1].map(|at| {
                    let (value, Variable { low, high, .. }) =
                        (self.given(assigned[at], values)?, declared[at]);
                    // A bound that is not known is NaN, which these ignore.
                    let Bounds(least, most) = self.terms.bounds(value);
                    Ok::<_, Error>(least.max(low.into()) as i32..=most.min(high.into()) as i32)
                });
                let seconds = seconds?;
                for pair in firsts?.flat_map(|a| seconds.clone().map(move |b| [a, b])) {
                    meter.tick(8)?;
                    reached.intern(pair, meter)?;
                }
            }
            next += 1;
        }
        Ok((next > 0).then(|| reached.into_items()))
    }
}
