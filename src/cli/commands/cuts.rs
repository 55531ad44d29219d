use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::{Common, FindingsFormat};
use crate::cli::solver_options::SolverOptions;
use crate::cli::task::Task;

/// Find single points of failure, minimal cuts and paths, and what happens with parts held down
#[derive(Args)]
pub struct Cuts {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    format: FindingsFormat,
    /// Hold these parts or instances down, as in db,web[1]
    #[arg(long, value_name = "PARTS", value_delimiter = ',')]
    down: Vec<String>,
    /// Give the MTTF and MTTR of one block that stands for a part or a condition, as in 'db and web'
    #[arg(long, value_name = "CONDITION")]
    group: Vec<String>,
    /// The most cuts, and the most paths, to list [default: 100]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Sort the listed cuts and paths by these parts, as a dictionary does by its letters
    #[arg(long, value_name = "PARTS", value_delimiter = ',')]
    order: Vec<String>,
    /// Give reliability up to this time instead of availability, as in 8760 or '30 days'
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    /// Work out that reliability, and each MTTF, as if nothing were ever repaired
    #[arg(long, requires = "at")]
    no_repair: bool,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Task for Cuts {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        let options = self.at.iter().fold(self.solver.apply(options).repair(!self.no_repair), Options::at);
        self.group.iter().fold(options, |options, group| options.measure(group, format!("P{{{group}}}")))
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        let cuts = sysml2dspn::Cuts::default().down(&self.down).order(&self.order);
        Ok(self.format.write(&project.cuts(&self.limit.into_iter().fold(cuts, sysml2dspn::Cuts::limit))?))
    }
}
