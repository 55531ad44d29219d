use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::{Common, NetOptions, ResultFormat};
use crate::cli::solver_options::SolverOptions;
use crate::cli::task::Task;

/// Work out availability, downtime and the model's own measures
#[derive(Args)]
pub struct Analyze {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    net: NetOptions,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    format: ResultFormat,
    /// Fail unless the results meet this, as in 'availability >= 0.999'
    #[arg(long, value_name = "CONDITION")]
    require: Vec<String>,
    /// Also give availability and reliability at this time after the start, as in 24 or '30 days'
    #[arg(long, value_name = "TIME")]
    at: Vec<String>,
    /// Work out reliability and mttf as if nothing were ever repaired
    #[arg(long)]
    no_repair: bool,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Task for Analyze {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        let options = self.require.iter().fold(self.solver.apply(self.net.apply(options)), Options::require);
        self.at.iter().fold(options.repair(!self.no_repair), Options::at)
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        let analysis = project.analyze()?;
        Ok(vec![if self.format == ResultFormat::Json { analysis.to_json() } else { analysis.to_string() }])
    }
}
