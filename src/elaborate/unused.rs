//! Accounts for everything in the model that did not make it into the system.

use super::Elaborator;
use crate::annotate::{Annotation, Key, Kind};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{ElementId, Role};
use crate::system::Body;
use crate::words::{count, list};

impl Elaborator<'_> {
    pub(super) fn report_unused(&mut self) {
        if self.system.parts.iter().all(|part| part.chart().is_none()) && self.system.runs.is_empty() {
            return self.report_nothing();
        }
        self.report_perfect_parts();
        self.report_left_out();
        if self.index.catalog.has_bare_times {
            let message = format!(
                "A time without a unit is read in {}, and a rate as per that; `--time-unit` changes it.",
                self.time_unit.name()
            );
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message));
        }
        // After an error, much is unread only because of that error.
        if self.diagnostics.checked().is_ok() {
            let (model, analysed) = (self.model, &self.index.analysed);
            let is_unit = |element: &ElementId| {
                matches!(model[*element].role, Role::Block(_) | Role::Part(_) | Role::Machine(_) | Role::Activity(_))
            };
            let is_analysed =
                |element: ElementId| model.ancestry(element).find(is_unit).is_some_and(|unit| analysed.contains(&unit));
            let is_ignored = |element: ElementId| self.annotations.has(element, Key::Ignore);
            let why = |annotation: &Annotation| {
                (is_analysed(annotation.element) && !is_ignored(annotation.element))
                    .then(|| why_unused(annotation, model[annotation.element].role))?
            };
            self.annotations.report_unused(model, why, self.diagnostics);
        }
    }

    fn report_nothing(&mut self) {
        let model = self.model;
        let message = match (self.system.parts.len(), model.machines.len() + model.activities.len()) {
            (0, 0) => "there is nothing to analyse: the model has no blocks, state machines or activities".to_owned(),
            (0, _) => {
                "there is nothing to analyse: no state machine or activity of the system has a time or a workload"
                    .to_owned()
            }
            _ => format!("there is nothing to analyse: no part has failure data, among {}", list(self.leaf_blocks())),
        };
        let first = self.system.parts.first().map(|part| part.element).or(model.elements.indices().next());
        let hint = "give blocks an `MTTF` and an `MTTR`, or allocate state machines to them; the `sheet` command lists what can be filled in";
        self.report_left_out();
        if self.diagnostics.checked().is_ok() {
            self.diagnostics.push(
                Diagnostic::new(Code::NothingToAnalyse, message)
                    .at(first.map(|element| model[element].span))
                    .hint(hint),
            );
        }
    }

    /// The names of the blocks of the leaves that have no failure data.
    fn leaf_blocks(&self) -> Vec<String> {
        let mut seen = foldhash::HashSet::default();
        let perfect =
            self.system.parts.iter().filter(|part| matches!(part.body, Body::Perfect) && seen.insert(part.element));
        perfect.map(|part| self.model.title(part.element).into_owned()).collect()
    }

    fn report_perfect_parts(&mut self) {
        let Some(first) = self.system.parts.iter().find(|part| matches!(part.body, Body::Perfect)) else { return };
        let names = self.leaf_blocks();
        let (has, fails) = if names.len() == 1 { ("has", "it fails") } else { ("have", "they fail") };
        let message = format!("{} {has} no failure data, so {fails} only with a host, or never", list(names));
        let warning = Diagnostic::new(Code::NeverFails, message).at(self.model[first.element].span);
        self.diagnostics.push(warning.hint("give an `MTTF` and an `MTTR`, or `ignore` what does not matter"));
    }

    fn report_left_out(&mut self) {
        let model = self.model;
        let is_own = |element: &ElementId| !model[*element].imported && !self.index.analysed.contains(element);
        let blocks = model
            .blocks
            .iter()
            .filter(|block| block.declared || self.annotations.has(block.element, Key::Failure))
            .map(|block| block.element);
        let machines = model
            .machines
            .iter()
            .filter(|machine| !machine.nested && !machine.regions.is_empty())
            .map(|machine| machine.element);
        let activities = model
            .activities
            .iter()
            .filter(|activity| !activity.invoked && !activity.edges.is_empty())
            .map(|activity| activity.element);
        let diagrams = model.elements.indices().filter(|element| model[*element].role == Role::Interaction);
        let parts = model
            .properties
            .iter()
            .map(|part| part.element)
            .filter(|part| model[*part].owner.is_some_and(|block| self.index.analysed.contains(&block)));
        let left_out: Vec<_> =
            blocks.chain(parts).chain(machines).chain(activities).chain(diagrams).filter(is_own).collect();

        let mut quiet = Vec::new();
        for element in left_out {
            let is_deliberate = self.annotations.has(element, Key::Ignore) || self.index.catalog.is_chosen;
            let is_tied = model[element].owner.is_some_and(|owner| self.index.analysed.contains(&owner))
                || self.index.catalog.allocated.values().any(|behaviors| behaviors.contains(&element));
            match (model[element].role, self.index.catalog.annotated.contains(&element)) {
                (Role::Machine(_), false) if is_tied && !self.annotations.has(element, Key::Ignore) => {
                    self.report(
                        Code::LeftOut,
                        element,
                        "has no annotations, and is left out",
                        "mark its available states and give its transitions times, or `ignore` it",
                    );
                }
                (Role::Machine(_), true) if !is_deliberate && !is_tied => {
                    self.report(
                        Code::LeftOut,
                        element,
                        "has annotations, but belongs to no part",
                        "allocate it to a block, give it `allocatedTo`, or analyse it alone with `--root`",
                    );
                }
                (Role::Block(_), _)
                    if !is_deliberate
                        && self.annotations.has(element, Key::Failure)
                        && !self.index.occurrences.is_empty() =>
                {
                    self.report(
                        Code::LeftOut,
                        element,
                        "has failure data, but is no part of the system",
                        "make it a part by a composition, or `ignore` it",
                    );
                }
                _ => quiet.push(element),
            }
        }
        let is_of_system =
            |(_, block): &&(ElementId, crate::model::BlockId)| self.index.analysed.contains(&model[*block].element);
        let references: Vec<_> =
            model.references.iter().filter(is_of_system).map(|(reference, _)| *reference).collect();
        let mut idle = std::mem::take(&mut self.index.idle_behaviors);
        idle.sort_unstable();
        idle.dedup();

        quiet.sort_by_key(|element| model.noun(*element));
        for kind in quiet.chunk_by(|a, b| model.noun(*a) == model.noun(*b)) {
            self.note_ignored(kind, model.noun(kind[0]), "outside the analysis");
        }
        self.note_ignored(&references, "reference", "to a block, which makes no part");
        self.note_ignored(&idle, "behaviour", "of states and transitions, with no time and no signal");
    }

    fn note_ignored(&mut self, elements: &[ElementId], noun: &str, why: &str) {
        let Some(first) = elements.first() else { return };
        let message = format!(
            "{} {why}: {}.",
            count(elements.len(), noun),
            list(elements.iter().map(|element| self.model.label(*element)))
        );
        self.diagnostics.push(Diagnostic::new(Code::Ignored, message).at(self.model[*first].span));
    }
}

/// Why an annotation of an analysed element was never needed; none if that is harmless.
fn why_unused(annotation: &Annotation, role: Role) -> Option<&'static str> {
    Some(match (annotation.term.key, role) {
        (Key::Allocate | Key::AllocatedTo | Key::Ignore, _) => return None,
        _ if annotation.term.kind == Kind::Result => "that result is not worked out for this element",
        (Key::Failure | Key::Repair, Role::Transition(_)) => "the transition's `hostDemand` is used instead",
        (Key::Failure | Key::Repair | Key::RepairCrews, _) => {
            "it counts only on a leaf that has an `MTTF` and no state machine; in a machine, put times and `servers` on the transitions"
        }
        (Key::Failover | Key::Failback | Key::HotFailure | Key::Restart | Key::HotStandby, _) => {
            "it counts only on a «hot standby» leaf without a state machine"
        }
        (Key::Max, _) => {
            "it counts only on a leaf whose state machine has a «control» transition that starts an instance"
        }
        (Key::Availability, _) => {
            "only a composite has a condition; for a leaf, mark its available states or give `required`"
        }
        (Key::DowntimeCost | Key::RequestRate, _) => "it counts only on the system's own block",
        (Key::Multiplicity | Key::Required | Key::HostedOn | Key::StandbyFor, _) => {
            "it counts only on a part of the system"
        }
        (Key::Prob | Key::Priority, _) => {
            "it decides only among rivals that take no time; to split a timed transition, lead it into a choice"
        }
        (Key::Servers, _) => "it counts only where there is a time",
        (Key::All | Key::Target, _) => "it counts only on an action that has «control» or sends a signal",
        (Key::Offset, _) => "it shifts only a periodic clock: a time event straight after the initial node",
        (Key::Control, _) => "«control» belongs on the first transition of a compound one",
        (Key::DecisionInput, _) => "none of the decision's edges says yes or no, or begins with a comparison",
        (Key::PoolSize, _) => "no partition of a service represents it",
        (Key::Time, Role::Activity(_)) => "an activity that runs by itself takes the time of its actions",
        _ => "nothing in the system reaches it",
    })
}
