//! Stereotypes and tags, from any profile and wherever the tool keeps them.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use roxmltree::Node;

use super::Reader;
use super::metaclass::Metaclass;
use super::tree::At;
use super::xml::{self, Text};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{ElementId, Form, Role};
use crate::words::fold;

/// What SysML's own stereotypes say of the structure.
#[derive(Default)]
pub(super) struct Applied {
    /// With «block» itself.
    pub plain_blocks: HashSet<ElementId>,
    /// With «block» or a stereotype derived from it.
    pub blocks: HashSet<ElementId>,
    /// Properties that are parts, whatever their aggregation says.
    pub parts: HashSet<ElementId>,
    /// Types and properties that are no part of the physical structure.
    pub not_parts: HashSet<ElementId>,
    /// The name of each value type's unit.
    pub units: HashMap<ElementId, CompactString>,
}

/// A stereotype on an element, with its XML if it is applied in the standard way.
pub(super) struct Application<'a> {
    pub base: ElementId,
    pub name: &'a str,
    pub at: Option<At<'a>>,
}

const KINDS_OF_BLOCK: [&str; 6] = ["block", "system", "subsystem", "domain", "external", "systemcontext"];

impl<'a> Reader<'a> {
    pub(super) fn read_stereotypes(&mut self) -> Applied {
        let tree = self.tree;
        let mut stereotypes = Vec::new();
        let mut base_of = HashMap::default();
        for &at in &tree.applications {
            let name = xml::attribute(at.node, "__EAStereoName")
                .map_or(at.node.tag_name().name(), |original| original.value());
            let Some(base) = self.base(at, name).filter(|base| !tree[*base].in_profile) else { continue };
            if name.eq_ignore_ascii_case("unit") {
                base_of.extend(xml::prefixed(at.node, "id").map(|id| (id, base)));
            }
            self.mark(base, Form::Stereotype, name, "true", tree.span(at, at.node.range()));
            self.read_tags(at, base, name, "");
            stereotypes.push(Application { base, name, at: Some(at) });
        }
        stereotypes.extend(self.read_extensions());

        let derived = self.derived_from_block();
        let mut applied = Applied::default();
        for Application { base, name, at: application } in stereotypes {
            match fold(name).as_str() {
                name if KINDS_OF_BLOCK.contains(&name) || derived.contains(name) => {
                    applied.plain_blocks.extend((name == "block").then_some(base));
                    applied.blocks.insert(base);
                }
                "part" | "partproperty" => _ = applied.parts.insert(base),
                "valuetype" => {
                    applied.not_parts.insert(base);
                    applied
                        .units
                        .extend(application.and_then(|at| self.unit_name(at, &base_of)).map(|unit| (base, unit)));
                }
                "constraintblock"
                | "interfaceblock"
                | "requirement"
                | "valueproperty"
                | "constraintproperty"
                | "flowproperty"
                | "adjunctproperty"
                | "classifierbehaviorproperty" => _ = applied.not_parts.insert(base),
                _ => {}
            }
        }
        applied
    }

    /// The element that a stereotype is applied to.
    fn base(&mut self, at: At<'a>, stereotype: &str) -> Option<ElementId> {
        let attributes = at.node.attributes().map(|attribute| attribute.name());
        let features = || {
            attributes
                .clone()
                .chain(xml::elements(at.node).map(|child| child.tag_name().name()))
                .filter(|name| name.starts_with("base_"))
        };
        let base = features().find_map(|feature| self.tree.target(at, feature));
        // A lost «block» or tag changes the result; the tools' own bookkeeping does not.
        let matters = || {
            ["Ga", "Pa", "Da"]
                .iter()
                .any(|family| stereotype.strip_prefix(family).is_some_and(|rest| rest.starts_with(char::is_uppercase)))
                || ["block", "allocate", "hosted", "standby", "control"].contains(&fold(stereotype).as_str())
        };
        if base.is_none() && matters() {
            let span = self.tree.span(at, at.node.range());
            match features().flat_map(|feature| self.tree.targets(at, feature)).find_map(Result::err) {
                Some(missing) => self.dangling(&format!("the element of a «{stereotype}»"), &missing, span),
                None => self.diagnostics.push(
                    Diagnostic::new(Code::DanglingReference, format!("a «{stereotype}» is applied to nothing"))
                        .at(span)
                        .hint("apply it again, or delete it"),
                ),
            }
        }
        base
    }

    pub(super) fn read_tags(&mut self, at: At<'a>, base: ElementId, stereotype: &str, prefix: &str) {
        for attribute in at.node.attributes().filter(|attribute| attribute.namespace().is_none()) {
            self.tag(at, base, stereotype, [prefix, attribute.name()], attribute.into());
        }
        for child in xml::elements(at.node) {
            let name = child.tag_name().name();
            let is_reference = xml::attribute(child, "href").is_some() || xml::prefixed(child, "idref").is_some();
            let has_fields =
                xml::elements(child).next().is_some() || child.attributes().any(|each| each.namespace().is_none());
            if name == "Extension" {
                continue;
            } else if is_reference {
                let id = xml::prefixed(child, "idref").unwrap_or_default();
                self.tag(at, base, stereotype, [prefix, name], Text { text: id.into(), range: child.range() });
            } else if has_fields {
                self.read_tags(at.with(child), base, stereotype, &format!("{prefix}{name}/"));
            } else {
                self.tag(at, base, stereotype, [prefix, name], xml::content(child));
            }
        }
    }

    pub(super) fn tag(
        &mut self,
        at: At<'a>,
        base: ElementId,
        stereotype: &str,
        [prefix, name]: [&str; 2],
        value: Text,
    ) {
        if name.starts_with("base_") || name.starts_with("__EA") {
            return;
        }
        // Enterprise Architect appends a tag's description to its value, and keeps a long value elsewhere.
        let text = value.text.split_once("#NOTES#").map_or(&*value.text, |(text, _)| text).trim();
        if matches!(text, "" | "null" | "<memo>") {
            return;
        }
        // SysML's «probability» refers to an expression, and a tag typed by an element to that element.
        let referred = |id: &str| self.tree.by_id(at, id).map(|target| self.text_or_name(target));
        let may_be_ids = !text.starts_with('(') && text.parse::<f64>().is_err();
        let names: Option<Vec<_>> = may_be_ids.then(|| text.split_whitespace().map(referred).collect()).flatten();
        let text = names.map_or(text.into(), |names| std::borrow::Cow::Owned(names.join(", ")));
        let name = CompactString::from_iter([prefix, name]);
        self.mark(base, Form::Tag { stereotype: stereotype.into() }, &name, &text, self.tree.span(at, value.range));
    }

    fn text_or_name(&self, element: ElementId) -> String {
        let text = super::values::specification(self.tree[element].at.node)
            .filter(|_| self.model[element].role == Role::Other);
        text.map_or_else(|| self.model[element].name.to_string(), |found| found.text.into_owned())
    }

    fn unit_name(&self, at: At<'a>, base_of: &HashMap<&str, ElementId>) -> Option<CompactString> {
        let child = xml::children(at.node, "unit").next();
        let id = xml::attribute(at.node, "unit").map(|found| found.value()).or_else(|| xml::prefixed(child?, "idref"));
        match self.tree.target(at, "unit").or_else(|| base_of.get(id?).copied()) {
            Some(unit) => Some(self.model[unit].name.clone()),
            None => {
                id.or_else(|| super::values::name_in_library(child?)).filter(|name| !name.is_empty()).map(Into::into)
            }
        }
    }

    /// The folded names of the model's own stereotypes that specialize «block».
    fn derived_from_block(&self) -> HashSet<CompactString> {
        const GENERATIONS: usize = 32;
        let mut derived = HashSet::default();
        for _ in 0..GENERATIONS {
            let before = derived.len();
            for stereotype in self.tree.all(Metaclass::Stereotype) {
                let at = self.tree[stereotype].at;
                let is_block = |generalization: Node<'a, 'a>| {
                    let own = self
                        .tree
                        .target(at.with(generalization), "general")
                        .map(|general| self.model[general].name.as_str());
                    let name = own
                        .or_else(|| super::values::name_in_library(xml::children(generalization, "general").next()?));
                    name.map(fold).is_some_and(|name| name == "block" || derived.contains(&name))
                };
                let name = fold(&self.model[stereotype].name);
                if !name.ends_with("constraintblock")
                    && name != "interfaceblock"
                    && xml::children(at.node, "generalization").any(is_block)
                {
                    derived.insert(name);
                }
            }
            if derived.len() == before {
                break;
            }
        }
        derived
    }
}
