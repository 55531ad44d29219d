//! What the blocks and behaviours of the model are, before any of them is made a part.

use std::rc::Rc;

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Members;
use super::inheritance::lineage;
use crate::annotate::{Annotation, Carrier, Content, Key};
use crate::elaborate::Elaborator;
use crate::model::{BlockId, ElementId, Form, MachineId, Mark, Model, Role};
use crate::words::fold;

#[derive(Default)]
pub(in crate::elaborate) struct Catalog {
    /// For each block, its element and those of its generalizations, the most special first.
    pub lineages: IndexVec<BlockId, Rc<[ElementId]>>,
    /// By folded name.
    pub blocks: HashMap<CompactString, Vec<ElementId>>,
    /// The behaviours that are allocated to each block and part.
    pub allocated: HashMap<ElementId, Vec<ElementId>>,
    /// The behaviours that are allocated to something.
    pub placed: HashSet<ElementId>,
    /// The blocks, state machines and activities in which the designer has annotated something.
    pub annotated: HashSet<ElementId>,
    /// Whether any failure, time or workload is given at all.
    pub has_data: bool,
    /// Whether a block, or a part at any depth within it, has failure data or a state machine.
    pub can_fail: IndexVec<BlockId, bool>,
    /// The lineage of the system's block.
    pub system_holders: Vec<ElementId>,
    /// Whether `--root` is given, so that it is no surprise what lies outside the system.
    pub is_chosen: bool,
    /// Whether `--root` names a single leaf or state machine, so that loose activities are not meant.
    pub is_narrowed: bool,
    pub(super) drawn_ranges: HashMap<ElementId, DrawnRange>,
    /// The names that several parts have.
    pub shared_part_names: HashSet<CompactString>,
    pub(super) members: HashMap<BlockId, Rc<Members>>,
}

/// A multiplicity that is drawn as `k..n`.
#[derive(Clone, Copy)]
pub(super) struct DrawnRange {
    pub least: f64,
    /// Whether `n` is `*`.
    pub is_open: bool,
}

impl Elaborator<'_> {
    pub(super) fn read_catalog(&mut self) {
        let (model, catalog) = (self.model, &mut self.index.catalog);
        for (id, block) in model.blocks.iter_enumerated() {
            catalog.lineages.push(lineage(model, id));
            catalog.blocks.entry(fold(&model[block.element].name)).or_default().push(block.element);
        }
        catalog.drawn_ranges = drawn_ranges(model);
        catalog.shared_part_names =
            model.properties.iter().map(|part| fold(&model.title(part.element))).duplicates().collect();
        self.find_annotated();
        self.read_allocations();
        self.find_failing_blocks();
    }

    fn find_annotated(&mut self) {
        let (model, catalog) = (self.model, &mut self.index.catalog);

        for annotation in self.annotations.all().filter(|each| each.carrier != Carrier::Drawn) {
            let key = annotation.term.key;
            catalog.has_data |= matches!(key, Key::Failure | Key::Time | Key::Available | Key::Pattern);
            // Saying where a behaviour belongs does not say what it does.
            if !matches!(key, Key::AllocatedTo | Key::Guard | Key::Allocate | Key::Ignore) {
                catalog.annotated.extend(model.classifier_around(annotation.element));
            }
        }
    }

    fn find_failing_blocks(&mut self) {
        let model = self.model;
        let mut users: IndexVec<BlockId, Vec<BlockId>> = index_vec![Vec::new(); model.blocks.len()];
        let mut pending = Vec::new();
        for (id, block) in model.blocks.iter_enumerated() {
            model.blocks_used_by(id).for_each(|used| users[used].push(id));
            if self.has_failures(block.element)
                || block.parts.iter().any(|part| self.has_failures(model[*part].element))
            {
                pending.push(id);
            }
        }
        let mut can_fail = index_vec![false; model.blocks.len()];
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut can_fail[block], true) {
                pending.extend(&users[block]);
            }
        }
        self.index.catalog.can_fail = can_fail;
    }

    /// Whether a block or a part has failure data or a state machine of its own.
    pub(super) fn has_failures(&self, holder: ElementId) -> bool {
        let never_fails = self.annotations.peek(holder, Key::Failure).is_some_and(Annotation::is_never);
        self.annotations.has(holder, Key::Failure) && !never_fails
            || self.machines_on(holder).any(|machine| self.is_wanted(machine))
    }

    pub(in crate::elaborate) fn is_ignored(&self, element: ElementId) -> bool {
        let ignore = self.annotations.get(element, Key::Ignore, |_| false);
        ignore.is_some_and(|ignore| matches!(*ignore.content, Ok(Content::Flag(true))))
    }

    /// Among annotated diagrams, a machine without any annotation, even in its submachines, is left
    /// out. Where there are none, it is analysed, so that the designer learns what it lacks.
    pub(in crate::elaborate) fn is_wanted(&self, machine: MachineId) -> bool {
        let (model, catalog) = (self.model, &self.index.catalog);
        let (mut seen, mut pending) = (HashSet::default(), vec![machine]);
        while let Some(machine) = pending.pop() {
            if !catalog.has_data || catalog.annotated.contains(&model[machine].element) {
                return true;
            }
            let mut regions = model[machine].regions.clone();
            while let Some(region) = regions.pop() {
                for state in model[region].vertices.iter().map(|state| &model[*state]) {
                    regions.extend(&state.regions);
                    pending.extend(state.submachine.iter().flatten().filter(|inner| seen.insert(**inner)));
                }
            }
        }
        false
    }

    /// Whether a classifier counts as a block: by its stereotype, or by having failure data.
    pub(super) fn is_block(&self, block: BlockId) -> bool {
        let (model, catalog) = (self.model, &self.index.catalog);
        let is_declared =
            |holder: &ElementId| matches!(model[*holder].role, Role::Block(general) if model[general].declared);
        catalog.can_fail[block] || catalog.lineages[block].iter().any(is_declared)
    }
}

fn drawn_ranges(model: &Model) -> HashMap<ElementId, DrawnRange> {
    let range = |mark: &Mark| {
        let (least, most) = mark.text.split_once("..")?;
        Some((mark.element, DrawnRange { least: f64::from(least.parse::<u32>().ok()?), is_open: most == "*" }))
    };
    model
        .marks
        .iter()
        .filter(|mark| mark.form == Form::Drawn && mark.name == "multiplicity")
        .filter_map(range)
        .collect()
}
