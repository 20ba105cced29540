//! What can go wrong in a state. A fault is an error only if the system reaches it.

use super::code::{Code, Symbol, Variable};
use super::expression::Undefined;
use super::source::Offset;
use crate::base::Error;
use crate::model::refusal::Refusal;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Cause {
    Undefined(Undefined),
    /// A variable and its new value.
    OutOfRange(u32, f64),
    Probability(f64),
    Rate(f64),
    UnknownSign,
    Sum(f64),
    IntervalWithZero,
    EmptyInterval(f64, f64),
    /// The sums of the lower and of the upper bounds.
    IntervalSums(f64, f64),
    TooManyTransitions(usize),
    TooManyInitialStates(usize),
    Chance,
    TwoOwners,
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
        let cause = match self.cause {
            Cause::IntervalWithZero => {
                return Refusal::IntervalWithZero.error(source.place(at), "interval model");
            }
            Cause::TooManyTransitions(most) => {
                let limit = format!("one step has more than {most} transitions{state}");
                return source.too_large(at, &limit);
            }
            Cause::TooManyInitialStates(most) => {
                return source.too_large(at, &format!("there are more than {most} initial states"));
            }
            Cause::Undefined(why) => why.to_string(),
            Cause::OutOfRange(index, value) => {
                let Variable { low, high, .. } = code.variables[index as usize];
                let name = code.variable_name(index);
                format!(
                    "this update gives `{name}` the value {value}, outside its range [{low}..{high}]"
                )
            }
            Cause::Probability(p) => format!("the probability {p} is not between 0 and 1"),
            Cause::Rate(rate) => format!("the rate {rate} is negative or not finite"),
            Cause::UnknownSign => {
                "rounding leaves it open whether this probability is 0; write it more simply".into()
            }
            Cause::Sum(sum) => format!("the probabilities of this command sum to {sum}, not 1"),
            Cause::EmptyInterval(low, high) => format!("the interval [{low},{high}] is empty"),
            Cause::IntervalSums(low, high) => {
                format!("the intervals of this command sum to [{low},{high}], which excludes 1")
            }
            Cause::Chance => {
                "the model has no chance, but this command has several outcomes".into()
            }
            Cause::TwoOwners => "this command and one of another player are both enabled".into(),
            Cause::NoOwner => {
                "no player controls this command, yet there is a choice to make".into()
            }
        };
        source.error(at, cause + &state)
    }
}
