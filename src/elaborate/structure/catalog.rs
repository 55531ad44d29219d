//! What the blocks and behaviours of the model are, before any of them is made a part.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};

use super::{Member, Members};
use crate::annotate::{Carrier, Content, Key, Names};
use crate::diagnostic::Code;
use crate::elaborate::{Context, Elaborator};
use crate::model::{BlockId, ElementId, MachineId, PropertyId, Role};
use crate::words::{fold, list, quote};

#[derive(Default)]
pub(in crate::elaborate) struct Catalog {
    /// For each block, its element and those of its generalizations.
    pub lineages: IndexVec<BlockId, Rc<[ElementId]>>,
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
    /// Whether some time had no unit.
    pub has_bare_times: bool,
    members: HashMap<BlockId, Rc<Members>>,
}

impl Elaborator<'_> {
    pub(super) fn read_catalog(&mut self) {
        let model = self.model;
        let lineage = |block| model.lineage(block).into_iter().map(|general| model[general].element).collect();
        self.index.catalog.lineages = model.blocks.indices().map(lineage).collect();
        self.find_annotated();
        self.read_allocations();
        self.find_failing_blocks();
    }

    fn find_annotated(&mut self) {
        let (model, catalog) = (self.model, &mut self.index.catalog);
        let mut last_owner = None;
        for annotation in
            self.annotations.all().filter(|each| each.carrier != Carrier::Drawn && each.term.key != Key::Ignore)
        {
            catalog.has_data |= matches!(annotation.term.key, Key::Failure | Key::Time | Key::Available | Key::Pattern);
            let is_unit = |element: &ElementId| {
                matches!(model[*element].role, Role::Block(_) | Role::Machine(_) | Role::Activity(_))
            };
            let owner = model.ancestry(annotation.element).find(is_unit);
            // Saying where a behaviour belongs does not say what it does.
            if owner != last_owner && !matches!(annotation.term.key, Key::AllocatedTo | Key::Guard | Key::Allocate) {
                catalog.annotated.extend(owner);
                last_owner = owner;
            }
        }
    }

    fn read_allocations(&mut self) {
        let model = self.model;
        let is_behavior = |element: ElementId| matches!(model[element].role, Role::Machine(_) | Role::Activity(_));
        let is_structure = |element: ElementId| matches!(model[element].role, Role::Block(_) | Role::Part(_));
        let mut pairs = Vec::new();
        for dependency in &model.dependencies {
            if !self.is_set(Context::SYSTEM, dependency.element, Key::Allocate)
                || self.is_set(Context::SYSTEM, dependency.element, Key::Ignore)
            {
                continue;
            }
            let before = pairs.len();
            for client in dependency.clients.iter().flatten().filter(|client| is_behavior(**client)) {
                pairs.extend(
                    dependency
                        .suppliers
                        .iter()
                        .flatten()
                        .filter(|supplier| is_structure(**supplier))
                        .map(|supplier| (*supplier, *client)),
                );
            }
            let is_link = [Key::Hosted, Key::Standby].iter().any(|key| self.annotations.has(dependency.element, *key));
            if pairs.len() == before && !is_link {
                self.report_plain_allocation(dependency);
            }
        }

        let behaviors = model
            .machines
            .iter()
            .map(|machine| machine.element)
            .chain(model.activities.iter().map(|activity| activity.element));
        let mut names = None;
        for behavior in behaviors {
            let Some(annotation) = self.find(Context::SYSTEM, behavior, Key::AllocatedTo) else { continue };
            let Ok(Content::Names(paths)) = self.content(annotation) else { continue };
            for path in paths.iter().map(ToString::to_string) {
                let names = names.get_or_insert_with(|| Names::new(model));
                match &names.find(&path, is_structure)[..] {
                    [found] if found.rest.is_empty() => pairs.push((found.element, behavior)),
                    [_, _, ..] => {
                        _ = self.fault(
                            annotation,
                            Code::AmbiguousName,
                            &format!("{} could be several blocks or parts", quote(&path)),
                            "qualify it with its block",
                        )
                    }
                    _ => {
                        let fault = annotation.fault(
                            model,
                            Code::UnknownName,
                            &format!("there is no block or part {}", quote(&path)),
                        );
                        self.diagnostics
                            .push(fault.hint("name a block, or a part as `Block.part`").suggest(&path, names.titles()));
                    }
                }
            }
        }
        for (structure, behavior) in pairs {
            self.index.catalog.placed.insert(behavior);
            let behaviors = self.index.catalog.allocated.entry(structure).or_default();
            behaviors.extend((!behaviors.contains(&behavior)).then_some(behavior));
        }
    }

    fn report_plain_allocation(&mut self, dependency: &crate::model::Dependency) {
        let names =
            |ends: &[crate::model::Reference<ElementId>]| list(ends.iter().flatten().map(|end| self.model.label(*end)));
        let (clients, suppliers) = (names(&dependency.clients), names(&dependency.suppliers));
        let span = self.model[dependency.element].span;
        let diagnostic = match dependency.clients.iter().chain(&dependency.suppliers).find_map(|end| end.as_ref().err())
        {
            Some(missing) => crate::diagnostic::Diagnostic::new(
                Code::DanglingReference,
                format!("an allocation of {clients} to {suppliers} has the end {}, which is not there", quote(missing)),
            )
            .hint("draw it again"),
            None => {
                let message = format!(
                    "The allocation of {clients} to {suppliers} is not «hosted», so a failure does not pass along it."
                );
                crate::diagnostic::Diagnostic::new(Code::Ignored, message)
            }
        };
        self.diagnostics.push(diagnostic.at(span));
    }

    fn find_failing_blocks(&mut self) {
        let model = self.model;
        let has_own = |element: ElementId| {
            self.annotations.has(element, Key::Failure)
                || self.machines_on(element).any(|machine| self.is_wanted(machine))
        };
        let mut users: IndexVec<BlockId, Vec<BlockId>> = index_vec![Vec::new(); model.blocks.len()];
        let mut pending = Vec::new();
        for (id, block) in model.blocks.iter_enumerated() {
            let types = block.parts.iter().filter_map(|part| model[*part].block.as_ref().ok());
            types.chain(block.generals.iter().flatten()).for_each(|used| users[*used].push(id));
            if has_own(block.element) || block.parts.iter().any(|part| has_own(model[*part].element)) {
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

    /// The behaviours that are allocated to a block or a part, or that a block owns.
    pub(in crate::elaborate) fn behaviors_on(&self, holder: ElementId) -> impl Iterator<Item = ElementId> {
        let owned =
            if let Role::Block(block) = self.model[holder].role { &self.model[block].behaviors[..] } else { &[] };
        let allocated = self.index.catalog.allocated.get(&holder).map_or(&[][..], Vec::as_slice);
        let is_invoked = |behavior: &&ElementId| match self.model[**behavior].role {
            Role::Machine(machine) => self.model[machine].nested,
            Role::Activity(activity) => self.model[activity].invoked,
            _ => true,
        };
        let owned = owned.iter().filter(move |behavior| !is_invoked(behavior) && !allocated.contains(behavior));
        allocated.iter().chain(owned).copied().filter(|behavior| !self.is_ignored(*behavior))
    }

    pub(super) fn machines_on(&self, holder: ElementId) -> impl Iterator<Item = MachineId> {
        self.behaviors_on(holder).filter_map(|behavior| {
            if let Role::Machine(machine) = self.model[behavior].role { Some(machine) } else { None }
        })
    }

    pub(in crate::elaborate) fn is_ignored(&self, element: ElementId) -> bool {
        self.annotations
            .get(element, Key::Ignore, |_| false)
            .is_some_and(|ignore| matches!(*ignore.content, Ok(Content::Flag(true))))
    }

    /// Among annotated diagrams, a machine without any annotation is left out. Where there are none,
    /// it is analysed, so that the designer learns what it lacks.
    pub(in crate::elaborate) fn is_wanted(&self, machine: MachineId) -> bool {
        let catalog = &self.index.catalog;
        let mut family = vec![machine];
        let mut next = 0;
        while let Some(machine) = family.get(next).map(|machine| &self.model[*machine]) {
            if !catalog.has_data || catalog.annotated.contains(&machine.element) {
                return true;
            }
            let ends = machine.transitions.iter().map(|transition| &self.model[self.model[*transition].target]);
            for inner in ends.filter_map(|state| state.submachine.clone()?.ok()) {
                family.extend((!family.contains(&inner)).then_some(inner));
            }
            next += 1;
        }
        false
    }

    /// Whether a classifier counts as a block: by its stereotype, or by having failure data.
    pub(super) fn is_block(&self, block: BlockId) -> bool {
        let is_declared = |holder: &ElementId| matches!(self.model[*holder].role, Role::Block(general) if self.model[general].declared);
        self.index.catalog.can_fail[block] || self.index.catalog.lineages[block].iter().any(is_declared)
    }

    /// The parts that a block declares or inherits, without those that it redefines.
    pub(super) fn declared_parts(&self, block: BlockId) -> Vec<(PropertyId, Vec<PropertyId>)> {
        let model = self.model;
        let mut parts: Vec<(PropertyId, Vec<PropertyId>)> = Vec::new();
        let mut redefiners: HashMap<PropertyId, usize> = HashMap::default();
        let mut named: HashMap<&str, usize> = HashMap::default();
        for holder in self.index.catalog.lineages[block].iter() {
            let Role::Block(general) = model[*holder].role else { continue };
            let more_special = parts.len();
            for &part in &model[general].parts {
                let name = model[model[part].element].name.as_str();
                let redefiner =
                    redefiners.get(&part).or(named.get(name)).copied().filter(|position| *position < more_special);
                let position = redefiner.unwrap_or(parts.len());
                match redefiner {
                    Some(position) => parts[position].1.push(part),
                    None => parts.push((part, Vec::new())),
                }
                redefiners.extend(model[part].redefines.iter().map(|redefined| (*redefined, position)));
                named.extend((!name.is_empty()).then_some((name, position)));
            }
        }
        parts.retain(|(part, _)| {
            let is_wanted = |block: &BlockId| {
                (self.is_block(*block) || self.annotations.has(model[*part].element, Key::Failure))
                    && !self.is_ignored(model[*block].element)
            };
            !self.is_ignored(model[*part].element) && model[*part].block.as_ref().map_or(true, is_wanted)
        });
        parts
    }

    pub(super) fn members_of(&mut self, block: BlockId) -> Rc<Members> {
        if let Some(members) = self.index.catalog.members.get(&block) {
            return Rc::clone(members);
        }
        let model = self.model;
        let mut members = Vec::new();
        for (part, redefined) in self.declared_parts(block) {
            let element = model[part].element;
            match &model[part].block {
                Ok(its_block) => {
                    let declarations =
                        std::iter::once(element).chain(redefined.iter().map(|each| model[*each].element));
                    let holders = declarations.chain(self.index.catalog.lineages[*its_block].iter().copied()).collect();
                    members.push(Member {
                        name: model.title(element).into_owned(),
                        element,
                        block: Some(*its_block),
                        holders,
                        machine: None,
                    });
                }
                // With values of its own, a part does not need its block.
                Err(_) if self.annotations.has(element, Key::Failure) => {
                    members.push(Member {
                        name: model.title(element).into_owned(),
                        element,
                        block: None,
                        holders: [element].into(),
                        machine: None,
                    });
                }
                Err(missing) => {
                    let hint = "put the file that defines it beside the model; or in the sheet give the part its `MTTF` and `MTTR`, or `ignore` it";
                    self.report(
                        Code::MissingElement,
                        element,
                        &format!("has the type {}, which is not there", quote(missing)),
                        hint,
                    );
                }
            }
        }
        let holders = Rc::clone(&self.index.catalog.lineages[block]);
        if let Some(machine) = self.choose_machine(&holders).filter(|_| !members.is_empty()) {
            self.note(
                Code::Assumption,
                model[machine].element,
                &format!(
                    "belongs to the composite {}, and counts as one more of its parts",
                    quote(&model.title(model[block].element))
                ),
            );
            members.push(self.machine_as_member(machine, None));
        }
        let members = Rc::new(self.indexed(members));
        self.index.catalog.members.insert(block, Rc::clone(&members));
        members
    }

    pub(super) fn machine_as_member(&self, machine: MachineId, block: Option<BlockId>) -> Member {
        let element = self.model[machine].element;
        let holders = std::iter::once(element)
            .chain(block.iter().flat_map(|block| self.index.catalog.lineages[*block].iter().copied()))
            .collect();
        Member { name: self.model.title(element).into_owned(), element, block, holders, machine: Some(machine) }
    }

    pub(super) fn indexed(&self, list: Vec<Member>) -> Members {
        let mut members = Members { list, ..Members::default() };
        for (position, member) in members.list.iter_mut().enumerate() {
            let namesakes = members.by_name.entry(fold(&member.name)).or_default();
            namesakes.push(position);
            if namesakes.len() > 1 {
                member.name = format!("{} ({})", member.name, namesakes.len());
            }
            for block in member.holders.iter().filter(|holder| matches!(self.model[**holder].role, Role::Block(_))) {
                members.by_block.entry(fold(&self.model[*block].name)).or_default().push(position);
            }
        }
        members
    }

    /// The state machine of the most special holder that has one.
    pub(super) fn choose_machine(&mut self, holders: &[ElementId]) -> Option<MachineId> {
        let (holder, machines) = holders.iter().find_map(|holder| {
            let machines: Vec<_> = self.machines_on(*holder).filter(|machine| self.is_wanted(*machine)).collect();
            (!machines.is_empty()).then_some((*holder, machines))
        })?;
        let main =
            if let Role::Block(block) = self.model[holder].role { self.model[block].classifier_behavior } else { None };
        let chosen = machines.iter().find(|machine| Some(self.model[**machine].element) == main);
        if chosen.is_none() && machines.len() > 1 {
            let names = list(machines.iter().map(|machine| self.model.title(self.model[*machine].element)));
            self.report(
                Code::AmbiguousName,
                holder,
                &format!("has several state machines: {names}"),
                "make one its classifier behaviour, or `ignore` the others in the sheet",
            );
        }
        chosen.or(machines.first()).copied()
    }
}
