//! Prints the benchmark tables as Markdown. `benches/README.md` explains them.

#[path = "../baseline/mod.rs"]
mod baseline;
#[path = "../families/mod.rs"]
mod families;
#[path = "../measure/mod.rs"]
mod measure;

mod command;
mod components;
mod largest;
mod originals;
mod paper;
mod run;
mod scaling;
mod small_spec;
mod stops;
mod twins;
mod wide;

use clap::{Parser, ValueEnum};

use measure::Clock;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Section {
    /// The paper's rows by every method, and against the baseline
    Paper,
    /// The published models behind those rows
    Originals,
    /// Systems of many components
    Components,
    /// A check against one breadth-first pass
    Pass,
    /// The whole command against `wc -w`
    Command,
    /// Large specifications against the time to build them
    Twins,
    /// The whole largest relation
    Largest,
    /// Ten times the input
    Scaling,
    /// How soon a stop takes effect
    Stops,
}

/// Prints the benchmark tables as Markdown.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench table --")]
struct Config {
    /// The sections to run [default: all]
    sections: Vec<Section>,
    /// Only the rows whose name contains this, such as `MER`, `LE(6,5)` or `peterson 5`; repeatable
    #[arg(long, value_name = "TEXT")]
    row: Vec<String>,
    /// Of the paper's rows, only these columns
    #[arg(
        long,
        value_name = "COLUMNS",
        value_delimiter = ',',
        ignore_case = true
    )]
    only: Vec<paper::Column>,
    /// Skip the baseline
    #[arg(long)]
    no_baseline: bool,
    /// Break off a check, or a run of the baseline, after this many seconds
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    cap: u64,
    /// Count wall time instead of CPU time
    #[arg(long)]
    wall: bool,
    /// Cargo passes this, except under `cargo test`
    #[arg(long, hide = true)]
    bench: bool,
}

impl Config {
    fn clock(&self) -> Clock {
        if self.wall { Clock::Wall } else { Clock::Cpu }
    }

    /// A function that tells whether the time cap, or else `most` seconds, have passed since this call.
    fn time_cap(&self, most: f64) -> impl Fn() -> bool + use<> {
        let (seconds, cap) = (self.clock().stopwatch(), most.min(self.cap as f64));
        move || seconds() > cap
    }

    fn selects(&self, row: &str) -> bool {
        let row = row.to_lowercase();
        self.row.is_empty() || (self.row.iter()).any(|text| row.contains(&text.to_lowercase()))
    }

    /// Whether to run a row. If so, says on stderr that it starts.
    fn starts(&self, row: &str) -> bool {
        let selected = self.selects(row);
        if selected {
            eprintln!("running {row}");
        }
        selected
    }
}

fn main() {
    measure::process::launch_if_asked();
    if !std::env::args_os().any(|argument| argument == "--bench") {
        return eprintln!("The tables are printed only with --bench, which `cargo bench` passes.");
    }
    let config = Config::parse();
    println!(
        "Times are {} time. Memory is the peak of the heap during a call, without the models, unless a table says otherwise.\n",
        if config.wall { "wall" } else { "CPU" }
    );
    for section in Section::value_variants() {
        if config.sections.is_empty() || config.sections.contains(section) {
            match section {
                Section::Paper => paper::print(&config),
                Section::Originals => originals::print(&config),
                Section::Components => components::print(&config),
                Section::Pass => small_spec::print(&config),
                Section::Command => command::print(&config),
                Section::Twins => twins::print(&config),
                Section::Largest => largest::print(&config),
                Section::Scaling => scaling::print(&config),
                Section::Stops => stops::print(&config),
            }
        }
    }
}
