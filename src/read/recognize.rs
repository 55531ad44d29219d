//! Tells a net from a model by the first bytes of its file, whatever the file is called.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::UTF_8;

use crate::files::Files;
use crate::net::markers::OWN_FORMAT;

/// Enough for a licence in a comment before the first element.
const HEAD: u64 = 64 << 10;

/// The formats in which a net is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    TimeNet,
    Pnpro,
    Pnml,
    Json,
}

/// Files of which one has been looked into. It is opened only once, since it may be a pipe.
pub(crate) struct Peeked<'f> {
    /// The format, if the file holds a net.
    pub kind: Option<Kind>,
    path: &'f Path,
    opened: Cell<Option<io::Result<Box<dyn Read + 'f>>>>,
    files: &'f dyn Files,
}

impl<'f> Peeked<'f> {
    pub fn new(path: &'f Path, files: &'f dyn Files) -> Self {
        let (mut head, mut kind) = (Vec::new(), None);
        let opened = files.open(path).and_then(|mut file| {
            file.by_ref().take(HEAD).read_to_end(&mut head)?;
            kind = recognize(&UTF_8.decode(&head).0);
            Ok(Box::new(Cursor::new(head).chain(file)) as Box<dyn Read>)
        });
        Self { kind, path, opened: Cell::new(Some(opened)), files }
    }
}

impl Files for Peeked<'_> {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        let opened = if path == self.path { self.opened.take() } else { None };
        opened.unwrap_or_else(|| self.files.open(path))
    }
}

fn recognize(head: &str) -> Option<Kind> {
    let mut rest = head.trim_start();
    if rest.starts_with('{') {
        return head.contains(OWN_FORMAT).then_some(Kind::Json);
    }
    while rest.starts_with("<?") || rest.starts_with("<!") {
        rest = rest.split_once(if rest.starts_with("<!--") { "-->" } else { ">" })?.1.trim_start();
    }
    let tag = rest.strip_prefix('<')?.split(|c: char| c.is_whitespace() || c == '>' || c == '/').next()?;
    match tag.rsplit(':').next()? {
        "net" if head.contains("netclass") || head.contains("eDSPN") => Some(Kind::TimeNet),
        "project" if head.contains("<gspn") || head.contains("GreatSPN") => Some(Kind::Pnpro),
        "pnml" => Some(Kind::Pnml),
        _ => None,
    }
}
