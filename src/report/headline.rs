//! The few figures that come first, in the text and on the page.

use super::figures::{availability, duration, fine_duration, number, yearly};
use crate::solve::Value;
use crate::study::{Analysis, Figure, Mission, OUTAGES};
use crate::syntax::unit::HOURS_A_YEAR;
use crate::system::Meaning;
use crate::words::significant;

/// A figure, and the words around it.
#[derive(Default)]
pub(super) struct Line {
    pub label: &'static str,
    pub before: &'static str,
    pub figure: String,
    /// With the space or the comma that it begins with.
    pub after: String,
    pub aside: Option<String>,
}

impl Line {
    pub fn text(&self) -> String {
        let aside = self.aside.as_ref().map(|aside| format!("  ({aside})")).unwrap_or_default();
        format!("{}{}{}{aside}", self.before, self.figure, self.after)
    }
}

impl Analysis {
    pub(super) fn headline(&self) -> Vec<Line> {
        let Some(down) = self.figure("unavailability").filter(|_| !self.is_of_net) else { return Vec::new() };
        if self.gets_stuck() {
            let (after, aside) =
                (" in the long run".to_owned(), Some("it gets stuck; a state's `restart` mends that".to_owned()));
            let never = Line { label: "Availability", figure: "0 %".to_owned(), after, aside, ..Line::default() };
            return self.first_outage().into_iter().chain([never]).collect();
        }
        let nines = self.value("nines").filter(|nines| nines.is_finite()).map(|nines| format!("{nines:.2} nines"));
        let needs_hours = HOURS_A_YEAR * down.value >= 48.0 || down.interval.is_some();
        let hours = needs_hours.then(|| format!("{} hours", number(&down, HOURS_A_YEAR, 4)));
        let lines = [
            Line { label: "Availability", figure: availability(&down), aside: nines, ..Line::default() },
            Line {
                label: "Downtime",
                figure: yearly(down.value),
                after: " a year".to_owned(),
                aside: hours,
                before: "",
            },
        ];
        lines.into_iter().chain(self.outages()).chain(self.first_outage()).collect()
    }

    fn outages(&self) -> Option<Line> {
        let [frequency, up, down] = OUTAGES.map(|name| self.built_in(name));
        let (frequency, up, down) = (frequency?, up?.value, down?.value);
        let (figure, per) = match frequency.value * HOURS_A_YEAR {
            1.0.. => (number(frequency, HOURS_A_YEAR, 3), " a year"),
            _ => (format!("one in {}", duration(up + down)), ""),
        };
        let after = format!("{per}, lasting {} on average", duration(down));
        Some(Line { label: "Outages", figure, after, ..Line::default() })
    }

    fn first_outage(&self) -> Option<Line> {
        let label = "First outage";
        let Some(mttf) = self.built_in("mttf") else {
            let (figure, aside) = match self.may_never_fail {
                true => ("perhaps never", "the MTTF is infinite"),
                false => ("not worked out", "it takes longer; `--measure mttf` asks for it"),
            };
            let is_missed = self.figure("mttf").is_none() && self.value("failure_frequency") > Some(0.0);
            return is_missed.then(|| Line {
                label,
                figure: figure.into(),
                aside: Some(aside.into()),
                ..Line::default()
            });
        };
        if self.starts_down() {
            let after = ", since it begins in a state that is not available".to_owned();
            return Some(Line { label, figure: "at once".to_owned(), after, ..Line::default() });
        }
        let after = format!(" on average{}", if self.is_repaired { "" } else { ", without repair" });
        let aside = Some(format!("MTTF {}", fine_duration(mttf, 6)));
        Some(Line { label, before: "after ", figure: duration(mttf.value), after, aside })
    }

    fn built_in(&self, name: &str) -> Option<&Value> {
        self.figures
            .iter()
            .find(|figure| figure.name == name && self.is_in_headline(figure))
            .map(|figure| &figure.value)
    }

    pub(super) fn is_in_headline(&self, Figure { name, meaning, value }: &Figure) -> bool {
        let has_outages = || self.value("failure_frequency") > Some(0.0);
        !self.is_of_net
            && (name == "mttf" || OUTAGES.contains(&name.as_str()) && has_outages())
            && matches!(meaning, Meaning::Described { .. })
            && value.value.is_finite()
    }
}

/// One sentence on the system's chance of failure, in the long run or during a mission.
pub(super) fn standing(failure: &Value, mission: Option<Mission>) -> String {
    let Some(Mission { hours, repair }) = mission else {
        return format!("Availability is {}; the downtime a year is {}.", availability(failure), yearly(failure.value));
    };
    let repair = if repair { "" } else { ", without repair," };
    format!("The chance of no outage in {} hours{repair} is {}.", significant(hours, 6), availability(failure))
}
