//! Accounts for everything in the model that did not make it into the system.

use foldhash::HashSet;
use itertools::Itertools;

use super::Elaborator;
use crate::annotate::{Annotation, Carrier, Key};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Dependency, ElementId, Role};
use crate::system::{Body, Part, PartId};
use crate::words::{count, list, quote};

impl Elaborator<'_> {
    pub(super) fn report_unused(&mut self) {
        // What is missing from a broken structure is missing because of that.
        if self.index.unsound.iter().any(|element| self.model[*element].role.is_structure()) {
            return;
        }
        self.report_left_out();
        self.note_unused_links();
        if self.system.machines().next().is_none() && self.system.runs.is_empty() {
            return self.report_nothing();
        }
        self.report_perfect_parts();
        self.note_bare_times();
        // After an error, much is unread only because of that error.
        if self.diagnostics.checked().is_ok() {
            self.report_unread_annotations();
            self.note_figures_outside();
        }
    }

    /// Whoever fills in a row expects it to count.
    fn note_figures_outside(&mut self) {
        let (model, annotations) = (self.model, self.annotations);
        let structures =
            model.blocks.iter().map(|block| block.element).chain(model.properties.iter().map(|part| part.element));
        let is_in_vain = |element: &ElementId| {
            let is_filled_in = |figure: &Annotation| figure.carrier == Carrier::Sheet && !figure.is_never();
            !self.index.analysed.contains(element) && annotations.peek(*element, Key::Failure).is_some_and(is_filled_in)
        };
        let outside = structures.filter(is_in_vain).collect_vec();
        if let Some(first) = outside.first() {
            let message = format!("The sheet's figures for {} lie outside the system.", self.names.list(&outside));
            self.diagnostics.push(Diagnostic::new(Code::Ignored, message).at(model[*first].span));
        }
    }

    fn note_bare_times(&mut self) {
        let elements = std::mem::take(&mut self.index.bare_times).into_iter().unique().collect_vec();
        if !elements.is_empty() {
            let (unit, names) =
                (self.time_unit.name(), list(elements.iter().map(|element| self.model.label(*element))));
            let message = format!(
                "A time without a unit is read in {unit}, and a rate as per that; `--time-unit` changes it. \
                 That holds for {names}."
            );
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message));
        }
    }

    fn report_nothing(&mut self) {
        const FOR_BLOCKS: &str = "give blocks an `MTTF` and an `MTTR`, or allocate state machines to them";
        const FOR_ACTIVITIES: &str = "give an activity a `pattern`, and its actions a `hostDemand`";
        let (model, leaves) = (self.model, self.perfect_leaves());
        let (reason, hint) = match (leaves.len(), model.machines.len(), model.activities.len()) {
            (0, 0, 0) if !model.blocks.is_empty() => ("no class or component has failure data".to_owned(), FOR_BLOCKS),
            (0, 0, 0) => ("the model has no blocks, state machines or activities".to_owned(), FOR_BLOCKS),
            (0, 0, _) => ("no activity of the system has a time or a workload".to_owned(), FOR_ACTIVITIES),
            (0, ..) => ("no state machine or activity of the system has a time or a workload".to_owned(), FOR_BLOCKS),
            _ => (
                format!(
                    "no part of {} has failure data, among {}",
                    quote(&self.system.name),
                    self.list_titles(&leaves)
                ),
                FOR_BLOCKS,
            ),
        };
        if self.diagnostics.checked().is_ok() {
            let first = leaves.first().copied().or(model.elements.indices().next());
            let error = Diagnostic::new(Code::NothingToAnalyse, format!("there is nothing to analyse: {reason}"));
            let has_data_elsewhere = self.index.catalog.can_fail.iter().any(|can_fail| *can_fail) && !leaves.is_empty();
            let hint = match has_data_elsewhere {
    true => "the figures are on blocks outside this system; `--root` picks another, and only a composition makes a part".to_owned(),
    false => format!("{hint}; `sheet --explain` lists what can be filled in"),
};
            self.diagnostics.push(error.at(first.map(|element| model[element].span)).hint(hint));
        }
    }

    /// The declarations of the leaves that have no failure data.
    fn perfect_leaves(&self) -> Vec<ElementId> {
        let perfect = self.system.parts.iter().filter(|part| matches!(part.body, Body::Perfect));
        perfect.map(|part| part.element).unique().collect()
    }

    fn list_titles(&self, elements: &[ElementId]) -> String {
        list(elements.iter().map(|element| self.model.title(*element)))
    }

    fn report_perfect_parts(&mut self) {
        let is_unexplained = |(id, part): &(PartId, &Part)| {
            matches!(part.body, Body::Perfect)
                && !self.find_on_part(*id, Key::Failure).is_some_and(Annotation::is_never)
        };
        let parts = self.system.parts.iter_enumerated().filter(is_unexplained).map(|(_, part)| part).collect_vec();
        let leaves = parts.iter().map(|part| part.element).unique().collect_vec();
        let fate = match (leaves.len(), parts.iter().any(|part| !part.hosts.is_empty())) {
            (0, _) => return,
            (1, false) => "has no failure data, so it never fails",
            (1, true) => "has no failure data, so it fails only with its host",
            (_, false) => "have no failure data, so they never fail",
            (_, true) => "have no failure data, so they fail only with a host, or never",
        };
        let warning = Diagnostic::new(Code::NeverFails, format!("{} {fate}", self.list_titles(&leaves)));
        let hint = "give an `MTTF` and an `MTTR`; if that is meant, give the `MTTF` as `never`";
        self.diagnostics.push(warning.at(self.model[leaves[0]].span).hint(hint));
    }

    /// Warns of what the designer probably meant to be analysed, and lists the rest.
    fn report_left_out(&mut self) {
        let (model, mut quiet) = (self.model, Vec::new());
        let set_aside = self.blocks_of_ignored_parts();
        for element in self.left_out() {
            match self.why_it_may_matter(element).filter(|_| !set_aside.contains(&element)) {
                Some((predicate, hint)) => {
                    // The row tells it from its namesakes.
                    let hint = format!("{hint}; to leave it out, give {}", self.names.row(element, "ignore", "true"));
                    self.report(Code::LeftOut, element, predicate, &hint);
                }
                None => quiet.push(element),
            }
        }
        quiet.sort_by_key(|element| model.noun(*element));
        for kind in quiet.chunk_by(|a, b| model.noun(*a) == model.noun(*b)) {
            self.note_ignored(kind, model.noun(kind[0]), "outside the analysis");
        }
        let idle = std::mem::take(&mut self.index.idle_behaviours).into_iter().sorted_unstable().dedup().collect_vec();
        self.note_ignored(&idle, "behaviour", "of states and transitions, with no time and no signal");
    }

    /// The blocks that an ignored part would have brought in, at any depth.
    fn blocks_of_ignored_parts(&self) -> HashSet<ElementId> {
        let model = self.model;
        let ignored = model.properties.iter().filter(|part| self.annotations.has(part.element, Key::Ignore));
        let blocks = model.blocks_within(ignored.filter_map(|part| part.block.clone().ok()));
        blocks.into_iter().map(|block| model[block].element).collect()
    }

    fn left_out(&self) -> Vec<ElementId> {
        let (model, index) = (self.model, &self.index);
        let is_candidate = |element: &ElementId| match model[*element].role {
            Role::Block(block) => model.may_be_part(block) || self.annotations.has(*element, Key::Failure),
            Role::Part(_) => model[*element].owner.is_some_and(|block| index.analysed.contains(&block)),
            Role::Machine(machine) => !model[machine].nested && !model[machine].regions.is_empty(),
            Role::Activity(activity) => {
                !model[activity].invoked && (!model[activity].edges.is_empty() || self.matters(activity))
            }
            role => role == Role::Interaction,
        };
        let is_accounted_for = |element: &ElementId| {
            model[*element].imported || index.analysed.contains(element) || index.unsound.contains(element)
        };
        model.elements.indices().filter(is_candidate).filter(|element| !is_accounted_for(element)).collect()
    }

    fn why_it_may_matter(&self, element: ElementId) -> Option<(&'static str, &'static str)> {
        let (model, catalog) = (self.model, &self.index.catalog);
        let is_owned = model[element].owner.is_some_and(|owner| self.index.analysed.contains(&owner));
        let is_tied = is_owned || catalog.placed.contains(&element);
        Some(match model[element].role {
            _ if self.annotations.has(element, Key::Ignore) => return None,
            Role::Machine(machine) if is_tied && !self.is_wanted(machine) => {
                ("has no annotations, and is left out", "mark its available states and give its transitions times")
            }
            _ if catalog.is_chosen => return None,
            Role::Machine(_) if !is_tied && catalog.annotated.contains(&element) => (
                "has annotations, but belongs to no part",
                "allocate it to a block, give it `allocatedTo`, or analyse it alone with `--root`",
            ),
            Role::Activity(activity) if !is_owned && self.matters(activity) => (
                "has annotations, but runs for no part of the system",
                "allocate it to a part, or analyse it alone with `--root`",
            ),
            Role::Block(_) if self.annotations.has(element, Key::Failure) && !self.system.parts.is_empty() => (
                "has failure data, but is no part of the system",
                "make it a part by a composition, or choose another system with `--root`",
            ),
            _ => return None,
        })
    }

    /// Lines between blocks that a designer might expect a failure to pass along.
    fn note_unused_links(&mut self) {
        let (model, analysed) = (self.model, &self.index.analysed);
        let references = model.references.iter().filter(|(_, block)| analysed.contains(&model[*block].element));
        let references = references.map(|(reference, _)| *reference).collect_vec();
        let is_structure = |end: &ElementId| analysed.contains(end) && model[*end].role.is_structure();
        let is_plain_allocation = |Dependency { element, clients, suppliers }: &&Dependency| {
            let joins_parts = [clients, suppliers].iter().all(|ends| ends.iter().flatten().any(is_structure));
            joins_parts && self.annotations.has(*element, Key::Allocate) && !self.is_link(*element)
        };
        let allocations = model.dependencies.iter().filter(is_plain_allocation).map(|each| each.element).collect_vec();
        self.note_ignored(&references, "reference", "to a block, which makes no part");
        self.note_ignored(&allocations, "allocation", "without «hosted», along which no failure passes");
    }

    fn note_ignored(&mut self, elements: &[ElementId], noun: &str, why: &str) {
        let Some(first) = elements.first() else { return };
        let names = list(elements.iter().map(|element| self.model.label(*element)));
        let message = format!("{} {why}: {names}.", count(elements.len(), noun));
        self.diagnostics.push(Diagnostic::new(Code::Ignored, message).at(self.model[*first].span));
    }
}
