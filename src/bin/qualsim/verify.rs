//! `qualsim verify`.

use std::io::{self, Read};
use std::path::PathBuf;

use qualsim::{Budget, Result, certificate};

use crate::console::{Console, Exit};
use crate::inputs::Sides;
use crate::question::{Labels, settings_json};
use crate::text;

#[derive(clap::Args)]
pub struct Arguments {
    /// What `qualsim check --certificate` wrote; - is stdin
    #[arg(value_name = "FILE")]
    certificate: PathBuf,
    #[command(flatten)]
    sides: Sides,
    #[command(
        flatten,
        next_help_heading = "Labels [default: as the certificate records them]"
    )]
    labels: Labels,
}

pub fn run(arguments: &Arguments, console: &mut Console, budget: &Budget) -> Result<Exit> {
    let name = arguments.certificate.display().to_string();
    let mut input = Recorder {
        source: text::open(&arguments.certificate)?,
        seen: Vec::new(),
    };
    // With --spec-module, the observed labels decide what the module takes with it.
    let settings = certificate::read_settings(&name, &mut input, budget)?;
    let (mut system, mut spec) =
        (arguments.sides).open(Some(settings.observed.clone()), console, budget)?;
    let Labels { label, spec_label } = &arguments.labels;
    for (side, labels) in [(&mut system, label), (&mut spec, spec_label)] {
        for (name, expression) in labels {
            **side = settings.adapt(side).with_label(name, expression, budget)?;
        }
    }
    let mut whole = input.seen.as_slice().chain(input.source);
    let verification = certificate::verify_system(&name, &mut whole, &system, &spec, budget)?;

    let valid = verification.is_valid();
    console.field("verdict", if valid { "valid" } else { "invalid" });
    console.field("valid", valid);
    let holds = verification.claims_holds();
    console.field("claim", if holds { "holds" } else { "fails" });
    console.field("settings", settings_json(verification.settings()));
    if let Some(obligation) = verification.broken_obligation() {
        console.field("obligation", obligation);
    }
    console.say(verification);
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
