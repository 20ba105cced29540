//! `qualsim eval`.

use std::path::{Path, PathBuf};

use clap::ArgGroup;
use qualsim::logic::{
    Answer, Options, Properties, Report, Value, Witness, WitnessFormat, Witnesses,
};
use qualsim::table::Word;
use qualsim::{Budget, Component, Deadlock, Error, Result, System};

use crate::flags::Building;
use crate::inputs::{Subject, read_text};
use crate::job::{Exit, Job, counted, is_dash, printable};
use crate::lists::{definition, one_of};
use crate::outputs::{Output, has_extension, is_dot, prepare, warn_of_large_drawing, write_states};

const WITNESS_FORMATS: &[(&str, WitnessFormat)] = &[
    ("json", WitnessFormat::Json),
    ("dot", WitnessFormat::Dot),
    ("actions", WitnessFormat::Actions),
];

#[derive(clap::Args)]
#[command(group(ArgGroup::new("source")))]
pub struct Arguments {
    /// The formula, such as 'P>=1 [G F x=0]'
    #[arg(long, value_name = "F", group = "source", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Read the formula from a file; - is stdin
    #[arg(long, value_name = "FILE", group = "source")]
    formula_file: Option<PathBuf>,
    /// Evaluate the properties of a PRISM property file; - is stdin [default: those in a JANI model]
    #[arg(long, value_name = "FILE", group = "source")]
    properties: Option<PathBuf>,
    /// Only this property, by its name or its number from 1; repeatable
    #[arg(long, value_name = "NAME|NUMBER", value_delimiter = ',')]
    property: Vec<String>,
    /// Let P speak of fair schedulers only, as PRISM's -fair does
    #[arg(long)]
    fair: bool,
    /// Define a label by a Boolean expression, such as 'clash=p1>9 & p2>9'
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition)]
    label: Vec<(String, String)>,
    /// What a state without a choice does, unless the formula says so [default: loop]
    #[arg(long, value_parser = one_of(Deadlock::WORDS))]
    deadlock: Option<Deadlock>,
    /// Decide the initial states only, which is much faster for a deep formula
    #[arg(long)]
    initial_only: bool,
    /// Write the states that satisfy the formula, one a line; - is stdout
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    /// Write the whole strategy of the first witness: .json, .dot, or else PRISM's list of actions
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// The format of that file, whatever its name
    #[arg(long, value_parser = one_of(WITNESS_FORMATS), requires = "witness")]
    witness_format: Option<WitnessFormat>,
    /// Do not look for witnesses
    #[arg(long, conflicts_with = "witness")]
    no_witness: bool,
    #[command(flatten)]
    building: Building,
    #[command(flatten)]
    subject: Subject,
}

pub fn run(arguments: &Arguments, job: &mut Job) -> Result<Exit> {
    let (subject, budget) = (&arguments.subject, &job.budget.clone());
    let given = parse(arguments, budget)?;
    let automata = given.iter().flat_map(Properties::automaton_files);
    let mut inputs = subject.files();
    inputs.extend(arguments.properties.clone());
    inputs.extend(arguments.formula_file.clone());
    inputs.extend(automata.map(PathBuf::from));
    let outputs = arguments.list.iter().chain(&arguments.witness);
    prepare(inputs, outputs.map(Output::report), job)?;
    // The values that --const gives for the open constants of the properties are not for the files.
    let open = Vec::from_iter(given.iter().flat_map(Properties::open_constants));
    let mut loading = subject.loading.options(None)?;
    let is_open = |given: &mut (String, String)| open.contains(&&*given.0);
    let constants = loading.constants.extract_if(.., is_open).collect();
    let mut system = subject.open(loading, job)?;
    let named = arguments.properties.as_deref();
    let properties = given.map_or_else(|| embedded(&system, named, budget), Ok)?;
    if arguments.list.is_some() && properties.count() > 1 && arguments.property.len() != 1 {
        return Err(Error::Invalid(
            "--list is for one property: choose it with --property".into(),
        ));
    }
    for (name, expression) in &arguments.label {
        *system = system.with_label(name, expression, budget)?;
    }
    let mut options = Options::default();
    options.kind = subject.kind;
    options.deadlock = arguments.deadlock;
    options.initial_only = arguments.initial_only;
    options.values_only = arguments.formula.is_none() && arguments.formula_file.is_none();
    options.fair = arguments.fair;
    options.method = arguments.building.method;
    options.order = arguments.building.order.clone();
    options.constants = constants;
    options.only = arguments.property.clone();
    options.list_states = arguments.list.is_some();
    options.witnesses = match &arguments.witness {
        Some(_) => Witnesses::Whole,
        None if arguments.no_witness => Witnesses::None,
        None => Witnesses::Summary,
    };
    options.allow = job.allowed.clone();
    let report = properties.evaluate(&system, &options, budget)?;
    job.heed(report.warnings())?;

    let (verdict, exit) = match report.holds() {
        Some(true) => ("holds", Exit::Yes),
        Some(false) => ("fails", Exit::No),
        None => ("unknown", Exit::Unknown),
    };
    if report.holds().is_none() || report.answers().iter().any(Answer::is_boolean) {
        job.field("verdict", verdict);
        job.field("holds", report.holds());
    }
    match report.answers() {
        [only] if !options.values_only => show_formula(only, verdict, &report, &options, job),
        answers => show_table(answers, job),
    }
    if let Some(count) = report.state_count() {
        job.field("model_states", count);
    }
    if let Some(method) = report.method() {
        job.field("method", method.to_string());
    }
    if job.json {
        let mut results = Vec::new();
        report.write_json(&mut results, budget)?;
        job.field_as_written("results", String::from_utf8_lossy(&results).into());
    }
    if let Some(path) = &arguments.list {
        let (Some(model), Some(states)) = (report.model(), report.answers()[0].states()) else {
            return Err(Error::Unsupported(
                "--list needs a formula that is decided as true or false in each state".into(),
            ));
        };
        write_states(path, states.map(|state| [(model, state)]), job)?;
    }
    if let Some(path) = &arguments.witness {
        save_witness(&report, path, arguments.witness_format, job)?;
    }
    Ok(exit)
}

/// `None` if the properties are those in a model.
fn parse(arguments: &Arguments, budget: &Budget) -> Result<Option<Properties>> {
    let property_file = &arguments.properties;
    match (property_file, &arguments.formula_file, &arguments.formula) {
        (Some(path), ..) if is_dash(path) => Properties::parse("-", &read_text(path)?, budget),
        (Some(path), ..) if !arguments.subject.models.contains(path) => {
            Properties::load(path, budget)
        }
        (_, Some(path), _) => {
            Properties::parse_formula(&path.to_string_lossy(), &read_text(path)?, budget)
        }
        (.., Some(formula)) => Properties::parse_formula("formula", formula, budget),
        _ => return Ok(None),
    }
    .map(Some)
}

fn embedded(system: &System, named: Option<&Path>, budget: &Budget) -> Result<Properties> {
    let is_meant = |name: &String| named.is_none_or(|path| path == Path::new(name));
    let mut texts =
        (system.names().iter().zip(system.components())).filter_map(|part| match part {
            (name, Component::Program(program)) if is_meant(name) => {
                Some((name, program.properties()?))
            }
            _ => None,
        });
    let cause = match (texts.next(), texts.next()) {
        (Some((name, text)), None) => {
            return Properties::parse(&format!("the properties of {name}"), text, budget);
        }
        (None, _) => {
            "the model has no properties of its own: give --formula, --formula-file or --properties"
        }
        _ => "several models have properties: name one with --properties",
    };
    Err(Error::Invalid(cause.into()))
}

fn show_formula(answer: &Answer, verdict: &str, report: &Report, options: &Options, job: &mut Job) {
    match (answer.value(), answer.reason()) {
        (_, Some(reason)) => job.say(format_args!("skipped: {reason}")),
        (Value::Truth(_), _) => job.say(verdict),
        (value, _) => job.say(value),
    }
    let (key, noun, all) = match options.initial_only {
        true => ("initial_states", "initial state", report.initial_count()),
        false => ("states", "state", report.state_count()),
    };
    if let Some((count, all)) = answer.satisfying().zip(all) {
        job.field(key, count);
        job.say(format_args!("true in {count} of {}", counted(all, noun)));
    }
    if let Some(witness) = answer.witness() {
        job.say(format_args!("\n{witness}"));
    }
}

fn show_table(answers: &[Answer], job: &mut Job) {
    let width = |cell: fn(&Answer) -> String| answers.iter().map(cell).map(|text| text.len()).max();
    let numbers = width(|answer| answer.number().to_string()).unwrap_or(0);
    let values = width(|answer| answer.value().to_string()).unwrap_or(0);
    let values = values.max("value".len());
    let mut row = |number: &str, value: &str, text: &str| {
        job.say(format_args!("{number:>numbers$}  {value:values$}  {text}"));
    };
    row("#", "value", "property");
    for answer in answers {
        let name = answer.name().map(|name| format!("{name:?}: "));
        let text = name.unwrap_or_default() + &printable(answer.text());
        let (number, value) = (answer.number().to_string(), answer.value().to_string());
        row(&number, &value, &text);
        if let Some(reason) = answer.reason() {
            row("", "", &format!("  ({reason})"));
        }
    }
    for (answer, witness) in witnesses(answers) {
        let number = answer.number();
        let value = answer.value();
        // These are rarely what needs explaining.
        if !matches!(value, Value::Between | Value::Finite) {
            job.say(format_args!("\nWhy {number} is {value}:\n{witness}"));
        }
    }
}

fn witnesses(answers: &[Answer]) -> impl Iterator<Item = (&Answer, &Witness)> {
    (answers.iter()).filter_map(|answer| Some((answer, answer.witness()?)))
}

/// Writes the witness of the first false property that has one, or else of the first at all.
fn save_witness(
    report: &Report,
    path: &Path,
    format: Option<WitnessFormat>,
    job: &mut Job,
) -> Result<()> {
    let file = path.display();
    let all = || witnesses(report.answers());
    let first = all().min_by_key(|(answer, _)| *answer.value() != Value::Truth(false));
    let Some((answer, witness)) = first else {
        let cause = "no single path or strategy decides the answer";
        job.warn(format!("{file} is not written: {cause}"));
        return Ok(());
    };
    let format = match format {
        Some(given) => given,
        None if has_extension(path, &["json"]) => WitnessFormat::Json,
        None if is_dot(path) => WitnessFormat::Dot,
        None => WitnessFormat::Actions,
    };
    if all().count() > 1 {
        job.warn(format!(
            "{file} has the witness of property {}; --property chooses another",
            answer.number()
        ));
    }
    if format == WitnessFormat::Dot {
        warn_of_large_drawing(witness.positions().len(), "write JSON", job);
    }
    job.write(path, |out, budget| witness.write(out, format, budget))?;
    if format == WitnessFormat::Actions && !witness.has_telling_actions() {
        job.warn(format!(
            "some states have several choices with the action that {file} lists; JSON tells them apart"
        ));
    }
    Ok(())
}
