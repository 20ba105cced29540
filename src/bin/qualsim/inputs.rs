//! From the files on the command line to models.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use qualsim::formats::{self, Format, LoadOptions};
use qualsim::table::Word;
use qualsim::{Budget, Component, Error, Kind, Options, Program, Question, Result, System};

use crate::job::{Job, is_dash};
use crate::lists::{self, one_of};

/// How to read the files of a system.
#[derive(clap::Args)]
#[command(next_help_heading = "Loading")]
pub struct Loading {
    /// Values for the undefined constants of PRISM-language files
    #[arg(long = "const", value_name = "K=2,N=3")]
    constants: Vec<String>,
    /// This module of the first file is the specification, and no part of the system
    #[arg(long, value_name = "NAME")]
    spec_module: Option<String>,
    /// Build each PRISM-language file as one component, not one per module
    #[arg(long)]
    whole: bool,
    /// Read a turn-based game as an MDP whose scheduler plays for all players
    #[arg(long)]
    merge_players: bool,
    /// Put an assumption in the place of these modules [default: those with the names of its own]
    #[arg(long, value_name = "[A,B=]FILE")]
    assume: Vec<String>,
    /// Add actions to a file's alphabet; those that it never takes block the other files
    #[arg(long, value_name = "[MODEL=]A,B")]
    alphabet: Vec<String>,
    /// The .lab file of a .tra file, if it does not lie beside it
    #[arg(long, value_name = "[MODEL=]FILE")]
    lab: Vec<String>,
    /// The same for the .sta file
    #[arg(long, value_name = "[MODEL=]FILE")]
    sta: Vec<String>,
}

/// The files of a system and its specification.
#[derive(clap::Args)]
pub struct Sides {
    /// The files whose composition is the system
    #[arg(required = true, value_name = "COMPONENT")]
    components: Vec<PathBuf>,
    /// The specification; several are composed
    #[arg(long, required_unless_present = "spec_module")]
    spec: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
    /// Values for the undefined constants of the specification's files
    #[arg(long, value_name = "K=2,N=3", requires = "spec")]
    spec_const: Vec<String>,
}

/// Files that stand for one model.
#[derive(clap::Args)]
pub struct Subject {
    /// The files; several are composed
    #[arg(required = true, value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    /// Read the model as this kind [default: its own]
    #[arg(long, value_parser = one_of(Kind::WORDS))]
    pub kind: Option<Kind>,
    #[command(flatten)]
    pub loading: Loading,
    /// Take the module that --spec-module names, instead of the other modules
    #[arg(long, requires = "spec_module")]
    spec_only: bool,
    /// Take only these modules, in a context that can do anything
    #[arg(long, value_name = "A,B", conflicts_with = "spec_only")]
    modules: Vec<String>,
}

/// What some files hold. It is never freed, since the process ends sooner without that.
pub type Opened = ManuallyDrop<System>;

/// A model file, with what the flags give it that its export has lost or put under another name.
#[derive(Default)]
struct Input {
    path: PathBuf,
    alphabet: Vec<String>,
    lab: Vec<String>,
    sta: Vec<String>,
}

impl Loading {
    /// The files of the system, and then those of the specification.
    fn inputs(&self, system: &[PathBuf], spec: &[PathBuf]) -> Result<Vec<Input>> {
        let paths = || system.iter().chain(spec);
        let mut inputs = Vec::from_iter(paths().cloned().map(|path| Input {
            path,
            ..Input::default()
        }));
        let mut give = |flag, values: &[String], list: fn(&mut Input) -> &mut Vec<String>| {
            for value in values {
                let rest = |path: &PathBuf| value.strip_prefix(path.to_str()?)?.strip_prefix('=');
                let (path, value) = match (paths().find_map(|p| Some(p).zip(rest(p))), system) {
                    (Some(named), _) => named,
                    // A value that names no model is for the system's, if that is one file.
                    (None, [only]) if lists::halves(value).is_none() => (only, &**value),
                    _ => {
                        return Err(Error::Invalid(format!(
                            "{flag} {value:?} must begin with one of the models, as it is spelt on the command line, and ="
                        )));
                    }
                };
                for input in inputs.iter_mut().filter(|input| input.path == *path) {
                    list(input).push(value.into());
                }
            }
            Ok(())
        };
        give("--alphabet", &self.alphabet, |input| &mut input.alphabet)?;
        give("--lab", &self.lab, |input| &mut input.lab)?;
        give("--sta", &self.sta, |input| &mut input.sta)?;
        Ok(inputs)
    }

    /// The models, and the other files that are given by name. A mistake in those flags shows when
    /// the files are opened.
    fn files(&self, system: &[PathBuf], spec: &[PathBuf]) -> Vec<PathBuf> {
        let mut files = [system, spec].concat();
        for input in self.inputs(system, spec).unwrap_or_default() {
            files.extend(input.lab.iter().chain(&input.sta).map(PathBuf::from));
        }
        files.extend(self.assumptions().map(|(_, file)| file.into()));
        files
    }

    /// Each with the modules that it is to stand for.
    fn assumptions(&self) -> impl Iterator<Item = (Vec<String>, &str)> {
        self.assume.iter().map(|value| {
            match value.split_once('=').filter(|_| !Path::new(value).exists()) {
                Some((modules, file)) => (lists::names(&[modules.into()]), file),
                None => (Vec::new(), &**value),
            }
        })
    }

    /// Puts the assumptions in the place of their modules.
    fn assume(&self, system: &mut System, job: &Job) -> Result<()> {
        for (modules, file) in self.assumptions() {
            let mut options = LoadOptions::default();
            options.constants = lists::assignments("--const", &self.constants)?;
            options.allow_unknown_constants = true;
            options.allow.clone_from(&job.allowed);
            let opened = formats::open(file, &options, &job.budget)?;
            let Component::Program(assumption) = opened.system else {
                return Err(Error::Invalid(format!(
                    "--assume takes modules in the PRISM language, and {file} is an explicit model"
                )));
            };
            *system = system.with_assumption(&modules, &assumption, &job.budget)?;
        }
        Ok(())
    }

    /// Those for the system's files. `init` and `deadlock` may exist only if they are `observed`.
    pub fn options(&self, observed: Option<Vec<String>>) -> Result<LoadOptions> {
        let mut options = LoadOptions::default();
        options.constants = lists::assignments("--const", &self.constants)?;
        options.spec_module = self.spec_module.clone();
        options.observe = observed;
        options.whole = self.whole;
        options.merge_players = self.merge_players;
        Ok(options)
    }

    /// Reads the files, or some `modules` of them, and the module that `--spec-module` names. No
    /// state of a program is built.
    pub fn open(
        &self,
        files: &[PathBuf],
        modules: &[String],
        options: LoadOptions,
        job: &mut Job,
    ) -> Result<(Opened, Option<Program>)> {
        let (mut system, spec) = open_all(&self.inputs(files, &[])?, options, "--const", job)?;
        self.assume(&mut system, job)?;
        if !modules.is_empty() {
            *system = system.with_only(&lists::names(modules), &job.budget)?;
        }
        Ok((system, spec))
    }
}

impl Sides {
    pub fn files(&self) -> Vec<PathBuf> {
        self.loading.files(&self.components, &self.spec)
    }

    /// Reads the system and the specification, and builds no state of a program.
    pub fn open(&self, observed: Option<Vec<String>>, job: &mut Job) -> Result<[Opened; 2]> {
        let inputs = self.loading.inputs(&self.components, &self.spec)?;
        let (components, spec) = inputs.split_at(self.components.len());
        let options = self.loading.options(observed)?;
        let mut spec_options = options.clone();
        spec_options.constants = lists::assignments("--spec-const", &self.spec_const)?;
        spec_options.spec_module = None;
        let (mut spec, _) = open_all(spec, spec_options, "--spec-const", job)?;
        let (mut system, module) = open_all(components, options, "--const", job)?;
        self.loading.assume(&mut system, job)?;
        if let Some(module) = module {
            spec.push(&module.name(), module);
        }
        Ok([system, spec])
    }

    /// Reads both, and puts the question about them.
    pub fn question(&self, options: &Options, job: &mut Job) -> Result<Question> {
        let labels = options.labels.iter().chain(&options.spec_labels);
        let defined = Vec::from_iter(labels.map(|label| label.0.clone()));
        let observed = (options.observe.clone()).or((!defined.is_empty()).then_some(defined));
        let [system, spec] = self.open(observed, job)?;
        // If they were kept, the parts would count against the memory limit.
        let spec = ManuallyDrop::into_inner(spec);
        Question::of(&system, &spec, options, &job.budget)
    }
}

impl Subject {
    pub fn files(&self) -> Vec<PathBuf> {
        self.loading.files(&self.models, &[])
    }

    /// Reads the files, and builds no state of a program.
    pub fn open(&self, options: LoadOptions, job: &mut Job) -> Result<Opened> {
        match (self.loading).open(&self.models, &self.modules, options, job)? {
            (_, Some(module)) if self.spec_only => Ok(ManuallyDrop::new(module.into())),
            (system, _) => Ok(system),
        }
    }
}

fn open_all(
    inputs: &[Input],
    mut options: LoadOptions,
    constants_flag: &str,
    job: &mut Job,
) -> Result<(Opened, Option<Program>)> {
    let mut system = System::new();
    let mut spec = None;
    options.allow.clone_from(&job.allowed);
    options.allow_unknown_constants = inputs.len() > 1;
    let mut taken = HashSet::new();
    for input in inputs {
        let (lab, sta) = (input.lab.last(), input.sta.last());
        options.lab = lab.map(|path| read_bytes(path.as_ref())).transpose()?;
        options.sta = sta.map(|path| read_bytes(path.as_ref())).transpose()?;
        let opened = formats::open(&input.path, &options, &job.budget)?;
        let is_tra = matches!(opened.format, Format::Tra | Format::StormTra | Format::Pexp);
        if let Some(side) = lab.or(sta).filter(|_| !is_tra) {
            let cause = format!(
                "{} is no .tra file, so {side} cannot belong to it",
                opened.name
            );
            return Err(Error::Invalid(cause));
        }
        system.push(&opened.name, opened.system);
        system.add_actions(&lists::borrowed(&lists::names(&input.alphabet)))?;
        spec = spec.or(opened.spec);
        options.spec_module = None;
        taken.extend(opened.constants);
        job.hold(opened.warnings);
    }
    match (options.constants.iter()).find(|(name, _)| !taken.contains(name)) {
        None => Ok((ManuallyDrop::new(system), spec)),
        Some((name, _)) => Err(Error::Invalid(format!(
            "{constants_flag} gives {name:?}, but no file has an undefined constant of that name"
        ))),
    }
}

/// Opens a file that is no model: a formula, a partition or a certificate. `-` is stdin.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_dash(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(path).map_err(|cause| cannot_read(path, cause))?;
    Ok(Box::new(file))
}

pub fn read_text(path: &Path) -> Result<String> {
    formats::read_text(&path.to_string_lossy(), open(path)?, &Budget::unlimited())
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    const MAX_BYTES: u64 = 1 << 30;
    let mut bytes = Vec::new();
    let read = open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes);
    if read.map_err(|cause| cannot_read(path, cause))? as u64 > MAX_BYTES {
        let cause = format!("{} has more than {MAX_BYTES} bytes", path.display());
        return Err(Error::TooLarge(cause));
    }
    Ok(bytes)
}

fn cannot_read(path: &Path, cause: io::Error) -> Error {
    match Error::from(cause) {
        Error::Io(cause) => Error::Io(format!("cannot read {}: {cause}", path.display())),
        other => other,
    }
}
