//! Reads the XMI of any modelling tool into a [`Model`]. Dialects end here.

mod activities;
mod address;
mod container;
mod dialect;
mod events;
mod extensions;
mod machines;
mod metaclass;
mod notes;
mod stereotypes;
mod structure;
mod tags;
mod tree;
mod value_properties;
mod values;
mod xml;

use std::path::Path;

use compact_str::CompactString;

use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics, Sources, Span};
use crate::files::{EXPORT_LESS, Files};
use crate::model::{ActivityId, Counts, Element, ElementId, Form, MachineId, Mark, Model, Reference, Role};
use crate::words::{count, quote};
use metaclass::Metaclass;
use stereotypes::Applied;
use tree::{Storage, Tree};

/// One note can be attached to many elements, so the size of the file does not bound these.
const MOST_MARKS: usize = 2_000_000;
const MOST_MARKED_BYTES: usize = 128 << 20;
const LONGEST_MARK: usize = 1 << 20;

/// Reads a file and the files beside it that it refers to.
pub(crate) fn read(
    path: &Path,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Checked<Model> {
    let (texts, documents) = Default::default();
    let storage = Storage { texts: &texts, documents: &documents };
    let (tree, elements) =
        tree::load(path, files, storage, sources, diagnostics).map_err(|error| diagnostics.error(error))?;
    let name = elements.first().map(|root| root.name.to_string()).unwrap_or_default();
    let model = Model { name, dialect: tree.dialect.describe(), elements, ..Model::default() };

    let mut reader = Reader { tree: &tree, model, diagnostics, marked_bytes: 0 };
    let applied = reader.read_stereotypes();
    reader.read_structure(&applied);
    reader.read_machines();
    reader.read_activities();
    reader.link_behaviours();
    reader.read_notes_and_constraints();
    reader.model.counts = reader.counts(&applied);
    // Reading goes on past a limit only to return here.
    reader.diagnostics.checked().map(|()| reader.model)
}

/// Fills in a model whose elements the tree has already numbered.
struct Reader<'a> {
    tree: &'a Tree<'a>,
    model: Model,
    diagnostics: &'a mut Diagnostics,
    marked_bytes: usize,
}

impl Reader<'_> {
    fn counts(&self, applied: &Applied) -> Counts {
        let own = |element: &ElementId| !self.model[*element].imported;
        // A protocol machine orders the calls of an interface, and is not a state machine in this sense.
        let count = |class| {
            self.tree.all(class).filter(own).filter(|each| !self.tree[*each].type_name.starts_with("Protocol")).count()
        };
        Counts {
            blocks: applied.plain_blocks.iter().filter(|block| own(block)).count(),
            state_machines: count(Metaclass::StateMachine),
            states: count(Metaclass::State),
            transitions: count(Metaclass::Transition),
            activities: count(Metaclass::Activity),
        }
    }

    fn mark(&mut self, element: ElementId, form: Form, name: &str, text: &str, span: Span) {
        let text = text.trim();
        self.marked_bytes += name.len() + text.len().min(LONGEST_MARK);
        if self.marked_bytes > MOST_MARKED_BYTES || self.model.marks.len() == MOST_MARKS {
            let (marks, megabytes) = (count(MOST_MARKS, "note"), MOST_MARKED_BYTES >> 20);
            let message =
                format!("the model has more than {marks}, tags and values, or more than {megabytes} MB of them");
            return self.exceed(Diagnostic::new(Code::TooLarge, message).at(span).hint(EXPORT_LESS));
        }
        // With its ellipsis, a value that was cut cannot pass for a whole one.
        let kept = &text[..text.floor_char_boundary(LONGEST_MARK)];
        let text = if kept.len() == text.len() { text.into() } else { CompactString::from(kept) + "…" };
        self.model.marks.push(Mark { element, form, name: name.into(), text, span });
    }

    /// Reports the first limit that is exceeded.
    fn exceed(&mut self, error: Diagnostic) {
        if self.diagnostics.checked().is_ok() {
            self.diagnostics.push(error);
        }
    }

    /// Moves an element to where it belongs, unless it would then own itself.
    fn move_into(&mut self, owner: ElementId, element: ElementId) {
        if !self.model.ancestry(owner).any(|outer| outer == element) {
            self.model.elements[element].owner = Some(owner);
        }
    }

    /// Adds an element that the file implies, but does not define. It stands where `like` does.
    fn invent(&mut self, like: ElementId, owner: Option<ElementId>, role: Role) -> ElementId {
        let Element { name, id, span, imported, .. } = &self.model[like];
        let (name, id) = (name.clone(), CompactString::from(format!("{id}+")));
        self.model.elements.push(Element { name, id, owner, role, span: *span, imported: *imported })
    }

    /// What a feature of `element` refers to, with a warning for each reference that leads nowhere.
    #[inline]
    fn targets(&mut self, element: ElementId, feature: &str) -> Vec<Reference<ElementId>> {
        let targets = self.tree.targets(self.tree[element].at, feature);
        for missing in targets.iter().filter_map(|target| target.as_ref().err()) {
            self.dangling(
                &format!("the `{feature}` of {}", self.model.describe(element)),
                missing,
                self.model[element].span,
            );
        }
        targets
    }

    fn target(&mut self, element: ElementId, feature: &str) -> Option<Reference<ElementId>> {
        let found = self.tree.target(self.tree[element].at, feature);
        found.map(Ok).or_else(|| self.targets(element, feature).into_iter().next())
    }

    /// The role of what a feature refers to, if that exists.
    fn target_role(&mut self, element: ElementId, feature: &str) -> Option<Role> {
        self.target(element, feature)?.ok().map(|target| self.model[target].role)
    }

    fn machine_around(&self, element: ElementId) -> Option<MachineId> {
        self.model.ancestry(element).find_map(|owner| self.model.as_machine(owner))
    }

    fn activity_around(&self, element: ElementId) -> Option<ActivityId> {
        self.model.ancestry(element).find_map(|owner| self.model.as_activity(owner))
    }

    fn dangling(&mut self, what: &str, missing: &str, span: Span) {
        // A library is never read, and a missing file has a warning of its own.
        if !self.tree.is_elsewhere(missing) {
            let message = format!("{what} is {}, which the model does not contain", quote(missing));
            let hint = "it may have been deleted, or left out of the export";
            self.diagnostics.push(Diagnostic::new(Code::DanglingReference, message).at(span).hint(hint));
        }
    }
}
