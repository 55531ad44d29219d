//! Finds the annotation that holds for an element in one place of the system.

use super::{Context, Elaborator};
use crate::annotate::{Annotation, Content, Key};
use crate::diagnostic::Checked;
use crate::model::ElementId;
use crate::system::PartId;
use crate::words::fold;

impl<'a> Elaborator<'a> {
    pub(super) fn find(&self, context: Context, element: ElementId, key: Key) -> Option<&'a Annotation> {
        let found = self.annotations.get(element, key, |annotation| self.is_within(context, annotation));
        found.filter(|annotation| !matches!(*annotation.content, Ok(Content::Cleared)))
    }

    /// The part's own annotation, else its block's, else that of a generalization.
    pub(super) fn find_on_part(&self, part: PartId, key: Key) -> Option<&'a Annotation> {
        // In `branch1.ups.MTTF` the path ends at the copy that holds the part.
        self.find_inherited(Context::within(self.system.parts[part].parent), &self.index.parts[part].holders, key)
    }

    /// The annotation of the system's block, else that of a generalization.
    pub(super) fn find_on_system(&self, key: Key) -> Option<&'a Annotation> {
        self.find_inherited(Context::SYSTEM, &self.index.catalog.system_holders, key)
    }

    /// `none` on a more special holder clears what it would inherit.
    fn find_inherited(&self, context: Context, holders: &[ElementId], key: Key) -> Option<&'a Annotation> {
        let mut holders = holders.iter();
        let found =
            holders.find_map(|holder| self.annotations.get(*holder, key, |each| self.is_within(context, each)))?;
        holders.for_each(|holder| self.annotations.overridden(*holder, key));
        Some(found).filter(|annotation| !matches!(*annotation.content, Ok(Content::Cleared)))
    }

    /// Whether the path of a setting ends here. Each step is a part, or its block.
    fn is_within(&self, context: Context, annotation: &Annotation) -> bool {
        let copies = self
            .system
            .scopes(context.assembly)
            .filter_map(|scope| Some((self.system.assemblies[scope].part?, Some(self.index.assemblies[scope].copy))));
        let mut outward = context.part.map(|part| (part, None)).into_iter().chain(copies);
        annotation.within.iter().rev().all(|step| {
            let name = fold(&step.name);
            outward.next().map_or(name == fold(&self.system.name), |(part, copy)| {
                let is_named =
                    self.index.parts[part].holders.iter().any(|holder| fold(&self.model.title(*holder)) == name);
                is_named && (step.copy.is_none() || step.copy == copy)
            })
        })
    }

    /// Its `hostDemand` or time event, else its `MTTF` or `MTTR`.
    pub(super) fn time_of_transition(&self, context: Context, transition: ElementId) -> Option<&'a Annotation> {
        [Key::Time, Key::Failure, Key::Repair].into_iter().find_map(|key| self.find(context, transition, key))
    }

    pub(super) fn content(&mut self, annotation: &'a Annotation) -> Checked<&'a Content> {
        (*annotation.content)
            .as_ref()
            .map_err(|malformed| self.diagnostics.error(annotation.malformed(self.names, malformed)))
    }

    pub(super) fn as_flag(&mut self, annotation: Option<&'a Annotation>) -> Option<bool> {
        match self.content(annotation?) {
            Ok(Content::Flag(set)) => Some(*set),
            _ => None,
        }
    }

    pub(super) fn is_set(&mut self, context: Context, element: ElementId, key: Key) -> bool {
        self.as_flag(self.find(context, element, key)) == Some(true)
    }
}
