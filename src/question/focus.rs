//! The check of some modules against an assumption, as a question about two systems.

use std::borrow::Cow;

use super::options::{Deadlock, Options, Preserve, Relation};
use crate::base::{Error, Meter, Result};
use crate::language::system::{Selection, System};

/// The sides and the options that [`Options::modules`] comes to.
pub(crate) struct Focus<'a> {
    pub(crate) system: Cow<'a, System>,
    pub(crate) spec: Cow<'a, System>,
    pub(crate) options: Cow<'a, Options>,
}

impl<'a> Focus<'a> {
    pub(crate) fn new(
        system: &'a System,
        spec: &'a System,
        options: &'a Options,
        meter: &Meter,
    ) -> Result<Self> {
        if options.modules.is_empty() {
            return Ok(Self {
                system: Cow::Borrowed(system),
                spec: Cow::Borrowed(spec),
                options: Cow::Borrowed(options),
            });
        }
        if system.has_owners() || spec.has_owners() || !options.player1.is_empty() {
            let cause =
                "--modules is not for stochastic games: whose turn it is depends on all modules";
            return Err(Error::Unsupported(cause.into()));
        }
        if options.observe_actions == Some(false) {
            return Err(Error::invalid(
                "modules meet the others by their actions, so --modules observes those: leave out --no-actions",
            ));
        }
        let loops = match options.deadlock {
            Some(deadlock) => deadlock == Deadlock::Loop,
            None => options.relation != Relation::Simulation || options.preserve.is_some(),
        };
        let shows_refusals = loops && options.preserve != Some(Preserve::Safety);
        let sides = Selection::new(system, &options.modules, meter)?.against(
            spec,
            shows_refusals,
            meter,
        )?;
        let mut options = options.clone();
        let defined = options.labels.iter().chain(&options.spec_labels);
        let defined = Vec::from_iter(defined.map(|label| label.0.clone()));
        (options.observe.get_or_insert(defined)).extend(sides.variables);
        options.observe_actions = Some(true);
        Ok(Self {
            system: Cow::Owned(sides.system),
            spec: Cow::Owned(sides.spec),
            options: Cow::Owned(options),
        })
    }
}
