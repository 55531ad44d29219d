//! A CSV file does not say which legacy code page it is in, but the model has the same names.

use encoding_rs::Encoding;
use itertools::Itertools;

use crate::diagnostic::Sources;

/// Those in which spreadsheets save, the commonest first.
#[rustfmt::skip]
const CODE_PAGES: [&str; 15] = [
    "windows-1252", "windows-1250", "windows-1251", "windows-1253", "windows-1254", "windows-1255", "windows-1256",
    "windows-1257", "windows-874", "macintosh", "ibm866", "shift_jis", "gbk", "big5", "euc-kr",
];
const SAMPLED_BYTES: usize = 1 << 20;
const SAMPLED_WORDS: usize = 12;

/// The code page in which most of a sheet's words beyond ASCII are words of the model, if any are.
pub(super) fn by_names(sheet: &[u8], model: &Sources) -> Option<&'static str> {
    if std::str::from_utf8(sheet).is_ok() || Encoding::for_bom(sheet).is_some() {
        return None;
    }
    let letters_in_model = |label: &&str| {
        let encoding = Encoding::for_label(label.as_bytes())?;
        let (text, _) = encoding.decode_without_bom_handling(&sheet[..sheet.len().min(SAMPLED_BYTES)]);
        let words = text.split(|c: char| c.is_ascii() && !c.is_alphanumeric()).filter(|word| !word.is_ascii());
        let known = words.unique().take(SAMPLED_WORDS).filter(|word| model.texts().any(|text| text.contains(word)));
        Some(known.map(str::len).sum::<usize>()).filter(|letters| *letters > 0)
    };
    // Of equals, the last is the greatest.
    let scored = CODE_PAGES.iter().rev().filter_map(|label| Some((letters_in_model(label)?, *label)));
    scored.max_by_key(|(letters, _)| *letters).map(|(_, label)| label)
}
