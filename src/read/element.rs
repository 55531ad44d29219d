//! XML elements whose values know where they stand.

use typed_arena::Arena;

use super::Root;
use super::raw::Text;
use crate::diagnostic::{Code, Diagnostic, SourceId, Sources, Span};
use crate::words::{fold, list, quote};
use crate::xml::{Tally, parse};

/// Parses a source, and hands its root element to `read`.
pub(super) fn with_root<T>(
    source: SourceId,
    sources: &mut Sources,
    read: impl FnOnce(Element) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let texts = Arena::new();
    let document = parse(source, &mut Tally::default(), sources, &texts)?;
    read(Element { node: document.root_element(), source })
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: roxmltree::Node<'a, 'a>,
    source: SourceId,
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

    /// Of the children that are nets, the one that `--root` names, or else the only one.
    pub fn chosen_net(self, tag: &str, name_of: impl Fn(Self) -> String, root: Root) -> Result<Self, Diagnostic> {
        let names: Vec<_> = self.children(tag).map(&name_of).collect();
        let mut matching = self.children(tag).filter(|net| root.is_none_or(|(it, _)| fold(it) == fold(&name_of(*net))));
        match (matching.next(), matching.next(), root) {
            (Some(net), None, _) => Ok(net),
            (None, _, Some((name, span))) if !names.is_empty() => {
                let error = Diagnostic::new(Code::UnmatchedSetting, format!("the file has no net {}", quote(name)));
                Err(error.at(span).hint(format!("it has {}", list(names))))
            }
            (None, ..) => Err(self.fault("the file holds no net")),
            _ => {
                let message = format!("the file holds {} nets: {}", names.len(), list(&names));
                Err(Diagnostic::new(Code::AmbiguousRoot, message).at(self.span()).hint("pick one with `--root`"))
            }
        }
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
