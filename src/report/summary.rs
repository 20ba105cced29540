//! The size of a system, counted exactly, by stored states or by diagrams.
//!
//! ```
//! use qualsim::summary::{Options, summarize};
//! use qualsim::{Budget, Program, ProgramOptions};
//!
//! let mut text = String::from("module m0 x0 : bool; [] true -> (x0'=!x0); endmodule");
//! for i in 1..70 {
//!     text += &format!(" module m{i} = m0 [x0=x{i}] endmodule");
//! }
//! let budget = Budget::unlimited();
//! let program = Program::parse("bits", &text, &ProgramOptions::default(), &budget)?;
//! let summary = summarize(&program.into(), &Options::default(), &budget)?;
//! assert_eq!(summary.size.states.to_string(), (1u128 << 70).to_string());
//! # Ok::<(), qualsim::Error>(())
//! ```

use crate::base::{Budget, Caution, Count, Doubt, Meter, Phase, Result};
use crate::language::program::{Group, Program};
use crate::language::system::{Component, System};
use crate::model::{Kind, Model, Names};
use crate::question::Method;
use crate::space::symbolic::{Exploration, Plan, Space, merged_actions};

/// The steps for counting one of several groups of modules, and one that alone may have no end.
const GROUP_STEPS: u64 = 1 << 26;
const ENDLESS_GROUP_STEPS: u64 = 1 << 21;

/// How to count. Start from [`Options::default`] and set fields.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// [`Method::Monolithic`] stores the states, and [`Method::Symbolic`] uses diagrams.
    pub method: Method,
    /// As [for a check](crate::Options::order).
    pub order: Vec<String>,
    /// The doubts that are only warnings.
    pub allow: Vec<Doubt>,
}

/// States, choices and transitions. A deadlock has no choice here.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The reachable states; of a lone explicit model, all.
    pub states: Count,
    /// Their choices.
    pub choices: Count,
    /// The successors of those choices.
    pub transitions: Count,
}

/// What the composition of a system has.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// Whether it is an MDP or a game.
    pub kind: Kind,
    /// If it is a stochastic game, the players who own its states.
    pub players: Vec<String>,
    /// Whether it is the MDP of a CTMC or a Markov automaton.
    pub has_continuous_time: bool,
    /// Its size.
    pub size: Size,
    /// The initial states.
    pub initial: Count,
    /// The states without a choice.
    pub deadlocks: Count,
    /// The declared propositions.
    pub propositions: Vec<String>,
    /// The declared actions.
    pub actions: Vec<String>,
    /// The method that counted; never [`Method::Auto`].
    pub method: Method,
    /// What the user should be told about the files and the states that were built.
    pub warnings: Vec<String>,
}

/// A component, as a check would split the system.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Part {
    /// That of an explicit model, or those of a group of modules.
    pub name: String,
    /// Its size when it runs alone, unless that is too much to count.
    pub size: Option<Size>,
    /// What keeps its modules together: `variable x`, `label "goal"` and so on.
    pub ties: Vec<String>,
    /// What the user should be told about it.
    pub warnings: Vec<String>,
}

impl Size {
    /// The size of an explicit model.
    pub fn of(model: &Model) -> Self {
        Self {
            states: (model.state_count() as u64).into(),
            choices: (model.choice_count() as u64).into(),
            transitions: (model.transition_count() as u64).into(),
        }
    }

    fn of_space(space: &mut Space) -> Result<Self> {
        let [choices, transitions] = space.count_choices()?;
        Ok(Self {
            states: space.count(&space.reachable.clone())?,
            choices,
            transitions,
        })
    }
}

/// Counts the composition of a system. A fault in a reachable state is an error, and so is a doubt
/// that can change the counts, unless it is allowed.
pub fn summarize(system: &System, options: &Options, budget: &Budget) -> Result<Summary> {
    let mut warnings = system.warnings(&options.allow, budget)?;
    let meter = &budget.start(Phase::Exploring);
    let system = &system.with_races_joined(None, meter)?;
    let system = &system.as_one_game(meter)?;
    let players = system.players().filter(|_| system.has_owners());
    let plan = Plan {
        system,
        kind: None,
        method: options.method,
        order: &options.order,
        rival: None,
        meter,
    };
    let stored = |model: &Model| {
        meter.tick(model.state_count() / 8)?;
        let deadlocks = model.states().filter(|s| s.choices().len() == 0).count();
        let counts = [model.initial_states().len(), deadlocks];
        let counts = counts.map(|count| Count::from(count as u64));
        Ok((Size::of(model), counts))
    };
    let symbolic = |mut space: Space| {
        let (initial, deadlocks) = (space.initial.clone(), space.deadlocks()?);
        let counts = [space.count(&initial)?, space.count(&deadlocks)?];
        Ok((Size::of_space(&mut space)?, counts))
    };
    let ((size, [initial, deadlocks]), method) = plan.apply(stored, symbolic)?;
    let caution = Caution {
        allowed: &options.allow,
        strict: false,
        reads_actions: true,
    };
    warnings.extend(caution.heed(&merged_actions(system, None, |_| false, meter)?)?);
    let signatures = system.signatures(meter)?;
    Ok(Summary {
        kind: system.kind(None)?,
        players: players.map_or(Vec::new(), |players| players.names),
        has_continuous_time: system.has_continuous_time(),
        size,
        initial,
        deadlocks,
        propositions: distinct(signatures.iter().flat_map(Model::propositions), meter)?,
        actions: distinct(signatures.iter().flat_map(Model::alphabet), meter)?,
        method,
        warnings,
    })
}

fn distinct<'a>(mut all: impl Iterator<Item = &'a str>, meter: &Meter) -> Result<Vec<String>> {
    let mut names = Names::new(meter.account())?;
    all.try_for_each(|name| names.intern(name, meter).map(drop))?;
    Ok(meter.collect(names.iter().map(Into::into))?.into_vec())
}

/// The components that a check has when it observes these labels, or by default all. The size of
/// a system that is not split is left to [`summarize`] if it is a program.
pub fn parts(
    system: &System,
    observe: Option<&[String]>,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Part>> {
    system.warnings(&options.allow, budget)?;
    let meter = &budget.start(Phase::Exploring);
    let part = |name, size, ties| Part {
        name,
        size,
        ties,
        warnings: Vec::new(),
    };
    let mut parts = meter.buffer();
    for (component, name) in system.components().iter().zip(system.names()) {
        let program = match component {
            Component::Program(program) => program,
            Component::Model(model) => {
                parts.push(part(name.clone(), Some(Size::of(model)), Vec::new()))?;
                continue;
            }
        };
        let groups = program.groups(observe, budget)?;
        let is_whole = groups.len() == 1 && system.components().len() == 1;
        for Group { program, ties } in groups {
            let size = match is_whole {
                true => None,
                false => size_alone(&program, meter)?,
            };
            parts.push(part(program.name(), size, ties))?;
        }
    }
    Ok(parts.into_vec())
}

/// Alone a group may meet faults that the system never does, so it goes round them.
fn size_alone(group: &Program, meter: &Meter) -> Result<Option<Size>> {
    let system = System::from(group.clone());
    let count = || Size::of_space(&mut *Exploration::around_faults(&system, meter)?.finish()?);
    let steps = match group.may_be_endless() {
        true => ENDLESS_GROUP_STEPS,
        false => GROUP_STEPS,
    };
    match meter.at_most(steps, count) {
        Err(error) if error.is_exhaustion() => Ok(None),
        counted => counted,
    }
}
