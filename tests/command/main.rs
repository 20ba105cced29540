//! The `qualsim` command, run as a script would run it.

mod assumptions;
mod cases;
mod check;
mod doubts;
mod edits;
mod examples;
mod formulas;
mod games;
mod limits;
mod methods;
mod mistakes;
mod models;
mod modules;
mod outputs;
#[path = "../support/pages.rs"]
mod pages;
mod peers;
mod properties;
mod rates;
mod run;
mod strong;
