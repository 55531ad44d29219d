//! Reads a Petri net from another tool's file, or from our own. Formats end here.
//!
//! Each format's reader fills in a [`Draft`], in which every value is still text. [`build`] gives
//! the texts their meaning, the same way for all formats.

mod build;
mod draft;
mod expression;
mod json;
mod overrides;
mod pnml;
mod pnpro;
mod queues;
mod recognize;
mod timenet;
mod xml;

use std::path::Path;
use std::sync::Arc;

pub(crate) use recognize::{Kind, Peeked};

use crate::annotate::Overrides;
use crate::decode::{declared_encoding, decode};
use crate::diagnostic::{Checked, Diagnostic, Diagnostics, SourceId, Sources, Span};
use crate::files::{Files, LARGEST_FILE, read_bounded};
use crate::net::Net;
use draft::Draft;

/// A net, and what is known of the file that held it.
#[derive(Debug)]
pub(crate) struct NetFile {
    /// The name of the format.
    pub format: &'static str,
    pub net: Net,
    /// Why the net cannot be solved, if the file gives its transitions no times.
    pub untimed: Option<Diagnostic>,
    draft: Arc<Draft>,
}

impl NetFile {
    /// The same file with other overrides.
    pub fn with(&self, overrides: &Overrides, diagnostics: &mut Diagnostics) -> Checked<NetFile> {
        build::build(&self.draft, overrides, diagnostics)
    }
}

/// What the caller adds to the file.
pub(crate) struct Choices<'a> {
    /// Which net, of a file that has several.
    pub root: Option<(&'a str, Span)>,
    pub overrides: &'a Overrides,
}

pub(crate) fn read(
    path: &Path,
    kind: Kind,
    choices: &Choices,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Checked<NetFile> {
    let mut draft = load(path, files, sources, diagnostics)
        .and_then(|source| draft(kind, source, choices, sources, diagnostics))
        .map_err(|error| diagnostics.error(error))?;
    if draft.name.is_empty() {
        draft.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    build::build(&Arc::new(draft), choices.overrides, diagnostics)
}

fn load(
    path: &Path,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<SourceId, Diagnostic> {
    let name = path.display().to_string();
    let bytes = read_bounded(files.open(path), &name, LARGEST_FILE)?;
    let text = decode(&bytes, declared_encoding(&bytes), &name, diagnostics)?;
    Ok(sources.add_file(name, &*text))
}

fn draft(
    kind: Kind,
    source: SourceId,
    choices: &Choices,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<Draft, Diagnostic> {
    match kind {
        Kind::Json => json::read(source, &sources[source].text),
        Kind::TimeNet => xml::with_root(source, sources, timenet::read),
        Kind::Pnpro => xml::with_root(source, sources, |root| pnpro::read(root, choices.root, diagnostics)),
        Kind::Pnml => xml::with_root(source, sources, |root| pnml::read(root, choices.root, diagnostics)),
    }
}
