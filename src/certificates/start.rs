//! A certificate as the start of another check.

use std::io::Read;

use super::lines::Lines;
use super::reading::Compose;
use super::verify::read_body;
use super::{Failure, abstraction, read};
use crate::base::file::read_text;
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::language::system::System;
use crate::question::evidence::Evidence;
use crate::question::{Earlier, Part, Question, Start};

impl Start {
    /// A certificate, which is not trusted: its verdict stands only if the checker accepts it for
    /// the new question. It is an error if the input does not even begin like one.
    pub fn read(name: &str, input: &mut dyn Read, budget: &Budget) -> Result<Self> {
        let meter = budget.start(Phase::Loading);
        let text = read_text(name, input, &meter)?;
        let mut rest = &*text;
        let mut lines = Lines::new(name, &mut rest, &meter)?;
        read::claim(&mut lines)?;
        let view = abstraction::read(&mut lines)?;
        drop(lines);
        Ok(Self::new(Earlier {
            certificate: Some(text),
            view,
            ..Earlier::default()
        }))
    }
}

/// The evidence of a certificate as if it were for this question, whatever it claims, and the
/// question that it is then about. Nothing is checked.
pub(crate) fn reread(
    mut text: &[u8],
    question: &Question,
    compose: Compose,
    meter: &Meter,
) -> Result<(Question, Evidence)> {
    let mut lines = Lines::new("", &mut text, meter)?;
    let (holds, _) = read::claim(&mut lines)?;
    if !holds && !question.is_spec_listed() {
        let cause = "a failure is found again sooner than the specification is listed";
        return Err(Error::invalid(cause));
    }
    let only_models = |system: &System, meter: &Meter| match system
        .components()
        .iter()
        .any(|c| c.as_program().is_some())
    {
        true => Err(Error::invalid("the certificate lists no program")),
        false => Part::all_of(system, |_, _| Ok(()), meter),
    };
    match read_body(&mut lines, question, holds, only_models, compose) {
        Ok(body) if body.handshakes.is_none() => Ok((body.question, body.evidence)),
        Ok(_) => Err(Error::invalid("no method takes up a proof with handshakes")),
        Err(Failure::Broken(why)) => Err(Error::Invalid(why)),
        Err(Failure::Error(error)) => Err(error),
    }
}
