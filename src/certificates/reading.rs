//! The lines which say that the evidence is about a simpler question, and when that settles the claim.

use std::io::Write;

use super::checker::check_blocks;
use super::lines::{Lines, write_column};
use super::{Checked, require};
use crate::base::{Meter, Result};
use crate::language::system::System;
use crate::model::{Kind, Model};
use crate::question::{Question, Reading, Role, Steps};

/// Gives a whole system as one model.
pub(crate) type Compose = fn(&System, Option<Kind>, &Meter) -> Result<Model>;

const COMPOSED: &str = "composed";
const ALL_SILENT: &str = "all-silent";
const BLOCKS: [(Role, &str); 2] = [
    (Role::System, "blocks system"),
    (Role::Spec, "blocks specification"),
];
const STEPWISE: &str = "step-for-step";

pub(super) fn write(reading: &Reading, out: &mut impl Write, meter: &Meter) -> Result<()> {
    for (is_so, line) in [
        (reading.is_composed, COMPOSED),
        (reading.is_all_silent, ALL_SILENT),
    ] {
        if is_so {
            writeln!(out, "{line}")?;
        }
    }
    for (role, line) in BLOCKS {
        if let Some(representatives) = &reading.representatives[role as usize] {
            write_column(line, representatives, out, meter)?;
        }
    }
    if reading.is_stepwise {
        writeln!(out, "{STEPWISE}")?;
    }
    Ok(())
}

/// The question that the rest of the certificate is about.
pub(super) fn read(
    lines: &mut Lines,
    asked: &Question,
    holds: bool,
    compose: Compose,
) -> Checked<Question> {
    let meter = lines.meter;
    let is_weak = asked.settings().preserve.is_some();
    let mut question = asked.with_signatures(meter)?;
    if lines.flag(COMPOSED)? {
        question = asked.composed(compose(asked.source(), Some(asked.settings().kind), meter)?);
    }
    if lines.flag(ALL_SILENT)? {
        require!(!holds, "`{ALL_SILENT}` can only refute a check");
        question = question.with_all_silent()?.unwrap_or(question);
    }
    for (role, line) in BLOCKS {
        if !lines.flag(line)? {
            continue;
        }
        require!(
            role == Role::Spec || question.reading.is_composed,
            "only a composed system has blocks"
        );
        require!(
            holds || question.is_exact_on_quotients(),
            "blocks cannot refute a check in which a silent step may answer another"
        );
        let representatives = lines.column()?;
        let steps = Steps::new(question.side(role), question.settings(), meter)?;
        check_blocks(&steps, &representatives, meter)?;
        question = question.merged(role, &steps, representatives)?;
    }
    if lines.flag(STEPWISE)? {
        require!(
            holds && is_weak,
            "`{STEPWISE}` can only prove safety or progress"
        );
        question = question.stepwise();
    }
    Ok(question)
}
