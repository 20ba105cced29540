//! Which commands are taken together.

use super::code::{Code, Symbol};
use super::value::Program;
use crate::base::{Buffer, Lists, Meter, Result, RowInterner};

/// The synchronisation vectors of a program, in the order of their first commands.
pub(crate) struct Synchronisations {
    /// Per vector, the action of its choices.
    pub(crate) actions: Buffer<Symbol>,
    /// Per vector, its commands, ascending and so sorted by module. Those of vector 0 are taken
    /// alone.
    pub(crate) commands: Lists<u32>,
}

impl Synchronisations {
    /// The commands of a vector, module by module.
    pub(crate) fn participants<'a>(
        &'a self,
        vector: usize,
        code: &'a Code,
    ) -> impl Iterator<Item = &'a [u32]> + Clone {
        let module = |command: u32| code.commands[command as usize].module;
        (self.commands.get(vector)).chunk_by(move |&a, &b| module(a) == module(b))
    }
}

impl Code {
    /// Makes one vector per action, which all modules that have the action join.
    pub(crate) fn synchronise_by_action(&mut self, meter: &Meter) -> Result<()> {
        let mut vector_of = meter.zeroed::<u32>(self.names.len())?;
        for command in self.commands.iter() {
            meter.tick(1)?;
            let vector = &mut vector_of[command.action.index()];
            if *vector == 0 && command.action != Symbol(0) {
                *vector = self.vectors.len() as u32;
                self.vectors.push(command.action)?;
            }
            self.joins.push(&[*vector])?;
        }
        Ok(())
    }
}

impl Program {
    pub(crate) fn synchronisations(&self, meter: &Meter) -> Result<Synchronisations> {
        let mut vectors = RowInterner::new(1, meter.account());
        vectors.intern(&[0], meter)?;
        let mut entries = meter.buffer();
        for command in self.commands() {
            for &vector in self.code.joins.get(command) {
                meter.tick(4)?;
                entries.push((vectors.intern(&[vector], meter)?.0 as usize, command as u32))?;
            }
        }
        let commands = Lists::grouped(vectors.len(), || entries.iter().copied(), meter)?;
        let vectors = vectors.into_rows();
        Ok(Synchronisations {
            actions: meter.collect(vectors.iter().map(|&v| self.code.vectors[v as usize]))?,
            commands,
        })
    }
}
