//! From the files on the command line to models.

use std::mem::{ManuallyDrop, take};
use std::path::PathBuf;

use qualsim::formats::{Format, LoadOptions, Loaded, load, open};
use qualsim::{Budget, Error, Kind, Model, Program, Result, compose};

use crate::amendments::{Amended, Amendments};
use crate::console::Console;
use crate::{lists, question};

/// How to read the files of a system.
#[derive(Clone, clap::Args)]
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
    pub whole: bool,
    /// Read a turn-based game as an MDP whose scheduler plays for all players
    #[arg(long)]
    pub merge_players: bool,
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
    loading: Loading,
    /// Take the module that --spec-module names, instead of the other modules
    #[arg(long, requires = "spec_module")]
    spec_only: bool,
}

/// What some files hold. It is never freed, since the process ends sooner without that.
pub type Opened = ManuallyDrop<qualsim::System>;

/// The same with all states built.
pub type System = ManuallyDrop<Components>;

#[derive(Default)]
pub struct Components {
    pub models: Vec<Model>,
    /// The module that `--spec-module` names.
    pub spec_module: Option<Model>,
}

impl Components {
    fn add(&mut self, loaded: Loaded) {
        self.models.extend(loaded.components);
        self.spec_module = self.spec_module.take().or(loaded.spec);
    }

    /// All components as one model.
    pub fn compose(&self, kind: Option<Kind>, budget: &Budget) -> Result<ManuallyDrop<Model>> {
        let read = |model: &Model| match kind {
            Some(Kind::Game) => model.as_game(),
            _ => model.clone(),
        };
        let models: Vec<Model> = self.models.iter().map(read).collect();
        compose(&models, budget).map(ManuallyDrop::new)
    }
}

impl Loading {
    /// Loads the files. The `observed` labels decide how PRISM modules are split into components.
    pub fn load(
        &self,
        files: &[PathBuf],
        observed: Option<Vec<String>>,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<System> {
        let mut options = self.options(observed);
        options.constants = lists::assignments("--const", &self.constants)?;
        options.spec_module = self.spec_module.clone();
        let amended = self.amendments.resolve(files, &[])?;
        load_all(files, &amended, options, "--const", console, budget)
    }

    /// Reads the files, and the module that `--spec-module` names. No state of a program is built.
    pub fn open(
        &self,
        files: &[PathBuf],
        observed: Option<Vec<String>>,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<(Opened, Option<Program>)> {
        let amended = self.amendments.resolve(files, &[])?;
        self.open_amended(files, &amended, observed, console, budget)
    }

    fn open_amended(
        &self,
        files: &[PathBuf],
        amended: &Amended,
        observed: Option<Vec<String>>,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<(Opened, Option<Program>)> {
        let mut options = self.options(observed);
        options.constants = lists::assignments("--const", &self.constants)?;
        options.spec_module = self.spec_module.clone();
        open_all(files, amended, options, "--const", console, budget)
    }

    fn options(&self, observed: Option<Vec<String>>) -> LoadOptions {
        let mut options = LoadOptions::default();
        options.observe = observed;
        options.whole = self.whole;
        options.merge_players = self.merge_players;
        options
    }
}

impl Sides {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.components.iter().chain(&self.spec)
    }

    /// Reads the system and the specification, and builds no state of a program.
    pub fn open(
        &self,
        observed: Option<Vec<String>>,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<(Opened, Opened)> {
        let mut options = self.loading.options(observed.clone());
        options.constants = lists::assignments("--spec-const", &self.spec_const)?;
        let amended = self
            .loading
            .amendments
            .resolve(&self.components, &self.spec)?;
        let (mut spec, _) = open_all(
            &self.spec,
            &amended,
            options,
            "--spec-const",
            console,
            budget,
        )?;
        let (system, module) =
            self.loading
                .open_amended(&self.components, &amended, observed, console, budget)?;
        if let Some(module) = module {
            spec.push(&module.name(), module);
        }
        Ok((system, spec))
    }
}

impl Subject {
    /// Loads and composes the files. `init` and `deadlock` may exist only if they are `observed`.
    pub fn load(
        &self,
        observed: Option<Vec<String>>,
        console: &mut Console,
        budget: &Budget,
    ) -> Result<ManuallyDrop<Model>> {
        let loading = Loading {
            whole: true,
            ..self.loading.clone()
        };
        let mut system = loading.load(&self.models, observed, console, budget)?;
        if self.spec_only {
            system.models = system.spec_module.take().into_iter().collect();
        }
        system.compose(self.kind, budget)
    }

    /// Reads the files, and builds no state of a program. The values that `--const` gives for the
    /// `others` are not for these files, and are returned.
    pub fn open_beside(
        &self,
        others: &[&str],
        console: &mut Console,
        budget: &Budget,
    ) -> Result<(Opened, Vec<(String, String)>)> {
        let given = lists::assignments("--const", &self.loading.constants)?;
        let (theirs, own): (Vec<_>, Vec<_>) =
            (given.into_iter()).partition(|(name, _)| others.contains(&name.as_str()));
        let loading = Loading {
            constants: own
                .iter()
                .map(|(name, value)| format!("{name}={value}"))
                .collect(),
            ..self.loading.clone()
        };
        Ok(match loading.open(&self.models, None, console, budget)? {
            (_, Some(module)) if self.spec_only => (ManuallyDrop::new(module.into()), theirs),
            (system, _) => (system, theirs),
        })
    }
}

fn open_all(
    files: &[PathBuf],
    amended: &Amended,
    options: LoadOptions,
    constants_flag: &str,
    console: &mut Console,
    budget: &Budget,
) -> Result<(Opened, Option<Program>)> {
    let (mut system, mut spec) = (qualsim::System::new(), None);
    read_all(
        files,
        amended,
        options,
        constants_flag,
        console,
        |file, options| {
            let opened = open(file, options, budget)?;
            system.push(&opened.name, opened.system);
            system.add_actions(&lists::borrowed(&amended.actions(file)))?;
            spec = spec.take().or(opened.spec);
            Ok((opened.format, opened.constants, opened.warnings))
        },
    )?;
    Ok((ManuallyDrop::new(system), spec))
}

fn load_all(
    files: &[PathBuf],
    amended: &Amended,
    options: LoadOptions,
    constants_flag: &str,
    console: &mut Console,
    budget: &Budget,
) -> Result<System> {
    let mut components = Components::default();
    read_all(
        files,
        amended,
        options,
        constants_flag,
        console,
        |file, options| {
            let mut loaded = load(file, options, budget)?;
            let mut actions = amended.actions(file);
            actions.retain(|name| {
                loaded
                    .components
                    .iter()
                    .all(|c| c.find_action(name).is_none())
            });
            loaded.components[0] = loaded.components[0].with_actions(&lists::borrowed(&actions))?;
            let notes = (
                loaded.format,
                take(&mut loaded.constants),
                take(&mut loaded.warnings),
            );
            components.add(loaded);
            Ok(notes)
        },
    )?;
    Ok(ManuallyDrop::new(components))
}

/// `read` returns a file's format, the constants that it took, and its warnings.
fn read_all(
    files: &[PathBuf],
    amended: &Amended,
    mut options: LoadOptions,
    constants_flag: &str,
    console: &mut Console,
    mut read: impl FnMut(&PathBuf, &LoadOptions) -> Result<(Format, Vec<String>, Vec<String>)>,
) -> Result<()> {
    options.allow_unknown_constants = files.len() > 1;
    let mut unused: Vec<String> = options.constants.iter().map(|c| c.0.clone()).collect();
    for file in files {
        amended.read_side_files(file, &mut options)?;
        let (format, constants, warnings) = read(file, &options)?;
        amended.check_format(file, format)?;
        options.spec_module = None;
        unused.retain(|name| !constants.contains(name));
        console.hold(warnings);
    }
    unused.first().map_or(Ok(()), |name| {
        Err(Error::Invalid(format!(
            "{constants_flag} gives {name:?}, but no file has an undefined constant of that name"
        )))
    })
}
