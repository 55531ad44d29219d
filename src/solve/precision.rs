//! Whether results are as precise as was asked for, and what is said if they are not.

use super::estimate::Estimate;
use super::groups::GroupId;
use super::settings::Effort;
use super::simulate::Verdict;
use super::{Settings, Solver};
use crate::diagnostic::{Code, Diagnostic};
use crate::words::{list, significant};

/// How much a result is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// To the precision of the settings, and whatever that takes.
    Precise,
    /// As precisely as it comes along with the others, and only if it causes no wait.
    Incidental,
}

/// A result, with how far it can be trusted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Value {
    /// Not a number if it is undefined or unknown.
    pub value: f64,
    /// The estimated absolute error of what was solved numerically.
    pub error: f64,
    /// The confidence interval, if something was simulated.
    pub interval: Option<[f64; 2]>,
    /// Whether it is unknown because the simulation never saw it change.
    pub unseen: bool,
    /// The groups on which it rests, if it is a long-run value.
    pub groups: Vec<GroupId>,
}

impl Value {
    pub fn exact(value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    /// One minus a probability.
    pub fn complement(&self) -> Self {
        let interval = self.interval.map(|[low, high]| [1.0 - high, 1.0 - low]);
        Self { value: 1.0 - self.value, interval, ..self.clone() }
    }

    /// How far the confidence interval reaches, if it is more than a point.
    pub fn half_width(&self) -> Option<f64> {
        let [low, high] = self.interval?;
        Some((high - self.value).max(self.value - low)).filter(|width| *width > 1e-13 * self.value.abs())
    }
}

/// An estimate that is on its way to being a [`Value`].
#[derive(Clone)]
pub(super) struct Goal {
    pub name: String,
    pub estimate: Estimate,
    pub is_probability: bool,
}

impl Goal {
    /// The half-width of the interval, relative to the value or, if that is less, to its complement.
    fn relative_width(&self, settings: &Settings) -> f64 {
        let Estimate { value, .. } = self.estimate;
        let half_width = self.estimate.half_width(settings.simulation.confidence);
        let scale = if self.is_probability { value.min(1.0 - value) } else { value };
        if half_width <= 1e-15 * value.abs() || value.is_infinite() { 0.0 } else { (half_width / scale).abs() }
    }

    /// Whether two independent estimates of one thing are further apart than chance explains.
    pub fn contradicts(&self, other: &Goal) -> bool {
        let [a, b] = [self, other].map(|goal| goal.estimate.half_width(0.999));
        (self.estimate.value - other.estimate.value).abs() > a.hypot(b) + 1e-12 * self.estimate.value.abs()
    }

    pub fn value(&self, settings: &Settings, groups: Vec<GroupId>) -> Value {
        let Estimate { value, error, unseen, .. } = self.estimate;
        let half_width = self.estimate.half_width(settings.simulation.confidence);
        let within = |value: f64| if self.is_probability { value.clamp(0.0, 1.0) } else { value };
        // An interval without width would pass for certainty.
        let unseen = unseen && (half_width <= 1e-13 * value.abs() || !value.is_finite());
        let interval = self.estimate.is_simulated().then(|| [value - half_width, value + half_width].map(within));
        Value { value: if unseen { f64::NAN } else { within(value) }, error, interval, unseen, groups }
    }
}

impl<'a> Solver<'a> {
    pub(super) fn effort(&self, need: Need) -> Effort<'a> {
        if need == Need::Precise { self.settings.effort() } else { self.settings.slight_effort() }
    }

    pub(super) fn verdict(&self, goals: &[Goal]) -> Verdict {
        let widths = goals.iter().map(|goal| goal.relative_width(self.settings));
        let width = widths.map(|width| if width.is_nan() { f64::INFINITY } else { width }).fold(0.0, f64::max);
        let is_premature = goals.iter().any(|goal| goal.estimate.unseen);
        Verdict { width: width / self.settings.simulation.relative_error, is_premature }
    }

    pub(super) fn warn(&mut self, message: String) {
        let hint = "allow a longer simulation with `--time-limit` or `--max-firings`";
        self.groups.notes.push(Diagnostic::new(Code::Imprecise, message).hint(hint));
    }

    /// Warns of the results that miss their precision.
    pub(super) fn review(&mut self, goals: &[Goal]) {
        let settings = self.settings;
        let names = |is_meant: &dyn Fn(&Goal) -> bool| {
            let mut meant = goals.iter().filter(|goal| is_meant(goal)).map(|goal| &goal.name).peekable();
            meant.peek().is_some().then(|| list(itertools::Itertools::unique(meant)))
        };
        if let Some(names) = names(&|goal| goal.estimate.unseen) {
            self.warn(format!("the simulation never saw a change in something that decides {names}"));
        }
        let (target, widest) = (settings.simulation.relative_error, self.verdict(goals).width);
        if let Some(names) = names(&|goal| goal.relative_width(settings) > target) {
            let [reached, asked] = [widest * target, target].map(|share| significant(100.0 * share, 2));
            self.warn(format!(
                "the simulation reached its limit with {names} known to within {reached} %, not {asked} %"
            ));
        }
        let is_rough = |Goal { estimate, .. }: &Goal| {
            estimate.error > settings.tolerance.max(1e-11) * estimate.value.abs() + 1e-24
        };
        if let Some(names) = names(&is_rough) {
            let message =
                format!("rounding leaves {names} less precise than the tolerance of {:e}", settings.tolerance);
            self.groups
                .notes
                .push(Diagnostic::new(Code::Imprecise, message).hint("`--format json` gives the error of each"));
        }
    }
}
