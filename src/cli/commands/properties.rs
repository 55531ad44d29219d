//! `properties`: the net's qualitative properties.

use clap::Args;
use sysml2dspn::{Error, Options};

use crate::cli::formats::TextOrJson;
use crate::cli::shared_options::NetOptions;
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Properties {
    #[command(flatten)]
    net: NetOptions,
    #[command(flatten)]
    format: TextOrJson,
    /// The most markings of one independent group [default: 1000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
}

impl Task for Properties {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let project = attempt.open(self.max_states.into_iter().fold(self.net.options(), Options::max_states));
        Ok(self.format.write(&project.properties()?, sysml2dspn::Properties::to_json))
    }
}
