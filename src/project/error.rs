//! Why a step gave no result.

/// Why a step gave no result. [`Project::diagnostics`](super::Project::diagnostics) has the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The model, the sheet or an option has errors.
    Input,
    /// The input is sound, but a limit was reached or no method applies.
    Analysis,
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Error::Input => "the input has errors",
            Error::Analysis => "the analysis could not be done",
        })
    }
}

impl std::error::Error for Error {}
