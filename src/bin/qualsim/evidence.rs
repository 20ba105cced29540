//! The evidence that `check` prints and writes.

use std::path::{Path, PathBuf};

use qualsim::explain::Explanation;
use qualsim::formats::Format;
use qualsim::{Abstraction, Error, Method, Options, Outcome, Result, Stop, Verdict, certificate};
use serde_json::json;

use crate::job::{Exit, Job, counted, printable, stop_reason};
use crate::lists;
use crate::outputs::{Content, Output, Style, has_extension, is_dot, warn_of_large_drawing};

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
    /// Makes the check gather what is wanted, and gives the files that it goes to.
    pub fn adjust(&self, options: &mut Options) -> Result<Vec<Output<'_>>> {
        let refuse = |cause: &str, flag| Err(Error::Invalid(format!("{cause}: leave out {flag}")));
        options.evidence = self.certificate.is_some() || self.assumption.is_some();
        options.counterexample = !self.no_explanation || self.on_failure().next().is_some();
        if self.formula_file.is_some() && (options.preserve.is_some() || options.equivalent) {
            let cause = "there is no distinguishing formula under --preserve or --equivalent";
            return refuse(cause, "--formula-file");
        }
        let reports = self.on_failure().chain(&self.certificate);
        let mut outputs = Vec::from_iter(reports.map(Output::report));
        let Some(path) = &self.assumption else {
            return Ok(outputs);
        };
        if options.equivalent {
            return refuse(
                "no assumption is learned under --equivalent",
                "--assumption",
            );
        }
        let content = self.assumption_content(path)?;
        match content {
            Content::Modules => options.abstraction = Abstraction::Program,
            _ => options.keep_order = true,
        }
        if ![Method::Auto, Method::AssumeGuarantee].contains(&options.method) {
            let cause = format!("the {} method learns no assumption", options.method);
            return refuse(&cause, "--method");
        }
        options.method = Method::AssumeGuarantee;
        outputs.push(Output { path, content });
        Ok(outputs)
    }

    /// The extension names the format. Without one it is DRN.
    fn assumption_content(&self, path: &Path) -> Result<Content> {
        match path.extension() {
            _ if has_extension(path, &["nm", "prism"]) => Ok(Content::Modules),
            _ if !self.assumption_for.is_empty() => Err(Error::Invalid(
                "--assumption-for needs an assumption in the PRISM language: end its name in .nm"
                    .into(),
            )),
            Some(_) => Format::from_extension(path).map(Content::Assumption),
            None => Ok(Content::Assumption(Format::Drn)),
        }
    }

    /// Prints and writes the evidence for a verdict that has been reported.
    pub fn deliver(&self, outcome: &Outcome, job: &mut Job) -> Result<Exit> {
        let holds = outcome.verdict() == Verdict::Holds;
        let files_wanted = self.certificate.is_some()
            || match holds {
                true => self.assumption.is_some(),
                false => self.on_failure().next().is_some(),
            };
        let delivered = match outcome.evidence() {
            Some(_) => self.write(outcome, job),
            None if files_wanted || !holds && !self.no_explanation => {
                Err(Error::Stopped(Stop::Cancelled))
            }
            None => Ok(()),
        };
        match delivered {
            Err(error) if stop_reason(&error).is_some() => {
                job.warn(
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

    fn write(&self, outcome: &Outcome, job: &mut Job) -> Result<()> {
        let question = outcome.question();
        let names = &question.component_names();
        // There may be no formula or no assumption, and that is no reason to lose the certificate.
        let mut explained = Ok(());
        if let Some(counterexample) = outcome.counterexample() {
            let explanation = Explanation::new(question, counterexample).component_names(names);
            if self.counterexample.iter().any(|path| is_dot(path)) {
                let remedy = "read the account, or write JSON";
                warn_of_large_drawing(counterexample.node_count(), remedy, job);
            }
            explained = self.explain(explanation, job);
        } else if let Some(path) = &self.assumption {
            explained = match self.assumption_content(path)? {
                Content::Assumption(format) => write_model(outcome, format, path, job),
                _ => write_modules(outcome, &lists::names(&self.assumption_for), path, job),
            };
        }
        if let Some((path, evidence)) = self.certificate.as_ref().zip(outcome.evidence()) {
            job.write(path, |out, budget| {
                certificate::write(question, evidence, out, budget)
            })?;
        }
        explained
    }

    fn explain(&self, explanation: Explanation, job: &mut Job) -> Result<()> {
        if !self.no_explanation {
            let account = explanation.account(&job.budget)?;
            job.say(format_args!("\n{}", account.trim_end()));
            job.field("explanation", account);
        }
        for path in &self.counterexample {
            job.write(path, |out, budget| match is_dot(path) {
                true => explanation.write_dot(out, budget),
                false => explanation.write_json(out, budget),
            })?;
        }
        if let Some(path) = &self.formula_file {
            let formula = explanation.formula(&job.budget)?;
            job.write(path, |out, budget| {
                formula.write(out, budget)?;
                Ok(writeln!(out)?)
            })?;
        }
        Ok(())
    }
}

fn write_modules(outcome: &Outcome, modules: &[String], path: &Path, job: &mut Job) -> Result<()> {
    let assumption = match outcome.program_assumption(modules, &job.budget) {
        Err(Error::Unsupported(cause)) => {
            let path = path.display();
            return Err(Error::Unsupported(format!("cannot write {path}: {cause}")));
        }
        learned => learned?,
    };
    assumption.save(path)?;
    let (variables, modules) = (assumption.variables, assumption.modules);
    job.say(in_place_of(counted(variables.len(), "variable"), &modules));
    job.field(
        "assumption",
        json!({"variables": variables, "modules": modules}),
    );
    Ok(())
}

fn write_model(outcome: &Outcome, format: Format, path: &Path, job: &mut Job) -> Result<()> {
    let missing = "there is no assumption to write, since no abstraction proves this check";
    let assumption = outcome.assumption(&job.budget)?;
    let assumption = assumption.ok_or_else(|| Error::Invalid(missing.into()))?;
    Style::Model(format).save(&assumption.model, path, job)?;
    let (states, components) = (assumption.model.state_count(), assumption.components);
    let names = outcome.question().component_names();
    let replaced = Vec::from_iter(components.iter().map(|&index| names[index].clone()));
    job.say(in_place_of(counted(states, "state"), &replaced));
    job.field(
        "assumption",
        json!({"states": states, "components": components}),
    );
    Ok(())
}

fn in_place_of(size: String, replaced: &[String]) -> String {
    let replaced = printable(&replaced.join(", "));
    format!("assumption: {size} in place of {replaced}")
}
