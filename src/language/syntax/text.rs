//! Reading a program from its text.

use super::declarations::parse;
use super::resolve::{Given, program};
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::language::program::{Program, Source};

/// How to read the text of a program.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProgramOptions {
    /// Values for the undefined constants, as `(name, value)`.
    pub constants: Vec<(String, String)>,
    /// Passes over given constants that the text does not declare.
    pub allow_unknown_constants: bool,
    /// Reads a turn-based game as an MDP, in which one scheduler plays for all players.
    pub merge_players: bool,
    /// Keeps the modules together as one component.
    pub whole: bool,
}

impl Program {
    /// The longest text, in bytes.
    pub(crate) const MAX_TEXT: usize = 1 << 27;

    /// Reads a model in the PRISM language. `name` stands for the text in messages. No state is
    /// built, so faults that depend on the state show only later.
    ///
    /// ```
    /// use qualsim::{Budget, Program, ProgramOptions};
    ///
    /// let text = "mdp module m x : [0..2]; [] x<2 -> (x'=x+1); endmodule";
    /// let budget = Budget::unlimited();
    /// let program = Program::parse("m.nm", text, &ProgramOptions::default(), &budget)?;
    /// assert!(program.variables().eq(["x"]));
    /// assert_eq!(program.explore(&budget)?.state_count(), 3);
    /// # Ok::<(), qualsim::Error>(())
    /// ```
    pub fn parse(
        name: &str,
        text: &str,
        options: &ProgramOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let meter = budget.start(Phase::Loading);
        Ok(Self::read(name, text.as_bytes(), options, &meter)?.0)
    }

    /// A whole file, unless it is longer than `what` can be.
    pub(crate) fn source<'a>(name: &'a str, text: &'a [u8], what: &str) -> Result<Source<'a>> {
        let most = Self::MAX_TEXT;
        let start = 0;
        match text.len() <= most {
            true => Ok(Source { name, text, start }),
            false => Err(Error::TooLarge(format!(
                "{name}: {what} can have at most {most} bytes"
            ))),
        }
    }

    /// Also returns the names of the given constants that the text took.
    pub(crate) fn read(
        name: &str,
        text: &[u8],
        options: &ProgramOptions,
        meter: &Meter,
    ) -> Result<(Self, Vec<String>)> {
        let source = Self::source(name, text, "a file in the PRISM language")?;
        let file = parse(source, meter)?;
        let given = Given {
            constants: &options.constants,
            allow_unknown: options.allow_unknown_constants,
        };
        let program = program(
            source,
            &file,
            given,
            (options.merge_players, options.whole),
            meter,
        )?;
        let names = options.constants.iter().map(|(name, _)| name);
        let taken = names.filter(|name| file.constant(name).is_some());
        Ok((program, taken.cloned().collect()))
    }
}
