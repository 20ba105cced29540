//! Ruling out, without any state, that a program ever meets a condition.
//!
//! Every valuation within the ranges counts, reachable or not. So a guard that keeps an update in
//! range clears it, and an invariant that does so does not.

use crate::base::policy::hazards::{SCREENING, SCREENING_PER_NODE};
use crate::base::{Bits, Buffer, Meter, Result};
use crate::diagram::{Domain, Term, Terms, Translator};
use crate::language::program::{ModelType, Program};

/// A variable without bounds is taken to stay within these, so that a counter never overflows.
const FARTHEST: i32 = 1 << 30;

struct Screening<'a> {
    meter: &'a Meter,
    terms: Terms<'a>,
    translator: Translator<'a>,
    /// From level 1 up.
    domains: Buffer<Domain>,
    /// The terms that are false for all values, once they have been searched.
    seen: Bits,
}

/// Whether a state of a program may have a fault.
pub(super) fn may_have_fault(program: &Program, meter: &Meter) -> Result<bool> {
    // Whose turn it is mostly follows from invariants.
    if program.code.model_type == ModelType::Game {
        return Ok(true);
    }
    screen(program, meter, |screening| {
        for command in program.commands() {
            let command = &program.code.commands[command];
            let Screening {
                translator, terms, ..
            } = screening;
            let guard = translator.guard(command, terms)?;
            let is_sound = translator.is_sound(command, terms)?;
            let is_safe = terms.conditional(guard, is_sound, Term::TRUE)?;
            let is_safe = terms.holds(is_safe)?;
            if screening.may_fail(is_safe)? {
                return Ok(true);
            }
        }
        for &(_, disjunct) in program.scope.labels.iter() {
            let value = (screening.translator).value(disjunct.node, &mut screening.terms)?;
            let is_defined = screening.terms.is_defined(value)?;
            if screening.may_fail(is_defined)? {
                return Ok(true);
            }
        }
        Ok(false)
    })
}

/// Whether a state of a program may have one of its labels.
pub(super) fn may_have_label(program: &Program, meter: &Meter) -> Result<bool> {
    screen(program, meter, |screening| {
        for &(_, disjunct) in program.scope.labels.iter() {
            let value = (screening.translator).value(disjunct.node, &mut screening.terms)?;
            let is_false = screening.terms.not(value)?;
            if screening.may_fail(is_false)? {
                return Ok(true);
            }
        }
        Ok(false)
    })
}

/// Gives true also if `search` takes too long.
fn screen(
    program: &Program,
    meter: &Meter,
    search: impl FnOnce(&mut Screening) -> Result<bool>,
) -> Result<bool> {
    let steps = SCREENING + SCREENING_PER_NODE * program.code.nodes.all().len() as u64;
    let found = meter.at_most(steps, || search(&mut Screening::new(program, meter)?))?;
    Ok(found.unwrap_or(true))
}

impl<'a> Screening<'a> {
    fn new(program: &Program, meter: &'a Meter) -> Result<Self> {
        let variables = program.scope.variables.iter().rev();
        let domains = meter.collect(variables.map(|&variable| {
            let variable = &program.code.variables[variable as usize];
            match variable.spread() {
                u32::MAX => Domain {
                    low: -FARTHEST,
                    high: FARTHEST,
                },
                _ => Domain {
                    low: variable.low,
                    high: variable.high,
                },
            }
        }))?;
        let levels = meter.collect((1..=domains.len() as u32).rev())?;
        let mut terms = Terms::new(meter)?;
        Ok(Self {
            meter,
            translator: Translator::new(program, &levels, &mut terms, meter)?,
            terms,
            domains,
            seen: Bits::new(meter.account()),
        })
    }

    /// Whether some values do not make a condition true, by bisection of its top variable's range.
    fn may_fail(&mut self, condition: Term) -> Result<bool> {
        // Each with the level and the range that its top variable has been narrowed to.
        let mut pending = self.meter.collect([(condition, None::<(u32, Domain)>)])?;
        while let Some((term, narrowed)) = pending.pop() {
            let level = self.terms.top(term);
            if term == Term::TRUE || !self.seen.insert(term.index())? {
                continue;
            } else if level == 0 {
                return Ok(true);
            }
            let narrowed = narrowed.filter(|&(narrowed_level, _)| narrowed_level == level);
            let range = narrowed.map_or(self.domains[level as usize - 1], |(_, range)| range);
            for half in range.halves() {
                let rest = self.terms.within(term, level, (half.low, half.high))?;
                pending.push((rest, Some((level, half))))?;
            }
        }
        Ok(false)
    }
}
