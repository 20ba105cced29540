//! Earlier releases left out a branch whose probability is positive but rounds to 0. A certificate
//! that they wrote is about the program without it.

use std::io::{self, Read};

use crate::base::file::{Metered, read_error};
use crate::base::{Budget, Buffer, Error, Meter, Phase, Result};
use crate::certificates::{EXACT_PROBABILITIES, Verification};
use crate::language::program::Program;
use crate::language::program::expression::{Function, Operation};
use crate::language::system::System;

/// Room for the lines before [`EXACT_PROBABILITIES`].
const HEAD_BYTES: u64 = 256;

/// Verifies, and if that fails for an old certificate about programs, tries their old reading.
pub(super) fn with_either_reading(
    name: &str,
    input: &mut dyn Read,
    sides: [&System; 2],
    budget: &Budget,
    verify: impl Fn(&mut dyn Read, [&System; 2]) -> Result<Verification>,
) -> Result<Verification> {
    let mut components = sides.iter().flat_map(|side| side.components());
    if components.all(|component| component.as_program().is_none()) {
        return verify(input, sides);
    }
    let mut head = Vec::new();
    let meter = budget.start(Phase::Verifying);
    let mut first = Metered::new(&mut *input, &meter).take(HEAD_BYTES);
    (first.read_to_end(&mut head)).map_err(|cause| read_error(name, cause))?;
    let mut input = head.chain(input);
    if memchr::memmem::find(&head, EXACT_PROBABILITIES.as_bytes()).is_some() {
        return verify(&mut input, sides);
    }

    let mut recorder = Recorder {
        input,
        seen: meter.buffer(),
    };
    let exact = verify(&mut recorder, sides);
    match &exact {
        Ok(verification) if !verification.is_valid() => {}
        // A fault may lie behind such a branch.
        Err(Error::Syntax(..)) => {}
        _ => return exact,
    }
    let mut sides = sides.map(System::clone);
    for side in &mut sides {
        side.change_programs(|program| without_vanishing_branches(program, &meter))?;
    }
    match verify(&mut recorder.seen.chain(recorder.input), sides.each_ref()) {
        Ok(rounded) if rounded.is_valid() => Ok(rounded.with_rounding()),
        Err(stop @ Error::Stopped(_)) => Err(stop),
        _ => exact,
    }
}

fn without_vanishing_branches(program: &Program, meter: &Meter) -> Result<Program> {
    let mut draft = program.draft(meter)?;
    let nodes = &mut draft.code.nodes;
    let zero = nodes.literal(0.0, 0)?;
    for update in draft.code.updates.iter_mut() {
        meter.tick(4)?;
        let [low, high] = update.probability;
        if low == high {
            let vanishes = nodes.add(Operation::Apply(Function::Equal), &[low, zero], update.at)?;
            let rounded = nodes.add(Operation::Conditional, &[vanishes, zero, low], update.at)?;
            update.probability = [rounded; 2];
        }
    }
    Ok(draft.finish())
}

/// Keeps what it reads, since the input may be a pipe.
struct Recorder<R> {
    input: R,
    seen: Buffer<u8>,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        let kept = self.seen.extend_from_slice(&buffer[..count]);
        kept.map(|()| count).map_err(io::Error::other)
    }
}
