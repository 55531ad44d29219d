//! Parses XML within limits, and mends the faults that exporters are known to leave in it.

use std::sync::Arc;

use memchr::{memchr, memchr3, memmem};
use roxmltree::{Document, Error, ParsingOptions};
use typed_arena::Arena;

use crate::diagnostic::{Code, Diagnostic, SourceId, Sources, Span};
use crate::files::{EXPORT_LESS, LARGEST_FILE};
use crate::words::{count, quote};

/// These keep the parser's memory under 2 GB, and its check for repeated attributes quick.
const MOST_TAGS: usize = 4_000_000;
const MOST_ATTRIBUTES: usize = 10_000_000;
const MOST_ATTRIBUTES_OF_ONE_ELEMENT: usize = 1_000;
const DEEPEST: usize = 200;

/// Parses a source. `tally` counts the tags and the attributes of all the files of one model.
pub(crate) fn parse<'a>(
    source: SourceId,
    tally: &mut Tally,
    sources: &mut Sources,
    texts: &'a Arena<Arc<String>>,
) -> Result<Document<'a>, Diagnostic> {
    tally.add(source, sources[source].text.as_bytes())?;
    let mut repairs = 0;
    loop {
        let text: &str = texts.alloc(Arc::clone(&sources[source].text));
        // A plain DOCTYPE is harmless, but entities can expand without bound.
        let allow_dtd = memmem::find(text.as_bytes(), b"<!ENTITY").is_none();
        let error = match Document::parse_with_options(text, ParsingOptions { allow_dtd, ..ParsingOptions::default() })
        {
            Ok(document) => return Ok(document),
            Err(error) => error,
        };
        // Each repair keeps a copy of the text.
        repairs += text.len().max(1 << 20);
        match repaired(text, &error).filter(|_| repairs <= LARGEST_FILE as usize) {
            Some(text) => sources.replace_text(source, text),
            None => return Err(malformed(&error, source, sources)),
        }
    }
}

/// No repair moves a line.
fn repaired(text: &str, error: &Error) -> Option<String> {
    match error {
        // Enterprise Architect uses prefixes that it does not declare.
        Error::UnknownNamespace(prefix, _) => {
            let root = text.match_indices('<').find(|(at, _)| text[at + 1..].starts_with(char::is_alphabetic))?.0;
            let after_name = root + text[root..].find(|c: char| c.is_whitespace() || c == '>' || c == '/')?;
            Some(format!("{} xmlns:{prefix}=\"urn:undeclared:{prefix}\"{}", &text[..after_name], &text[after_name..]))
        }
        Error::UnexpectedDeclaration(_) if text.trim_start().starts_with("<?xml") => {
            Some(text.replacen("<?xml", "<?was", 1))
        }
        // It also repeats a tag that has several values. Names are compared without their underscores.
        Error::DuplicatedAttribute(name, _) => {
            let at = offset(error, text);
            text[at..].starts_with(name).then(|| format!("{}_{}", &text[..at], &text[at..]))
        }
        // Text pasted from a word processor brings control characters along.
        Error::NonXmlChar(..) => Some(text.replace(|c: char| c < ' ' && !"\t\n\r".contains(c) || c == '\u{ffff}', " ")),
        Error::MalformedEntityReference(_) => {
            let at = offset(error, text);
            let length = text[at..].bytes().take(8).position(|byte| byte == b';')? + 1;
            text[at..].starts_with("&#").then(|| format!("{} {}", &text[..at], &text[at + length..]))
        }
        _ => None,
    }
}

fn offset(error: &Error, text: &str) -> usize {
    let position = error.pos();
    let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    line + text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum::<usize>()
}

fn malformed(error: &Error, source: SourceId, sources: &Sources) -> Diagnostic {
    let (name, text) = (quote(&sources[source].name), sources[source].text.as_str());
    let (offset, hint) = match error {
        Error::UnexpectedEndOfStream | Error::UnclosedRootNode => {
            (text.trim_end().len().saturating_sub(1), "the file is cut short; export it again")
        }
        Error::DtdDetected => (text.find("<!ENTITY").unwrap_or(0), "XMI needs no entities; remove the DOCTYPE"),
        _ if text.contains("\n<<<<<<< ") => (offset(error, text), "it has the markers of an unresolved merge"),
        _ => (offset(error, text), "export it again, or undo the last edit by hand"),
    };
    Diagnostic::new(Code::MalformedXml, format!("{name} is not well-formed XML: {error}"))
        .at(Span::new(source, offset..offset + 1))
        .hint(hint)
}

#[derive(Default)]
pub(crate) struct Tally {
    tags: usize,
    attributes: usize,
}

impl Tally {
    /// Checks the limits before the parser allocates, which it does by counting `<` and `=`.
    fn add(&mut self, source: SourceId, xml: &[u8]) -> Result<(), Diagnostic> {
        let beyond = |what: String, at: usize| {
            Err(Diagnostic::new(Code::TooLarge, format!("the XML has more than {what}"))
                .at(Span::new(source, at..at + 1))
                .hint(EXPORT_LESS))
        };
        self.tags += memchr::memchr_iter(b'<', xml).count();
        self.attributes += memchr::memchr_iter(b'=', xml).count();
        if self.tags > MOST_TAGS {
            return beyond(count(MOST_TAGS, "tag"), 0);
        }
        if self.attributes > MOST_ATTRIBUTES {
            return beyond(count(MOST_ATTRIBUTES, "attribute"), 0);
        }
        let (mut next, mut depth) = (memchr(b'<', xml), 0_usize);
        while let Some(start) = next {
            let skip_to = |end: &[u8]| memmem::find(&xml[start..], end).map_or(xml.len(), |offset| start + offset);
            let resume = match &xml[start + 1..] {
                [b'!', b'-', ..] => skip_to(b"-->"),
                [b'!', b'[', ..] => skip_to(b"]]>"),
                [b'?', ..] => skip_to(b"?>"),
                _ => start + 1,
            };
            next = memchr(b'<', &xml[resume..]).map(|offset| resume + offset);
            let tag = &xml[start + 1..next.unwrap_or(xml.len())];
            match tag {
                [b'/', ..] => depth = depth.saturating_sub(1),
                [b'!' | b'?', ..] => {}
                _ => match end_of_tag(tag) {
                    Some(end) => depth += usize::from(!tag[..end].ends_with(b"/")),
                    None => {
                        return beyond(
                            format!("{} on one element", count(MOST_ATTRIBUTES_OF_ONE_ELEMENT, "attribute")),
                            start,
                        );
                    }
                },
            }
            if depth > DEEPEST {
                return beyond(format!("{DEEPEST} levels of nesting"), start);
            }
        }
        Ok(())
    }
}

/// Where a start tag ends in the text up to the next tag; nowhere, if it has too many attributes.
fn end_of_tag(tag: &[u8]) -> Option<usize> {
    // Nearly every tag is short and has one `>`, which spares a walk through its quotes.
    let first = memchr(b'>', tag).unwrap_or(tag.len());
    if first < MOST_ATTRIBUTES_OF_ONE_ELEMENT && !tag[first..].iter().skip(1).any(|byte| *byte == b'>') {
        return Some(first);
    }
    let mut at = 0;
    for _ in 0..=MOST_ATTRIBUTES_OF_ONE_ELEMENT {
        let Some(found) = memchr3(b'>', b'"', b'\'', &tag[at..]).map(|offset| at + offset) else {
            return Some(tag.len());
        };
        if tag[found] == b'>' {
            return Some(found);
        }
        at = memchr(tag[found], &tag[found + 1..]).map_or(tag.len(), |offset| found + offset + 2);
    }
    None
}
