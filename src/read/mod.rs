//! Reads a Petri net from another tool's file, or from our own. Formats end here.
//!
//! Each format's reader fills in a [`RawNet`], in which every value is still text. [`build`] gives
//! the texts their meaning, the same way for all formats.

mod build;
mod element;
mod expression;
mod json;
mod own;
mod pnml;
mod pnpro;
mod raw;
mod recognize;
mod timenet;

use std::path::Path;
use std::sync::Arc;

pub(crate) use recognize::{Kind, Peeked};

use crate::annotate::Overrides;
use crate::decode::{declared_encoding, decode};
use crate::diagnostic::{Checked, Diagnostic, Diagnostics, SourceId, Sources, Span};
use crate::files::{Files, LARGEST_FILE, read_bounded};
use crate::net::Net;
use raw::RawNet;

/// A net, and what is known of the file that held it.
#[derive(Debug)]
pub(crate) struct NetFile {
    /// The name of the format.
    pub format: &'static str,
    pub net: Net,
    /// Why the net cannot be solved, if the file gives its transitions no times.
    pub untimed: Option<Diagnostic>,
    raw: Arc<RawNet>,
}

impl NetFile {
    /// The same file with other overrides.
    pub fn with(&self, overrides: &Overrides, diagnostics: &mut Diagnostics) -> Checked<NetFile> {
        build::build(&self.raw, overrides, diagnostics)
    }
}

/// Which net is meant, of a file that has several, and where that was said.
type Root<'a> = Option<(&'a str, Span)>;

/// What the caller adds to the file.
pub(crate) struct Choices<'a> {
    pub root: Root<'a>,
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
    let mut raw = load(path, files, sources, diagnostics)
        .and_then(|source| parse(kind, source, choices.root, sources, diagnostics))
        .map_err(|error| diagnostics.error(error))?;
    if raw.name.is_empty() {
        raw.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    build::build(&Arc::new(raw), choices.overrides, diagnostics)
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

fn parse(
    kind: Kind,
    source: SourceId,
    root: Root,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<RawNet, Diagnostic> {
    match kind {
        Kind::Json => json::read(source, &sources[source].text),
        Kind::TimeNet => element::with_root(source, sources, timenet::read),
        Kind::Pnpro => element::with_root(source, sources, |file| pnpro::read(file, root, diagnostics)),
        Kind::Pnml => element::with_root(source, sources, |file| pnml::read(file, root, diagnostics)),
    }
}
