//! `cuts`: the failures that take the system down.

use clap::Args;
use sysml2dspn::{Error, Options};

use crate::cli::shared_options::MissionOptions;
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Cuts {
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
    #[command(flatten)]
    mission: MissionOptions,
}

impl Task for Cuts {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let with_group = |options: Options, group| options.measure(group, format!("P{{{group}}}"));
        let project = attempt.open(self.group.iter().fold(self.mission.options(), with_group));
        let cuts = sysml2dspn::Cuts::default().down(&self.down).order(&self.order);
        let cuts = self.limit.into_iter().fold(cuts, sysml2dspn::Cuts::limit);
        Ok(self.mission.format.write(&project.cuts(&cuts)?))
    }
}
