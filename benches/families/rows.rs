//! The rows of the paper's Tables 1 and 2, with the sizes that it gives for them.

use std::fmt;

use qualsim::Kind;

use super::{Protocol, arbiter, client_server, election, error_correction};
use super::{peterson, sensors, virus};

/// A family and its parameters.
#[derive(Debug, Clone, Copy)]
pub enum Instance {
    Cs1(usize),
    Csn(usize),
    Mer(usize),
    Sn(usize),
    Le(usize, usize),
    Petp(usize),
    Ec(u8, u8, u8),
    Petg(usize),
    Vir1(usize),
    Vir2(usize),
}
use Instance::*;

impl Instance {
    pub fn build(self) -> Protocol {
        match self {
            Cs1(clients) => client_server::one_unreliable(clients),
            Csn(clients) => client_server::all_unreliable(clients),
            Mer(users) => arbiter::protocol(users),
            Sn(count) => sensors::protocol(count),
            Le(agents, pool) => election::protocol(agents, pool),
            // In this row the paper abstracts the scheduler.
            Petp(2) => peterson::protocol(Kind::Mdp, 2).swapped(),
            Petp(threads) => peterson::protocol(Kind::Mdp, threads),
            Ec(length, data, distance) => error_correction::protocol(length, data, distance),
            Petg(threads) => peterson::protocol(Kind::Game, threads),
            Vir1(nodes) => virus::survival(nodes),
            Vir2(nodes) => virus::critical_nodes(nodes),
        }
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Csn(clients) => write!(f, "CSn({clients})"),
            _ => f.write_str(&format!("{self:?}").to_uppercase().replace(' ', "")),
        }
    }
}

pub struct Row {
    pub instance: Instance,
    /// |G1|, |G2| and |G'|, unless the paper could not load the models.
    pub sizes: Option<[usize; 3]>,
}

const fn row(instance: Instance, sizes: [usize; 3]) -> Row {
    let sizes = Some(sizes);
    Row { instance, sizes }
}

const fn not_loaded(instance: Instance) -> Row {
    let sizes = None;
    Row { instance, sizes }
}

pub const ROWS: &[Row] = &[
    row(Cs1(5), [36, 405, 16]),
    row(Cs1(6), [49, 1215, 19]),
    row(Cs1(7), [64, 3645, 22]),
    row(Csn(3), [125, 16, 54]),
    row(Csn(4), [625, 25, 189]),
    row(Csn(5), [3000, 36, 648]),
    row(Mer(3), [278, 1728, 11]),
    row(Mer(4), [465, 21_000, 14]),
    row(Mer(5), [700, 250_000, 17]),
    not_loaded(Mer(6)),
    row(Sn(1), [43, 32, 18]),
    row(Sn(2), [796, 32, 54]),
    row(Sn(3), [7000, 32, 162]),
    row(Sn(4), [52_000, 32, 486]),
    row(Le(3, 4), [2, 652, 256]),
    row(Le(3, 5), [2, 1280, 500]),
    row(Le(4, 4), [3, 3160, 1280]),
    row(Le(5, 5), [4, 18_000, 12_000]),
    row(Le(6, 4), [5, 27_000, 20_000]),
    row(Le(6, 5), [5, 107_000, 78_000]),
    row(Petp(2), [68, 3, 3]),
    row(Petp(3), [4, 1730, 4]),
    row(Petp(4), [5, 54_000, 5]),
    not_loaded(Petp(5)),
    row(Ec(32, 6, 16), [71_000, 193, 129]),
    row(Ec(64, 7, 16), [549_000, 385, 257]),
    row(Ec(64, 8, 16), [1_100_000, 769, 513]),
    row(Ec(64, 8, 32), [1_100_000, 1025, 513]),
    row(Petg(2), [3, 52, 3]),
    row(Petg(3), [4, 1514, 4]),
    row(Petg(4), [5, 49_000, 5]),
    row(Vir1(12), [14, 4097, 1]),
    row(Vir1(13), [15, 8193, 1]),
    row(Vir1(14), [16, 16_000, 1]),
    row(Vir1(15), [17, 32_000, 1]),
    row(Vir1(16), [18, 65_000, 1]),
    row(Vir1(17), [19, 131_000, 1]),
    row(Vir1(18), [20, 262_000, 1]),
    row(Vir2(12), [13, 4096, 1]),
    row(Vir2(13), [14, 8192, 1]),
    row(Vir2(14), [15, 16_000, 1]),
    row(Vir2(15), [16, 32_000, 1]),
    row(Vir2(16), [17, 65_000, 1]),
    row(Vir2(17), [18, 131_000, 1]),
    row(Vir2(18), [19, 262_000, 1]),
];
