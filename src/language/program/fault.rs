//! What can go wrong in a state. A fault is an error only if the system reaches it.

use super::expression::Undefined;
use super::{Code, Offset, Symbol, Variable};
use crate::base::Error;
use crate::model::refusal::Refusal;

#[derive(Debug, Clone, Copy, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{0}")]
    Undefined(Undefined),
    /// A variable and its new value.
    #[error("the value {1}")]
    OutOfRange(u32, f64),
    #[error("the probability {0} is not between 0 and 1")]
    Probability(f64),
    #[error("the rate {0} is negative or not finite")]
    Rate(f64),
    #[error("rounding leaves it open whether this probability is 0; write it more simply")]
    UnknownSign,
    #[error("the probabilities of this command sum to {0}, not 1")]
    Sum(f64),
    #[error("interval model")]
    IntervalWithZero,
    #[error("the interval [{0},{1}] is empty")]
    EmptyInterval(f64, f64),
    #[error("the intervals of this command sum to [{0},{1}], which excludes 1")]
    IntervalSums(f64, f64),
    #[error("one step has more than {0} transitions")]
    TooManyTransitions(usize),
    #[error("there are more than {0} initial states")]
    TooManyInitialStates(usize),
    #[error("the model has no chance, but this command has several outcomes")]
    Chance,
    #[error("this command and one of another player are both enabled")]
    TwoOwners,
    #[error("no player controls this command, yet there is a choice to make")]
    NoOwner,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Fault {
    pub(crate) at: Offset,
    pub(crate) cause: Cause,
    /// The label being evaluated, if any.
    pub(crate) label: Option<Symbol>,
}

/// Why a step of exploration did not finish.
#[derive(Debug)]
pub(crate) enum Halt {
    Fault(Fault),
    Error(Error),
}

/// The box keeps the results of the innermost loops in registers.
pub(crate) type Step<T> = Result<T, Box<Halt>>;

impl From<Error> for Box<Halt> {
    #[cold]
    fn from(error: Error) -> Self {
        Self::new(Halt::Error(error))
    }
}

/// Separates a fault from the errors that end all work.
#[inline]
pub(crate) fn catch<T>(step: Step<T>) -> Result<Result<T, Fault>, Error> {
    match step.map_err(|halt| *halt) {
        Ok(value) => Ok(Ok(value)),
        Err(Halt::Fault(fault)) => Ok(Err(fault)),
        Err(Halt::Error(error)) => Err(error),
    }
}

impl Code {
    /// Makes a fault an error that names no state.
    pub(super) fn outside_states<T>(&self, step: Step<T>) -> Result<T, Error> {
        catch(step)?.map_err(|fault| fault.error(self, None))
    }
}

impl Fault {
    #[cold]
    pub(crate) fn at(at: Offset, cause: Cause) -> Box<Halt> {
        let label = None;
        Box::new(Halt::Fault(Self { at, cause, label }))
    }

    /// The error to report, given the name of the state if there is one.
    pub(crate) fn error(&self, code: &Code, state: Option<&str>) -> Error {
        let (source, at) = (code.sources.at(self.at), self.at);
        let state = state.map_or(String::new(), |name| format!(", in state ({name})"));
        let cause = self.cause.to_string();
        match self.cause {
            Cause::IntervalWithZero => Refusal::IntervalWithZero.error(source.place(at), &cause),
            Cause::TooManyTransitions(_) => source.too_large(at, &(cause + &state)),
            Cause::TooManyInitialStates(_) => source.too_large(at, &cause),
            Cause::OutOfRange(index, _) => {
                let Variable { low, high, .. } = code.variables[index as usize];
                let (name, range) = (code.variable_name(index), format!("[{low}..{high}]"));
                let cause =
                    format!("this update gives `{name}` {cause}, outside its range {range}");
                source.error(at, cause + &state)
            }
            _ => source.error(at, cause + &state),
        }
    }
}
