use clap::{Args, ValueEnum};
use sysml2dspn::{Error, Index, Options, Project, Ranking};

use crate::cli::shared_options::{Common, StudyOptions, assignment};
use crate::cli::task::Task;

/// Rank the parameters by how much they matter
#[derive(Args)]
pub struct Sensitivity {
    #[command(flatten)]
    common: Common,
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
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        self.study.apply(options)
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        let ranking = Ranking::default().by_part(self.by == Grouping::Part).index(match self.index {
            IndexName::Derivative => Index::Derivative,
            IndexName::Range => Index::Range,
            IndexName::Averaged => Index::Averaged,
            IndexName::Factorial => Index::Factorial,
            IndexName::Combined => Index::Combined,
        });
        let ranking = self
            .vary
            .iter()
            .fold(self.of.iter().fold(ranking, Ranking::of), |ranking, (name, range)| ranking.vary(name, range));
        Ok(self.study.format.write(&project.sensitivity(&self.runs.into_iter().fold(ranking, Ranking::runs))?))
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
