use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::{Common, StudyOptions, assignment, borrowed};
use crate::cli::task::Task;

/// Work out the measures over a range of one parameter, or a grid of several
#[derive(Args)]
pub struct Sweep {
    #[command(flatten)]
    common: Common,
    /// A parameter and its values: A..B:POINTS, A..B:POINTS:log or V1,V2
    #[arg(long, value_name = "NAME=VALUES", required = true, value_parser = assignment)]
    vary: Vec<(String, String)>,
    /// Work out only the Kth of N equal stretches of the grid
    #[arg(long, value_name = "K/N", default_value = "1/1", hide_default_value = true, value_parser = shard)]
    shard: (usize, usize),
    #[command(flatten)]
    study: StudyOptions,
}

impl Task for Sweep {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        self.study.apply(options).shard(self.shard.0, self.shard.1)
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        Ok(self.study.format.write(&project.sweep(&borrowed(&self.vary))?))
    }
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(k, n)| Some((k.trim().parse().ok()?, n.trim().parse().ok()?)));
    numbers.filter(|(k, n)| (1..=*n).contains(k)).ok_or("write it as K/N, with K from 1 to N")
}
