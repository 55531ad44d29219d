//! `importance`: the parts that matter most.

use clap::Args;
use sysml2dspn::Error;

use crate::cli::shared_options::MissionOptions;
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Importance {
    #[command(flatten)]
    mission: MissionOptions,
}

impl Task for Importance {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        Ok(self.mission.format.write(&attempt.open(self.mission.options()).importance()?))
    }
}
