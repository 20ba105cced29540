//! `qualsim relation`.

use std::path::PathBuf;

use qualsim::{Budget, Doubt, Question, Result, largest_relation};

use crate::console::{Console, Exit, counted};
use crate::flags::Flags;
use crate::inputs::Sides;
use crate::outputs::{prepare, write_states};
use crate::question::{observed, settings_json, warn_about};

#[derive(clap::Args)]
pub struct Arguments {
    /// Write the related pairs, one a line; - is stdout
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    #[command(flatten)]
    sides: Sides,
    #[command(flatten)]
    flags: Flags<false>,
}

pub fn run(arguments: &Arguments, console: &mut Console, budget: &Budget) -> Result<Exit> {
    prepare(arguments.sides.files(), &arguments.list, console)?;
    let mut options = arguments.flags.0.clone();
    options.allow.clone_from(&console.allowed);
    let (system, spec) = (arguments.sides).open(observed(&options), console, budget)?;
    let question = Question::of(&system, &spec, &options, budget)?.listed(budget)?;
    warn_about(&question, console)?;
    let (system, spec) = (question.explore(budget)?, question.spec());
    let mut settled = question.settings().options();
    // The question has been heeded with more at hand than these two models.
    settled.allow = Doubt::ALL.to_vec();
    let relation = largest_relation(&system, spec, &settled, budget)?;

    console.field("pairs", relation.pair_count());
    console.field("system_states", system.state_count());
    console.field("spec_states", spec.state_count());
    console.field("settings", settings_json(question.settings()));
    console.say(format_args!(
        "{} between {} of the system and {} of the specification",
        counted(relation.pair_count(), "pair"),
        counted(system.state_count(), "state"),
        spec.state_count()
    ));
    if let Some(path) = &arguments.list {
        let sides = (&system, spec);
        let rows = system.states().flat_map(|left| {
            let related = relation.related(left.id());
            related.map(move |right| [(sides.0, left.id()), (sides.1, right)])
        });
        write_states(path, rows, console, budget)?;
    }
    Ok(Exit::Yes)
}
