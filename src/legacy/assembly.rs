//! Builds each group alone, so that the composition of the results is exactly PRISM's model.
//!
//! Alone, a group can do more than beside the others. So it may meet faults that the system never
//! does, and may have far more states, even infinitely many. Faults are left out and large groups
//! cut short, and a refinement check then proves that the system reaches neither a fault nor a cut.
//!
//! Only sizes and verdicts decide what comes out, never time or memory: certificates depend on it.

use super::probe::{Probe, Reached};
use crate::base::{Buffer, Meter, Result, listed};
use crate::language::program::explore::{Explorer, Spot};
use crate::language::program::expression::Machine;
use crate::language::program::{Cause, Program, Split, Symbol, catch};
use crate::model::Model;

// Sizes count states and transitions.
/// The size at which a group is suspected of running away.
const LARGE: usize = 1 << 22;
/// The same for a group with a wide variable, which is likely to be a counter.
const SMALL: usize = 1 << 10;
/// A variable with more values is wide.
const WIDE: u32 = 1 << 16;
/// By how much the size grows while the system reaches the cut.
const GROWTH: usize = 4;
/// With more branching, the whole system is no way out.
const WHOLE_BRANCHING: usize = 1 << 16;

#[derive(Default)]
#[cfg_attr(not(feature = "formats"), allow(dead_code))]
pub(super) struct Assembled {
    pub(super) components: Vec<Model>,
    pub(super) names: Vec<String>,
    /// The components that are cut short, or lack a faulty choice.
    pub(super) inexact: Vec<usize>,
    /// What became of the groups that ran away, if any did.
    pub(super) warning: Option<String>,
}

impl Assembled {
    pub(super) fn of_one(name: String, model: Model) -> Self {
        Self {
            components: vec![model],
            names: vec![name],
            ..Self::default()
        }
    }
}

enum Built {
    Components(Assembled),
    /// A part of this label has no value in a reachable state. An earlier part, in another group,
    /// may hold there, and then it is not needed.
    FaultInLabel(Symbol),
}

/// How far a group has been built.
enum Stage<'a> {
    /// Complete and without faults.
    Done(Model),
    Open(Box<Explorer<'a>>),
}

struct Assembly<'a, 'm, 'n> {
    program: &'a Program,
    groups: &'a [Program],
    machine: &'m mut Machine<'n>,
    meter: &'a Meter,
    stages: Buffer<Stage<'a>>,
    /// How far the groups with a wide variable have been explored.
    size: usize,
}

/// Modules that an `observed` label spans stay together.
pub(super) fn assemble(
    program: &Program,
    observed: impl Fn(&str) -> bool,
    meter: &Meter,
) -> Result<Assembled> {
    let mut split = Split::new(program, observed, meter)?;
    loop {
        let groups = split.groups()?;
        if let [only] = &*groups {
            return Ok(Assembled::of_one(only.name(), only.explore_whole(meter)?.0));
        }
        let machine = &mut Machine::new(&program.code.nodes, meter)?;
        let mut stages = meter.buffer();
        for group in groups.iter() {
            stages.push(Stage::Open(Explorer::start(group, machine, meter)?))?;
        }
        let assembly = Assembly {
            program,
            groups: &groups,
            machine,
            meter,
            stages,
            size: SMALL,
        };
        match assembly.run()? {
            Built::Components(components) => return Ok(components),
            Built::FaultInLabel(label) => split.keep_label_together(label)?,
        }
    }
}

impl Assembly<'_, '_, '_> {
    fn run(mut self) -> Result<Built> {
        loop {
            self.advance()?;
            let is_cut = self.cut_groups().next().is_some();
            if is_cut && let Some(whole) = self.whole()? {
                return Ok(Built::Components(Assembled {
                    warning: self.warning("so all modules form one component"),
                    ..Assembled::of_one(self.program.name(), whole)
                }));
            }
            // A check that fails is wasted, so groups that may just be large get one only late.
            let counters_only = self.cut_groups().all(|group| self.is_wide(group));
            if !is_cut || self.size >= LARGE || (self.size == SMALL && counters_only) {
                match self.probe()? {
                    Reached::Nothing => return self.finish(),
                    Reached::Spot(group, spot) => return self.report(group, &spot),
                    Reached::Frontier => {}
                }
            }
            self.size = self.size.saturating_mul(GROWTH);
        }
    }

    fn is_wide(&self, group: usize) -> bool {
        let mut variables = self.groups[group].scope.variables.iter();
        variables.any(|&v| self.program.code.variables[v as usize].spread() >= WIDE)
    }

    fn size_for(&self, group: usize) -> usize {
        if self.is_wide(group) {
            self.size
        } else {
            self.size.max(LARGE)
        }
    }

    fn open_groups(&self) -> impl Iterator<Item = usize> {
        (0..self.stages.len()).filter(|&group| matches!(self.stages[group], Stage::Open(_)))
    }

    fn cut_groups(&self) -> impl Iterator<Item = usize> {
        let is_cut = |stage: &Stage<'_>| matches!(stage, Stage::Open(open) if !open.is_complete());
        (0..self.stages.len()).filter(move |&group| is_cut(&self.stages[group]))
    }

    fn advance(&mut self) -> Result<()> {
        for (group, mut stage) in self.stages.take().into_vec().into_iter().enumerate() {
            if let Stage::Open(mut explorer) = stage {
                explorer.advance(self.size_for(group), false, self.machine)?;
                stage = if explorer.is_complete() && explorer.spots().is_empty() {
                    Stage::Done(explorer.into_model()?.0)
                } else {
                    Stage::Open(explorer)
                };
            }
            self.stages.push(stage)?;
        }
        Ok(())
    }

    /// The whole system, if it has at most the present size.
    fn whole(&mut self) -> Result<Option<Model>> {
        let started =
            Explorer::with_branching(self.program, WHOLE_BRANCHING, self.machine, self.meter);
        let Ok(mut explorer) = catch(started)? else {
            return Ok(None);
        };
        explorer.advance(self.size, true, self.machine)?;
        match explorer.spots().first() {
            None if explorer.is_complete() => Ok(Some(explorer.into_model()?.0)),
            Some(spot) if !matches!(spot.fault.cause, Cause::TooManyTransitions(_)) => {
                Err(explorer.error(spot))
            }
            _ => Ok(None),
        }
    }

    fn probe(&mut self) -> Result<Reached> {
        if self.open_groups().next().is_none() {
            return Ok(Reached::Nothing);
        }
        let mut probe = Probe::new(self.meter);
        for (group, stage) in self.stages.iter().enumerate() {
            match stage {
                Stage::Done(model) => probe.add_model(model.clone())?,
                // The marks go into a second copy, since the first may have to grow on.
                Stage::Open(_) => {
                    let mut copy = Explorer::start(&self.groups[group], self.machine, self.meter)?;
                    copy.advance(self.size_for(group), false, self.machine)?;
                    probe.add_marked(copy)?;
                }
            }
        }
        probe.run()
    }

    fn report(&self, group: usize, spot: &Spot) -> Result<Built> {
        let has = |group: &&Program, label| group.scope.label(label).next().is_some();
        match (spot.fault.label, &self.stages[group]) {
            (Some(label), _) if self.groups.iter().filter(|g| has(g, label)).count() > 1 => {
                Ok(Built::FaultInLabel(label))
            }
            (_, Stage::Open(explorer)) => Err(explorer.error(spot)),
            (_, Stage::Done(_)) => Err(spot.fault.error(&self.program.code, None)),
        }
    }

    fn warning(&self, consequence: &str) -> Option<String> {
        let groups = self.cut_groups();
        let names = listed(groups.flat_map(|group| self.groups[group].modules()));
        let file = &self.program.code.sources.at(0).name;
        (!names.is_empty()).then(|| {
            format!("{file}: far more states alone than beside the other modules: {names}; {consequence}")
        })
    }

    fn finish(self) -> Result<Built> {
        let mut assembled = Assembled {
            components: Vec::new(),
            names: self.groups.iter().map(Program::name).collect(),
            inexact: self.open_groups().collect(),
            warning: self.warning("such a component is cut short, and fits only this system"),
        };
        for stage in self.stages.into_vec() {
            assembled.components.push(match stage {
                Stage::Done(model) => model,
                Stage::Open(explorer) => explorer.into_model()?.0,
            });
        }
        Ok(Built::Components(assembled))
    }
}
