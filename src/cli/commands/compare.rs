use std::path::{Path, PathBuf};

use clap::Args;
use sysml2dspn::{Disk, Error, Findings, Options, Project};

use crate::cli::output::complain;
use crate::cli::shared_options::{Common, StudyOptions, amount, assignment, borrowed};
use crate::cli::task::{Task, wants_color};

/// Rank architectures by cost against downtime
#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    common: Common,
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
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        self.study.apply(options)
    }

    fn run(&self, _: &mut Project) -> Result<Vec<String>, Error> {
        let architectures = self.architectures();
        let short = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (mut candidates, mut failure) = (Vec::new(), None);
        for (model, sheet) in &architectures {
            let own = sheet.unwrap_or(model);
            let name =
                match architectures.iter().filter(|(model, sheet)| short(sheet.unwrap_or(model)) == short(own)).count()
                {
                    1 if architectures.len() == 1 && !self.vary.is_empty() => String::new(),
                    1 => short(own),
                    _ => [*model]
                        .into_iter()
                        .chain(*sheet)
                        .map(|path| path.display().to_string())
                        .collect::<Vec<_>>()
                        .join(" with "),
                };
            let options = sheet.iter().fold(self.options(self.common.apply(Options::default())), Options::sheet);
            let mut project = Project::open(model, options, &Disk);
            match project.candidates(&name, &borrowed(&self.vary), &self.cost) {
                Ok(found) => candidates.extend(found),
                Err(error) => failure = failure.or(Some(error)),
            }
            complain(&project.diagnostics(wants_color()));
        }
        failure.map_or_else(
            || Ok(self.study.format.write(&Findings::compare(&candidates, self.weights.0, self.weights.1))),
            Err,
        )
    }

    fn inputs(&self) -> Vec<&PathBuf> {
        [&self.common.model].into_iter().chain(&self.common.sheet).chain(&self.others).collect()
    }

    fn outputs(&self) -> Result<Vec<Option<PathBuf>>, &'static str> {
        if self.common.sheet.is_some() && self.architectures().iter().any(|(_, sheet)| sheet.is_some()) {
            return Err("an architecture has one sheet; leave `--sheet` out, or the sheets after the model");
        }
        Ok(vec![self.common.output_file()])
    }

    /// Each architecture has shown its own.
    fn shows_diagnostics(&self) -> bool {
        false
    }

    fn finds_fault(&self, _: &Project) -> bool {
        false
    }
}

impl Compare {
    /// Each model with each of the sheets that follow it, or alone if none does.
    fn architectures(&self) -> Vec<(&Path, Option<&Path>)> {
        let mut all: Vec<(&Path, Option<&Path>)> = vec![(&self.common.model, None)];
        for path in &self.others {
            let is_sheet = path
                .extension()
                .is_some_and(|given| ["csv", "tsv", "txt"].iter().any(|own| given.eq_ignore_ascii_case(own)));
            match all[all.len() - 1] {
                (model, sheet) if is_sheet => {
                    all.truncate(all.len() - usize::from(sheet.is_none()));
                    all.push((model, Some(path)));
                }
                _ => all.push((path, None)),
            }
        }
        all
    }
}

fn weights(text: &str) -> Result<(f64, f64), &'static str> {
    let both = text.split_once(',').and_then(|(cost, downtime)| amount(cost).ok().zip(amount(downtime).ok()));
    both.filter(|(cost, downtime)| cost + downtime > 0.0).ok_or("give two weights, as in 0.3,0.7")
}
