//! Which component a name belongs to. `x@1` is the `x` of the one that was given at position 1.

use super::Component;
use super::value::{Home, System};
use crate::base::{Bits, Lists, Meter, Result, nearest};
use crate::language::program::expression::Type;
use crate::language::program::{DEADLOCK, INIT, label_key};
use crate::language::syntax::Mention;
use crate::model::Names;

impl System {
    fn home(&self, position: usize) -> Option<Home> {
        match self.homes.is_empty() {
            true => Home::alone(position).filter(|_| position < self.components.len()),
            false => *self.homes.get(position)?,
        }
    }

    /// The first position at which a part of a component was given.
    pub(crate) fn position(&self, index: usize) -> usize {
        let is_there = |home: &Option<Home>| home.is_some_and(|home| home.index == index);
        self.homes.iter().position(is_there).unwrap_or(index)
    }

    /// The position at which a component was given, unless it is made of several.
    pub(super) fn own_position(&self, index: usize) -> Option<usize> {
        let position = self.position(index);
        let home = self.home(position)?;
        (home.index == index && !home.is_merged).then_some(position)
    }

    /// For the name of one instance's label or other definition: its component, and its name there.
    pub(crate) fn instance<'a>(&self, name: &'a str, is_label: bool) -> Option<(usize, &'a str)> {
        let (plain, position) = name.rsplit_once('@')?;
        let Home { index, is_merged } = self.home(position.parse().ok()?)?;
        let there = if is_merged { name } else { plain };
        (self.components.get(index)?.has(there, is_label)).then_some((index, there))
    }

    /// Puts one component in the place of the first of several.
    pub(super) fn replace(&mut self, involved: &[usize], whole: Component) {
        if self.homes.is_empty() {
            self.homes = Vec::from_iter((0..self.names.len()).map(Home::alone));
        }
        let (are_several, is_product) = (involved.len() > 1, whole.as_program().is_none());
        for home in &mut self.homes {
            *home = home.and_then(|Home { index, is_merged }| {
                let (index, is_merged) = match involved.binary_search(&index) {
                    // A product does not know whose its names are.
                    Ok(_) if are_several && is_product => return None,
                    Ok(_) => (involved[0], is_merged || are_several),
                    Err(earlier) => (index - earlier.saturating_sub(1), is_merged),
                };
                Some(Home { index, is_merged })
            });
        }
        let names = involved.iter().map(|&index| self.names[index].as_str());
        self.names[involved[0]] = Vec::from_iter(names.filter(|name| !name.is_empty())).join("+");
        self.components[involved[0]] = whole;
        for &index in involved[1..].iter().rev() {
            self.names.remove(index);
            self.components.remove(index);
        }
    }
}

/// Where a name gets its value.
#[derive(Clone, Copy)]
pub(super) enum Provider<'a> {
    /// All these components agree on it.
    Constant(Type, f64, &'a [usize]),
    /// This component, which has that name for it.
    Component(usize, &'a str),
    /// A label holds where one of these components has it.
    Label(&'a [usize]),
    /// A built-in label holds where it does for the whole.
    Composition,
}

/// The names in a system, each with the components that have it.
pub(super) struct Directory<'a> {
    system: &'a System,
    /// Variables, constants and formulas as they are, and the other keys of this file.
    keys: Names,
    owners: Lists<usize>,
    /// The keys that several components have, and not for one constant.
    clashing: Bits,
}

/// It belongs to the components that have the name only as that of some instances.
fn instances_key(name: &str) -> String {
    format!("{name}@")
}

pub(super) fn module_key(name: &str) -> String {
    format!("module {name}")
}

/// Its variables, constants and formulas.
fn defined_names(component: &Component) -> Vec<String> {
    match component {
        Component::Model(model) => model.variables(),
        Component::Program(program) => {
            let names = program.code.defined_names();
            Vec::from_iter(names.filter(|name| !name.starts_with('"')).map(Into::into))
        }
    }
}

impl<'a> Directory<'a> {
    pub(super) fn new(system: &'a System, meter: &Meter) -> Result<Self> {
        let (mut keys, mut entries) = (Names::new(meter.account())?, meter.buffer());
        for (index, component) in system.components.iter().enumerate() {
            let mut add = |key: &str| {
                meter.tick(8 + key.len())?;
                entries.push((keys.intern(key, meter)? as usize, index))
            };
            for name in defined_names(component) {
                add(&name)?;
                let plain = name.rsplit_once('@').map(|(plain, _)| plain);
                if let Some(plain) = plain.filter(|plain| !component.has(plain, false)) {
                    add(&instances_key(plain))?;
                }
            }
            (component.labels()).try_for_each(|label| add(&label_key(label)))?;
            let mut modules = component.as_program().into_iter().flat_map(|p| p.modules());
            modules.try_for_each(|module| add(&module_key(module)))?;
        }
        entries.make_set();
        let owners = Lists::grouped(keys.len(), || entries.iter().copied(), meter)?;
        let clashes = |&(key, name): &(usize, &str)| {
            let constant = |&index: &usize| system.components[index].constant(name);
            let mut values = owners.get(key).iter().map(constant);
            let first = values.next().flatten();
            values.any(|value| value.is_none() || value != first)
        };
        let clashing = keys.iter().enumerate().filter(clashes).map(|(key, _)| key);
        let clashing = Bits::of(clashing, meter)?;
        Ok(Self {
            system,
            keys,
            owners,
            clashing,
        })
    }

    fn owners(&self, key: &str) -> &[usize] {
        (self.keys.find(key)).map_or(&[], |key| self.owners.get(key as usize))
    }

    pub(super) fn clashes(&self, key: &str) -> bool {
        (self.keys.find(key)).is_some_and(|key| self.clashing.contains(key as usize))
    }

    /// Whether one of these components has a variable or a label that another has too, which a
    /// product could not tell apart.
    pub(super) fn has_homonyms(&self, involved: &[usize]) -> bool {
        involved.iter().any(|&index| {
            let component = &self.system.components[index];
            let labels = (component.labels()).filter(|&label| label != INIT && label != DEADLOCK);
            let mut keys = labels.map(label_key).chain(component.variables());
            keys.any(|key| self.clashes(&key))
        })
    }

    /// Where a name gets its value, or why it has none.
    pub(super) fn provider<'m>(&'m self, mention: Mention<'m>) -> Result<Provider<'m>, String> {
        let (name, components) = (mention.text, &self.system.components);
        let labelled = self.owners(&label_key(name));
        let owners = match mention.is_label {
            true => labelled,
            false => self.owners(name),
        };
        // The label or the variable that is spelt so comes before that of an instance.
        let is_own = |&index: &usize| match components[index].as_program() {
            Some(program) if !mention.is_label => program.find_variable(name).is_some(),
            _ => true,
        };
        if let Some((index, there)) = self.system.instance(name, mention.is_label)
            && !owners.iter().any(is_own)
        {
            return Ok(Provider::Component(index, there));
        }
        if mention.is_label {
            let is_built_in = name == INIT || name == DEADLOCK;
            let labels = components.iter().flat_map(Component::labels);
            return match owners {
                _ if is_built_in && (owners.is_empty() || components.len() > 1) => {
                    Ok(Provider::Composition)
                }
                [] => Err(format!("is not a label{}", nearest(name, labels))),
                _ => Ok(Provider::Label(owners)),
            };
        }
        let start = instances_key(name);
        let mut instances =
            (self.owners(&start).iter()).flat_map(|&c| defined_names(&components[c]));
        if let Some(instance) = instances.find(|other| other.starts_with(&start)) {
            return Err(format!(
                "is ambiguous: name one instance, as in `{instance}`"
            ));
        }
        match *owners {
            [] if !labelled.is_empty() => Err(format!("is a label, so it is written \"{name}\"")),
            [] => Err(format!(
                "is not a variable, constant or formula{}",
                self.hint(name)
            )),
            [first, other, ..] if self.clashes(name) => Err(format!(
                "is ambiguous: components {first} and {other} both have that name; write `{name}@{}` for the former",
                self.system.position(first)
            )),
            [first, ..] => Ok(match components[first].constant(name) {
                Some((value_type, value)) => Provider::Constant(value_type, value, owners),
                None => Provider::Component(first, name),
            }),
        }
    }

    fn hint(&self, name: &str) -> String {
        let known = Vec::from_iter(self.system.components.iter().flat_map(defined_names));
        match nearest(name, known.iter().map(String::as_str)) {
            none if none.is_empty() => "; the states carry no valuations".into(),
            some => some,
        }
    }
}
