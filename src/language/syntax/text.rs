//! Reading a program from its text.

use super::declarations::declaration;
use super::input::read_as;
use super::lexer::Genre;
use super::resolve::{ProgramOptions, program};
use crate::base::{Bits, Budget, Error, Meter, Phase, Result};
use crate::language::program::{Program, Source};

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
        match text.len() <= most {
            true => Ok(Source::new(name, text)),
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
        let wanted = "a model type or a declaration such as `module`, `const` or `label`";
        let file = read_as(Genre::Model, source, wanted, declaration, meter)?;
        let program = program(source, &file, options, meter)?;
        let names = options.constants.iter().map(|(name, _)| name);
        let declared = Bits::of(file.constants.iter().map(|c| c.name.symbol.index()), meter)?;
        let is_declared = |symbol| declared.contains(symbol as usize);
        let taken = names.filter(|name| file.symbols.find(name).is_some_and(is_declared));
        Ok((program, taken.cloned().collect()))
    }
}
