//! `sensitivity`: the parameters that matter most.

use clap::{Args, ValueEnum};
use sysml2dspn::{Error, Index, Ranking};

use crate::cli::shared_options::StudyOptions;
use crate::cli::task::{Attempt, Task};
use crate::cli::values::assignment;

#[derive(Args)]
pub struct Sensitivity {
    /// How to rank
    #[arg(long, value_enum, default_value = "derivative")]
    index: IndexName,
    /// The measure to rank by [default: availability]
    #[arg(long, value_name = "MEASURE")]
    of: Option<String>,
    /// Vary a block's parameter in all of its parts at once, or in each apart
    #[arg(long, value_enum, default_value = "type")]
    by: Grouping,
    /// Rank only these parameters, each over its range [default: all, from 50 % to 150 % of their values]
    #[arg(long, value_name = "NAME=A..B", value_parser = assignment)]
    vary: Vec<(String, String)>,
    /// The most runs of a factorial design, beyond which it is a fraction [default: 4096]
    #[arg(long, value_name = "N")]
    runs: Option<usize>,
    #[command(flatten)]
    study: StudyOptions,
}

impl Task for Sensitivity {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let ranking = Ranking::default().by_part(self.by == Grouping::Part).index(match self.index {
            IndexName::Derivative => Index::Derivative,
            IndexName::Range => Index::Range,
            IndexName::Averaged => Index::Averaged,
            IndexName::Factorial => Index::Factorial,
            IndexName::Combined => Index::Combined,
        });
        let ranking = self.of.iter().fold(ranking, Ranking::of);
        let ranking = self.runs.into_iter().fold(ranking, Ranking::runs);
        let ranking = self.vary.iter().fold(ranking, |ranking, (name, range)| ranking.vary(name, range));
        Ok(self.study.format.write(&attempt.open(self.study.options()).sensitivity(&ranking)?))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum IndexName {
    /// The scaled derivative
    Derivative,
    /// The percentage difference over a range
    Range,
    /// The derivative, averaged over a range (DASI)
    Averaged,
    /// The main effect in a factorial design
    Factorial,
    /// The last three together
    Combined,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Grouping {
    Type,
    Part,
}
