//! Exit codes, and the errors that lead to each.

use std::fmt::Display;

use super::output::note;
use crate::bench::BenchError;
use crate::budget::Stop;
use crate::engine::Failure;
use crate::ground::LoadError;
use crate::input::InputError;
use crate::planner::SolveError;

/// These follow Fast Downward's, and QDIMACS solvers' for a formula's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Code {
    Success = 0,
    Invalid = 1,
    Usage = 2,
    True = 10,
    Unsolvable = 11,
    NotFound = 12,
    False = 20,
    OutOfMemory = 22,
    OutOfTime = 23,
    BadInput = 31,
    Internal = 32,
    Unsupported = 34,
    Interrupted = 130,
}

/// A command's early end.
#[derive(Debug)]
pub(super) struct Exit {
    code: Code,
    message: Option<String>,
}

pub(super) type CommandResult = Result<Code, Exit>;

impl Exit {
    pub fn new(code: Code, message: impl Display) -> Self {
        Self { code, message: Some(format!("condplan: {message}")) }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Code::Usage, message)
    }

    pub fn quietly(code: Code) -> Self {
        Self { code, message: None }
    }

    pub fn report(self) -> Code {
        self.message.into_iter().for_each(note);
        self.code
    }
}

impl From<Stop> for Exit {
    fn from(stop: Stop) -> Self {
        let code = match stop {
            Stop::OutOfTime => Code::OutOfTime,
            Stop::OutOfMemory => Code::OutOfMemory,
            Stop::Cancelled => Code::Interrupted,
        };
        Self::new(code, stop)
    }
}

impl From<InputError> for Exit {
    fn from(error: InputError) -> Self {
        let code = if error.is_unsupported() { Code::Unsupported } else { Code::BadInput };
        Self { code, message: Some(error.to_string()) }
    }
}

impl From<LoadError> for Exit {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Input(error) => error.into(),
            LoadError::Stopped(stop) => stop.into(),
        }
    }
}

impl From<SolveError> for Exit {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::Stopped(stop) => stop.into(),
            SolveError::Options(_) => Self::usage(error),
            SolveError::Internal(_) => Self::new(Code::Internal, error),
        }
    }
}

impl From<BenchError> for Exit {
    fn from(error: BenchError) -> Self {
        let code = match error {
            BenchError::Refused(_) => Code::Usage,
            BenchError::Unreadable { .. } => Code::BadInput,
            BenchError::Unwritable { .. } => Code::Internal,
        };
        Self::new(code, error)
    }
}

impl From<Failure> for Exit {
    fn from(failure: Failure) -> Self {
        SolveError::from(failure).into()
    }
}
