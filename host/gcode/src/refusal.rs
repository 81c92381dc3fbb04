//! An alarm on its way up to the interpreter, which knows the line and the dialect.

use crate::Location;

/// Boxed, so that the result of every step on the fast path fits in registers.
pub(crate) type Fallible<T = ()> = Result<T, Box<Refusal>>;

/// No manual numbers this refusal.
pub(crate) const UNNUMBERED: u16 = 0;

#[derive(Debug)]
pub(crate) struct Refusal {
    /// The GSK988TA's number, whose list is the most detailed. Other dialects translate it.
    pub key: u16,
    /// The line, if it is not the one being run.
    pub at: Option<Location>,
    pub cause: String,
    pub remedy: String,
}

#[cold]
pub(crate) fn refusal(key: u16, cause: impl Into<String>, remedy: impl Into<String>) -> Box<Refusal> {
    Box::new(Refusal { key, at: None, cause: cause.into(), remedy: remedy.into() })
}

#[cold]
pub(crate) fn refuse<T>(key: u16, cause: impl Into<String>, remedy: impl Into<String>) -> Fallible<T> {
    Err(refusal(key, cause, remedy))
}

/// Blames an earlier line than the one being run.
pub(crate) fn blame<T>(at: Location, result: Fallible<T>) -> Fallible<T> {
    result.map_err(|mut refusal| {
        refusal.at.get_or_insert(at);
        refusal
    })
}
