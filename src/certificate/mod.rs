//! Certificates: evidence as a file, and a checker that re-checks it against the models.
//!
//! The checker does no search and shares no code with the solver. `docs/certificates.md` gives
//! the format and the obligations.

mod checker;
mod diagram;
mod lines;
mod programs;
mod read;
mod specification;
mod valuations;
mod verification;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::evidence::{Evidence, Proof};
use crate::model::Model;
use crate::program::Program;
use crate::question::{Content, Matched, Options, Part, Question, Settings, Sides};
use crate::system::System;

// It may have to build the components that version 1 refers to, and so stands above the methods.
pub use crate::components::verify_system;
pub use verification::Verification;
pub use write::write;

/// The first words of every certificate. The version follows.
const MAGIC: &str = "qualsim certificate";
/// Version 2 adds programs, and labels that are given as expressions.
const VERSION: u32 = 2;
/// The longest line, in bytes.
const MAX_LINE: usize = 1 << 30;
/// The most observed propositions and silent actions together.
const MAX_NAMES: usize = 1 << 20;
/// The most bytes that those names may take.
const MAX_NAME_BYTES: usize = 1 << 26;

/// Why a certificate was not found valid.
enum Failure {
    /// It does not prove its claim for these models.
    Broken(String),
    Error(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Checked<T = ()> = std::result::Result<T, Failure>;

/// States an obligation, and what to report if it is broken.
macro_rules! require {
    ($obligation:expr, $($message:tt)+) => {
        if !$obligation {
            return Err($crate::certificate::Failure::Broken(format!($($message)+)));
        }
    };
}
use require;

/// Re-checks the certificate in `input` against the models, under the settings that it records.
///
/// A certificate that does not prove its claim gives an invalid [`Verification`]. Text that is
/// no certificate gives an error, in which `name` stands for the input.
pub fn verify(
    name: &str,
    input: &mut dyn Read,
    system: &[Model],
    spec: &Model,
    budget: &Budget,
) -> Result<Verification> {
    let (system, spec) = (System::of_models(system)?, spec.clone().into());
    let no_programs = |_: &Program, _: &Meter| Err(Error::internal("a model is no program"));
    verify_with(name, input, (&system, &spec), no_programs, budget)
}

/// `components` gives the explicit components of a program that version 1 refers to.
pub(crate) fn verify_with(
    name: &str,
    input: &mut dyn Read,
    (system, spec): (&System, &System),
    components: impl Fn(&Program, &Meter) -> Result<Vec<Model>>,
    budget: &Budget,
) -> Result<Verification> {
    let meter = budget.start(Phase::Verifying);
    let mut lines = lines::Lines::new(name, input, &meter)?;
    let (version, holds, mut settings) = read::claim(&mut lines)?;

    // What the caller has defined stands, and is then no part of the claim.
    settings.labels.retain(|(name, _)| !system.has_label(name));
    settings
        .spec_labels
        .retain(|(name, _)| !spec.has_label(name));
    let options = Options {
        kind: Some(settings.kind),
        labels: settings.labels.clone(),
        spec_labels: settings.spec_labels.clone(),
        observe: Some(settings.observed.clone()),
        ..Options::default()
    };
    let matched = (settings.swaps_players).then(|| Matched::new(system, spec, &meter));
    let sides = match matched.transpose()? {
        Some(games) => Sides::new(&games.system, &games.spec, &options, &meter)?,
        None => Sides::new(system, spec, &options, &meter)?,
    };
    settings.propositions.clone_from(&sides.propositions);
    settings.propositions.sort_unstable();
    let question = Question::with_settings(sides, settings, &meter)?;

    let mut read_and_check = || {
        let rows = (version > 1 && lines.eat("specification"))
            .then(|| specification::Rows::read(&mut lines, question.spec()))
            .transpose()?;
        let check = |question: &Question, mut evidence| {
            rows.as_ref()
                .map_or(Ok(()), |rows| rows.resolve(&mut evidence))?;
            checker::check(question, &evidence, &meter)
        };
        let count = read::component_count(&mut lines)?;
        if version > 1 && holds && lines.eat("diagram") {
            let components = question.source().components();
            require!(
                count == components.len(),
                "the certificate is for {count} components, and the system has {}",
                components.len()
            );
            let proof = Proof::of_diagram(diagram::read(&mut lines, components)?, &meter);
            read::end(&mut lines)?;
            return check(&question.with_signatures(&meter)?, Evidence::Proof(proof));
        }
        let mut decoupled = None;
        if version > 1 && holds && lines.eat("handshakes") {
            lines.next_line()?;
            decoupled = question.decoupled(&meter)?;
            require!(
                decoupled.is_some(),
                "no modules of the system can be taken apart by handshakes"
            );
        }
        let question = decoupled.as_ref().unwrap_or(&question);
        let parts = match version {
            1 => explicit_parts(question.source(), &components, &meter)?,
            _ => programs::read(&mut lines, question.source(), holds, &meter)?,
        };
        require!(
            count == parts.len(),
            "the certificate is for {count} components, and the system has {}",
            parts.len()
        );
        meter.enter(Phase::Verifying);
        let evidence = read::evidence(&mut lines, holds, count, &meter)?;
        check(&question.over(parts), evidence)
    };
    match read_and_check() {
        Ok(()) => Ok(Verification::new(question, holds, None)),
        Err(Failure::Broken(why)) => Ok(Verification::new(question, holds, Some(why))),
        Err(Failure::Error(error)) => Err(error),
    }
}

fn explicit_parts(
    system: &System,
    components: impl Fn(&Program, &Meter) -> Result<Vec<Model>>,
    meter: &Meter,
) -> Result<Vec<Part>> {
    let mut parts = meter.buffer();
    for (source, component) in system.components().iter().enumerate() {
        let models = match component.as_program() {
            Some(program) => components(program, meter)?,
            None => vec![component.explore(meter, &mut Vec::new())?],
        };
        parts.extend(models.into_iter().map(|model| Part {
            source,
            content: Content::Model(model),
        }))?;
    }
    Ok(parts.into_vec())
}

/// Fails unless the checker accepts evidence that is at hand.
pub(crate) fn confirm(question: &Question, evidence: &Evidence, meter: &Meter) -> Result<()> {
    checker::check(question, evidence, meter).map_err(|failure| match failure {
        Failure::Broken(why) => Error::Internal(why),
        Failure::Error(error) => error,
    })
}

/// [`verify`] for the certificate in a file.
pub fn verify_file(
    path: &Path,
    system: &[Model],
    spec: &Model,
    budget: &Budget,
) -> Result<Verification> {
    let name = path.display().to_string();
    File::open(path)
        .map_err(Error::from)
        .and_then(|mut file| verify(&name, &mut file, system, spec, budget))
        .map_err(|error| match error {
            Error::Io(cause) => Error::Io(format!("cannot read {name}: {cause}")),
            other => other,
        })
}

/// Reads only the settings that a certificate records, for a caller that needs them to load the
/// models. Nothing is verified, and more of `input` may be consumed than the settings take.
pub fn read_settings(name: &str, input: &mut dyn Read, budget: &Budget) -> Result<Settings> {
    let meter = budget.start(Phase::Loading);
    Ok(read::claim(&mut lines::Lines::new(name, input, &meter)?)?.2)
}

fn check_name_limits(names: usize, bytes: usize) -> Result<()> {
    if names > MAX_NAMES || bytes > MAX_NAME_BYTES {
        return Err(Error::TooLarge(format!(
            "a certificate holds at most {MAX_NAMES} names of {MAX_NAME_BYTES} bytes in all"
        )));
    }
    Ok(())
}
