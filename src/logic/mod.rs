//! Qualitative logics: ATL on games, QCTL on MDPs, and a step operator for both.
//!
//! Formulas are evaluated by graph algorithms only. `docs/logics.md` gives the syntax.
//!
//! ```
//! use qualsim::logic::{Options, evaluate};
//! use qualsim::{ActionId, Budget, Builder, Kind};
//!
//! let mut coin = Builder::new(Kind::Mdp)?;
//! let (tails, heads) = (coin.add_state()?, coin.add_state()?);
//! coin.add_initial_state(tails)?;
//! coin.add_choice(tails, ActionId::UNNAMED, &[tails, heads])?;
//! let label = coin.proposition("heads")?;
//! coin.label(heads, label)?;
//! let coin = coin.finish()?;
//!
//! let (options, budget) = (Options::default(), Budget::unlimited());
//! assert!(evaluate(&coin, &r#"P>=1 [F "heads"]"#.parse()?, &options, &budget)?.holds());
//! assert!(!evaluate(&coin, &r#"A [F "heads"]"#.parse()?, &options, &budget)?.holds());
//! # Ok::<(), qualsim::Error>(())
//! ```

#![allow(
    dead_code,
    unused_imports,
    reason = "path formulas cannot be written yet"
)]

mod components;
mod evaluate;
mod evaluator;
mod explicit;
mod formula;
mod lexer;
pub(crate) mod ltl;
mod method;
mod names;
mod parse;
mod paths;
mod print;
mod solve;
pub(crate) mod space;
mod symbolic;
mod term;
mod valuation;

pub use evaluate::{Evaluation, Options, evaluate};
pub(crate) use formula::Directives;
pub use formula::Formula;
pub(crate) use term::{Actions, Name, Quantifier, Resolver, Term, TermId, Terms};
