//! From a file's bytes to the XMI texts in it, whatever the file is called.

use std::borrow::Cow;
use std::io::Cursor;

use zip::ZipArchive;

use crate::decode::{declared_encoding, decode};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, SourceId, Sources};
use crate::files::read_bounded;
use crate::words::quote;

const MAGICDRAW: &str = "com.nomagic.magicdraw.uml_model.";
/// Where MagicDraw and Cameo keep a project's own packages, and the ones that it shares.
pub(super) const MAGICDRAW_MODELS: [&str; 2] =
    ["com.nomagic.magicdraw.uml_model.model", "com.nomagic.magicdraw.uml_model.shared_model"];

const EXPORT: &str = "export the model from your modelling tool as XMI 2.1 or later";
const USE_SYSML_1: &str = "model the system in SysML 1.x, and export it as XMI 2.1 or later";

/// The bytes of a file, or of an entry of an archive with its short name.
type Entry = (Option<String>, Vec<u8>);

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
        vec![(None, bytes)]
    };
    let text = |(entry, bytes): Entry| {
        *room = room.saturating_sub(bytes.len() as u64);
        if let Some((format, advice)) = binary_format(&bytes) {
            return Err(unsupported(name, format, advice));
        }
        let text = match decode(&bytes, declared_encoding(&bytes), name, diagnostics)? {
            // Most files are their own text, and need no copy.
            Cow::Borrowed(text) if text.len() == bytes.len() => String::from_utf8(bytes).unwrap_or_default(),
            text => text.into_owned(),
        };
        match text_format(&text) {
            Some((format, advice)) => Err(unsupported(name, format, advice)),
            None => Ok(sources.add_entry(name, entry, text)),
        }
    };
    entries.into_iter().map(text).collect()
}

fn unsupported(name: &str, format: &str, advice: &str) -> Diagnostic {
    Diagnostic::new(Code::UnsupportedFormat, format!("{} is {format}", quote(name))).hint(advice)
}

/// What to say of well-formed XML in which no model was found.
pub(super) fn no_model(name: &str, text: &str) -> Diagnostic {
    let head = &text[..text.floor_char_boundary(4096)];
    let has = |words: &[&str]| words.iter().any(|word| head.contains(word));
    if has(&["gmf/runtime", "papyrus/infra", "sashdi"]) {
        unsupported(name, "the layout of a Papyrus model", "give the `.uml` file beside it")
    } else if has(&["<RhapsodyArchive"]) {
        unsupported(name, "a Rhapsody project", EXPORT)
    } else if has(&["omg.org/spec/SysML/2.0", "omg.org/spec/SysML/202", "omg.org/spec/KerML"]) {
        unsupported(name, "SysML v2, which cannot be read", USE_SYSML_1)
    } else {
        unsupported(name, "XML, but holds no UML or SysML model", EXPORT)
    }
}

fn unpack(name: &str, bytes: &[u8], mut room: u64) -> Result<Vec<Entry>, Diagnostic> {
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
        let entry = archive.by_index(index).map_err(std::io::Error::other);
        let title = entry.as_ref().ok().map(|entry| String::from_utf8_lossy(entry.name_raw()).replace(MAGICDRAW, ""));
        let bytes = read_bounded(entry, name, room)?;
        room -= bytes.len() as u64;
        Ok((title, bytes))
    };
    wanted.into_iter().map(entry).collect()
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
        Some('<') if head.contains("<XMI") && head.contains("xmi.version") => Some((
            "XMI 1.x, the format of UML 1",
            "export as XMI 2.1 or later; in Enterprise Architect, choose that as the export type, and from Astah go by way of a tool that writes it",
        )),
        Some('<') => None,
        Some('{') => Some(("JSON, such as a StarUML project", EXPORT)),
        _ if head.starts_with("I-Logix-RPY-Archive") => Some(("a Rhapsody project", EXPORT)),
        _ if head.starts_with("version https://git-lfs") => Some(("a Git LFS pointer", "fetch it with `git lfs pull`")),
        _ if head.contains("@startuml") => Some(("PlantUML text", EXPORT)),
        _ if text.contains('{') && words.iter().any(|word| text.contains(word)) => {
            Some(("SysML v2 text, which cannot be read", USE_SYSML_1))
        }
        _ => Some(("not XML", EXPORT)),
    }
}
