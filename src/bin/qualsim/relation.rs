//! `qualsim relation`.

use std::path::PathBuf;

use qualsim::{Doubt, Result, largest_relation};

use crate::flags::{Flags, settings_json};
use crate::inputs::Sides;
use crate::job::{Exit, Job, counted};
use crate::outputs::{Output, prepare, write_states};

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

pub fn run(arguments: &Arguments, job: &mut Job) -> Result<Exit> {
    let Arguments { list, sides, flags } = arguments;
    prepare(sides.files(), list.iter().map(Output::report), job)?;
    let question = sides.question(&flags.options(job), job)?;
    let question = question.listed(&job.budget)?;
    job.heed(question.warnings())?;
    let (system, spec) = (&question.explore(&job.budget)?, question.spec());
    let mut settled = question.settings().options();
    // The question has been heeded with more at hand than these two models.
    settled.allow = Doubt::ALL.to_vec();
    let relation = largest_relation(system, spec, &settled, &job.budget)?;

    job.field("pairs", relation.pair_count());
    job.field("system_states", system.state_count());
    job.field("spec_states", spec.state_count());
    job.field("settings", settings_json(question.settings()));
    job.say(format_args!(
        "{} between {} of the system and {} of the specification",
        counted(relation.pair_count(), "pair"),
        counted(system.state_count(), "state"),
        spec.state_count()
    ));
    if let Some(path) = list {
        let rows = system.states().flat_map(|left| {
            let related = relation.related(left.id());
            related.map(move |right| [(system, left.id()), (spec, right)])
        });
        write_states(path, rows, job)?;
    }
    Ok(Exit::Yes)
}
