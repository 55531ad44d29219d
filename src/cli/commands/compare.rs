//! `compare`: architectures, ranked by cost against downtime.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use sysml2dspn::{Error, Findings, Options};

use crate::cli::shared_options::{Common, StudyOptions};
use crate::cli::task::{Attempt, Task};
use crate::cli::values::{amount, assignment, borrowed};

#[derive(Args)]
pub struct Compare {
    /// More models, or CSV sheets. Each sheet makes one architecture of the model before it
    #[arg(value_name = "MODEL|SHEET")]
    others: Vec<PathBuf>,
    /// Make an architecture of each value of a parameter, given as for sweep
    #[arg(long, value_name = "NAME=VALUES", value_parser = assignment)]
    vary: Vec<(String, String)>,
    /// The measure that is the cost
    #[arg(long, value_name = "MEASURE", default_value = "acquisition_cost")]
    cost: String,
    /// How much cost and downtime weigh
    #[arg(long, value_name = "COST,DOWNTIME", default_value = "1,1", value_parser = weights)]
    weights: (f64, f64),
    #[command(flatten)]
    study: StudyOptions,
}

impl Task for Compare {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let architectures = self.architectures(attempt.common);
        let candidates = |architecture: &Architecture| {
            // The values of the parameters tell the designs of a sole architecture apart.
            let is_sole = architectures.len() == 1 && !self.vary.is_empty();
            let name = if is_sole { String::new() } else { architecture.name_among(&architectures) };
            let options = architecture.sheet.iter().fold(self.study.options(), Options::sheet);
            attempt.open_other(architecture.model, options).candidates(&name, &borrowed(&self.vary), &self.cost)
        };
        // All are tried, so that one run shows the faults of each.
        let candidates = architectures.iter().map(candidates).collect_vec();
        let candidates: Vec<_> = candidates.into_iter().flatten_ok().try_collect()?;
        let (cost_weight, downtime_weight) = self.weights;
        Ok(self.study.format.write(&Findings::compare(&candidates, cost_weight, downtime_weight)))
    }

    fn inputs<'a>(&'a self, common: &'a Common) -> Vec<&'a PathBuf> {
        common.inputs().chain(&self.others).collect()
    }

    fn outputs(&self, common: &Common) -> Result<Vec<Option<PathBuf>>, &'static str> {
        if common.sheet.is_some() && self.others.iter().any(|path| is_sheet(path)) {
            return Err("an architecture has one sheet; leave `--sheet` out, or the sheets after the model");
        }
        Ok(vec![common.output_file()])
    }
}

impl Compare {
    /// Each model with each of the sheets that follow it, or alone if none does.
    fn architectures<'a>(&'a self, common: &'a Common) -> Vec<Architecture<'a>> {
        let mut model = common.model.as_path();
        let mut all = vec![Architecture { model, sheet: None }];
        for path in &self.others {
            if is_sheet(path) {
                all.pop_if(|last| last.sheet.is_none());
                all.push(Architecture { model, sheet: Some(path) });
            } else {
                model = path;
                all.push(Architecture { model, sheet: None });
            }
        }
        all
    }
}

struct Architecture<'a> {
    model: &'a Path,
    sheet: Option<&'a Path>,
}

impl Architecture<'_> {
    /// The stem of its own file or, if another has the same, its paths.
    fn name_among(&self, all: &[Architecture]) -> String {
        let stem = |each: &Architecture| each.sheet.unwrap_or(each.model).file_stem().unwrap_or_default().to_owned();
        if all.iter().filter(|other| stem(other) == stem(self)).count() == 1 {
            return stem(self).to_string_lossy().into_owned();
        }
        std::iter::once(self.model).chain(self.sheet).map(Path::display).join(" with ")
    }
}

fn is_sheet(path: &Path) -> bool {
    path.extension().is_some_and(|given| ["csv", "tsv", "txt"].iter().any(|own| given.eq_ignore_ascii_case(own)))
}

fn weights(text: &str) -> Result<(f64, f64), &'static str> {
    let both = text.split_once(',').and_then(|(cost, downtime)| amount(cost).ok().zip(amount(downtime).ok()));
    both.filter(|(cost, downtime)| cost + downtime > 0.0).ok_or("give two weights, as in 0.3,0.7")
}
