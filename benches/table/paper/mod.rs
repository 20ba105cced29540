//! The paper's rows, by every method and by the baseline.

mod report;

use std::collections::BTreeMap;

use clap::ValueEnum;
use qualsim::{Abstraction, Kind, Method, Options, Relation, Statistics, Verdict};

use crate::Config;
use crate::families::Protocol;
use crate::families::rows::{ROWS, Row};
use crate::measure::heap;
use crate::run::{self, Run};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Column {
    Auto,
    Agcs,
    Moncs,
    MayMust,
    Agas,
    Monas,
    /// Strong simulation, by auto
    Strong,
    Agss,
    Monss,
    /// The faulty variant, by auto
    Faulty,
}

impl Column {
    /// `None` where the column is not for this kind of model.
    fn options(self, protocol: &Protocol) -> Option<Options> {
        let mut options = protocol.options.clone();
        options.method = match self {
            Self::Auto | Self::Strong | Self::Faulty => Method::Auto,
            Self::Agcs | Self::MayMust | Self::Agas | Self::Agss => Method::AssumeGuarantee,
            Self::Moncs | Self::Monas | Self::Monss => Method::Monolithic,
        };
        match self {
            Self::MayMust => options.abstraction = Abstraction::MayMust,
            Self::Agas | Self::Monas if protocol.spec.kind() == Kind::Mdp => return None,
            Self::Agas | Self::Monas => options.relation = Relation::Alternating,
            Self::Strong | Self::Agss | Self::Monss if protocol.spec.kind() == Kind::Game => {
                return None;
            }
            Self::Strong | Self::Agss | Self::Monss => options.relation = Relation::Strong,
            _ => {}
        }
        Some(options)
    }
}

struct Results {
    row: &'static Row,
    sizes: [usize; 3],
    /// Of G1, G2 and the specification.
    model_bytes: usize,
    columns: BTreeMap<Column, (Run, Statistics)>,
    /// By assume-guarantee, and monolithically.
    baseline: Option<[Run; 2]>,
}

pub fn print(config: &Config) {
    let selected = |row: &&Row| config.starts(&row.instance.to_string());
    let rows = ROWS.iter().filter(selected);
    let results: Vec<_> = rows.map(|row| measure(config, row)).collect();
    report::sizes(&results);
    report::methods(&results);
    report::abstractions(&results);
    report::strong(&results);
    report::against_baseline(&results);
    report::families(&results);
}

fn measure(config: &Config, row: &'static Row) -> Results {
    let before = heap::held();
    let protocol = row.instance.build();
    let (correct, spec) = (&protocol.correct, &protocol.spec);
    let mut columns = BTreeMap::new();
    for &column in Column::value_variants() {
        let wanted = config.only.is_empty() || config.only.contains(&column);
        if let Some(options) = column.options(&protocol).filter(|_| wanted) {
            let (system, expected) = match column {
                Column::Faulty => (&protocol.faulty, Verdict::Fails),
                _ => (correct, Verdict::Holds),
            };
            let result = run::library(config, system, spec, &options, expected);
            columns.insert(column, result);
        }
    }
    let baseline =
        (!config.no_baseline).then(|| run::baseline(config, correct, spec, &protocol.options));
    let sizes = protocol.sizes();
    drop(protocol.faulty);
    Results {
        row,
        sizes,
        model_bytes: heap::held() - before,
        columns,
        baseline,
    }
}
