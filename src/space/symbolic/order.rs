//! Orders of the variables, which decide how large diagrams get.
//!
//! The variables of a module stay together. Modules that commands connect are laid side by side
//! by a maximum adjacency search. What most modules use goes on top.

use std::cmp::Reverse;

use super::encoding::variables;
use crate::base::{Buffer, Error, ListInterner, Lists, Meter, NONE, Result, nearest};
use crate::language::program::Program;
use crate::language::system::{Component, System};
use crate::model::Names;

/// A command or an action that connects more groups says nothing of their order.
const WIDEST_EDGE: usize = 16;

/// A variable with so many values goes below those that it is computed from.
const WIDE_RANGE: u32 = 128;
/// A variable with fewer values takes too few rounds to be placed as a counter.
const COUNTER_RANGE: u32 = 8;
/// A group that deals with fewer others is no hub.
const LEAST_HUB_DEGREE: usize = 3;
/// How many searches are tried for the line.
const SEARCHES: usize = 3;
/// What an edge gives its other groups together. Each number up to `WIDEST_EDGE` divides it.
const EDGE_WEIGHT: u64 = 720_720;

/// Who uses which variables. A group is a module with the global variables that only it writes,
/// another global variable, or an explicit component.
pub(super) struct Structure<'a> {
    meter: &'a Meter,
    /// Per variable.
    group_of: Buffer<u32>,
    /// Per group, whether it is a global variable.
    is_global: Buffer<bool>,
    /// Per group, whether a command that writes it touches another.
    is_dependent: Buffer<bool>,
    /// Per variable, how many commands read it, and how many count through its values.
    reads: Buffer<u32>,
    counts: Buffer<u32>,
    /// The distinct sets of groups that one step touches.
    edges: ListInterner<u32>,
    /// Pairs of a group and a module that uses it.
    users: Buffer<(u32, u32)>,
    modules: u32,
    /// Pairs of a variable with a wide range and another that its next value depends on.
    sources: Buffer<(usize, u32)>,
    /// Of the wide counters, the greatest range and its variable. If each of its values takes a
    /// round through other modules, it is best on top.
    widest_counter: Option<(u32, u32)>,
}

impl<'a> Structure<'a> {
    pub(super) fn new(components: &[Component], meter: &'a Meter) -> Result<Self> {
        let variables = variables(components, meter)?.items.len();
        let mut structure = Self {
            meter,
            group_of: meter.buffer(),
            is_global: meter.buffer(),
            is_dependent: meter.buffer(),
            reads: meter.zeroed(variables)?,
            counts: meter.zeroed(variables)?,
            edges: ListInterner::new(meter.account())?,
            users: meter.buffer(),
            modules: 0,
            sources: meter.buffer(),
            widest_counter: None,
        };
        let mut actions = Names::for_actions(meter)?;
        // Pairs of an action and a group that it touches.
        let mut shared = meter.buffer();
        for component in components {
            let mut share = |name: &str, group| shared.push((actions.intern(name, meter)?, group));
            match component {
                Component::Program(program) => structure.add_program(program, share)?,
                Component::Model(model) => {
                    let group = structure.add_variable(None, false)?;
                    model.alphabet().try_for_each(|name| share(name, group))?;
                }
            }
        }
        if structure.group_of.is_empty() {
            structure.add_variable(None, false)?;
        }
        shared.make_set();
        shared.retain(|&(action, _)| action > 0);
        for same in shared.chunk_by(|a, b| a.0 == b.0) {
            let groups = meter.collect(same.iter().map(|pair| pair.1))?;
            structure.edges.intern(&groups, meter)?;
        }
        structure.users.make_set();
        Ok(structure)
    }

    fn add_variable(&mut self, group: Option<u32>, is_global: bool) -> Result<u32> {
        if group.is_none() {
            self.is_global.push(is_global)?;
            self.is_dependent.push(false)?;
        }
        let group = group.unwrap_or(self.is_global.len() as u32 - 1);
        self.group_of.push(group)?;
        Ok(group)
    }

    fn add_program(
        &mut self,
        program: &Program,
        mut share: impl FnMut(&str, u32) -> Result<()>,
    ) -> Result<()> {
        let (meter, code, first) = (self.meter, &*program.code, self.group_of.len());
        let mut groups = meter.filled(code.modules.len(), None)?;
        for &owner in owners(program, meter)?.iter() {
            // A generator has no modules to say which slots belong together.
            let group = owner
                .and_then(|module| groups[module as usize])
                .filter(|_| !program.is_generator());
            let group = self.add_variable(group, owner.is_none())?;
            owner.inspect(|&module| groups[module as usize] = Some(group));
        }
        let index = |variable| first + program.position(variable);
        for number in program.commands() {
            let command = &code.commands[number];
            let written = code.writes(command, meter)?;
            let mut counted = meter.buffer();
            for assignment in (code.updates(command).iter()).flat_map(|u| code.assignments(u)) {
                let variable = assignment.variable;
                let sources = code.reads([assignment.value], meter)?;
                let spread = code.variables[variable as usize].spread();
                let is_counted = spread >= COUNTER_RANGE && sources.contains(&variable);
                counted.extend(is_counted.then_some(variable))?;
                if spread >= WIDE_RANGE {
                    let counter = is_counted.then_some((spread, index(variable) as u32));
                    self.widest_counter = self.widest_counter.max(counter);
                    let pair = |&source| (index(variable), index(source) as u32);
                    self.sources.extend(sources.iter().map(pair))?;
                }
            }
            counted.make_set();
            counted.iter().for_each(|&v| self.counts[index(v)] += 1);
            let read = code.reads(code.expressions(command), meter)?;
            let touched = read.iter().chain(written.iter());
            let groups = meter.set(touched.map(|&v| self.group_of[index(v)]))?;
            self.edges.intern(&groups, meter)?;
            read.iter().for_each(|&v| self.reads[index(v)] += 1);
            for &variable in written.iter() {
                self.is_dependent[self.group_of[index(variable)] as usize] |= groups.len() > 1;
            }
            for &group in groups.iter() {
                self.users.push((group, self.modules + command.module))?;
                for &vector in code.joins.get(number).iter().filter(|&&vector| vector > 0) {
                    share(code.text(code.vectors[vector as usize]), group)?;
                }
            }
        }
        self.modules += code.modules.len() as u32;
        Ok(())
    }

    /// The orders to try, the most promising first. Each lists the variables from the top down.
    pub(super) fn orders(&self) -> Result<ListInterner<u32>> {
        let meter = self.meter;
        let is_hub = self.hubs()?;
        let line = self.line(&is_hub)?;
        let all = 0..is_hub.len() as u32;
        let hubs = all.clone().filter(|&group| is_hub[group as usize]);
        let (forth, back) = (line.iter().copied(), line.iter().copied().rev());
        let depths = self.depths()?;
        let mut orders = ListInterner::new(meter.account())?;
        for (groups, by_use) in [
            (meter.collect(hubs.clone().chain(forth.clone()))?, true),
            (meter.collect(back.chain(hubs))?, true),
            (meter.collect(all)?, false),
        ] {
            let place = self.places(&groups)?;
            let mut order = meter.collect(0..self.group_of.len() as u32)?;
            order.sort_unstable_by_key(|&variable| {
                let v = variable as usize;
                let depth = depths[v] * u32::from(by_use);
                (place[self.group_of[v] as usize], depth, variable)
            });
            orders.intern(&self.sources_first(&order)?, meter)?;
        }
        if let Some((_, counter)) = self.widest_counter {
            // Only the first mention of a variable counts.
            let order = meter.collect([&counter].into_iter().chain(orders.get(0)).copied())?;
            orders.intern(&self.sources_first(&order)?, meter)?;
        }
        Ok(orders)
    }

    /// Per group, its place in a line of some.
    fn places(&self, line: &[u32]) -> Result<Buffer<u64>> {
        let mut places = self.meter.zeroed(self.is_global.len())?;
        (line.iter().zip(0..)).for_each(|(&group, at)| places[group as usize] = at);
        Ok(places)
    }

    /// Per variable, how low it belongs in its group. The one read most is the control state, which
    /// decides what else matters. A counter takes a round of saturation per value, which is cheapest
    /// where little lies below it.
    fn depths(&self) -> Result<Buffer<u32>> {
        let mut depths = (self.meter).collect(self.counts.iter().map(|count| count + 1))?;
        let members = || self.group_of.iter().map(|&group| group as usize).zip(0..);
        for group in Lists::<usize>::grouped(self.is_global.len(), members, self.meter)?.iter() {
            if let Some(&control) = group.iter().min_by_key(|&&v| Reverse(self.reads[v])) {
                depths[control] = 0;
            }
        }
        Ok(depths)
    }

    /// Moves variables above the wide ones that are computed from them, unless these depend on
    /// each other. Otherwise every value of the wide one would have to be tried.
    fn sources_first(&self, order: &[u32]) -> Result<Buffer<u32>> {
        let meter = self.meter;
        let sources = Lists::grouped(order.len(), || self.sources.iter().copied(), meter)?;
        let (mut is_met, mut sorted) = (meter.zeroed::<bool>(order.len())?, meter.buffer());
        // Each with whether its sources have been placed.
        let mut pending = meter.collect(order.iter().rev().map(|&variable| (variable, false)))?;
        while let Some((variable, is_ready)) = pending.pop() {
            meter.tick(2)?;
            if is_ready {
                sorted.push(variable)?;
            } else if !std::mem::replace(&mut is_met[variable as usize], true) {
                pending.push((variable, true))?;
                pending.extend(sources.get(variable as usize).iter().map(|&s| (s, false)))?;
            }
        }
        Ok(sorted)
    }

    /// Per group, whether it is a global variable that most modules use, a module that most others
    /// read while it reads none, or one that deals with most others while these do not.
    fn hubs(&self) -> Result<Buffer<bool>> {
        let (meter, groups) = (self.meter, self.is_global.len());
        let mut degrees = meter.zeroed::<usize>(groups)?;
        for edge in (0..self.edges.len() as u32).map(|edge| self.edges.get(edge)) {
            meter.tick(edge.len())?;
            let shared = edge.iter().filter(|_| edge.len() > 1);
            shared.for_each(|&group| degrees[group as usize] += 1);
        }
        let mut sorted = meter.copy(&degrees)?;
        let median = *sorted.select_nth_unstable((groups - 1) / 2).1;
        let least = (2 * median).max(groups / 2).max(LEAST_HUB_DEGREE);
        let mut is_hub = meter.collect(degrees.iter().map(|&degree| degree >= least))?;
        for users in self.users.chunk_by(|a, b| a.0 == b.0) {
            let group = users[0].0 as usize;
            let may_lead = self.is_global[group] || (!self.is_dependent[group] && users.len() > 2);
            is_hub[group] |= may_lead && users.len() > (self.modules as usize / 2).max(1);
        }
        Ok(is_hub)
    }

    /// The groups that are no hubs, with connected ones close together.
    fn line(&self, is_hub: &[bool]) -> Result<Buffer<u32>> {
        let meter = self.meter;
        let is_plain = |group: &u32| !is_hub[*group as usize];
        let mut edges = ListInterner::new(meter.account())?;
        for edge in 0..self.edges.len() as u32 {
            let groups = meter.collect(self.edges.get(edge).iter().copied().filter(is_plain))?;
            if (2..=WIDEST_EDGE).contains(&groups.len()) {
                edges.intern(&groups, meter)?;
            }
        }
        let mut best = meter.collect((0..is_hub.len() as u32).filter(is_plain))?;
        let mut least = self.length(&best, &edges)?;
        // A search ends far from where it began, which is a good place to begin the next.
        let mut starts = meter.copy(&best)?;
        for _ in 0..SEARCHES {
            starts = self.search(&starts, &edges)?;
            let length = self.length(&starts, &edges)?;
            if length < least {
                (best, least) = (meter.copy(&starts)?, length);
            }
            starts.reverse();
        }
        Ok(best)
    }

    /// The sum of the edges' spans.
    fn length(&self, line: &[u32], edges: &ListInterner<u32>) -> Result<u64> {
        let place = self.places(line)?;
        self.meter.tick(4 * edges.len())?;
        let span = |edge| {
            let places = || edges.get(edge).iter().map(|&group| place[group as usize]);
            places().max().unwrap_or(0) - places().min().unwrap_or(0)
        };
        Ok((0..edges.len() as u32).map(span).sum())
    }

    /// Places next the group with the most weight towards those placed, and of several the one
    /// that gained last. If there is none, it is the first of `starts` that is left.
    fn search(&self, starts: &[u32], edges: &ListInterner<u32>) -> Result<Buffer<u32>> {
        let (meter, groups) = (self.meter, self.is_global.len());
        let all = || 0..edges.len() as u32;
        let entries = || all().flat_map(|e| edges.get(e).iter().map(move |&g| (g as usize, e)));
        let incident = Lists::grouped(groups, entries, meter)?;
        // Per group, its weight and when it last gained. A placed one has the time `NONE`.
        let mut ranks = meter.filled(groups, (0u64, 0u32))?;
        let (mut line, mut front) = (meter.buffer(), meter.buffer::<u32>());
        let mut starts = starts.iter().copied();
        loop {
            meter.tick(1 + front.len())?;
            let best = front.iter().copied().max_by_key(|&g| ranks[g as usize]);
            let Some(next) = best.or_else(|| starts.find(|&g| ranks[g as usize].1 != NONE)) else {
                return Ok(line);
            };
            line.push(next)?;
            front.retain(|&group| group != next);
            ranks[next as usize].1 = NONE;
            for edge in incident.get(next as usize).iter().map(|&e| edges.get(e)) {
                meter.tick(edge.len())?;
                for &other in edge {
                    let rank = &mut ranks[other as usize];
                    if rank.1 == 0 {
                        front.push(other)?;
                    }
                    if rank.1 != NONE {
                        rank.0 += EDGE_WEIGHT / (edge.len() as u64 - 1);
                        rank.1 = line.len() as u32;
                    }
                }
            }
        }
    }
}

/// Per variable of a program, its module. A global one has that which alone writes it, unless there
/// is no other module: converters from the PRISM language make all variables global.
fn owners(program: &Program, meter: &Meter) -> Result<Buffer<Option<u32>>> {
    let Program { code, scope } = program;
    let declared = (scope.variables.iter()).map(|&v| code.variables[v as usize].module);
    let mut owners = meter.collect(declared)?;
    let mut writers = meter.buffer();
    for command in program.commands().map(|command| &code.commands[command]) {
        let written = code.writes(command, meter)?;
        writers.extend(written.iter().map(|&v| (v, command.module)))?;
    }
    writers.make_set();
    for of_variable in writers.chunk_by(|a, b| a.0 == b.0) {
        if let (&[(variable, module)], 2..) = (of_variable, scope.modules.len()) {
            owners[program.position(variable)].get_or_insert(module);
        }
    }
    Ok(owners)
}

/// Moves the variables and modules with these names to the top of an order, as they are listed.
pub(super) fn put_first(
    names: &[String],
    system: &System,
    order: &mut [u32],
    meter: &Meter,
) -> Result<()> {
    let listed = Names::of(names.iter().map(String::as_str), meter)?;
    // Per variable, its name and that of its module or component.
    let mut known = meter.buffer();
    for (component, name) in system.components().iter().zip(system.names()) {
        let Component::Program(Program { code, scope }) = component else {
            known.push([name.as_str(); 2])?;
            continue;
        };
        for variable in scope.variables.iter().map(|&v| &code.variables[v as usize]) {
            let name = code.text(variable.name);
            known.push([name, variable.module.map_or(name, |m| code.module_name(m))])?;
        }
    }
    let mut is_used = meter.zeroed::<bool>(listed.len())?;
    let mut places = meter.filled(order.len(), (NONE, 0))?;
    for (at, &variable) in order.iter().enumerate() {
        meter.tick(8)?;
        let aliases = known.get(variable as usize).into_iter().flatten();
        let found = aliases.rev().filter_map(|name| listed.find(name));
        let found = found.inspect(|&index| is_used[index as usize] = true);
        places[variable as usize] = (found.last().unwrap_or(NONE), at);
    }
    if let Some((name, _)) = listed.iter().zip(is_used.iter()).find(|(_, used)| !**used) {
        return Err(Error::invalid(format!(
            "the order names {name:?}, which is neither a variable nor a module with variables{}",
            nearest(name, known.iter().flatten().copied())
        )));
    }
    order.sort_unstable_by_key(|&variable| places[variable as usize]);
    Ok(())
}
