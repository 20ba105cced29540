//! The flags that choose how all states of a system are built.

use qualsim::Method;

use crate::lists::one_of;

const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("monolithic", Method::Monolithic),
    ("symbolic", Method::Symbolic),
];

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Method")]
pub struct Building {
    /// Store the states one by one, or as diagrams; the answer does not depend on it
    #[arg(long, value_parser = one_of(METHODS), default_value = "auto")]
    method: Method,
    /// Symbolic: variables or modules that go on top of the diagrams [default: automatic]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    order: Vec<String>,
}

impl From<Building> for (Method, Vec<String>) {
    fn from(building: Building) -> Self {
        (building.method, building.order)
    }
}
