//! Notes and constraints, and the elements that they are about.

use std::borrow::Cow;

use super::events::GUARDS;
use super::metaclass::Metaclass;
use super::{Reader, values};
use crate::model::{ElementId, Form, Role};
use crate::words::fold;

impl Reader<'_> {
    pub(super) fn read_notes_and_constraints(&mut self) {
        let tree = self.tree;
        tree.all(Metaclass::Comment).for_each(|note| self.read_note(note));
        tree.all(Metaclass::Constraint).for_each(|constraint| self.read_constraint(constraint));
    }

    fn read_note(&mut self, note: ElementId) {
        let (tree, at) = (self.tree, self.tree[note].at);
        let Some(body) = at.value("body") else { return };
        let (text, span) = (plain_text(&body.text, false), tree.span(at, body.range.clone()));
        let mut attached = false;
        for element in tree.targets(at, "annotatedElement").into_iter().flatten() {
            attached = true;
            self.mark(element, Form::Note { attached }, "", &text, span);
        }
        if let Some(owner) = self.model[note].owner.filter(|_| !attached) {
            self.mark(owner, Form::Note { attached }, "", &text, span);
        }
    }

    fn read_constraint(&mut self, constraint: ElementId) {
        let (tree, at) = (self.tree, self.tree[constraint].at);
        let Some(owner) = self.model[constraint].owner else { return };
        let is_guard = |feature: &&str| tree.target(tree[owner].at, feature) == Some(constraint);
        if self.model[owner].role.is_arrow() && (at.node.has_tag_name("guard") || GUARDS.iter().any(is_guard)) {
            return;
        }
        let name = self.model[constraint].name.clone();
        let (name, text, span) = match values::specification(at.node) {
            Some(body) => (name.as_str(), body.text, tree.span(at, body.range)),
            None => ("", name.as_str().into(), self.model[constraint].span),
        };
        let constrained: Vec<_> = tree.targets(at, "constrainedElement").into_iter().flatten().collect();
        if tree[constraint].type_name == "DurationConstraint" {
            // It bounds a time as MARTE's `duration` does, and is as little a step's time.
            for element in constrained {
                self.mark(element, Form::Tag { stereotype: "TimedProcessing".into() }, "duration", "..", span);
            }
            return;
        }
        // A block's condition may list the parts that it names as constrained.
        let is_about_parts = matches!(self.model[owner].role, Role::Block(_))
            && (constrained.len() > 1 || fold(name) == "availability" || text.contains('{'));
        for element in if constrained.is_empty() || is_about_parts { vec![owner] } else { constrained } {
            self.mark(element, Form::Constraint, name, &text, span);
        }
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
