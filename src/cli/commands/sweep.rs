//! `sweep`: the measures over a grid.

use clap::Args;
use sysml2dspn::Error;

use crate::cli::shared_options::StudyOptions;
use crate::cli::task::{Attempt, Task};
use crate::cli::values::{assignment, borrowed};

#[derive(Args)]
pub struct Sweep {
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
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let (shard, shards) = self.shard;
        let project = attempt.open(self.study.options().shard(shard, shards));
        Ok(self.study.format.write(&project.sweep(&borrowed(&self.vary))?))
    }
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(k, n)| Some((k.trim().parse().ok()?, n.trim().parse().ok()?)));
    numbers.filter(|(k, n)| (1..=*n).contains(k)).ok_or("write it as K/N, with K from 1 to N")
}
