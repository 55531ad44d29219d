//! Value specifications, value properties with their units, notes and constraints.

use std::borrow::Cow;

use roxmltree::Node;

use super::Reader;
use super::metaclass::Metaclass;
use super::stereotypes::Applied;
use super::xml::{self, Text};
use crate::model::{ElementId, Form, Role, TypeUnit};

/// The text of a literal, an opaque expression, a duration or a time expression.
pub(super) fn specification<'a>(node: Node<'a, 'a>) -> Option<Text<'a>> {
    let filled = |text: &Text| !text.text.trim().is_empty();
    let default = || {
        let text = match xml::prefixed(node, "type")?.rsplit(':').next()? {
            "LiteralInteger" | "LiteralReal" | "LiteralUnlimitedNatural" => "0",
            "LiteralBoolean" => "false",
            _ => return None,
        };
        Some(Text { text: text.into(), range: node.range() })
    };
    let nested = || ["expr", "specification"].iter().flat_map(|name| xml::children(node, name)).find_map(specification);
    let written =
        ["value", "body", "specification", "symbol"].iter().find_map(|name| xml::value(node, name).filter(filled));
    written.or_else(nested).or_else(default)
}

/// The specification that a feature holds.
pub(super) fn feature<'a>(node: Node<'a, 'a>, name: &str) -> Option<Text<'a>> {
    xml::children(node, name).find_map(specification)
}

/// The name of what a reference into a library stands for: MagicDraw spells it out, and other
/// tools' fragments often end in it.
pub(super) fn name_in_library<'a>(reference: Node<'a, 'a>) -> Option<&'a str> {
    let path = xml::in_extension(reference, "referenceExtension").and_then(|node| xml::attribute(node, "referentPath"));
    match path {
        Some(path) => path.value().rsplit("::").next(),
        None => xml::attribute(reference, "href")?.value().rsplit(['#', '.', '_', '-', '/']).next(),
    }
}

/// A note without its formatting. `is_html` is for tools that do not say so with `<html>`.
pub(super) fn plain_text(note: &str, is_html: bool) -> Cow<'_, str> {
    let declared = note.trim_start().get(..5).is_some_and(|start| start.eq_ignore_ascii_case("<html"));
    if !(declared || is_html && note.contains(['<', '&'])) {
        return Cow::Borrowed(note);
    }
    let (mut text, mut rest) = (String::new(), note.split_once("</head>").map_or(note, |(_, body)| body));
    while let Some((before, after)) = rest.split_once('<') {
        text += before;
        let tag = after[..after.floor_char_boundary(500)].split_once('>').map(|(tag, _)| tag);
        let name = tag
            .and_then(|tag| tag.trim_start_matches('/').split([' ', '/']).next())
            .unwrap_or_default()
            .to_ascii_lowercase();
        let replacement = match name.as_str() {
            "p" | "br" | "div" | "li" | "tr" => Some("\n"),
            "html" | "body" | "b" | "i" | "u" | "em" | "strong" | "span" | "font" | "a" | "ul" | "ol" | "pre"
            | "code" => Some(""),
            _ => None,
        };
        text += replacement.unwrap_or("<");
        rest = &after[replacement.and(tag).map_or(0, |tag| tag.len() + 1)..];
    }
    text += rest;
    Cow::Owned(html_escape::decode_html_entities(&text).into_owned())
}

impl<'a> Reader<'a> {
    /// Marks `holder` with a value property, taking its value from `specified` if that is given.
    pub(super) fn read_value(
        &mut self,
        holder: ElementId,
        property: ElementId,
        specified: Option<Text>,
        applied: &Applied,
    ) {
        let at = self.tree[property].at;
        let value = specified.or_else(|| feature(at.node, "defaultValue")).or_else(|| xml::value(at.node, "default"));
        let span = value.as_ref().map_or(self.model[property].span, |value| self.tree.span(at, value.range.clone()));
        let (name, unit) = (self.model[property].name.clone(), self.unit_of(property, applied));
        self.mark(holder, Form::Value { unit }, &name, value.as_ref().map_or("", |value| &value.text), span);
    }

    fn unit_of(&self, property: ElementId, applied: &Applied) -> Option<TypeUnit> {
        let at = self.tree[property].at;
        let Some(value_type) = self.tree.target(at, "type") else {
            let reference = xml::children(at.node, "type").next()?;
            let library = xml::attribute(reference, "href").map_or("", |href| href.value());
            let name = name_in_library(reference).or_else(|| xml::prefixed(reference, "idref")?.rsplit('_').next())?;
            // A type from a library of quantities, or from a missing file, may have any unit.
            let has_unit = ["80000", "QUDV", "SIValue"].iter().any(|word| library.contains(word))
                || !library.is_empty() && !super::tree::is_library(library);
            return Some(TypeUnit {
                name: name.into(),
                declared: has_unit && !matches!(name, "Real" | "Integer" | "String" | "Boolean"),
            });
        };
        let general = |special: &ElementId| {
            let at = self.tree[*special].at;
            xml::children(at.node, "generalization").find_map(|node| self.tree.target(at.with(node), "general"))
        };
        let declared =
            std::iter::successors(Some(value_type), general).take(32).find_map(|each| applied.units.get(&each));
        Some(TypeUnit { name: declared.unwrap_or(&self.model[value_type].name).clone(), declared: declared.is_some() })
    }

    /// A part's default may be an instance, whose slots give values for this part alone.
    pub(super) fn read_initial_values(&mut self, part: ElementId, applied: &Applied) {
        let (tree, at) = (self.tree, self.tree[part].at);
        let Some(instance) =
            xml::children(at.node, "defaultValue").find_map(|value| tree.target(at.with(value), "instance"))
        else {
            return;
        };
        let at = tree[instance].at;
        for slot in xml::children(at.node, "slot") {
            if let (Some(property), Some(value)) =
                (tree.target(at.with(slot), "definingFeature"), feature(slot, "value"))
            {
                let span = tree.span(at, value.range.clone());
                self.read_value(part, property, Some(value), applied);
                self.model.marks.last_mut().into_iter().for_each(|mark| mark.span = span);
            }
        }
    }

    pub(super) fn read_notes_and_constraints(&mut self) {
        let tree = self.tree;
        for note in tree.all(Metaclass::Comment) {
            let at = tree[note].at;
            let Some(body) = xml::value(at.node, "body") else { continue };
            let (text, span) = (plain_text(&body.text, false), tree.span(at, body.range.clone()));
            let annotated: Vec<_> = tree.targets(at, "annotatedElement").into_iter().flatten().collect();
            for element in &annotated {
                self.mark(*element, Form::Note { attached: true }, "", &text, span);
            }
            if let (true, Some(owner)) = (annotated.is_empty(), self.model[note].owner) {
                self.mark(owner, Form::Note { attached: false }, "", &text, span);
            }
        }
        for constraint in tree.all(Metaclass::Constraint) {
            let (at, Some(owner)) = (tree[constraint].at, self.model[constraint].owner) else { continue };
            let is_guard = matches!(self.model[owner].role, Role::Transition(_) | Role::Edge(_))
                && (at.node.has_tag_name("guard") || tree.target(tree[owner].at, "guard") == Some(constraint));
            if is_guard {
                continue;
            }
            let name = self.model[constraint].name.clone();
            let (name, text, span) = match specification(at.node) {
                Some(body) => (name.as_str(), body.text, tree.span(at, body.range)),
                None => ("", name.as_str().into(), self.model[constraint].span),
            };
            let constrained: Vec<_> = tree.targets(at, "constrainedElement").into_iter().flatten().collect();
            // A block's condition may list the parts that it names as constrained.
            let is_about_parts = matches!(self.model[owner].role, Role::Block(_))
                && (constrained.len() > 1 || crate::words::fold(name) == "availability" || text.contains('{'));
            for element in if constrained.is_empty() || is_about_parts { vec![owner] } else { constrained } {
                self.mark(element, Form::Constraint, name, &text, span);
            }
        }
    }
}
