//! Qualitative logics: ATL* on games, QCTL* on MDPs, and a step operator for both.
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

mod answer;
mod decide;
mod engine;
mod evaluator;
mod explicit;
mod formula;
mod ltl;
mod options;
mod partial;
mod paths;
mod print;
mod properties;
mod query;
mod reading;
mod solve;
mod space;
mod symbolic;
mod term;
mod translate;
mod vocabulary;
mod witness;

pub use answer::{Answer, Report, Value};
pub use formula::{Evaluation, Formula, evaluate};
pub use options::{Options, Witnesses};
pub use properties::Properties;
pub(crate) use term::{Quantifier, Resolver, Term, TermId, Terms};
pub use witness::{Move, Position, Witness, WitnessFormat};
