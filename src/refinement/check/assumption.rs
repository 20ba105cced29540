//! An assumption in the PRISM language: the abstraction of some modules, for every context.

use std::fs::{self, Metadata};
use std::ops::Range;
use std::path::Path;

use super::outcome::{Outcome, Verdict};
use crate::base::{Budget, Error, Meter, Phase, Result, write_file};
use crate::diagram::abstraction::{abstract_modules, is_abstractable};
use crate::language::program::{DEADLOCK, INIT, Program};
use crate::language::system::{Component, Selection};
use crate::model::Kind;
use crate::question::evidence::{Evidence, View};
use crate::question::{Earlier, Method, Options, Part, Question, Start};
use crate::refinement::cegar::{self, Assumption};
use crate::space::symbolic::{FaultSearch, is_fault, search_faults};

/// Modules that are simpler than some of a system, and were enough to prove a check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ProgramAssumption {
    /// A file in the PRISM language.
    pub text: String,
    /// The modules that it stands for. Its own have the same names.
    pub modules: Vec<String>,
    /// The variables that it has.
    pub variables: Vec<String>,
}

/// Before the checksum of all the lines above it.
const SEAL: &str = "\n// Unless it is edited, qualsim may replace this file. ";

/// FNV-1a.
fn sealed(text: &str) -> String {
    let step = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    format!("{text}{SEAL}{:08x}\n", text.bytes().fold(0x811c_9dc5, step))
}

impl ProgramAssumption {
    /// Why [`save`](Self::save) would not replace a file.
    pub fn objection(path: &Path) -> Option<&'static str> {
        let size = path.metadata().ok().filter(Metadata::is_file)?.len();
        let text = (size <= Program::MAX_TEXT as u64).then(|| fs::read_to_string(path).ok());
        let text = text.flatten().unwrap_or_default();
        let is_unedited = (text.rsplit_once(SEAL)).is_some_and(|(body, _)| sealed(body) == text);
        (size > 0 && !is_unedited).then_some("it holds a model, or an assumption that was edited; choose another name, or delete it first")
    }

    /// Writes it whole or not at all, and over no file but such an assumption as it was written.
    pub fn save(&self, path: &Path) -> Result<()> {
        let shown = path.display();
        match Self::objection(path) {
            Some(cause) => Err(Error::Io(format!("cannot write {shown}: {cause}"))),
            None => write_file(path, |out| Ok(out.write_all(self.text.as_bytes())?)),
        }
    }
}

impl Outcome {
    /// The assumption, if assume-guarantee gave a proof with an abstraction.
    ///
    /// The check holds with it in place of its components. So does any other check hold with the
    /// components if it holds with the assumption, unless it is refused for being fair or for
    /// observing a further proposition of theirs. Modules that share variables are replaced all
    /// together or not at all.
    ///
    /// It is an error if this check is fair, or if without the others the components can reach a
    /// fault or too many states.
    pub fn assumption(&self, budget: &Budget) -> Result<Option<Assumption>> {
        let meter = &budget.start(Phase::Explaining);
        let question = &self.question;
        let is_learned = self.statistics.method == Method::AssumeGuarantee;
        let Some(proof) = self.proof().filter(|_| is_learned) else {
            return Ok(None);
        };
        self.require_assumption()?;
        if self.view.is_none() {
            return cegar::assumption(question, proof, meter);
        }
        let replaced = usual_parts(question);
        let groups = || question.parts()[replaced.clone()].iter().map(Part::program);
        if groups().all(|group| group.is_some_and(Program::has_a_choice_per_command)) {
            let program = self.learned(&usual_modules(question)?, meter)?;
            if (groups().flatten().flat_map(Program::labels)).all(|name| program.has_label(name)) {
                return Assumption::of_program(&program, replaced.collect(), question, meter)
                    .map(Some);
            }
        }
        // Otherwise it is a quotient of listed states, which only the chain of components has.
        let options = Options {
            keep_order: true,
            ..Options::default()
        };
        let listed = question.listed_within(meter)?;
        let mut chain = cegar::on_components(&listed, &options, meter)?;
        while chain.run(u64::MAX)?.is_none() {}
        match chain.evidence(true)?.map(|found| found.about(&listed)) {
            Some((Evidence::Proof(proof), about)) => cegar::assumption(&about, &proof, meter),
            _ => Ok(None),
        }
    }

    /// If the check holds: an assumption for these modules of the system's programs. By default
    /// they are those of all its [components](Question::component_names) but the first, or of the
    /// only one. It is smallest after [`Abstraction::Program`](crate::Abstraction::Program).
    ///
    /// The modules [refine it](Options::modules), and the check holds with it
    /// [in their place](crate::System::with_assumption). It is an error if this check is fair, or
    /// if without the others the modules can reach a fault.
    pub fn program_assumption(
        &self,
        modules: &[String],
        budget: &Budget,
    ) -> Result<ProgramAssumption> {
        let meter = &budget.start(Phase::Explaining);
        let question = &self.question;
        let modules = match modules {
            [] => usual_modules(question)?,
            named => named.to_vec(),
        };
        let program = self.learned(&modules, meter)?;
        let given = |name: &str| {
            ![INIT, DEADLOCK].contains(&name)
                && question.definitions[0].iter().all(|label| label.0 != name)
        };
        let comment = format!("An assumption for {}.", modules.join(", "));
        let text = (program.keeping_labels(given, meter)?).text(&comment, meter)?;
        Ok(ProgramAssumption {
            text: sealed(&text),
            variables: program.variables().map(String::from).collect(),
            modules,
        })
    }

    /// Fails if there can be none, in whatever form.
    fn require_assumption(&self) -> Result<()> {
        let settings = self.question.settings();
        if self.verdict != Verdict::Holds {
            Err(Error::invalid("only a check that holds has an assumption"))
        } else if !settings.player1.is_empty() {
            refuse("is written for stochastic games")
        } else if settings.fair {
            refuse("stands for its components under fairness: leave out --fair")
        } else {
            Ok(())
        }
    }

    fn learned(&self, modules: &[String], meter: &Meter) -> Result<Program> {
        let question = &self.question;
        self.require_assumption()?;
        if !question.settings().modules.is_empty() {
            return refuse("is learned from a check against one: leave out --modules");
        } else if !is_abstractable(question) {
            return refuse(
                "in the PRISM language serves here: it needs programs, and a qualitative refinement",
            );
        }
        let selection = Selection::new(question.source(), modules, meter)?;
        let alone = selection.in_any_context(false, meter)?;
        let fault = match search_faults(&alone, Kind::Mdp, meter) {
            Ok(FaultSearch::Complete) => {
                let view = self.view.clone().unwrap_or_default();
                return learn(question, &selection, view, meter);
            }
            Ok(_) => String::new(),
            Err(error) if is_fault(&error) => format!(":\n{error}"),
            Err(error) => return Err(error),
        };
        refuse(&format!(
            "stands for these modules in every context: without the others, they may reach a fault{fault}"
        ))
    }
}

fn refuse<T>(cause: &str) -> Result<T> {
    Err(Error::Unsupported(format!("no assumption {cause}")))
}

/// All but the first, or the only one.
fn usual_parts(question: &Question) -> Range<usize> {
    let count = question.parts().len();
    usize::from(count > 1)..count
}

fn usual_modules(question: &Question) -> Result<Vec<String>> {
    let mut modules = Vec::new();
    for part in &question.parts()[usual_parts(question)] {
        let program = part.program().ok_or_else(|| {
            Error::Unsupported("an explicit model has no modules: name those that the assumption is for, or write it as DRN".into())
        })?;
        modules.extend(program.modules().map(String::from));
    }
    Ok(modules)
}

/// The abstraction of the modules by the view of a proof. That may have known why the whole does
/// not deadlock, and the modules alone do not. So more becomes visible until the check holds again.
fn learn(
    question: &Question,
    selection: &Selection,
    mut view: View,
    meter: &Meter,
) -> Result<Program> {
    let alone = selection.alone(true, meter)?.finish();
    view.has_context = false;
    view.variables.extend(selection.outputs().map(String::from));
    for program in (question.source().components().iter()).filter_map(Component::as_program) {
        let name = |&variable: &u32| program.code.variable_name(variable).to_owned();
        (view.variables).extend(program.observed(meter)?.iter().map(name));
    }
    let options = Options {
        start: Some(Start::new(Earlier {
            view: Some(view.clone()),
            ..Earlier::default()
        })),
        ..Options::default()
    };
    (view.predicates).retain(|p| !selection.is_foreign(&p.left) && !selection.is_foreign(&p.right));
    let is_shared = |action: &str| selection.is_shared(action);
    loop {
        let assumption = abstract_modules(&alone, &mut view, &is_shared, meter)?;
        let replaced = selection.replaced(question.source(), &assumption, meter)?;
        let outcome = super::decide(question.about(replaced, None, meter)?, &options, meter);
        match outcome.map(|outcome| outcome.verdict) {
            Ok(Verdict::Holds) => return Ok(assumption),
            Ok(Verdict::Unknown(stop)) => return Err(Error::Stopped(stop)),
            Err(error) if !is_fault(&error) => return Err(error),
            _ => {}
        }
        let code = &*alone.code;
        let hidden =
            (code.variables.iter()).filter(|v| !view.variables.contains(code.text(v.name)));
        let Some(smallest) = hidden.min_by_key(|variable| variable.spread()) else {
            return Err(Error::internal("modules are no assumption for themselves"));
        };
        view.variables.insert(code.text(smallest.name).into());
    }
}
