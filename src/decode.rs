//! From the bytes of a file to its text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::words::quote;

/// Decodes by the byte-order mark, else the `declared` label, else as UTF-8. Bytes that are not
/// UTF-8 after all are read as windows-1252, with a warning.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    declared: Option<&str>,
    file: &str,
    diagnostics: &mut Diagnostics,
) -> Result<Cow<'a, str>, Diagnostic> {
    let unreadable = |reason: String| {
        Diagnostic::new(Code::UnreadableFile, format!("{} {reason}", quote(file))).hint("save it again, as UTF-8")
    };
    let (encoding, bytes) = match (Encoding::for_bom(bytes), bytes, declared) {
        (Some((encoding, mark)), ..) => (encoding, &bytes[mark..]),
        (None, [1..=255, 0, _, 0, ..], _) => (UTF_16LE, bytes),
        (None, [0, 1..=255, 0, ..], _) => (UTF_16BE, bytes),
        (None, _, Some(label)) => {
            let known = Encoding::for_label_no_replacement(label.as_bytes());
            // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
            (
                known
                    .ok_or_else(|| unreadable(format!("declares the unknown encoding {}", quote(label))))?
                    .output_encoding(),
                bytes,
            )
        }
        (None, _, None) => (UTF_8, bytes),
    };
    let as_utf8 = || std::str::from_utf8(bytes).ok().map(Cow::Borrowed);
    // Editors save a file as UTF-8 without changing its declaration. Western text is never valid UTF-8 by chance.
    let resaved = if encoding == WINDOWS_1252 { as_utf8() } else { None };
    if let Some(text) = resaved.or_else(|| encoding.decode_without_bom_handling_and_without_replacement(bytes)) {
        return Ok(text);
    }
    if encoding == UTF_16LE || encoding == UTF_16BE {
        return Err(unreadable(format!("is not valid {}", encoding.name())));
    }
    let (text, remedy) = if encoding == UTF_8 {
        (Cow::Owned(utf8_or_western(bytes)), "read as windows-1252")
    } else {
        (encoding.decode_without_bom_handling(bytes).0, "replaced")
    };
    let message = format!("{} has bytes that are not {}, which were {remedy}", quote(file), encoding.name());
    diagnostics
        .push(Diagnostic::new(Code::GuessedEncoding, message).hint("if names look wrong, save it again as UTF-8"));
    Ok(text)
}

/// The encoding that an XML declaration names.
pub(crate) fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = std::str::from_utf8(&declaration[..memchr::memchr(b'>', declaration)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// A file that was edited in two encodings keeps what is right in each.
fn utf8_or_western(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.extend([chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
    }
    text
}
