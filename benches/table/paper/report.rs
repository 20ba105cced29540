//! The tables of the paper's rows.

use super::{Column, Results};
use crate::measure::markdown::{Table, count, memory, number, time};
use crate::run::{Run, better};

const NONE: &str = "–";

impl Results {
    fn run(&self, column: Column) -> Option<Run> {
        self.columns.get(&column).map(|result| result.0)
    }

    fn cell(&self, column: Column) -> String {
        self.run(column).map_or(NONE.into(), |run| run.to_string())
    }
}

pub fn sizes(all: &[Results]) {
    let mut table = Table::new(&["row", "G1", "G2", "G'", "models", "correct", "faulty"]);
    for results in all {
        let size = |i: usize| {
            let paper = results.row.sizes.map(|sizes| count(sizes[i]));
            let own = count(results.sizes[i]);
            format!("{own} ({})", paper.as_deref().unwrap_or(NONE))
        };
        let verdict = |column, expected| match results.run(column) {
            Some(run) if run.over => format!("unknown, {run}"),
            Some(run) => format!("{expected}, {run}"),
            None => NONE.into(),
        };
        table.push(&[
            &results.row.instance,
            &size(0),
            &size(1),
            &size(2),
            &memory(results.model_bytes),
            &verdict(Column::Auto, "holds"),
            &verdict(Column::Faulty, "fails"),
        ]);
    }
    table.print(
        "The paper's rows",
        "States, with the paper's in brackets, and the verdicts of the default method.",
    );
}

pub fn methods(all: &[Results]) {
    let mut table = Table::new(&[
        "row",
        "AGCS",
        "MONCS",
        "AGAS",
        "MONAS",
        "auto",
        "auto / better",
    ]);
    for results in all {
        let runs = [Column::Auto, Column::Agcs, Column::Moncs].map(|column| results.run(column));
        let ratio = match runs {
            [Some(auto), Some(agcs), Some(moncs)] => auto.against(better([agcs, moncs])),
            _ => NONE.into(),
        };
        table.push(&[
            &results.row.instance,
            &results.cell(Column::Agcs),
            &results.cell(Column::Moncs),
            &results.cell(Column::Agas),
            &results.cell(Column::Monas),
            &results.cell(Column::Auto),
            &ratio,
        ]);
    }
    table.print(
        "Methods",
        "The last column compares auto with the better of AGCS and MONCS.",
    );
}

pub fn abstractions(all: &[Results]) {
    let mut table = Table::new(&["row", "quotient", "I, blocks", "may/must", "I, blocks"]);
    for results in all.iter().filter(|r| r.run(Column::MayMust).is_some()) {
        let effort = |column| match results.columns.get(&column) {
            Some((_, statistics)) => format!("{}, {}", statistics.iterations, statistics.blocks),
            None => NONE.into(),
        };
        table.push(&[
            &results.row.instance,
            &results.cell(Column::Agcs),
            &effort(Column::Agcs),
            &results.cell(Column::MayMust),
            &effort(Column::MayMust),
        ]);
    }
    table.print(
        "Abstractions",
        "AGCS with either abstraction, its iterations, and the blocks of its last partition.",
    );
}

pub fn strong(all: &[Results]) {
    let mut table = Table::new(&["row", "AGSS", "I", "MONSS", "auto", "auto / combined"]);
    let columns = [Column::Strong, Column::Agss, Column::Monss];
    for results in (all.iter()).filter(|own| columns.iter().any(|&c| own.run(c).is_some())) {
        let iterations = results.columns.get(&Column::Agss);
        let runs = results.run(Column::Strong).zip(results.run(Column::Auto));
        table.push(&[
            &results.row.instance,
            &results.cell(Column::Agss),
            &iterations.map_or(NONE.into(), |own| own.1.iterations.to_string()),
            &results.cell(Column::Monss),
            &results.cell(Column::Strong),
            &runs.map_or(NONE.into(), |(strong, combined)| strong.against(combined)),
        ]);
    }
    table.print(
        "Strong simulation",
        "It holds on every row that is not over the cap. The last column compares the default method under both relations.",
    );
}

pub fn against_baseline(all: &[Results]) {
    let mut table = Table::new(&["row", "baseline AG", "baseline MON", "auto", "speed-up"]);
    for results in all {
        if let (Some(baseline), Some(auto)) = (results.baseline, results.run(Column::Auto)) {
            let (name, speed_up) = (&results.row.instance, better(baseline).against(auto));
            table.push(&[name, &baseline[0], &baseline[1], &auto, &speed_up]);
        }
    }
    table.print(
        "Against the baseline",
        "The speed-up is over the baseline's better method. Its monolithic method is broken off at twice the time of the other.",
    );
}

/// The geometric mean of some ratios of times, and their range.
fn spread(runs: impl Iterator<Item = (Run, Run)>) -> String {
    let (mut ratios, mut bound) = (Vec::new(), "");
    for (above, below) in runs {
        if below.over {
            return "unknown".into();
        }
        bound = if above.over { "over " } else { bound };
        ratios.push(above.cost.seconds / below.cost.seconds);
    }
    ratios.sort_by(f64::total_cmp);
    let Some((least, most)) = ratios.first().zip(ratios.last()) else {
        return NONE.into();
    };
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let [mean, least, most] = [mean, *least, *most].map(number);
    format!("{bound}{mean} ({least} to {most})")
}

pub fn families(all: &[Results]) {
    let mut table = Table::new(&[
        "family",
        "rows",
        "last row",
        "combined",
        "strong",
        "baseline / combined",
        "strong / combined",
    ]);
    let family = |results: &Results| {
        let name = results.row.instance.to_string();
        name[..name.find('(').unwrap()].to_owned()
    };
    let mut push = |name: &str, rows: &[&Results], last: Option<&Results>| {
        let against_auto = |run: fn(&Results) -> Option<Run>| {
            spread((rows.iter()).filter_map(|own| run(own).zip(own.run(Column::Auto))))
        };
        let seconds = |column| match last.and_then(|own| own.run(column)) {
            Some(run) if run.over => format!("over {}", time(run.cost.seconds)),
            Some(run) => time(run.cost.seconds),
            None => NONE.into(),
        };
        table.push(&[
            &name,
            &rows.len(),
            &last.map_or(NONE.into(), |own| own.row.instance.to_string()),
            &seconds(Column::Auto),
            &seconds(Column::Strong),
            &against_auto(|own| own.baseline.map(better)),
            &against_auto(|own| own.run(Column::Strong)),
        ]);
    };
    let mut rows: Vec<_> = all.iter().collect();
    for own in rows.chunk_by(|a, b| family(a) == family(b)) {
        push(&family(own[0]), own, own.last().copied());
    }
    push("all", &rows, None);
    rows.retain(|own| !family(own).starts_with("VIR"));
    push("without VIR", &rows, None);
    table.print(
        "By family",
        "The default method. Times are of a family's last row, and ratios are the geometric mean and the range over its rows.",
    );
}
