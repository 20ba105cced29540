//! The `qualsim` command, run as a script would run it.

mod cases;
mod check;
mod examples;
mod limits;
mod models;
mod peers;
mod run;
