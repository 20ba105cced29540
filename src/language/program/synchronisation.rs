//! Which commands are taken together.

use super::{Assignment, Code, Command, Program, Symbol};
use crate::base::{Buffer, Interner, Lists, Meter, Result, RowInterner};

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
    /// The first assignment to a variable of another module, or to a global one that an earlier
    /// module of its vector writes too. It comes with its command, and that module.
    pub(crate) fn forbidden_write(
        &self,
        meter: &Meter,
    ) -> Result<Option<(Command, Assignment, u32)>> {
        // Per pair of a vector and a variable, the first module that writes it.
        let (mut pairs, mut writers) = (RowInterner::new(2, meter.account()), meter.buffer());
        for (index, command) in self.commands.iter().enumerate() {
            for assignment in self.all_assignments(command) {
                let owner = self.variables[assignment.variable as usize].module;
                let mut writer = owner.unwrap_or(command.module);
                let is_shared = |&&vector: &&u32| vector > 0 && owner.is_none();
                for &vector in self.joins.get(index).iter().take_while(is_shared) {
                    meter.tick(4)?;
                    let (pair, _) = pairs.intern(&[vector, assignment.variable], meter)?;
                    writer = writer.min(*writers.cover(pair as usize, command.module)?);
                }
                meter.tick(1)?;
                if writer != command.module {
                    return Ok(Some((*command, *assignment, writer)));
                }
            }
        }
        Ok(None)
    }
}

impl Program {
    pub(crate) fn synchronisations(&self, meter: &Meter) -> Result<Synchronisations> {
        let mut vectors = Interner::new(meter.account());
        vectors.intern(0, meter)?;
        let mut entries = meter.buffer();
        for command in self.commands() {
            for &vector in self.code.joins.get(command) {
                meter.tick(4)?;
                entries.push((vectors.intern(vector, meter)?.0 as usize, command as u32))?;
            }
        }
        let commands = Lists::grouped(vectors.len(), || entries.iter().copied(), meter)?;
        Ok(Synchronisations {
            actions: meter.collect(vectors.iter().map(|&v| self.code.vectors[v as usize]))?,
            commands,
        })
    }
}
