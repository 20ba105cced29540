//! The same question about programs whose shared variables have become handshakes.

use std::sync::Arc;

use super::parts::Part;
use super::value::{Handshakes, Question};
use crate::base::{Meter, Result};
use crate::language::program::decouple::Naming;
use crate::language::system::Component;
use crate::model::{Model, Names};

impl Question {
    /// `None` if no program comes apart any further. Only the checker of stored
    /// certificates may be given the result: its joint labels need [`Residuals`](super::Residuals).
    pub(crate) fn decoupled(&self, meter: &Meter) -> Result<Option<Self>> {
        if self.is_explicit() {
            return Ok(None);
        }
        let models = self.source().signatures(meter)?;
        let (mut names, mut users) = (Names::new(meter.account())?, meter.buffer());
        for name in models.iter().flat_map(Model::alphabet) {
            meter.tick(1 + name.len())?;
            *users.cover(names.intern(name, meter)? as usize, 0usize)? += 1;
        }
        let mut mark = String::from("@");
        while names
            .iter()
            .chain(self.spec.alphabet())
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
        let (mut source, mut programs) = (self.source().clone(), meter.buffer());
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
        let mut question = self.clone();
        question.parts = Part::all_of(&source, |_, _| Ok(()), meter)?;
        question.system = source.signatures(meter)?;
        question.source = source;
        question.handshakes = Some(Arc::new(Handshakes { mark, programs }));
        Ok(Some(question))
    }

    pub(crate) fn has_handshakes(&self) -> bool {
        self.handshakes.is_some()
    }

    /// The action as the user wrote it: a handshake stands for that of its command.
    pub(crate) fn written_action<'a>(&self, name: &'a str) -> &'a str {
        let parts =
            (self.handshakes.as_ref()).and_then(|handshakes| name.split_once(&handshakes.mark));
        parts.map_or(name, |(written, _)| written)
    }
}
