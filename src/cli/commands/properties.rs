use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::{Common, NetOptions, ResultFormat};
use crate::cli::task::Task;

/// Find the Petri net's invariants, bounds, deadlocks and other qualitative properties
#[derive(Args)]
pub struct Properties {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    net: NetOptions,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    format: ResultFormat,
    /// The most markings of one independent group [default: 1000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
}

impl Task for Properties {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        self.max_states.into_iter().fold(self.net.apply(options), Options::max_states)
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        let properties = project.properties()?;
        Ok(vec![if self.format == ResultFormat::Json { properties.to_json() } else { properties.to_string() }])
    }
}
