//! `qualsim convert`.

use std::collections::BTreeSet;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use qualsim::table::Word;
use qualsim::{
    ActionId, Budget, Builder, Deadlock, Error, Model, Options, Preserve, Result, State, StateId,
    summary,
};

use crate::inputs::{Subject, read_text};
use crate::job::{Exit, Job, is_dash, printable};
use crate::lists::{self, one_of};
use crate::outputs::{Content, Output, STYLES, Style, prepare, size_in_words};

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
    #[arg(long, value_parser = one_of(Deadlock::WORDS), requires = "partition")]
    deadlock: Option<Deadlock>,
    /// Merge states that are qualitatively bisimilar
    #[arg(long)]
    reduce: bool,
    /// The propositions that --reduce must keep apart [default: all but init and deadlock]
    #[arg(long, value_name = "P,Q", requires = "reduce")]
    observe: Option<Vec<String>>,
    /// With --reduce, also merge states that differ only by silent steps, and keep this much
    #[arg(long, value_parser = one_of(Preserve::WORDS), requires = "reduce")]
    preserve: Option<Preserve>,
    /// The actions that are silent besides the unnamed one; '*' is every action
    #[arg(long, value_name = "A,B", requires = "preserve")]
    silent: Vec<String>,
    /// Write the state that --reduce makes of each state, as a file for --partition
    #[arg(long, value_name = "FILE", requires = "reduce")]
    blocks: Option<PathBuf>,
    /// Rename actions; an empty new name, or tau, hides one
    #[arg(long, value_name = "OLD=NEW,...")]
    rename_actions: Vec<String>,
    /// Rename propositions
    #[arg(long, value_name = "OLD=NEW,...")]
    rename_propositions: Vec<String>,
}

pub fn run(arguments: &Arguments, job: &mut Job) -> Result<Exit> {
    let (subject, changes, path) = (&arguments.subject, &arguments.changes, &arguments.output);
    let style = arguments.format.map_or_else(|| Style::of(path), Ok)?;
    let mut inputs = subject.files();
    inputs.extend(changes.partition.clone());
    let content = Content::Converted(style);
    let map = changes.blocks.iter().map(Output::report);
    prepare(inputs, map.chain([Output { path, content }]), job)?;
    let observed = changes.observe.as_deref().map(lists::names);
    let system = subject.open(subject.loading.options(observed.clone())?, job)?;
    let budget = &job.budget.clone();
    let warnings = system.warnings(&job.allowed, budget)?;
    let model = system.explore(subject.kind, budget)?;
    // Exploring has found merged actions, and counting tells whether the files share them.
    if system.components().len() > 1 && model.allow(&job.allowed).warnings()? != warnings {
        let mut options = summary::Options::default();
        options.allow.clone_from(&job.allowed);
        summary::summarize(&system, &options, budget)?;
    }
    job.hold(warnings);
    let original = changes.blocks.as_ref().map(|path| (path, model.clone()));
    let (model, blocks) = changes.apply(model, observed, job)?;
    let model = ManuallyDrop::new(model);
    let size @ [states, choices, transitions] = style.size(&model, budget)?;
    style.save(&model, path, job)?;
    if let Some((path, original)) = original {
        write_partition(path, &original, &blocks, job)?;
    }

    job.field("states", states);
    job.field("choices", choices);
    job.field("transitions", transitions);
    if !is_dash(path) {
        job.say(format_args!("{}: {}", path.display(), size_in_words(size)));
    }
    Ok(Exit::Yes)
}

impl Changes {
    /// Also gives each state its block, if any were merged.
    fn apply(
        &self,
        mut model: Model,
        observed: Option<Vec<String>>,
        job: &Job,
    ) -> Result<(Model, Vec<u32>)> {
        let budget = &job.budget;
        let mut blocks = Vec::new();
        let hidden = lists::names(&self.hide);
        if !hidden.is_empty() {
            model = model.hide_actions(&lists::borrowed(&hidden))?;
        }
        if let Some(path) = &self.partition {
            let build = self.abstraction.unwrap_or(qualsim::quotient);
            blocks = read_partition(path)?;
            let abstraction = build(&model, &blocks, budget)?;
            model = match self.deadlock {
                Some(Deadlock::Stop) => abstraction,
                _ => with_deadlock_loops(&abstraction, &model, &blocks, budget)?,
            };
        }
        if self.reduce {
            let mut options = Options::default();
            options.observe = observed;
            options.preserve = self.preserve;
            options.silent = lists::items(&self.silent);
            options.allow.clone_from(&job.allowed);
            let reduction = qualsim::reduction(&model, &options, budget)?;
            model = reduction.model;
            for block in &mut blocks {
                *block = reduction.blocks[*block as usize];
            }
            if self.partition.is_none() {
                blocks = reduction.blocks;
            }
        }
        let mut actions = lists::assignments("--rename-actions", &self.rename_actions)?;
        for (old, new) in &mut actions {
            (*old, *new) = (model.respell_action(old), model.respell_action(new));
        }
        if !actions.is_empty() {
            model = model.rename_actions(&borrowed(&actions))?;
        }
        let propositions = lists::assignments("--rename-propositions", &self.rename_propositions)?;
        Ok((model.rename_propositions(&borrowed(&propositions))?, blocks))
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

/// One line per state: its block, and its name as a comment.
fn write_partition(path: &Path, model: &Model, blocks: &[u32], job: &mut Job) -> Result<()> {
    job.write(path, |out, budget| {
        for (state, block) in model.states().zip(blocks) {
            budget.poll()?;
            let name = state.name().unwrap_or_else(|| state.id().to_string());
            writeln!(out, "{block} # {}", printable(&name))?;
        }
        Ok(())
    })
}

/// Numbers, with spaces, commas or line ends between them. `#` begins a comment.
fn read_partition(path: &Path) -> Result<Vec<u32>> {
    let mut blocks = Vec::new();
    for (line, number) in read_text(path)?.lines().zip(1..) {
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
