//! `qualsim verify`.

use std::io::{self, Read};
use std::path::PathBuf;

use qualsim::{Result, certificate};

use crate::flags::settings_json;
use crate::inputs::{Sides, open};
use crate::job::{Exit, Job};
use crate::lists::definition;

#[derive(clap::Args)]
pub struct Arguments {
    /// What `qualsim check --certificate` wrote; - is stdin
    #[arg(value_name = "FILE")]
    certificate: PathBuf,
    #[command(flatten)]
    sides: Sides,
    /// Define a proposition of the system by a Boolean expression, such as 'clash=p1>9 & p2>9'
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition, help_heading = LABELS)]
    label: Vec<(String, String)>,
    /// The same for the specification
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition, help_heading = LABELS)]
    spec_label: Vec<(String, String)>,
}

const LABELS: &str = "Labels [default: as the certificate records them]";

pub fn run(arguments: &Arguments, job: &mut Job) -> Result<Exit> {
    let name = arguments.certificate.display().to_string();
    let mut input = Recorder {
        source: open(&arguments.certificate)?,
        seen: Vec::new(),
    };
    // With --spec-module, the observed labels decide what the module takes with it.
    let settings = certificate::read_settings(&name, &mut input, &job.budget)?;
    let mut sides = arguments.sides.open(Some(settings.observed.clone()), job)?;
    for (side, labels) in sides
        .iter_mut()
        .zip([&arguments.label, &arguments.spec_label])
    {
        for (name, expression) in labels {
            **side = (settings.adapt(side)).with_label(name, expression, &job.budget)?;
        }
    }
    let [system, spec] = &sides;
    let mut whole = input.seen.as_slice().chain(input.source);
    let verification = certificate::verify_system(&name, &mut whole, system, spec, &job.budget)?;

    let valid = verification.is_valid();
    job.field("verdict", if valid { "valid" } else { "invalid" });
    job.field("valid", valid);
    let holds = verification.claims_holds();
    job.field("claim", if holds { "holds" } else { "fails" });
    job.field("settings", settings_json(verification.settings()));
    if let Some(obligation) = verification.broken_obligation() {
        job.field("obligation", obligation);
    }
    job.say(verification);
    Ok(valid.into())
}

/// Keeps what it reads, so that the start of a pipe can be read twice.
struct Recorder {
    source: Box<dyn Read>,
    seen: Vec<u8>,
}

impl Read for Recorder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.seen.try_reserve(count)?;
        self.seen.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}
