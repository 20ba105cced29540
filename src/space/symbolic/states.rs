//! Single states of a [`Space`], for paths and strategies. They are numbered as they are met.

use std::ops::Range;

use super::value::Space;
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, RowInterner};
use crate::diagram::{Family, Relation, Relations, Set, Shape, Term};
use crate::language::program::Program;
use crate::language::program::explore::MAX_BRANCHING;
use crate::language::system::Component;
use crate::model::StateId;

pub(crate) struct States {
    /// Per state, the value of each level from 1.
    values: RowInterner<i32>,
    /// Per state, where its choices begin and end, once they are known.
    spans: Buffer<(u32, u32)>,
    /// Per choice.
    actions: Buffer<u32>,
    successors: Lists<StateId>,
}

impl States {
    pub(crate) fn new(space: &Space) -> Result<Self> {
        let meter = space.forest.meter;
        Ok(Self {
            values: RowInterner::new(space.encoding.levels.items.len(), meter.account()),
            spans: meter.buffer(),
            actions: meter.buffer(),
            successors: Lists::new(meter.account())?,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn values(&self, state: StateId) -> &[i32] {
        self.values.get(state.0)
    }

    pub(crate) fn pick(&mut self, set: &Set, space: &Space) -> Result<Option<StateId>> {
        let picked = space.forest.pick(set)?;
        (picked.map(|values| self.number(&values, space.forest.meter))).transpose()
    }

    pub(crate) fn number(&mut self, values: &[i32], meter: &Meter) -> Result<StateId> {
        meter.tick(8 + values.len() / 4)?;
        Ok(StateId(self.values.intern(values, meter)?.0))
    }

    pub(crate) fn action(&self, choice: u32) -> u32 {
        self.actions[choice as usize]
    }

    /// They ascend.
    pub(crate) fn successors(&self, choice: u32) -> &[StateId] {
        self.successors.get(choice as usize)
    }

    /// The choices of a state: the unnamed ones, and then those of each action.
    pub(crate) fn choices(&mut self, state: StateId, space: &mut Space) -> Result<Range<u32>> {
        let meter = space.forest.meter;
        if self.spans.cover(state.index(), (NONE, NONE))?.0 == NONE {
            let (values, first) = (meter.copy(self.values(state))?, self.actions.len() as u32);
            let mut successors = meter.buffer();
            meter.tick(space.encoding.families.len() / 4)?;
            for (&family, action) in space.encoding.families.iter().zip(0..) {
                if !space.forest.relations.may_be_enabled(family, &values) {
                    continue;
                }
                for &choice in enabled(family, &values, &mut space.forest.relations)?.iter() {
                    successors.clear();
                    space.forest.each_successor(&values, choice, |next| {
                        successors.push(self.number(next, meter)?)
                    })?;
                    successors.make_set();
                    self.actions.reserve(1)?;
                    self.successors.push(&successors)?;
                    self.actions.push(action)?;
                }
            }
            self.spans[state.index()] = (first, self.actions.len() as u32);
        }
        let (first, end) = self.spans[state.index()];
        Ok(first..end)
    }

    /// As in a model that is built from the system.
    pub(crate) fn name(&self, state: StateId, space: &Space) -> Option<String> {
        let name_of = |(component, levels): (&Component, &[u32])| {
            let mut values = (levels.iter()).map(|&level| self.values(state)[level as usize - 1]);
            let Program { code, scope } = match component {
                Component::Program(program) => program,
                Component::Model(model) => {
                    let local = StateId(values.next()? as u32);
                    let name = model.state(local)?.name();
                    return Some(name.unwrap_or_else(|| local.to_string()));
                }
            };
            let assigned = scope.variables.iter().zip(values);
            let equations = assigned.map(|(&variable, value)| {
                let name = code.variable_name(variable);
                match code.variables[variable as usize].is_bool {
                    true => format!("{name}={}", value != 0),
                    false => format!("{name}={value}"),
                }
            });
            equations.reduce(|text, equation| text + ", " + &equation)
        };
        let (components, levels) = (space.encoding.components, &space.encoding.levels);
        let mut names = components.iter().zip(levels.iter()).filter_map(name_of);
        match components {
            [_] => names.next(),
            _ => Some(format!("({})", Vec::from_iter(names).join(", "))),
        }
    }
}

/// One relation per choice that a family has in a state. It recurses only on the nesting of
/// families, which is at most seven deep.
fn enabled(family: Family, state: &[i32], relations: &mut Relations) -> Result<Buffer<Relation>> {
    let (meter, facts) = (relations.meter, relations.facts(family));
    if facts.shape != Shape::OneOf && relations.terms.evaluate(facts.enabled, state)? != Term::TRUE
    {
        return Ok(meter.buffer());
    } else if facts.shape == Shape::Command {
        return meter.collect([facts.transitions]);
    }
    let members = relations.members(family).iter().copied();
    meter.tick(members.len() / 4)?;
    let members = meter.collect(members.filter(|&m| relations.may_be_enabled(m, state)))?;
    let parts = meter.try_collect(members.iter().map(|&m| enabled(m, state, relations)))?;
    if facts.shape == Shape::OneOf {
        return meter.collect(parts.iter().flat_map(|part| part.iter().copied()));
    }
    let sure = parts.iter().filter(|part| part.len() == 1);
    let sure = sure.map(|part| part[0]);
    let mut found = meter.collect([relations.product(&mut meter.collect(sure)?)?])?;
    for part in parts.iter().filter(|part| part.len() != 1) {
        let others = found.take();
        if part.len().saturating_mul(others.len()) > MAX_BRANCHING {
            let limit = format!("a state on a path has more than {MAX_BRANCHING} choices");
            return Err(Error::TooLarge(limit));
        }
        for (&a, &b) in (part.iter()).flat_map(|a| others.iter().map(move |b| (a, b))) {
            found.push(relations.both(a, b)?)?;
        }
    }
    Ok(found)
}

impl Space<'_> {
    /// The state of a set with the least values, taking the variables as they are declared.
    pub(crate) fn least(&mut self, set: &Set) -> Result<Set> {
        let mut set = set.clone();
        let mut ranges = self.forest.ranges(&set)?;
        for &level in self.encoding.levels.items.iter() {
            let range = ranges[level as usize - 1];
            if range.low < range.high {
                let is_least = self.forest.relations.among(level, [range.low])?;
                set = self.forest.select(&set, is_least)?;
                ranges = self.forest.ranges(&set)?;
            }
        }
        Ok(set)
    }
}
