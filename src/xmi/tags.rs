//! The tagged values of a stereotype's application, with references turned into names.

use compact_str::CompactString;

use super::tree::At;
use super::xml::{self, Text};
use super::{Reader, values};
use crate::model::{ElementId, Form, Role};

impl<'a> Reader<'a> {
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
        let text =
            values::specification(self.tree[element].at.node).filter(|_| self.model[element].role == Role::Other);
        text.map_or_else(|| self.model[element].name.to_string(), |found| found.text.into_owned())
    }
}
