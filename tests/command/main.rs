//! The `qualsim` command, run as a script would run it.

mod cases;
mod check;
mod examples;
mod limits;
mod mistakes;
mod models;
#[path = "../support/pages.rs"]
mod pages;
mod peers;
mod properties;
mod run;
mod strong;
