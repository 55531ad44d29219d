//! Parses XML within limits, and reads the two forms in which XMI writes a value.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use memchr::{memchr, memchr3, memmem};
use roxmltree::{Document, Error, Node, ParsingOptions};
use typed_arena::Arena;

use crate::diagnostic::{Code, Diagnostic, SourceId, Sources, Span};
use crate::words::{count, quote};

/// These keep the parser's memory under 2 GB, and its check for repeated attributes quick.
const MOST_ELEMENTS: usize = 4_000_000;
const MOST_ATTRIBUTES: usize = 10_000_000;
const MOST_ATTRIBUTES_OF_ONE_ELEMENT: usize = 1_000;
const DEEPEST: usize = 200;

/// Parses a source. `tally` counts the tags and the attributes of all the files of one model.
pub(super) fn parse<'a>(
    mut source: SourceId,
    tally: &mut Tally,
    sources: &mut Sources,
    texts: &'a Arena<Arc<str>>,
) -> Result<(SourceId, Document<'a>), Diagnostic> {
    tally.add(source, sources[source].text.as_bytes())?;
    let mut repairs = 0;
    loop {
        let text: &str = texts.alloc(Arc::clone(&sources[source].text));
        // A plain DOCTYPE is harmless, but entities can expand without bound.
        let allow_dtd = memmem::find(text.as_bytes(), b"<!ENTITY").is_none();
        let error = match Document::parse_with_options(text, ParsingOptions { allow_dtd, ..ParsingOptions::default() })
        {
            Ok(document) => return Ok((source, document)),
            Err(error) => error,
        };
        repairs += text.len().max(1 << 20);
        match repaired(text, &error).filter(|_| repairs <= 64 << 20) {
            Some(text) => source = sources.add_file(sources[source].name.clone(), text),
            None => return Err(malformed(&error, source, sources)),
        }
    }
}

/// Enterprise Architect uses prefixes that it does not declare. No repair moves a line.
fn repaired(text: &str, error: &Error) -> Option<String> {
    match error {
        Error::UnknownNamespace(prefix, _) => {
            let root = text.match_indices('<').find(|(at, _)| text[at + 1..].starts_with(char::is_alphabetic))?.0;
            let after_name = root + text[root..].find(|c: char| c.is_whitespace() || c == '>' || c == '/')?;
            Some(format!("{} xmlns:{prefix}=\"urn:undeclared:{prefix}\"{}", &text[..after_name], &text[after_name..]))
        }
        Error::UnexpectedDeclaration(_) if text.trim_start().starts_with("<?xml") => {
            Some(text.replacen("<?xml", "<?was", 1))
        }
        _ => None,
    }
}

fn malformed(error: &Error, source: SourceId, sources: &Sources) -> Diagnostic {
    let (name, text) = (quote(&sources[source].name), &*sources[source].text);
    let (offset, hint) = match error {
        Error::UnexpectedEndOfStream | Error::UnclosedRootNode => {
            (text.trim_end().len().saturating_sub(1), "the file is cut short; export it again")
        }
        Error::DtdDetected => (text.find("<!ENTITY").unwrap_or(0), "XMI needs no entities; remove the DOCTYPE"),
        _ => {
            let position = error.pos();
            let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
            let column: usize = text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
            let conflicted = text.contains("\n<<<<<<< ");
            (
                line + column,
                if conflicted {
                    "it has the markers of an unresolved merge"
                } else {
                    "export it again, or undo the last edit by hand"
                },
            )
        }
    };
    Diagnostic::new(Code::MalformedXml, format!("{name} is not well-formed XML: {error}"))
        .at(Span::new(source, offset..offset + 1))
        .hint(hint)
}

#[derive(Default)]
pub(super) struct Tally {
    tags: usize,
    attributes: usize,
}

impl Tally {
    /// Checks the limits before the parser allocates, which it does by counting `<` and `=`.
    fn add(&mut self, source: SourceId, xml: &[u8]) -> Result<(), Diagnostic> {
        let beyond = |what: String, at: usize| {
            Err(Diagnostic::new(Code::TooLarge, format!("the XML has more than {what}"))
                .at(Span::new(source, at..at + 1))
                .hint("export only the package that holds the system, without diagrams"))
        };
        self.tags += memchr::memchr_iter(b'<', xml).count();
        self.attributes += memchr::memchr_iter(b'=', xml).count();
        if self.tags > MOST_ELEMENTS {
            return beyond(count(MOST_ELEMENTS, "tag"), 0);
        }
        if self.attributes > MOST_ATTRIBUTES {
            return beyond(count(MOST_ATTRIBUTES, "attribute"), 0);
        }
        let (mut at, mut depth) = (0, 0_usize);
        while let Some(start) = memchr(b'<', &xml[at..]).map(|offset| at + offset) {
            let skip_to = |end: &[u8]| memmem::find(&xml[start..], end).map_or(xml.len(), |offset| start + offset);
            at = match &xml[start + 1..] {
                [b'/', ..] => {
                    depth = depth.saturating_sub(1);
                    start + 1
                }
                [b'!', b'-', ..] => skip_to(b"-->"),
                [b'!', b'[', ..] => skip_to(b"]]>"),
                [b'?', ..] => skip_to(b"?>"),
                [b'!', ..] => start + 1,
                _ => {
                    let (end, attributes) = end_of_tag(xml, start);
                    if attributes > MOST_ATTRIBUTES_OF_ONE_ELEMENT {
                        return beyond(
                            format!("{} on one element", count(MOST_ATTRIBUTES_OF_ONE_ELEMENT, "attribute")),
                            start,
                        );
                    }
                    depth += usize::from(xml[end - 1] != b'/');
                    if depth > DEEPEST {
                        return beyond(format!("{DEEPEST} levels of nesting"), start);
                    }
                    end
                }
            };
        }
        Ok(())
    }
}

/// Where the start tag at `at` ends, and how many attributes it has.
fn end_of_tag(xml: &[u8], mut at: usize) -> (usize, usize) {
    let mut attributes = 0;
    while let Some(found) = memchr3(b'>', b'"', b'\'', &xml[at..]).map(|offset| at + offset) {
        if xml[found] == b'>' {
            return (found, attributes);
        }
        attributes += 1;
        at = memchr(xml[found], &xml[found + 1..]).map_or(xml.len(), |offset| found + offset + 2);
    }
    (xml.len(), attributes)
}

/// A piece of text and where it stands.
pub(super) struct Text<'a> {
    pub text: Cow<'a, str>,
    pub range: Range<usize>,
}

/// The attribute without a prefix: `type`, not `xmi:type`.
pub(super) fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> Option<roxmltree::Attribute<'a, 'a>> {
    node.attributes().find(|attribute| attribute.name() == name && attribute.namespace().is_none())
}

/// The attribute with a prefix: `xmi:id`. The namespace differs from tool to tool.
pub(super) fn prefixed<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    node.attributes()
        .find(|attribute| attribute.name() == name && attribute.namespace().is_some())
        .map(|found| found.value())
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
    match attribute(node, name) {
        Some(found) => Some(Text { text: Cow::Borrowed(found.value()), range: found.range_value() }),
        None => children(node, name).next().map(content),
    }
}

/// Whether a value is there and equal to `expected`, in any letter case.
pub(super) fn has_value(node: Node, name: &str, expected: &str) -> bool {
    value(node, name).is_some_and(|found| found.text.trim().eq_ignore_ascii_case(expected))
}

/// The first child of the element's `xmi:Extension` with this name.
pub(super) fn in_extension<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    children(node, "Extension").flat_map(|extension| children(extension, name)).next()
}
