//! How a run ends.

use std::path::Path;
use std::process::ExitCode;

use super::output::{self, Delivery, tell};

/// Why a run failed, which has been said by then. Each is its exit status.
#[derive(Clone, Copy)]
pub enum Failure {
    Input = 1,
    Usage = 2,
    Analysis = 3,
}

impl From<Failure> for ExitCode {
    fn from(failure: Failure) -> Self {
        Self::from(failure as u8)
    }
}

pub fn wrong_usage(reason: &str) -> Failure {
    tell(&format!("error: {reason}\n"));
    Failure::Usage
}

/// Writes a result, or says why it cannot.
pub fn deliver(path: Option<&Path>, text: &str) -> Result<Delivery, Failure> {
    output::write(path, text).map_err(|error| {
        let target = path.map_or("to standard output".to_owned(), |path| format!("`{}`", path.display()));
        tell(&format!("error: cannot write {target}: {error}\n"));
        Failure::Input
    })
}
