//! XML elements whose values know where they stand.

use typed_arena::Arena;

use super::draft::Text;
use crate::diagnostic::{Code, Diagnostic, SourceId, Sources, Span};
use crate::xml::{Tally, parse};

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: roxmltree::Node<'a, 'a>,
    source: SourceId,
}

/// Parses a source, and hands its root element to `read`.
pub(super) fn with_root<T>(
    source: SourceId,
    sources: &mut Sources,
    read: impl FnOnce(Element) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let texts = Arena::new();
    let (source, document) = parse(source, &mut Tally::default(), sources, &texts)?;
    read(Element { node: document.root_element(), source })
}

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub fn namespace(self) -> &'a str {
        self.node.tag_name().namespace().unwrap_or_default()
    }

    /// The opening bracket and the tag.
    pub fn span(self) -> Span {
        let start = self.node.range().start;
        Span::new(self.source, start..start + 1 + self.tag().len())
    }

    pub fn fault(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::InvalidNet, message).at(self.span())
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(roxmltree::Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn children(self, tag: &str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &str) -> Option<Self> {
        self.children(tag).next()
    }

    /// An empty attribute counts as absent.
    pub fn attribute(self, name: &str) -> Option<Text> {
        let found = self.node.attribute_node(name)?;
        Some(Text::new(found.value(), Span::new(self.source, found.range_value()))).filter(|it| !it.text.is_empty())
    }

    pub fn attribute_or(self, name: &str, default: &str) -> Text {
        self.attribute(name).unwrap_or_else(|| self.implied(default))
    }

    pub fn required(self, name: &str) -> Result<Text, Diagnostic> {
        self.attribute(name).ok_or_else(|| self.fault(format!("this `{}` has no `{name}`", self.tag())))
    }

    /// A value that the element has by saying nothing.
    pub fn implied(self, text: &str) -> Text {
        Text::new(text, self.span())
    }

    /// The text between the tags, if there is any.
    pub fn content(self) -> Option<Text> {
        let pieces = || self.node.children().filter(roxmltree::Node::is_text);
        let text: String = pieces().filter_map(|piece| piece.text()).collect();
        Some(Text::new(&text, Span::new(self.source, pieces().next()?.range()))).filter(|it| !it.text.is_empty())
    }
}
