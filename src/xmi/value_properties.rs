//! Value properties with their units, and the slots that give them values in one part.

use std::borrow::Cow;

use foldhash::HashSet;

use super::metaclass::Metaclass;
use super::stereotypes::Applied;
use super::values::{feature, name_in_library};
use super::{Reader, address, xml};
use crate::diagnostic::Span;
use crate::model::{ElementId, Form, TypeUnit};

impl<'a> Reader<'a> {
    pub(super) fn read_value(&mut self, holder: ElementId, property: ElementId, applied: &Applied) {
        let at = self.tree[property].at;
        let value = feature(at.node, "defaultValue").or_else(|| at.value("default"));
        let span = value.as_ref().map_or(self.model[property].span, |value| self.tree.span(at, value.range.clone()));
        let (name, unit) = (self.model[property].name.clone(), self.unit_of(property, applied));
        self.mark(holder, Form::Value { unit }, &name, value.as_ref().map_or("", |value| &value.text), span);
    }

    fn unit_of(&self, property: ElementId, applied: &Applied) -> Option<TypeUnit> {
        let at = self.tree[property].at;
        let Some(value_type) = self.tree.target(at, "type") else {
            let reference = at.children("type").next()?;
            let library = xml::attribute(reference, "href").map_or("", |href| href.value());
            let name = name_in_library(reference).or_else(|| xml::prefixed(reference, "idref")?.rsplit('_').next())?;
            // A type from a library of quantities, or from a missing file, may have any unit.
            let has_unit = ["80000", "QUDV", "SIValue"].iter().any(|word| library.contains(word))
                || !library.is_empty() && !address::is_library(library);
            return Some(TypeUnit {
                name: name.into(),
                declared: has_unit && !matches!(name, "Real" | "Integer" | "String" | "Boolean"),
            });
        };
        let general = |special: &ElementId| {
            let at = self.tree[*special].at;
            at.children("generalization").find_map(|node| self.tree.target(at.with(node), "general"))
        };
        let declared =
            std::iter::successors(Some(value_type), general).take(32).find_map(|each| applied.units.get(&each));
        Some(TypeUnit { name: declared.unwrap_or(&self.model[value_type].name).clone(), declared: declared.is_some() })
    }

    /// An instance's slots give values for the part whose default it is. Elsewhere they are only tags.
    pub(super) fn read_instances(&mut self, applied: &Applied) {
        let tree = self.tree;
        let mut defaults = HashSet::default();
        for part in self.model.properties.indices() {
            let (part, at) = (self.model[part].element, tree[self.model[part].element].at);
            let instance = at.children("defaultValue").find_map(|value| tree.target(at.with(value), "instance"));
            defaults.extend(instance);
            for (property, value, span) in instance.map(|instance| self.slots(instance)).unwrap_or_default() {
                let form = Form::Value { unit: self.unit_of(property, applied) };
                self.mark(part, form, &self.model[property].name.clone(), &value, span);
            }
        }
        for instance in tree.all(Metaclass::Instance).filter(|instance| !defaults.contains(instance)) {
            for (property, value, span) in self.slots(instance) {
                let form = Form::Tag { stereotype: "".into() };
                self.mark(instance, form, &self.model[property].name.clone(), &value, span);
            }
        }
    }

    fn slots(&self, instance: ElementId) -> Vec<(ElementId, Cow<'a, str>, Span)> {
        let at = self.tree[instance].at;
        let slot = |slot| {
            let (property, value) = (self.tree.target(at.with(slot), "definingFeature")?, feature(slot, "value")?);
            Some((property, value.text, self.tree.span(at, value.range)))
        };
        at.children("slot").filter_map(slot).collect()
    }
}
