//! The flags that several subcommands share, most of them from the library's table of options.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use qualsim::table::{Field, Flag, Word};
use qualsim::{Method, Options, Settings};
use serde_json::{Value, json};

use crate::job::Job;
use crate::lists::{self, definition, one_of};

const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("monolithic", Method::Monolithic),
    ("symbolic", Method::Symbolic),
];

/// How all states of a system are built.
#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
pub struct Building {
    /// Store the states one by one, or as diagrams; the answer does not depend on it
    #[arg(long, value_parser = one_of(METHODS), default_value = "auto")]
    pub method: Method,
    /// Symbolic: variables or modules that go on top of the diagrams [default: automatic]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    pub order: Vec<String>,
}

/// The options of the question, and perhaps those of the method too.
pub struct Flags<const WITH_METHOD: bool>(Options);

impl<const WITH_METHOD: bool> Flags<WITH_METHOD> {
    fn new() -> Self {
        let mut options = Options::default();
        // A process may take all cores, where a library may not.
        options.threads = 0;
        Self(options)
    }

    pub fn options(&self, job: &Job) -> Options {
        let mut options = self.0.clone();
        options.allow.clone_from(&job.allowed);
        options
    }

    fn each(&mut self) -> impl Iterator<Item = Flag<'_>> {
        let all = self.0.flags().into_iter();
        all.filter(|flag| WITH_METHOD || flag.heading != "Method")
    }
}

impl<const WITH_METHOD: bool> clap::Args for Flags<WITH_METHOD> {
    fn augment_args(command: Command) -> Command {
        command.args(Vec::from_iter(Self::new().each().flat_map(arguments)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const WITH_METHOD: bool> clap::FromArgMatches for Flags<WITH_METHOD> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self::new();
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.each().for_each(|flag| assign(flag, matches));
        Ok(())
    }
}

fn arguments(flag: Flag<'_>) -> Vec<Arg> {
    let named = |name: String| Arg::new(name.clone()).long(name).help_heading(flag.heading);
    let argument = named(flag.name.into()).help(flag.help.concat().trim().to_owned());
    let list = |value_name| (argument.clone().value_name(value_name)).action(ArgAction::Append);
    let count = || (argument.clone().value_name("N")).value_parser(value_parser!(usize));
    vec![match flag.field {
        Field::Switch(_) => argument.action(ArgAction::SetTrue),
        Field::OptionalSwitch(_) => {
            let opposite = named(format!("no-{}", flag.name)).help("The opposite.");
            let both = [argument, opposite.overrides_with(flag.name)];
            return both.map(|switch| switch.action(ArgAction::SetTrue)).into();
        }
        Field::Word(field) => (argument.value_name(flag.name.to_uppercase()))
            .value_parser(PossibleValuesParser::new(field.words()))
            .default_values(field.get()),
        Field::Count(default) => count().default_value(default.to_string()),
        Field::OptionalCount(_) => count(),
        Field::Names(_) | Field::OptionalNames(_) | Field::Actions(_) => list("A,B"),
        Field::Labels(_) => list("NAME=EXPR").value_parser(definition),
    }]
}

fn assign(flag: Flag<'_>, matches: &ArgMatches) {
    let name = flag.name;
    let texts = || Some(Vec::from_iter(matches.get_many::<String>(name)?.cloned()));
    match flag.field {
        Field::Switch(field) => *field = matches.get_flag(name),
        Field::OptionalSwitch(field) => {
            let is_on = matches.get_flag(name);
            *field = (is_on || matches.get_flag(&format!("no-{name}"))).then_some(is_on);
        }
        Field::Word(field) => {
            let given = matches.get_one::<String>(name).map(String::as_str);
            if let Some(position) = field.words().iter().position(|&word| Some(word) == given) {
                field.set(position);
            }
        }
        Field::Count(field) => *field = *matches.get_one(name).unwrap_or(field),
        Field::OptionalCount(field) => *field = matches.get_one(name).copied(),
        Field::Names(field) => *field = lists::names(&texts().unwrap_or_default()),
        Field::OptionalNames(field) => *field = texts().as_deref().map(lists::names),
        Field::Actions(field) => *field = lists::items(&texts().unwrap_or_default()),
        Field::Labels(field) => field.extend(matches.get_many(name).unwrap_or_default().cloned()),
    }
}

/// The settings under the names of their flags, without those that do not apply.
pub fn settings_json(settings: &Settings) -> Value {
    let names = |all: &[String]| (!all.is_empty()).then(|| json!(all));
    let labels =
        |all: &[(String, String)]| (!all.is_empty()).then(|| Value::from_iter(all.to_vec()));
    let mut json = json!({
        "kind": settings.kind.word(),
        "relation": settings.relation.word(),
        "observe": settings.observed,
        "actions": settings.observe_actions,
        "silent": settings.silent,
        "deadlock": settings.deadlock.word(),
        "preserve": settings.preserve.map(Word::word),
        "fair": settings.preserve.and(Some(settings.fair)),
        "equivalent": settings.equivalent.then_some(true),
        "player1": names(&settings.player1),
        "modules": names(&settings.modules),
        "hide": names(&settings.hidden),
        "labels": labels(&settings.labels),
        "spec_labels": labels(&settings.spec_labels),
    });
    if let Value::Object(members) = &mut json {
        members.retain(|_, value| !value.is_null());
    }
    json
}
