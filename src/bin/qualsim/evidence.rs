//! The evidence that `check` prints and writes.

use std::path::{Path, PathBuf};

use qualsim::explain::Explanation;
use qualsim::formats::Format;
use qualsim::{Abstraction, Budget, Error, Method, Options, Outcome, Result, Verdict, certificate};

use crate::console::{Console, Exit, counted, printable, stop_reason};
use crate::lists;
use crate::outputs::{Output, Style, Target, is_dot, is_program, warn_of_large_drawing};

#[derive(clap::Args)]
#[command(next_help_heading = "Evidence")]
pub struct Wanted {
    /// Write the evidence for either verdict, for `qualsim verify`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// If it fails: write the counterexample, as Graphviz if FILE ends in .dot or .gv, else as JSON
    #[arg(long, value_name = "FILE")]
    counterexample: Vec<PathBuf>,
    /// If it fails: write a formula that is true of the system and false of the specification
    #[arg(long, value_name = "FILE")]
    formula_file: Option<PathBuf>,
    /// If it holds: write the learned assumption, which stands for all components but the first; as modules in the PRISM language if FILE ends in .nm or .prism
    #[arg(long, value_name = "FILE")]
    assumption: Option<PathBuf>,
    /// The modules that an assumption in the PRISM language stands for
    #[arg(long, value_name = "A,B", requires = "assumption")]
    assumption_for: Vec<String>,
    /// If it fails: do not tell why
    #[arg(long)]
    no_explanation: bool,
}

impl Wanted {
    /// Makes the check gather what is wanted.
    pub fn adjust(&self, options: &mut Options) -> Result<()> {
        options.evidence = self.certificate.is_some() || self.assumption.is_some();
        options.counterexample = !self.no_explanation || self.on_failure().next().is_some();
        if self.formula_file.is_some() && (options.preserve.is_some() || options.equivalent) {
            let cause = "there is no distinguishing formula under --preserve or --equivalent";
            return Err(Error::Invalid(format!("{cause}: leave out --formula-file")));
        }
        if self.assumption.is_some() && options.equivalent {
            let cause = "no assumption is learned under --equivalent";
            return Err(Error::Invalid(format!("{cause}: leave out --assumption")));
        }
        if let Some(path) = &self.assumption {
            if is_program(path) {
                options.abstraction = Abstraction::Program;
            } else if self.assumption_for.is_empty() {
                assumption_target(path)?;
                options.keep_order = true;
            } else {
                return Err(Error::Invalid("--assumption-for needs an assumption in the PRISM language: end its name in .nm".into()));
            }
            if ![Method::Auto, Method::AssumeGuarantee].contains(&options.method) {
                return Err(Error::Invalid(format!(
                    "the {} method learns no assumption: leave out --method",
                    options.method
                )));
            }
            options.method = Method::AssumeGuarantee;
        }
        Ok(())
    }

    /// Once [`adjust`](Self::adjust) has accepted their names.
    pub fn files(&self) -> impl Iterator<Item = Output<'_>> {
        let reports = self.on_failure().chain(&self.certificate);
        let assumption = self
            .assumption
            .as_ref()
            .and_then(|path| match is_program(path) {
                true => Some(Output::Modules(path)),
                false => assumption_target(path).ok().map(Output::Assumption),
            });
        (reports.map(|path| Output::Report(path))).chain(assumption)
    }

    /// Prints and writes the evidence for a verdict that has been reported.
    pub fn deliver(
        &self,
        outcome: &Outcome,
        names: &[String],
        console: &mut Console,
        budget: &Budget,
    ) -> Result<Exit> {
        let holds = outcome.verdict() == Verdict::Holds;
        let files_wanted = self.certificate.is_some()
            || match holds {
                true => self.assumption.is_some(),
                false => self.on_failure().next().is_some(),
            };
        let delivered = match outcome.evidence() {
            Some(_) => self.write(outcome, names, console, budget),
            None if files_wanted || !holds && !self.no_explanation => {
                Err(Error::Stopped(qualsim::Stop::Cancelled))
            }
            None => Ok(()),
        };
        match delivered {
            Err(error) if stop_reason(&error).is_some() => {
                console.warn(
                    "the verdict stands, but the run was stopped before all its evidence was ready",
                );
                // A script must not go on to read a file that was not written.
                if files_wanted {
                    return Ok(Exit::Unknown);
                }
            }
            other => other?,
        }
        Ok(holds.into())
    }

    fn on_failure(&self) -> impl Iterator<Item = &PathBuf> {
        self.counterexample.iter().chain(&self.formula_file)
    }

    fn write(
        &self,
        outcome: &Outcome,
        names: &[String],
        console: &mut Console,
        budget: &Budget,
    ) -> Result<()> {
        let question = outcome.question();
        // There may be no formula or no assumption, and that is no reason to lose the certificate.
        let mut explained = Ok(());
        if let Some(counterexample) = outcome.counterexample() {
            let explanation = Explanation::new(question, counterexample).component_names(names);
            if self.counterexample.iter().any(|path| is_dot(path)) {
                let remedy = "read the account, or write JSON";
                warn_of_large_drawing(counterexample.node_count(), remedy, console);
            }
            explained = self.explain(explanation, console, budget);
        } else if let Some(path) = &self.assumption {
            explained = match is_program(path) {
                true => write_modules(
                    outcome,
                    &lists::names(&self.assumption_for),
                    path,
                    console,
                    budget,
                ),
                false => write_assumption(outcome, names, path, console, budget),
            };
        }
        if let Some((path, evidence)) = self.certificate.as_ref().zip(outcome.evidence()) {
            console.write(path, |out| {
                certificate::write(question, evidence, out, budget)
            })?;
        }
        explained
    }

    fn explain(
        &self,
        explanation: Explanation,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<()> {
        if !self.no_explanation {
            let account = explanation.account(budget)?;
            console.say(format_args!("\n{}", account.trim_end()));
            console.field("explanation", account);
        }
        for path in &self.counterexample {
            console.write(path, |out| match is_dot(path) {
                true => explanation.write_dot(out, budget),
                false => explanation.write_json(out, budget),
            })?;
        }
        if let Some(path) = &self.formula_file {
            let formula = explanation.formula(budget)?;
            console.write(path, |out| {
                formula.write(out, budget)?;
                Ok(writeln!(out)?)
            })?;
        }
        Ok(())
    }
}

/// The extension names the format. Without one it is DRN.
fn assumption_target(path: &Path) -> Result<Target<'_>> {
    let format = match path.extension() {
        Some(_) => Format::from_extension(path)?,
        None => Format::Drn,
    };
    Target::new(path, Some(Style::Model(format)))
}

fn write_modules(
    outcome: &Outcome,
    modules: &[String],
    path: &Path,
    console: &mut Console,
    budget: &Budget,
) -> Result<()> {
    let assumption = match outcome.program_assumption(modules, budget) {
        Err(Error::Unsupported(cause)) => {
            let path = path.display();
            return Err(Error::Unsupported(format!("cannot write {path}: {cause}")));
        }
        learned => learned?,
    };
    assumption.save(path)?;
    console.say(format_args!(
        "assumption: {} in place of {}",
        counted(assumption.variables.len(), "variable"),
        printable(&assumption.modules.join(", "))
    ));
    let about =
        serde_json::json!({"variables": assumption.variables, "modules": assumption.modules});
    console.field("assumption", about);
    Ok(())
}

fn write_assumption(
    outcome: &Outcome,
    names: &[String],
    path: &Path,
    console: &mut Console,
    budget: &Budget,
) -> Result<()> {
    let Some(assumption) = outcome.assumption(budget)? else {
        return Err(Error::Invalid(
            "there is no assumption to write, since no abstraction proves this check".into(),
        ));
    };
    assumption_target(path)?.save(&assumption.model, console, budget)?;
    let states = assumption.model.state_count();
    let replaced: Vec<&str> = assumption.components.iter().map(|&c| &*names[c]).collect();
    console.say(format_args!(
        "assumption: {} in place of {}",
        counted(states, "state"),
        printable(&replaced.join(", "))
    ));
    let about = serde_json::json!({"states": states, "components": assumption.components});
    console.field("assumption", about);
    Ok(())
}
