//! The two forms in which XMI writes a value: as an attribute, or as the text of a child.

use std::borrow::Cow;
use std::ops::Range;

use roxmltree::{Attribute, Node};

/// A piece of text and where it stands.
pub(super) struct Text<'a> {
    pub text: Cow<'a, str>,
    pub range: Range<usize>,
}

impl<'a> From<Attribute<'a, 'a>> for Text<'a> {
    fn from(attribute: Attribute<'a, 'a>) -> Self {
        Self { text: Cow::Borrowed(attribute.value()), range: attribute.range_value() }
    }
}

/// The attribute without a prefix: `type`, not `xmi:type`.
pub(super) fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> Option<Attribute<'a, 'a>> {
    node.attributes().find(|attribute| attribute.name() == name && attribute.namespace().is_none())
}

/// The attribute with a prefix: `xmi:id`. The namespace differs from tool to tool.
pub(super) fn prefixed<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    node.attributes()
        .find(|attribute| attribute.name() == name && attribute.namespace().is_some())
        .map(|found| found.value())
}

/// `State`, of `uml:State`.
pub(super) fn local_name(name: &str) -> &str {
    &name[name.bytes().position(|byte| byte == b':').map_or(0, |colon| colon + 1)..]
}

pub(super) fn elements<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(Node::is_element)
}

pub(super) fn children<'a>(node: Node<'a, 'a>, name: &str) -> impl Iterator<Item = Node<'a, 'a>> {
    elements(node).filter(move |child| child.tag_name().name() == name)
}

/// The text between an element's tags.
pub(super) fn content<'a>(node: Node<'a, 'a>) -> Text<'a> {
    let mut pieces = node.children().filter(Node::is_text);
    let Some(first) = pieces.next() else {
        return Text { text: Cow::Borrowed(""), range: node.range() };
    };
    let text = pieces
        .fold(Cow::Borrowed(first.text().unwrap_or_default()), |text, piece| text + piece.text().unwrap_or_default());
    Text { text, range: first.range() }
}

/// A value, which is an attribute or the text of a child.
pub(super) fn value<'a>(node: Node<'a, 'a>, name: &str) -> Option<Text<'a>> {
    attribute(node, name).map(Text::from).or_else(|| children(node, name).next().map(content))
}

/// Whether a value is there and equal to `expected`, in any letter case.
pub(super) fn has_value(node: Node, name: &str, expected: &str) -> bool {
    value(node, name).is_some_and(|found| found.text.trim().eq_ignore_ascii_case(expected))
}

/// The first child of the element's `xmi:Extension` with this name.
pub(super) fn in_extension<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    children(node, "Extension").flat_map(|extension| children(extension, name)).next()
}
