//! Whether results are as precise as was asked for, and what is said if they are not.

use itertools::Itertools;

use super::Solver;
use super::value::Value;
use crate::diagnostic::{Code, Diagnostic};
use crate::solve::effort::Effort;
use crate::solve::estimate::Estimate;
use crate::solve::settings::Settings;
use crate::solve::simulate::Verdict;
use crate::words::{list, significant};

/// How much a result is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// To the precision of the settings, and whatever that takes.
    Precise,
    /// As precisely as it comes along with the others, and only if it causes no wait.
    Incidental,
}

/// An estimate that is on its way to being a [`Value`].
#[derive(Clone)]
pub(super) struct Answer {
    pub name: String,
    pub estimate: Estimate,
    pub is_probability: bool,
}

impl Answer {
    /// The half-width of the interval, relative to the value or, if that is less, to its complement.
    fn relative_width(&self, settings: &Settings) -> f64 {
        let Estimate { value, .. } = self.estimate;
        let half_width = self.estimate.half_width(settings.simulation.confidence);
        let scale = if self.is_probability { value.min(1.0 - value) } else { value };
        if half_width <= 1e-15 * value.abs() || value.is_infinite() { 0.0 } else { (half_width / scale).abs() }
    }

    /// Whether two independent estimates of one thing are further apart than chance explains.
    pub fn contradicts(&self, other: &Answer) -> bool {
        let [a, b] = [self, other].map(|answer| answer.estimate.half_width(0.999));
        (self.estimate.value - other.estimate.value).abs() > a.hypot(b) + 1e-12 * self.estimate.value.abs()
    }

    pub fn to_value(&self, settings: &Settings) -> Value {
        let Estimate { value, error, unseen, .. } = self.estimate;
        let half_width = self.estimate.half_width(settings.simulation.confidence);
        let within = |value: f64| if self.is_probability { value.clamp(0.0, 1.0) } else { value };
        // An interval without width would pass for certainty.
        let unseen = unseen && (half_width <= 1e-13 * value.abs() || !value.is_finite());
        let interval = self.estimate.is_simulated().then(|| [value - half_width, value + half_width].map(within));
        Value { value: if unseen { f64::NAN } else { within(value) }, error, interval, unseen, groups: Vec::new() }
    }
}

impl<'a> Solver<'a> {
    pub(super) fn effort(&self, need: Need) -> Effort<'a> {
        if need == Need::Precise { Effort::full(self.settings) } else { Effort::slight(self.settings) }
    }

    pub(super) fn verdict(&self, answers: &[Answer]) -> Verdict {
        let widths = answers.iter().map(|answer| answer.relative_width(self.settings));
        let width = widths.map(|width| if width.is_nan() { f64::INFINITY } else { width }).fold(0.0, f64::max);
        let is_premature = answers.iter().any(|answer| answer.estimate.unseen);
        Verdict { width: width / self.settings.simulation.relative_error, is_premature }
    }

    pub(super) fn warn_of_simulation(&mut self, message: String) {
        let hint = "allow a longer simulation with `--time-limit` or `--max-firings`";
        self.groups.notes.push(Diagnostic::new(Code::Imprecise, message).hint(hint));
    }

    /// The values of the answers, after a review if they are to be precise.
    pub(super) fn conclude(&mut self, answers: &[Answer], need: Need) -> Vec<Value> {
        if need == Need::Precise {
            self.review(answers);
        }
        answers.iter().map(|answer| answer.to_value(self.settings)).collect()
    }

    /// Warns of the results that miss their precision.
    pub(super) fn review(&mut self, answers: &[Answer]) {
        let settings = self.settings;
        let names = |is_meant: &dyn Fn(&Answer) -> bool| {
            let mut meant = answers.iter().filter(|answer| is_meant(answer)).map(|answer| &answer.name).peekable();
            meant.peek().is_some().then(|| list(meant.unique()))
        };
        if let Some(names) = names(&|answer| answer.estimate.unseen) {
            self.warn_of_simulation(format!("the simulation never saw a change in something that decides {names}"));
        }
        let (target, widest) = (settings.simulation.relative_error, self.verdict(answers).width);
        if let Some(names) = names(&|answer| answer.relative_width(settings) > target) {
            let [reached, asked] = [widest * target, target].map(|share| significant(100.0 * share, 2));
            self.warn_of_simulation(format!(
                "the simulation reached its limit with {names} known to within {reached} %, not {asked} %"
            ));
        }
        let is_rough = |Answer { estimate, .. }: &Answer| {
            estimate.error > settings.tolerance.max(1e-11) * estimate.value.abs() + 1e-24
        };
        if let Some(names) = names(&is_rough) {
            let message =
                format!("rounding leaves {names} less precise than the tolerance of {:e}", settings.tolerance);
            let hint = "`--format json` gives the error of each";
            self.groups.notes.push(Diagnostic::new(Code::Imprecise, message).hint(hint));
        }
    }
}
