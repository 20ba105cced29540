//! Ruling out, without any state, that a program ever meets a condition.
//!
//! Every valuation within the ranges counts, reachable or not. So a guard that keeps an update in
//! range clears it, and an invariant that does so does not.

use std::iter::once;

use crate::base::policy::hazards::{SCREENING, SCREENING_PER_NODE};
use crate::base::{Bits, Buffer, Meter, Result};
use crate::diagram::{Chain, Domain, Term, Terms, Translator, Turns};
use crate::language::program::Program;

/// Whether a state of a program may have a fault.
pub(super) fn may_have_fault(program: &Program, meter: &Meter) -> Result<bool> {
    // Nothing can be told of a generator, whose host answers for the states that no one asks about.
    if program.is_generator() {
        return Ok(false);
    }
    may_break(program, meter, |translator, terms, conditions| {
        for command in program.commands() {
            let command = &program.code.commands[command];
            let guard = translator.guard(command, terms)?;
            let is_sound = translator.is_sound(command, terms)?;
            conditions.push(terms.conditional(guard, is_sound, Term::TRUE)?)?;
        }
        if program.code.model_type.has_turns() {
            let is_unclear = Turns::new(translator, terms, meter)?.is_unclear;
            conditions.push(terms.not(is_unclear)?)?;
        }
        for &(_, disjunct) in program.scope.labels.iter() {
            let value = translator.value(disjunct.node, terms)?;
            conditions.push(terms.is_defined(value)?)?;
        }
        Ok(())
    })
}

/// Whether a state of a program may have one of its labels.
pub(super) fn may_have_label(program: &Program, meter: &Meter) -> Result<bool> {
    may_break(program, meter, |translator, terms, conditions| {
        program.scope.labels.iter().try_for_each(|&(_, disjunct)| {
            let holds = translator.junction(Chain::Max, once(disjunct), terms)?;
            conditions.push(terms.not(holds)?)
        })
    })
}

/// Whether some values leave one of the conditions that are listed false or undefined, or it takes
/// too long to tell. The range of a condition's top variable is halved until that is not read.
fn may_break(
    program: &Program,
    meter: &Meter,
    list: impl FnOnce(&mut Translator, &mut Terms, &mut Buffer<Term>) -> Result<()>,
) -> Result<bool> {
    let Program { code, scope } = program;
    let search = || {
        let levels = meter.collect((1..=scope.variables.len() as u32).rev())?;
        let mut terms = Terms::new(meter)?;
        let mut translator = Translator::new(program, &levels, &mut terms, meter)?;
        let mut conditions = meter.buffer();
        list(&mut translator, &mut terms, &mut conditions)?;
        // Each with the level and the range that its top variable has been narrowed to.
        let mut pending = meter.collect(conditions.iter().map(|&term| (term, None)))?;
        let mut seen = Bits::new(meter.account());
        while let Some((term, narrowed)) = pending.pop() {
            let level = terms.top(term);
            if term == Term::TRUE || !seen.insert(term.index())? {
                continue;
            } else if level == 0 {
                return Ok(true);
            }
            let variable = &code.variables[scope.variables[levels.len() - level as usize] as usize];
            let (low, high) = (variable.low, variable.high);
            let range = match narrowed {
                Some((narrowed_level, range)) if narrowed_level == level => range,
                _ => Domain { low, high },
            };
            for half in range.halves() {
                let rest = terms.within(term, level, (half.low, half.high))?;
                pending.push((rest, Some((level, half))))?;
            }
        }
        Ok(false)
    };
    let steps = SCREENING + SCREENING_PER_NODE * code.nodes.all().len() as u64;
    Ok(meter.at_most(steps, search)?.unwrap_or(true))
}
