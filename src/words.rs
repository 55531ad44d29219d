//! How names are compared, and how lists and numbers are put into sentences.

use compact_str::CompactString;
use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

/// How many names a [`list`] shows.
pub(crate) const MOST_LISTED: usize = 8;

/// The form in which names are compared: letter case, spaces and underscores do not count.
pub(crate) fn fold(name: &str) -> CompactString {
    if name.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'_') {
        let mut folded = CompactString::new(name);
        folded.make_ascii_lowercase();
        return folded;
    }
    let kept = name.chars().filter(|c| *c != '_' && !c.is_whitespace());
    // An accent may be a character of its own, as macOS writes it.
    kept.nfc().flat_map(char::to_lowercase).collect()
}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = fold(name);
    let slips = match name.chars().count() {
        0..=2 => 0,
        3..=7 => 1,
        _ => 2,
    };
    candidates
        .into_iter()
        .filter_map(|candidate| {
            let folded = fold(candidate);
            let comparable = folded.len().abs_diff(name.len()) <= slips;
            let distance = comparable.then(|| strsim::osa_distance(&name, &folded))?;
            (distance <= slips).then_some((distance, candidate))
        })
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// "`a`, `b` and `c`"; a long list ends in a count.
pub(crate) fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let mut items: Vec<String> = names.by_ref().take(MOST_LISTED).map(|name| quote(name.as_ref())).collect();
    let rest = names.count();
    if rest > 0 {
        items.push(format!("{rest} more"));
    }
    match items.split_last() {
        None => "nothing".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

/// A user's text as it stands in a message: in backticks, on one line, and of bounded length.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 100;
    let line = one_line(text);
    match line.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}…`", &line[..end]),
        None => format!("`{line}`"),
    }
}

/// Runs of white space and control characters become one space, so text cannot steer a terminal.
pub(crate) fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The lines of a label in a picture. A name that is too long for one is broken between its words, as in
/// `TimeBased` and `Rejuvenation`. What does not fit in `most` lines is cut.
pub(crate) fn label_lines(text: &str, columns: usize, most: usize) -> Vec<String> {
    let text = one_line(&text[..text.floor_char_boundary(4 * columns * (most + 1))]);
    let pieces = text.split(' ').flat_map(|word| pieces_of(word, columns)).join(" ");
    let mut lines: Vec<String> = textwrap::wrap(&pieces, columns).into_iter().map(Into::into).collect();
    if lines.len() > most {
        lines.truncate(most);
        lines[most - 1].push('…');
    }
    lines
}

fn pieces_of(word: &str, columns: usize) -> impl Iterator<Item = String> {
    let characters = word.chars().collect_vec();
    let is_seam =
        |before: &char, after: &char| "._/".contains(*before) || before.is_lowercase() && after.is_uppercase();
    let parts = characters.chunk_by(|before, after| !is_seam(before, after)).map(String::from_iter).collect_vec();
    parts.into_iter().coalesce(move |line, part| {
        if line.chars().count() + part.chars().count() <= columns { Ok(line + &part) } else { Err((line, part)) }
    })
}

/// "1 state", "2,048 states".
pub(crate) fn count(n: usize, noun: &str) -> String {
    let number = grouped(n);
    match (n, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        _ if noun.ends_with('s') => format!("{number} {noun}es"),
        (_, Some(stem)) if !stem.ends_with('a') => format!("{number} {stem}ies"),
        _ => format!("{number} {noun}s"),
    }
}

/// "2,048".
pub(crate) fn grouped(n: usize) -> String {
    let digits = n.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A number to at most `digits` significant digits, with an exponent only where it helps.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// `racks[3].servers` becomes `racks.servers`.
pub(crate) fn without_copies(path: &str) -> String {
    let pieces = path.split_inclusive(']').map(|piece| {
        let indexed = piece.strip_suffix(']').and_then(|piece| piece.rsplit_once('['));
        indexed.filter(|(_, copy)| copy.parse::<u32>().is_ok()).map_or(piece, |(name, _)| name)
    });
    pieces.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_ignores_case_spaces_and_underscores() {
        assert_eq!(fold("Repair_ Crews"), "repaircrews");
        assert_eq!([fold("NÃO"), fold("na\u{303}o")], ["não"; 2]);
    }

    #[test]
    fn suggestions_allow_more_slips_in_longer_names() {
        let known = ["MTTF", "repairCrews", "db"];
        assert_eq!(closest("repairCrew", known), Some("repairCrews"));
        assert_eq!(closest("MTFT", known), Some("MTTF"));
        assert_eq!(closest("lb", known), None);
    }

    #[test]
    fn only_the_numbers_of_copies_leave_a_path() {
        assert_eq!(without_copies("racks[3].fan [left].blades[12]"), "racks.fan [left].blades");
    }

    #[test]
    fn sentences() {
        assert_eq!(list(["a", "b\n c", "d"]), "`a`, `b c` and `d`");
        assert_eq!(count(1_234_567, "activity"), "1,234,567 activities");
        assert_eq!(significant(0.000_012_345, 3), "1.23e-5");
        assert_eq!(significant(123.456, 4), "123.5");
    }

    #[test]
    fn a_long_name_is_broken_between_its_words() {
        assert_eq!(label_lines("TimeBasedRejuvenation isBusy", 18, 4), ["TimeBased", "Rejuvenation", "isBusy"]);
        assert_eq!(label_lines("abcdefg hi jk", 5, 2), ["abcde", "fg hi…"]);
    }
}
