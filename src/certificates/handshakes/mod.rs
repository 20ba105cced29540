//! Stored proofs of version 2 about programs whose shared variables have become handshakes.
//!
//! No method writes such proofs. They refer to the components that are made here, so what becomes
//! of a program must not change.

mod cases;
mod components;
mod decouple;
mod residuals;
mod rewrite;
mod terms;

use crate::base::{Buffer, Meter, Result};
use crate::language::system::Component;
use crate::model::{Model, Names};
use crate::question::Question;
use decouple::{Decoupled, Naming};
pub(super) use residuals::{Residuals, Resolver};

pub(super) struct Handshakes {
    /// In the name of a handshake, it follows the action as written. No other name has it.
    mark: String,
    /// Per component of the source.
    programs: Buffer<Option<Decoupled>>,
}

impl Handshakes {
    /// Also gives the question about the new programs, whose joint labels need [`Residuals`].
    /// `None` if no program comes apart any further.
    pub(super) fn of(question: &Question, meter: &Meter) -> Result<Option<(Question, Self)>> {
        if question.is_explicit() {
            return Ok(None);
        }
        let models = question.source().signatures(meter)?;
        let (mut names, mut users) = (Names::new(meter.account())?, meter.buffer());
        for name in models.iter().flat_map(Model::alphabet) {
            meter.tick(1 + name.len())?;
            *users.cover(names.intern(name, meter)? as usize, 0usize)? += 1;
        }
        let mut mark = String::from("@");
        while names
            .iter()
            .chain(question.spec().alphabet())
            .any(|name| name.contains(&mark))
        {
            meter.tick(names.len() + mark.len())?;
            mark.push('\'');
        }
        let is_shared = &|name: &str| {
            names
                .find(name)
                .is_some_and(|action| users[action as usize] > 1)
        };
        let (mut source, mut programs) = (question.source().clone(), meter.buffer());
        for (index, component) in source.components.iter_mut().enumerate() {
            let infix = &format!("{mark}{index}.");
            let decoupled = match component.as_program() {
                Some(program) => program.decouple(&Naming { infix, is_shared }, meter)?,
                None => None,
            };
            if let Some(decoupled) = &decoupled {
                *component = Component::Program(decoupled.program.clone());
            }
            programs.push(decoupled)?;
        }
        if programs.iter().all(Option::is_none) {
            return Ok(None);
        }
        let question = question.about(source, None, meter)?;
        Ok(Some((question, Self { mark, programs })))
    }

    /// The action as the user wrote it: a handshake stands for that of its command.
    pub(super) fn written_action<'a>(&self, name: &'a str) -> &'a str {
        (name.split_once(&self.mark)).map_or(name, |(written, _)| written)
    }

    pub(super) fn residuals<'a>(
        &self,
        question: &'a Question,
        meter: &'a Meter,
    ) -> Result<Option<Residuals<'a>>> {
        Residuals::new(question, &self.programs, meter)
    }
}
