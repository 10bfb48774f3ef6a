//! Input files and the faults found in them, shared by the PDDL, plan and QDIMACS readers.

mod decode;
mod diagnostic;
mod source;

pub use diagnostic::{Diagnostic, InputError, Severity};
pub(crate) use diagnostic::{Report, nearest_name};
pub use source::Source;
pub(crate) use source::{Span, canonical_name};
