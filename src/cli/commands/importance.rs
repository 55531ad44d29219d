use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::{Common, FindingsFormat};
use crate::cli::solver_options::SolverOptions;
use crate::cli::task::Task;

/// Rank the parts by the downtime that they cause, and by the classical importance indices
#[derive(Args)]
pub struct Importance {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    format: FindingsFormat,
    /// Rank them for reliability up to this time instead, as in 8760 or '30 days'
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    /// Work out that reliability as if nothing were ever repaired
    #[arg(long, requires = "at")]
    no_repair: bool,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Task for Importance {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        self.at.iter().fold(self.solver.apply(options).repair(!self.no_repair), Options::at)
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        Ok(self.format.write(&project.importance()?))
    }
}
