//! The stereotypes, tags, notes and constraints that tools keep in an `xmi:Extension`.

use compact_str::CompactString;
use foldhash::HashSet;
use roxmltree::{Attribute, Node};

use super::dialect::Tool;
use super::metaclass::Metaclass;
use super::notes::plain_text;
use super::stereotypes::Application;
use super::tree::At;
use super::{Reader, xml};
use crate::model::{ElementId, Form, Role, Trigger};

impl<'a> Reader<'a> {
    pub(super) fn read_extensions(&mut self) -> Vec<Application<'a>> {
        match self.tree.dialect.tool {
            Tool::EnterpriseArchitect => self.read_descriptions(),
            Tool::VisualParadigm | Tool::StarUml => self.read_inline_extensions(),
            _ => Vec::new(),
        }
    }

    /// Enterprise Architect describes each element again after the model, and more fully.
    fn descriptions(&self) -> Vec<(ElementId, At<'a>)> {
        let tree = self.tree;
        let described = |at: At<'a>| {
            let is_description = matches!(at.node.tag_name().name(), "element" | "attribute" | "connector");
            let id = xml::prefixed(at.node, "idref").filter(|_| is_description)?;
            Some((tree.by_id(at, id)?, at))
        };
        let nodes = tree.extensions.iter().flat_map(|at| at.node.descendants().map(|node| at.with(node)));
        nodes.filter_map(described).collect()
    }

    fn read_descriptions(&mut self) -> Vec<Application<'a>> {
        let tree = self.tree;
        let known: HashSet<(ElementId, CompactString, CompactString)> =
            self.model.marks.iter().map(|mark| (mark.element, mark.name.clone(), mark.text.clone())).collect();
        let mut applications = Vec::new();
        for (element, at) in self.descriptions() {
            let is_new = |name: &str, text: &str| !known.contains(&(element, name.into(), text.trim().into()));
            // Of a note or a constraint, the description only repeats the text.
            if matches!(tree[element].class, Metaclass::Comment | Metaclass::Constraint) {
                continue;
            }
            for (name, attribute) in stereotypes_in(at.node).filter(|(name, _)| is_new(name, "true")) {
                self.mark(element, Form::Stereotype, name, "true", tree.span(at, attribute.range_value()));
                applications.push(Application { base: element, name, at: None });
            }
            if field(at.node, "xrefs", "value").is_some_and(|xrefs| xrefs.value().contains(IS_NO_REFERENCE)) {
                applications.push(Application { base: element, name: "part", at: None });
            }
            let note =
                field(at.node, "properties", "documentation").or_else(|| field(at.node, "documentation", "value"));
            if let Some(note) = note {
                let (text, span) = (plain_text(note.value(), true), tree.span(at, note.range_value()));
                self.mark(element, Form::Note { attached: true }, "", &text, span);
            }
            for tag in xml::children(at.node, "tags").flat_map(xml::elements) {
                let value = xml::value(tag, if xml::has_value(tag, "value", "<memo>") { "notes" } else { "value" });
                if let (Some(name), Some(value)) = (xml::attribute(tag, "name"), value)
                    && is_new(name.value(), &value.text)
                {
                    self.tag(at, element, "", ["", name.value()], value);
                }
            }
            for constraint in xml::children(at.node, "constraints").flat_map(xml::elements) {
                self.read_listed_constraint(element, at.with(constraint));
            }
        }
        applications
    }

    /// The text is either in the notes of a named constraint, or in the place of its name.
    fn read_listed_constraint(&mut self, element: ElementId, at: At<'a>) {
        let Some(name) = xml::attribute(at.node, "name") else { return };
        let notes = ["description", "notes"].into_iter().find_map(|key| xml::attribute(at.node, key));
        let (name, text) = match notes.filter(|notes| !notes.value().trim().is_empty()) {
            Some(notes) if !name.value().contains(['=', '{']) => (name.value(), notes),
            _ => ("", name),
        };
        let span = self.tree.span(at, text.range_value());
        self.mark(element, Form::Constraint, name, &plain_text(text.value(), true), span);
    }

    /// Older versions name a transition's trigger only in its description. Without it, the
    /// transition would fire at once.
    pub(super) fn read_described_triggers(&mut self) {
        for (element, at) in self.descriptions() {
            let name = field(at.node, "extendedProperties", "privatedata1").filter(|name| !name.value().is_empty());
            if let (Role::Transition(transition), Some(name)) = (self.model[element].role, name)
                && self.model[transition].triggers.is_empty()
            {
                let time = self.time_in_name(element, name.value(), self.tree.span(at, name.range_value()));
                let trigger = time.unwrap_or_else(|| Trigger::Message(name.value().into()));
                self.model.transitions[transition].triggers.push(trigger);
            }
        }
    }

    /// Visual Paradigm and StarUML keep stereotypes and tags in an extension of each element.
    fn read_inline_extensions(&mut self) -> Vec<Application<'a>> {
        let tree = self.tree;
        let mut applications = Vec::new();
        for element in self.model.elements.indices() {
            let at = tree[element].at;
            if tree[element].class == Metaclass::TaggedValue {
                if let (Some(owner), Some(name), Some(value)) =
                    (self.model[element].owner, xml::value(at.node, "tag"), xml::value(at.node, "value"))
                {
                    self.tag(at, owner, "", ["", &name.text], value);
                }
                continue;
            }
            for node in xml::children(at.node, "Extension").flat_map(xml::elements) {
                let value = node.attributes().find(|attribute| attribute.name() == "value").map(|found| found.value());
                let span = tree.span(at, node.range());
                match (node.tag_name().name(), value) {
                    ("appliedStereotype" | "stereotype", Some(value)) => {
                        let name = self.stereotype_named_by(at, value);
                        self.mark(element, Form::Stereotype, name, "true", span);
                        applications.push(Application { base: element, name, at: None });
                    }
                    ("documentation", Some(text)) => self.mark(element, Form::Note { attached: true }, "", text, span),
                    ("tag", _) => self.read_tags(at.with(node), element, "", ""),
                    _ => {}
                }
            }
        }
        applications
    }

    /// `value` is an id, a name, or one of Visual Paradigm's built-in ids such as `Class_block_id`.
    fn stereotype_named_by(&self, at: At<'a>, value: &'a str) -> &'a str {
        let defined = self.tree.by_id(at, value).and_then(|found| xml::attribute(self.tree[found].at.node, "name"));
        let built_in = || Some(value.strip_suffix("_id")?.split_once('_')?.1);
        defined.map(|name| name.value()).or_else(built_in).unwrap_or(value)
    }
}

/// How Enterprise Architect tells a part from a reference.
const IS_NO_REFERENCE: &str = "@NAME=isReference@ENDNAME;@TYPE=boolean@ENDTYPE;@VALU=0@";

fn field<'a>(description: Node<'a, 'a>, child: &str, name: &str) -> Option<Attribute<'a, 'a>> {
    xml::children(description, child).find_map(|child| xml::attribute(child, name))
}

/// The first stereotype is a property, and all of them are listed as `@STEREO;Name=block;…`.
fn stereotypes_in<'a>(description: Node<'a, 'a>) -> impl Iterator<Item = (&'a str, Attribute<'a, 'a>)> {
    let first =
        field(description, "properties", "stereotype").or_else(|| field(description, "stereotype", "stereotype"));
    let listed = field(description, "xrefs", "value").into_iter().flat_map(|xrefs| {
        let names = xrefs.value().split("@STEREO;Name=").skip(1).filter_map(|rest| rest.split(';').next());
        names.map(move |name| (name, xrefs))
    });
    let others = listed.filter(move |(name, _)| first.is_none_or(|first| first.value() != *name));
    first.map(|first| (first.value(), first)).into_iter().chain(others)
}
