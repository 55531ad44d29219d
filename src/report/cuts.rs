//! Cuts, paths and bounds. `docs/importance.md` lists the keys.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::figures::{fine_duration, percentage, yearly};
use super::findings::{Findings, Section};
use super::headline::standing;
use super::json::put;
use crate::study::{Anatomy, Bounds, Equivalent, Gap, InstanceId, Sets, measure_of};
use crate::words::{grouped, list, significant};

const MOST_ROWS: usize = 12;
const MOST_NAMES: usize = 10;
const LONGEST_FUNCTION: usize = 600;
const SEE_JSON: &str = "`--format json` has all of it";

impl Anatomy {
    pub(crate) fn findings(&self, system: &str) -> Findings {
        let mut sections = vec![Section::new("", self.summary())];
        if self.works() {
            sections.extend([self.single_points(), self.cuts(), self.paths()]);
            sections.extend(self.functions());
            sections.push(self.bounds());
        }
        sections.extend(self.equivalents());
        let title = format!("{system}: what brings it down");
        Findings { title, sections, json: self.json(system), records: "cuts", ..Findings::default() }
    }

    fn names(&self, instances: &[InstanceId]) -> Vec<&str> {
        instances.iter().map(|instance| self.structure.names[*instance].as_str()).collect()
    }

    fn summary(&self) -> String {
        let held = list(self.names(&self.request.held_down));
        let what_if = match (self.request.held_down.is_empty(), self.works()) {
            (true, true) => String::new(),
            (true, false) => return "The system is down even when everything in it works.".to_owned(),
            (false, true) => {
                format!("With {held} held down, the system can still work. All that follows is of that case. ")
            }
            (false, false) => return format!("With {held} held down, the system is down."),
        };
        let figure = self.failure.as_ref().map(|failure| standing(failure, self.request.mission));
        what_if + &figure.unwrap_or_default()
    }

    fn single_points(&self) -> Section {
        let lead = match self.single_points.len() {
            0 => "There is none: no one failure keeps the system down.".to_owned(),
            _ => format!(
                "The system is down whenever one of these is: {}.",
                shortened(&self.names(&self.single_points), 60)
            ),
        };
        Section::new("Single points of failure", lead)
    }

    fn cuts(&self) -> Section {
        let lead = "The system is down when everything in one cut is.";
        let downtime = |cut: &[InstanceId]| {
            let chance: f64 = cut
                .iter()
                .map(|instance| Some(self.bounds.as_ref()?.of_instances[*instance]))
                .product::<Option<f64>>()?;
            Some(if self.request.mission.is_some() { significant(chance, 3) } else { yearly(chance) })
        };
        let more = self
            .bounds
            .as_ref()
            .map(|_| if self.request.mission.is_some() { ">Chance" } else { ">Down together, a year" });
        self.sets("Minimal cuts", lead, &self.cuts, more, downtime)
    }

    fn paths(&self) -> Section {
        self.sets("Minimal paths", "The system is up when everything in one path is.", &self.paths, None, |_| None)
    }

    fn sets(
        &self,
        heading: &str,
        meaning: &str,
        sets: &Sets,
        column: Option<&str>,
        cell: impl Fn(&[InstanceId]) -> Option<String>,
    ) -> Section {
        let (all, listed) = (how_many(sets.count), sets.listed.len());
        let which = if self.request.order.is_empty() { "smallest" } else { "first" };
        let extent = match listed {
            _ if sets.count == 1.0 && listed == 1 => "There is one.".to_owned(),
            ..=MOST_ROWS if sets.count == listed as f64 => format!("There are {all}."),
            _ if sets.count == listed as f64 => {
                format!("These are the {MOST_ROWS} {which} of {all}; `--format json` lists them all.")
            }
            _ => format!(
                "These are the {} {which} of {all}; `--format json` lists {listed}, and `--limit` sets that number.",
                listed.min(MOST_ROWS)
            ),
        };
        let row = |set: &Vec<InstanceId>| {
            [set.len().to_string(), shortened(&self.names(set), MOST_NAMES)].into_iter().chain(cell(set)).collect()
        };
        Section::new(heading, format!("{meaning} {extent}"))
            .table([">Size", "Members"].into_iter().chain(column), sets.listed.iter().take(MOST_ROWS).map(row))
    }

    fn functions(&self) -> [Section; 2] {
        let clipped = |text: String| match text.char_indices().nth(LONGEST_FUNCTION) {
            Some((end, _)) => format!("{} … ({SEE_JSON})", &text[..end]),
            None => text,
        };
        [
            Section::new("Logical function: the system works when", clipped(self.structure.logical_function())),
            Section::new(
                "Structure function: 1 for what works, 0 for what has failed",
                clipped(self.structure.structure_function()),
            ),
        ]
    }

    /// After each step, the most and the least that the chance of failure can be.
    fn steps(&self) -> Vec<[f64; 2]> {
        let Some(Bounds { by_paths, by_cuts, .. }) = &self.bounds else { return Vec::new() };
        let at =
            |chances: &[f64], step: usize, at_first| chances.get(step).or(chances.last()).copied().unwrap_or(at_first);
        (0..by_paths.len().max(by_cuts.len())).map(|step| [at(by_paths, step, 1.0), at(by_cuts, step, 0.0)]).collect()
    }

    fn bounds(&self) -> Section {
        if self.bounds.is_none() {
            let lead = format!(
                "{} So it gives no bounds, and outages can happen that no cut explains.",
                self.gaps().join(" ")
            );
            return Section::new("What the structure does not show", lead);
        }
        let steps = self.steps();
        let stride = steps.len().div_ceil(MOST_ROWS).max(1);
        let shown = steps.iter().enumerate().filter(|(step, _)| step % stride == 0 || step + 1 == steps.len());
        let row = |(step, [most, least]): (usize, &[f64; 2])| {
            vec![(step + 1).to_string(), percentage(*most), percentage(*least)]
        };
        let measure = measure_of(self.request.mission);
        let lead = "Each step takes in one more path, which raises the lower bound, and one more cut, which lowers the \
                    upper one. They meet when all are in.";
        Section::new(format!("Bounds on {measure}"), lead).table([">Step", "At least", "At most"], shown.map(row))
    }

    /// Why there are no bounds.
    fn gaps(&self) -> Vec<String> {
        let sentence = |(gap, parts): (&Gap, &Vec<String>)| {
            let parts = list(parts);
            match gap {
                Gap::Restart => format!("After a host's failure, it leaves out the repair of {parts}."),
                Gap::Failover => format!("It counts {parts} as taking over at once, and as failing alike while idle."),
                Gap::Mechanism => format!("It leaves out what activities and signals do to {parts}."),
                Gap::Guard => format!("It leaves out the guards on {parts}."),
                Gap::Queue => format!("It leaves out that the instances of {parts} wait for each other."),
                Gap::State => format!("It knows only one working and one failed state of {parts}."),
            }
        };
        let other = match &self.failure {
            _ if self.bounds.is_some() => None,
            _ if self.request.mission.is_some_and(|mission| mission.repair) => {
                Some("It leaves out that redundant parts are repaired in time; `--no-repair` does so too.")
            }
            _ if !self.gaps.is_empty() => None,
            Some(failure) if failure.interval.is_none() => {
                Some("Its value differs from the model's, so something ties the parts together.")
            }
            _ => Some("It needs the exact availability of each part, and those are not known."),
        };
        self.gaps.iter().map(sentence).chain(other.map(str::to_owned)).collect()
    }

    fn equivalents(&self) -> Option<Section> {
        let is_repaired = self.equivalents.first()?.mttr.is_some();
        let lead = if is_repaired {
            "One block with these times is down as often and as long, in the long run. Its reliability may differ."
        } else {
            "The mean time until the first outage, without repair."
        };
        let row = |Equivalent { name, mttf, mttr }: &Equivalent| {
            [name.clone()]
                .into_iter()
                .chain([mttf].into_iter().chain(mttr).map(|time| fine_duration(time, 7)))
                .collect()
        };
        let columns = ["", ">MTTF"].into_iter().chain(is_repaired.then_some(">MTTR"));
        Some(Section::new("As one block", lead).table(columns, self.equivalents.iter().map(row)))
    }

    fn json(&self, system: &str) -> Json {
        let sets = |sets: &Sets| sets.listed.iter().map(|set| self.names(set)).collect_vec();
        let total = |sets: &Sets| if sets.count < 9e15 { json!(sets.count as u64) } else { json!(sets.count) };
        let step = |(step, [most, least]): (usize, [f64; 2])| {
            let [lower_nines, upper_nines] = [most, least].map(|down| 0.0 - down.log10());
            json!({ "step": step + 1, "lower": 1.0 - most, "upper": 1.0 - least, "lower_nines": lower_nines, "upper_nines": upper_nines })
        };
        let equivalent = |Equivalent { name, mttf, mttr }: &Equivalent| {
            let mut record = json!({ "name": name });
            put(&mut record, "mttf", Some(mttf));
            put(&mut record, "mttr", mttr.as_ref());
            record
        };
        let mut whole = json!({
            "system": system,
            "measure": measure_of(self.request.mission),
            "held_down": self.names(&self.request.held_down),
            "works": self.works(),
            "single_points": self.names(&self.single_points),
            "cut_count": total(&self.cuts),
            "cuts": sets(&self.cuts),
            "path_count": total(&self.paths),
            "paths": sets(&self.paths),
            "logical_function": self.structure.logical_function(),
            "structure_function": self.structure.structure_function(),
            "bounds": self.steps().into_iter().enumerate().map(step).collect::<Json>(),
            "left_out": self.gaps(),
            "equivalents": self.equivalents.iter().map(equivalent).collect::<Json>(),
        });
        put(&mut whole, "value", self.failure.as_ref().map(|failure| failure.complement()).as_ref());
        put(&mut whole, "complement", self.failure.as_ref());
        whole
    }
}

fn shortened(names: &[&str], most: usize) -> String {
    let rest = (names.len() > most).then(|| format!("and {} more", names.len() - most));
    names.iter().take(most).copied().chain(rest.as_deref()).join(", ")
}

fn how_many(number: f64) -> String {
    match number {
        ..1e12 => grouped(number as usize),
        f64::INFINITY => "more than 1e308".to_owned(),
        _ => format!("about {}", significant(number, 2)),
    }
}
