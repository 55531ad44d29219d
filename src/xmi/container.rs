//! From a file's bytes to the XMI texts in it, whatever the file is called.

use std::io::Cursor;

use zip::ZipArchive;

use crate::decode::decode;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, SourceId, Sources};
use crate::files::read_bounded;
use crate::words::quote;

/// Where MagicDraw and Cameo keep a project's own packages, and the ones that it shares.
pub(super) const MAGICDRAW_MODELS: [&str; 2] =
    ["com.nomagic.magicdraw.uml_model.model", "com.nomagic.magicdraw.uml_model.shared_model"];

/// The texts of a plain file or an archive. `room` is how many more bytes may be read in all.
pub(super) fn texts(
    name: &str,
    bytes: Vec<u8>,
    room: &mut u64,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<SourceId>, Diagnostic> {
    let entries = if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        unpack(name, &bytes, *room)?
    } else {
        vec![bytes]
    };
    let text = |bytes: Vec<u8>| {
        *room = room.saturating_sub(bytes.len() as u64);
        if let Some((format, advice)) = binary_format(&bytes) {
            return Err(unsupported(name, format, advice));
        }
        let text = decode(&bytes, declared_encoding(&bytes), name, diagnostics)?;
        match text_format(&text) {
            Some((format, advice)) => Err(unsupported(name, format, advice)),
            None => Ok(sources.add_file(name, &*text)),
        }
    };
    entries.into_iter().map(text).collect()
}

pub(super) fn unsupported(name: &str, format: &str, advice: &str) -> Diagnostic {
    Diagnostic::new(Code::UnsupportedFormat, format!("{} is {format}", quote(name))).hint(advice)
}

pub(super) const EXPORT: &str = "export the model from your modelling tool as XMI 2.1 or later";

fn unpack(name: &str, bytes: &[u8], mut room: u64) -> Result<Vec<Vec<u8>>, Diagnostic> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| {
        Diagnostic::new(Code::UnreadableFile, format!("{} is a damaged archive: {error}", quote(name)))
            .hint("save the project again")
    })?;
    let mut wanted: Vec<usize> = MAGICDRAW_MODELS.iter().filter_map(|entry| archive.index_for_name(entry)).collect();
    if wanted.is_empty() {
        // Up to version 16.5, the archive holds one whole project file.
        let is_model = |entry: &str| {
            [".mdxml", ".xml", ".xmi", ".uml"].iter().any(|ending| entry.to_lowercase().ends_with(ending))
        };
        wanted = (0..archive.len())
            .filter(|index| {
                archive.by_index_raw(*index).is_ok_and(|entry| is_model(&String::from_utf8_lossy(entry.name_raw())))
            })
            .collect();
        if wanted.len() != 1 {
            return Err(unsupported(name, "an archive that is no MagicDraw or Cameo project", EXPORT));
        }
    }
    let entry = |index| {
        let bytes = read_bounded(archive.by_index(index).map_err(std::io::Error::other), name, room)?;
        room -= bytes.len() as u64;
        Ok(bytes)
    };
    wanted.into_iter().map(entry).collect()
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = std::str::from_utf8(&declaration[..memchr::memchr(b'>', declaration)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

fn binary_format(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let head = &bytes[..bytes.len().min(64)];
    let has = |signature: &[u8]| memchr::memmem::find(head, signature).is_some();
    let is_utf16 = matches!(head, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=255, 0, _, 0, ..] | [0, 1..=255, 0, ..]);
    if has(b"SQLite format") || has(b"Standard Jet DB") {
        Some(("a modelling tool's project database", EXPORT))
    } else if !is_utf16 && head.iter().any(|byte| *byte < b'\t') || has(b"%PDF") {
        Some(("not text", EXPORT))
    } else {
        None
    }
}

fn text_format(text: &str) -> Option<(&'static str, &'static str)> {
    let head = text[..text.floor_char_boundary(4096)].trim_start();
    let words = ["part def", "state def", "action def", "attribute def", "package ", "import "];
    match head.chars().next() {
        None => Some(("empty", EXPORT)),
        Some('<') if head.contains("xmi.version") => Some((
            "XMI 1.x, the format of UML 1",
            "export as XMI 2.1 or later; in Enterprise Architect, choose that as the export type, and from Astah go by way of a tool that writes it",
        )),
        Some('<') => None,
        Some('{') => Some(("JSON, such as a StarUML project", EXPORT)),
        _ if head.contains("@startuml") => Some(("PlantUML text", EXPORT)),
        _ if text.contains('{') && words.iter().any(|word| text.contains(word)) => Some((
            "SysML v2 text, which cannot be read",
            "model the system in SysML 1.x, and export it as XMI 2.1 or later",
        )),
        _ => Some(("not XML", EXPORT)),
    }
}
