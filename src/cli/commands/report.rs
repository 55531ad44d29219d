use std::io::IsTerminal;
use std::path::PathBuf;

use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::{Common, NetOptions, assignment, borrowed};
use crate::cli::solver_options::SolverOptions;
use crate::cli::task::Task;

/// Write one HTML page for a design review, with the results, the diagrams and the assumptions
#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    common: Common,
    /// Add a sweep of a parameter: A..B:POINTS, A..B:POINTS:log or V1,V2; several make a grid
    #[arg(long, value_name = "NAME=VALUES", value_parser = assignment)]
    vary: Vec<(String, String)>,
    /// Show whether the results meet this, as in 'availability >= 0.999', and fail if not
    #[arg(long, value_name = "CONDITION")]
    require: Vec<String>,
    /// List the values at this time after the start, and draw the curves up to the latest, whatever that takes
    #[arg(long, value_name = "TIME")]
    at: Vec<String>,
    /// Work out reliability and mttf as if nothing were ever repaired
    #[arg(long)]
    no_repair: bool,
    #[command(flatten)]
    net: NetOptions,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Task for Report {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        let options = self.require.iter().fold(self.solver.apply(self.net.apply(options)), Options::require);
        self.at.iter().fold(options.repair(!self.no_repair), Options::at)
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        Ok(vec![project.report(&borrowed(&self.vary))?])
    }

    fn outputs(&self) -> Result<Vec<Option<PathBuf>>, &'static str> {
        if self.common.output.is_none() && std::io::stdout().is_terminal() {
            return Err("the report is a page for a browser; name its file, as in `-o report.html`");
        }
        Ok(vec![self.common.output_file()])
    }
}
