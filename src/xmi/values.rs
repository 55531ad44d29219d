//! The text of value specifications, and the names of what lies in libraries.

use roxmltree::Node;

use super::xml::{self, Text};

/// The text of a literal, an opaque expression, a duration or a time expression.
pub(super) fn specification<'a>(node: Node<'a, 'a>) -> Option<Text<'a>> {
    let filled = |text: &Text| !text.text.trim().is_empty();
    let default = || {
        let text = match xml::local_name(xml::prefixed(node, "type")?) {
            "LiteralInteger" | "LiteralReal" | "LiteralUnlimitedNatural" => "0",
            "LiteralBoolean" => "false",
            _ => return None,
        };
        Some(Text { text: text.into(), range: node.range() })
    };
    let nested = || ["expr", "specification"].iter().flat_map(|name| xml::children(node, name)).find_map(specification);
    let written =
        ["value", "body", "specification", "symbol"].iter().find_map(|name| xml::value(node, name).filter(filled));
    written.or_else(nested).or_else(|| xml::attribute(node, "expr").map(Text::from)).or_else(default)
}

/// The specification that a feature holds.
pub(super) fn feature<'a>(node: Node<'a, 'a>, name: &str) -> Option<Text<'a>> {
    xml::children(node, name).find_map(specification)
}

/// What MagicDraw notes of the target of a reference into another project.
pub(super) fn referent<'a>(reference: Node<'a, 'a>, key: &str) -> Option<&'a str> {
    Some(xml::attribute(xml::in_extension(reference, "referenceExtension")?, key)?.value())
}

/// The name of what a reference into a library stands for: MagicDraw spells it out, and other
/// tools' fragments often end in it.
pub(super) fn name_in_library<'a>(reference: Node<'a, 'a>) -> Option<&'a str> {
    match referent(reference, "referentPath") {
        Some(path) => path.rsplit("::").next(),
        None => xml::attribute(reference, "href")?.value().rsplit(['#', '.', '_', '-', '/']).next(),
    }
}
