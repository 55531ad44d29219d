//! Which state machines and activities belong to each block and part.

use crate::annotate::{Annotation, Content, Key};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Context, Elaborator};
use crate::model::{Dependency, ElementId, MachineId, Reference, Role};
use crate::words::{list, quote};

impl Elaborator<'_> {
    pub(super) fn read_allocations(&mut self) {
        let model = self.model;
        for dependency in &model.dependencies {
            if self.is_set(Context::SYSTEM, dependency.element, Key::Allocate) && !self.is_ignored(dependency.element) {
                self.allocate_drawn(dependency);
            }
        }

        for behaviour in model.diagrams() {
            let Some(annotation) = self.find(Context::SYSTEM, behaviour, Key::AllocatedTo) else { continue };
            let Ok(Content::Names(paths)) = self.content(annotation) else { continue };
            paths.iter().for_each(|path| self.allocate_named(annotation, &path.to_string()));
        }
    }

    fn allocate(&mut self, behaviour: ElementId, structure: ElementId) {
        self.index.catalog.placed.insert(behaviour);
        let behaviours = self.index.catalog.allocated.entry(structure).or_default();
        if !behaviours.contains(&behaviour) {
            behaviours.push(behaviour);
        }
    }

    fn allocate_drawn(&mut self, Dependency { element, clients, suppliers }: &Dependency) {
        let model = self.model;
        for behaviour in clients.iter().flatten().filter(|client| model[**client].role.is_diagram()) {
            let structures = suppliers.iter().flatten().filter(|supplier| model[**supplier].role.is_structure());
            structures.for_each(|structure| self.allocate(*behaviour, *structure));
        }
        let missing = clients.iter().chain(suppliers).find_map(|end| end.as_ref().err());
        if let Some(missing) = missing.filter(|_| !self.is_link(*element)) {
            let names = |ends: &[Reference<ElementId>]| list(ends.iter().flatten().map(|end| model.label(*end)));
            let (from, to, missing) = (names(clients), names(suppliers), quote(missing));
            let message = format!("an allocation of {from} to {to} has the end {missing}, which is not there");
            self.diagnostics
                .push(Diagnostic::new(Code::DanglingReference, message).at(model[*element].span).hint("draw it again"));
        }
    }

    /// Whether a dependency is «hosted» or «standby».
    pub(in crate::elaborate) fn is_link(&self, dependency: ElementId) -> bool {
        self.annotations.has(dependency, Key::Hosted) || self.annotations.has(dependency, Key::Standby)
    }

    fn allocate_named(&mut self, annotation: &Annotation, path: &str) {
        let (model, names) = (self.model, self.names);
        let fault = match &names.find(path, |element| model[element].role.is_structure())[..] {
            [found] if found.rest.is_empty() => return self.allocate(annotation.element, found.element),
            [_, _, ..] => annotation
                .fault(model, Code::AmbiguousName, &format!("{} could be several blocks or parts", quote(path)))
                .hint("qualify it with its block"),
            _ => annotation
                .fault(model, Code::UnknownName, &format!("there is no block or part {}", quote(path)))
                .hint("name a block, or a part as `Block.part`")
                .suggest(path, names.titles()),
        };
        self.index.unsound.insert(annotation.element);
        self.diagnostics.push(fault);
    }

    /// The behaviours that are allocated to a block or a part, and those that a block owns, unless
    /// they are only called or are allocated elsewhere.
    pub(in crate::elaborate) fn behaviours_on(&self, holder: ElementId) -> impl Iterator<Item = ElementId> {
        let (model, catalog) = (self.model, &self.index.catalog);
        let block = model.as_block(holder).map(|block| &model[block]);
        let owned = block.map_or(&[][..], |block| &block.behaviours);
        let is_machine = |behaviour: &&ElementId| matches!(model[**behaviour].role, Role::Machine(_));
        let runs_by_itself = move |behaviour: &&ElementId| match model[**behaviour].role {
            _ if block.is_some_and(|block| block.classifier_behaviour == Some(**behaviour)) => true,
            _ if catalog.placed.contains(behaviour) => false,
            Role::Machine(machine) => !model[machine].nested || owned.iter().filter(is_machine).count() == 1,
            Role::Activity(activity) => !model[activity].invoked,
            _ => false,
        };
        let allocated = catalog.allocated.get(&holder).map_or(&[][..], Vec::as_slice);
        let owned = owned.iter().filter(runs_by_itself).filter(|behaviour| !allocated.contains(behaviour));
        allocated.iter().chain(owned).copied().filter(|behaviour| !self.is_ignored(*behaviour))
    }

    pub(super) fn machines_on(&self, holder: ElementId) -> impl Iterator<Item = MachineId> {
        self.behaviours_on(holder).filter_map(|behaviour| self.model.as_machine(behaviour))
    }

    /// The state machine of the most special holder that has one.
    pub(super) fn choose_machine(&mut self, holders: &[ElementId]) -> Option<MachineId> {
        let (holder, machines) = holders.iter().find_map(|holder| {
            let machines: Vec<_> = self.machines_on(*holder).filter(|machine| self.is_wanted(*machine)).collect();
            (!machines.is_empty()).then_some((*holder, machines))
        })?;
        let main = self.model.as_block(holder).and_then(|block| self.model[block].classifier_behaviour);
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
