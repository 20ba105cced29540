//! From the files on the command line to models.

use std::collections::HashSet;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use qualsim::formats::{self, LoadOptions};
use qualsim::{Budget, Component, Error, Kind, Program, Result};

use crate::amendments::{Amended, Amendments};
use crate::console::Console;
use crate::{lists, question};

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
    #[command(flatten)]
    amendments: Amendments,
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
    #[arg(long, value_parser = question::kind())]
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
pub type Opened = ManuallyDrop<qualsim::System>;

impl Loading {
    /// The models, and the side files that are given by name. A mistake in those flags shows when
    /// the files are opened.
    fn files(&self, system: &[PathBuf], spec: &[PathBuf]) -> Vec<PathBuf> {
        let amended = self.amendments.resolve(system, spec);
        let side_files = amended.iter().flat_map(Amended::side_files);
        [system, spec]
            .concat()
            .into_iter()
            .chain(side_files)
            .chain(self.assumptions().map(|(_, file)| file.into()))
            .collect()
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
    fn assume(&self, system: &mut Opened, console: &mut Console, budget: &Budget) -> Result<()> {
        for (modules, file) in self.assumptions() {
            let mut options = LoadOptions::default();
            options.constants = lists::assignments("--const", &self.constants)?;
            options.allow_unknown_constants = true;
            options.allow.clone_from(&console.allowed);
            let Component::Program(assumption) =
                formats::open(Path::new(file), &options, budget)?.system
            else {
                return Err(Error::Invalid(format!(
                    "--assume takes modules in the PRISM language, and {file} is an explicit model"
                )));
            };
            **system = system.with_assumption(&modules, &assumption, budget)?;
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

    /// Reads the files, and the module that `--spec-module` names. No state of a program is built.
    pub fn open(
        &self,
        files: &[PathBuf],
        options: LoadOptions,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<(Opened, Option<Program>)> {
        let amended = self.amendments.resolve(files, &[])?;
        let (mut system, spec) = open_all(files, &amended, options, "--const", console, budget)?;
        self.assume(&mut system, console, budget)?;
        Ok((system, spec))
    }
}

impl Sides {
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.loading.files(&self.components, &self.spec).into_iter()
    }

    /// Reads the system and the specification, and builds no state of a program.
    pub fn open(
        &self,
        observed: Option<Vec<String>>,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<(Opened, Opened)> {
        let amended = (self.loading.amendments).resolve(&self.components, &self.spec)?;
        let mut open =
            |files, options, flag| open_all(files, &amended, options, flag, console, budget);
        let options = self.loading.options(observed)?;
        let mut spec_options = options.clone();
        spec_options.constants = lists::assignments("--spec-const", &self.spec_const)?;
        spec_options.spec_module = None;
        let (mut spec, _) = open(&self.spec, spec_options, "--spec-const")?;
        let (mut system, module) = open(&self.components, options, "--const")?;
        self.loading.assume(&mut system, console, budget)?;
        if let Some(module) = module {
            spec.push(&module.name(), module);
        }
        Ok((system, spec))
    }
}

impl Subject {
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.loading.files(&self.models, &[]).into_iter()
    }

    /// Reads the files, and builds no state of a program.
    pub fn open(
        &self,
        options: LoadOptions,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<Opened> {
        match self.loading.open(&self.models, options, console, budget)? {
            (_, Some(module)) if self.spec_only => Ok(ManuallyDrop::new(module.into())),
            (system, _) if self.modules.is_empty() => Ok(system),
            (system, _) => system
                .with_only(&lists::names(&self.modules), budget)
                .map(ManuallyDrop::new),
        }
    }

    /// The same, where the values that `--const` gives for the `others` are not for these files,
    /// and are returned.
    pub fn open_beside(
        &self,
        others: &[&str],
        console: &mut Console,
        budget: &Budget,
    ) -> Result<(Opened, Vec<(String, String)>)> {
        let mut options = self.loading.options(None)?;
        let is_theirs = |given: &mut (String, String)| others.contains(&&*given.0);
        let theirs = options.constants.extract_if(.., is_theirs).collect();
        Ok((self.open(options, console, budget)?, theirs))
    }
}

fn open_all(
    files: &[PathBuf],
    amended: &Amended,
    mut options: LoadOptions,
    constants_flag: &str,
    console: &mut Console,
    budget: &Budget,
) -> Result<(Opened, Option<Program>)> {
    let mut system = qualsim::System::new();
    let mut spec = None;
    options.allow.clone_from(&console.allowed);
    options.allow_unknown_constants = files.len() > 1;
    let mut taken = HashSet::new();
    for file in files {
        let opened = amended.open(file, &mut options, budget)?;
        system.push(&opened.name, opened.system);
        system.add_actions(&lists::borrowed(&amended.actions(file)))?;
        spec = spec.or(opened.spec);
        options.spec_module = None;
        taken.extend(opened.constants);
        console.hold(opened.warnings);
    }
    match (options.constants.iter()).find(|(name, _)| !taken.contains(name)) {
        None => Ok((ManuallyDrop::new(system), spec)),
        Some((name, _)) => Err(Error::Invalid(format!(
            "{constants_flag} gives {name:?}, but no file has an undefined constant of that name"
        ))),
    }
}
