//! `report`: the HTML page.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::Args;
use sysml2dspn::Error;

use crate::cli::output::{Delivery, tell};
use crate::cli::shared_options::{AnalysisOptions, Common};
use crate::cli::status::{Failure, deliver};
use crate::cli::task::{Attempt, Task};
use crate::cli::values::{assignment, borrowed};

#[derive(Args)]
pub struct Report {
    /// Add a sweep of a parameter: A..B:POINTS, A..B:POINTS:log or V1,V2; several make a grid
    #[arg(long, value_name = "NAME=VALUES", value_parser = assignment)]
    vary: Vec<(String, String)>,
    #[command(flatten)]
    analysis: AnalysisOptions,
}

impl Task for Report {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        Ok(vec![attempt.open(self.analysis.options()).report(&borrowed(&self.vary))?])
    }

    fn outputs(&self, common: &Common) -> Result<Vec<Option<PathBuf>>, &'static str> {
        if common.output.is_none() && std::io::stdout().is_terminal() {
            return Err("the report is a page for a browser; name its file, as in `-o report.html`");
        }
        Ok(vec![common.output_file()])
    }

    fn deliver(&self, _: &Common, path: Option<&Path>, text: &str) -> Result<Delivery, Failure> {
        let delivery = deliver(path, text)?;
        path.inspect(|path| tell(&format!("Wrote `{}`; open it in a browser.\n", path.display())));
        Ok(delivery)
    }
}
