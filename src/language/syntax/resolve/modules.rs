//! Modules, each as a written one and a renaming.

use super::names::{Meaning, Resolver};
use crate::base::{Bits, Buffer, Lists, NONE, Result};
use crate::language::program::Symbol;
use crate::language::syntax::tree::{self, Module, Name, Term};

/// Each module as the text of a written one, and a renaming of that text.
pub(super) struct Instances {
    /// Per module.
    pub(super) bodies: Buffer<Module>,
    pub(super) renamings: Lists<(Symbol, Symbol)>,
    /// Per symbol, the module of that name or `NONE`.
    pub(super) by_name: Buffer<u32>,
}

impl Resolver<'_> {
    pub(super) fn instances(&self) -> Result<Instances> {
        let (file, meter) = (self.file, self.meter);
        let mut instances = Instances {
            bodies: meter.buffer(),
            renamings: Lists::new(meter.account())?,
            by_name: meter.filled(file.symbols.len(), NONE)?,
        };
        for (module, index) in file.modules.iter().zip(0..) {
            meter.tick(1)?;
            let name = module.name.symbol;
            if std::mem::replace(&mut instances.by_name[name.index()], index) != NONE {
                return self.refuse(module.name, "is already the name of a module");
            }
        }
        let terms = file.terms.iter().filter_map(|(term, _)| match *term {
            Term::Name(symbol) | Term::Call(symbol, _) => Some(symbol),
            _ => None,
        });
        let written = terms
            .chain(file.locals.iter().map(|local| local.name.symbol))
            .chain(file.commands.iter().map(|command| command.action))
            .chain(file.assignments.iter().map(|(name, _)| name.symbol));
        let written = Bits::of(written.map(Symbol::index), meter)?;
        for module in file.modules.iter() {
            let pairs = &file.renamings[module.renamings.range()];
            let body = match module.base {
                Some(base) => self.add_renaming(base, pairs, &written, &mut instances)?,
                None => *module,
            };
            instances.bodies.push(body)?;
            instances.renamings.close()?;
        }
        Ok(instances)
    }

    /// Lists the renaming of the next module, and returns the body that it applies to. It leaves out
    /// the names that no body has `written`, which would pile up along a chain of renamings.
    fn add_renaming(
        &self,
        base: Name,
        pairs: &[(Name, Name)],
        written: &Bits,
        instances: &mut Instances,
    ) -> Result<Module> {
        let mut sorted = self.meter.copy(pairs)?;
        sorted.sort_unstable_by_key(|(old, _)| (old.symbol, old.at));
        if let Some(twice) = sorted.windows(2).find(|w| w[0].0.symbol == w[1].0.symbol) {
            return self.refuse(twice[1].0, "is renamed twice");
        }
        for name in sorted.iter().flat_map(|&(old, new)| [old, new]) {
            if let Meaning::Formula(_) = self.meanings[name.symbol.index()] {
                let cause = "is a formula, and formulas are expanded before renaming";
                return self.refuse(name, cause);
            }
        }
        let index = instances.by_name[base.symbol.index()] as usize;
        let (body, inherited) = match self.file.modules.get(index) {
            None => return self.refuse(base, "is not a module"),
            Some(&module) if module.base.is_none() => (module, 0..0),
            Some(_) if index < instances.bodies.len() => {
                (instances.bodies[index], instances.renamings.range(index))
            }
            Some(_) => return self.refuse(base, "is itself renamed, so it must come earlier"),
        };
        // Later pairs override earlier ones: what the base has renamed, is renamed again.
        let pairs = &mut instances.renamings.items;
        let new = sorted.iter().map(|(old, new)| (old.symbol, new.symbol));
        pairs.extend(new.filter(|(old, _)| written.contains(old.index())))?;
        for position in inherited {
            self.meter.tick(4)?;
            let (old, between) = pairs[position];
            let again = sorted.binary_search_by_key(&between, |(old, _)| old.symbol);
            pairs.push((old, again.map_or(between, |found| sorted[found].1.symbol)))?;
        }
        Ok(body)
    }

    /// Visits the body of each module, under its renaming.
    pub(super) fn for_each_module(
        &mut self,
        instances: &Instances,
        mut visit: impl FnMut(&mut Self, u32, &Module) -> Result<()>,
    ) -> Result<()> {
        for (body, module) in instances.bodies.iter().zip(0..) {
            self.enter(Some(module), instances.renamings.get(module as usize))?;
            visit(self, module, body)?;
        }
        self.enter(None, &[])
    }

    /// Visits the variables in the order of their indices.
    pub(super) fn for_each_variable(
        &mut self,
        instances: &Instances,
        visit: fn(&mut Self, u32, &tree::Variable) -> Result<()>,
    ) -> Result<()> {
        let (file, mut indices) = (self.file, 0..);
        let mut visit_all = |resolver: &mut Self, all: &[tree::Variable]| {
            (all.iter().zip(&mut indices)).try_for_each(|(one, index)| visit(resolver, index, one))
        };
        visit_all(self, &file.globals)?;
        self.for_each_module(instances, |resolver, _, body| {
            visit_all(resolver, &file.locals[body.variables.range()])
        })
    }
}
