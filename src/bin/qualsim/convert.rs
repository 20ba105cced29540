//! `qualsim convert`.

use std::collections::BTreeSet;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use qualsim::{
    ActionId, Budget, Builder, Deadlock, Error, Model, Options, Result, State, StateId, summary,
};

use crate::console::{Console, Exit, is_dash};
use crate::inputs::Subject;
use crate::lists::{self, one_of};
use crate::outputs::{Output, STYLES, Style, Target, prepare, size_in_words};
use crate::{question, text};

type Abstract = fn(&Model, &[u32], &Budget) -> Result<Model>;

const ABSTRACTIONS: &[(&str, Abstract)] = &[
    ("quotient", qualsim::quotient),
    ("simulation", qualsim::simulation_abstraction),
    ("alternating", qualsim::alternating_abstraction),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write: .drn, .tra, .pexp, .aut or .umb, then perhaps .gz or .xz; or .dot; - is stdout
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The format to write [default: by the extension]
    #[arg(long, value_parser = one_of(STYLES))]
    format: Option<Style>,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    changes: Changes,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Changes, applied in this order")]
struct Changes {
    /// Hide actions whatever their arguments, also within multi-actions
    #[arg(long, value_name = "A,B")]
    hide: Vec<String>,
    /// Merge states into blocks: FILE has one block number per state, counted from 0
    #[arg(long, value_name = "FILE")]
    partition: Option<PathBuf>,
    /// What to build on the blocks [default: quotient]
    #[arg(long, value_parser = one_of(ABSTRACTIONS), requires = "partition")]
    abstraction: Option<Abstract>,
    /// What a state without a choice does; under loop, so does a block that hides one [default: loop]
    #[arg(long, value_parser = question::deadlock(), requires = "partition")]
    deadlock: Option<Deadlock>,
    /// Merge states that are qualitatively bisimilar
    #[arg(long)]
    reduce: bool,
    /// The propositions that --reduce must keep apart [default: all but init and deadlock]
    #[arg(long, value_name = "P,Q", requires = "reduce")]
    observe: Option<Vec<String>>,
    /// Rename actions; an empty new name, or tau, hides one
    #[arg(long, value_name = "OLD=NEW,...")]
    rename_actions: Vec<String>,
    /// Rename propositions
    #[arg(long, value_name = "OLD=NEW,...")]
    rename_propositions: Vec<String>,
}

pub fn run(arguments: &Arguments, console: &mut Console, budget: &Budget) -> Result<Exit> {
    let subject = &arguments.subject;
    let changes = &arguments.changes;
    let target = Target::new(&arguments.output, arguments.format)?;
    let inputs = subject.files().chain(changes.partition.clone());
    prepare(inputs, [Output::Converted(target)], console)?;
    let observed = changes.observe.as_deref().map(lists::names);
    let system = subject.open(subject.loading.options(observed.clone())?, console, budget)?;
    let warnings = system.warnings(&console.allowed, budget)?;
    let model = system.explore(subject.kind, budget)?;
    // Exploring has found merged actions, and counting tells whether the files share them.
    if system.components().len() > 1 && model.allow(&console.allowed).warnings()? != warnings {
        let mut options = summary::Options::default();
        options.allow.clone_from(&console.allowed);
        summary::summarize(&system, &options, budget)?;
    }
    console.hold(warnings);
    let model = ManuallyDrop::new(changes.apply(model, observed, budget)?);
    let size @ [states, choices, transitions] = target.size(&model, budget)?;
    target.save(&model, console, budget)?;

    console.field("states", states);
    console.field("choices", choices);
    console.field("transitions", transitions);
    if !is_dash(&arguments.output) {
        let path = arguments.output.display();
        console.say(format_args!("{path}: {}", size_in_words(size)));
    }
    Ok(Exit::Yes)
}

impl Changes {
    fn apply(
        &self,
        mut model: Model,
        observed: Option<Vec<String>>,
        budget: &Budget,
    ) -> Result<Model> {
        let hidden = lists::names(&self.hide);
        if !hidden.is_empty() {
            model = model.hide_actions(&lists::borrowed(&hidden))?;
        }
        if let Some(path) = &self.partition {
            let build = self.abstraction.unwrap_or(qualsim::quotient);
            let blocks = read_partition(path)?;
            let abstraction = build(&model, &blocks, budget)?;
            model = match self.deadlock {
                Some(Deadlock::Stop) => abstraction,
                _ => with_deadlock_loops(&abstraction, &model, &blocks, budget)?,
            };
        }
        if self.reduce {
            let mut options = Options::default();
            options.observe = observed;
            model = qualsim::reduce(&model, &options, budget)?;
        }
        let mut actions = lists::assignments("--rename-actions", &self.rename_actions)?;
        for (old, new) in &mut actions {
            (*old, *new) = (model.respell_action(old), model.respell_action(new));
        }
        if !actions.is_empty() {
            model = model.rename_actions(&borrowed(&actions))?;
        }
        let propositions = lists::assignments("--rename-propositions", &self.rename_propositions)?;
        model.rename_propositions(&borrowed(&propositions))
    }
}

/// Gives an unnamed self-loop, which is what a deadlock does, to each block with a member that can
/// be stuck where the block is not: alone, or beside components that block the member's actions.
fn with_deadlock_loops(
    abstraction: &Model,
    model: &Model,
    blocks: &[u32],
    budget: &Budget,
) -> Result<Model> {
    let menu = |state: State| BTreeSet::from_iter(state.choices().map(|choice| choice.action()));
    let mut unlooped = Vec::from_iter(abstraction.states().map(|block| Some(menu(block).len())));
    let mut builder = Builder::from_model(abstraction)?;
    for (member, &block) in model.states().zip(blocks) {
        budget.poll()?;
        let actions = menu(member);
        let hides =
            |count: &mut usize| actions.len() < *count && !actions.contains(&ActionId::UNNAMED);
        if unlooped[block as usize].take_if(hides).is_some() {
            builder.add_choice(StateId(block), ActionId::UNNAMED, &[StateId(block)])?;
        }
    }
    builder.finish()
}

fn borrowed(pairs: &[(String, String)]) -> Vec<(&str, &str)> {
    pairs.iter().map(|(old, new)| (&**old, &**new)).collect()
}

/// Numbers, with spaces, commas or line ends between them. `#` begins a comment.
fn read_partition(path: &Path) -> Result<Vec<u32>> {
    let mut blocks = Vec::new();
    for (line, number) in text::read_text(path)?.lines().zip(1..) {
        let content = line.split('#').next().unwrap_or_default();
        let words = content.split(|c: char| c == ',' || c.is_whitespace());
        for word in words.filter(|word| !word.is_empty()) {
            blocks.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
            blocks.push(word.parse().map_err(|_| {
                let mut place = qualsim::Place::default();
                place.source = path.display().to_string();
                place.line = Some(number);
                let word = word.escape_debug().to_string();
                let cause = format!("expected a block number, found \"{word:.40}\"");
                Error::Syntax(Box::new(place), cause)
            })?);
        }
    }
    Ok(blocks)
}
