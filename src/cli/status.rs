//! How a run ends.

use std::path::Path;

use super::output::{self, Delivery, complain};

pub const INPUT_HAS_ERRORS: u8 = 1;
const WRONG_USAGE: u8 = 2;
pub const CANNOT_ANALYSE: u8 = 3;

/// Says why the usage is wrong, and gives the status for that.
pub fn wrong_usage(reason: &str) -> u8 {
    complain(&format!("error: {reason}\n"));
    WRONG_USAGE
}

/// Writes a result, or says why it cannot and gives the status for that.
pub fn deliver(path: Option<&Path>, text: &str) -> Result<Delivery, u8> {
    output::write(path, text).map_err(|error| {
        let target = path.map_or("to standard output".to_owned(), |path| format!("`{}`", path.display()));
        complain(&format!("error: cannot write {target}: {error}\n"));
        INPUT_HAS_ERRORS
    })
}
