//! Finds the annotations in a note, among whatever prose it has.

/// Something that a note says.
#[derive(Debug, PartialEq)]
pub(crate) enum Item<'a> {
    /// `«control»` or `<<control>>`.
    Stereotype(&'a str),
    /// `{name = value}`, or `name = value` on a line of its own; `{name}` has the value `true`.
    Entry { name: &'a str, value: &'a str, braced: bool },
    /// `name = …` or `name: …` in the middle of prose, or after a brace that is never closed; or a
    /// note that is nothing but the name of a flag.
    Stray(&'a str),
}

/// `is_flag` tells a bare `available` from the tail of a value with a comma, such as `2, ms`.
pub(crate) fn parse(note: &str, is_flag: impl Fn(&str) -> bool) -> Vec<Item<'_>> {
    let mut items = Vec::new();
    let mut rest = note.trim();
    if rest.len() < 20 && is_flag(rest) {
        return vec![Item::Stray(rest)];
    }
    while !rest.is_empty() {
        let marked = [("«", "»"), ("<<", ">>"), ("≪", "≫")].iter().find_map(|(open, close)| {
            let inside = rest.strip_prefix(open)?;
            inside[..inside.floor_char_boundary(200)]
                .find(close)
                .map(|end| (&inside[..end], &inside[end + close.len()..]))
        });
        rest = if let Some((names, after)) = marked {
            items.extend(names.split(',').map(|name| Item::Stereotype(name.trim())));
            after
        } else if let Some(inside) = rest.strip_prefix('{') {
            let Some(end) = outside_brackets(inside).find(|(_, c)| *c == '}').map(|(at, _)| at) else {
                items.extend(inside.split([',', '\n']).filter_map(stray));
                break;
            };
            entries(&inside[..end], true, &is_flag, &mut items);
            &inside[end + 1..]
        } else if let Some((name, _)) = assignment(rest).filter(|(name, _)| name.split_whitespace().count() <= 2) {
            let end = end_of_entries(rest, name.len());
            entries(&rest[..end], false, &is_flag, &mut items);
            &rest[end..]
        } else {
            let first = rest.ceil_char_boundary(1);
            let end = rest[first..].find(['\n', '{', '«', '<', '≪']).map_or(rest.len(), |at| at + first);
            items.extend(rest[..end].split([',', ';']).filter_map(stray));
            &rest[end..]
        }
        .trim_start();
    }
    items
}

/// Unbraced entries run to the end of a line on which the value is complete.
fn end_of_entries(text: &str, from: usize) -> usize {
    let complete = |at: usize| at > from && !text[..at].trim_end().ends_with(['=', ',']);
    outside_brackets(text).find(|(at, c)| *c == '\n' && complete(*at)).map_or(text.len(), |(at, _)| at)
}

fn entries<'a>(text: &'a str, braced: bool, is_flag: &impl Fn(&str) -> bool, items: &mut Vec<Item<'a>>) {
    for piece in split_outside_brackets(text, |piece| assignment(piece).is_some() || is_flag(piece.trim())) {
        match assignment(piece) {
            Some((name, value)) => items.push(Item::Entry { name, value: unquoted(value), braced }),
            None if is_name(piece) => items.push(Item::Entry { name: piece, value: "true", braced }),
            None => items.extend(piece.split(',').filter_map(stray)),
        }
    }
}

/// Splits at commas, semicolons and line ends, but only before a piece that `starts_anew`.
pub(super) fn split_outside_brackets(text: &str, starts_anew: impl Fn(&str) -> bool) -> Vec<&str> {
    let mut cuts: Vec<usize> =
        outside_brackets(text).filter(|(_, c)| matches!(c, ',' | ';' | '\n')).map(|(at, _)| at).collect();
    cuts.push(text.len());
    let (mut pieces, mut start) = (Vec::new(), 0);
    for pair in cuts.windows(2) {
        if starts_anew(&text[pair[0] + 1..pair[1]]) && !text[start..pair[0]].trim_end().ends_with('=') {
            pieces.push(&text[start..pair[0]]);
            start = pair[0] + 1;
        }
    }
    pieces.push(&text[start..]);
    let trimmed =
        pieces.into_iter().map(|piece| piece.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == ';'));
    trimmed.filter(|piece| !piece.is_empty()).collect()
}

/// The characters that are in no brackets and no double quotes, and a brace that closes none.
fn outside_brackets(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut braces, mut brackets, mut quoted) = (0_usize, 0_usize, false);
    text.char_indices().filter(move |(_, c)| {
        match c {
            '"' | '“' | '”' => quoted = !quoted,
            _ if quoted => {}
            '}' if braces == 0 => return true,
            '{' => braces += 1,
            '}' => braces -= 1,
            '(' | '[' => brackets += 1,
            ')' | ']' => brackets = brackets.saturating_sub(1),
            _ => return braces + brackets == 0,
        }
        false
    })
}

fn assignment(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let (name, value) =
        text[..text.floor_char_boundary(80)].find('=').map(|at| (text[..at].trim_end(), &text[at + 1..]))?;
    (is_name(name) && !value.starts_with('=')).then(|| (name, value.trim()))
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '$')
        && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | ' ' | '$' | '/' | '.'))
        && !text.contains(". ")
}

fn stray(text: &str) -> Option<Item<'_>> {
    let (before, after) = text.split_once(['=', ':'])?;
    let has_value = after.trim_start().starts_with(|c: char| c.is_ascii_digit() || matches!(c, '(' | '$'))
        || after.split_whitespace().next().is_some_and(|word| super::flag(word).is_some());
    before.split_whitespace().next_back().filter(|_| has_value).map(Item::Stray)
}

fn unquoted(value: &str) -> &str {
    let inside = value.strip_prefix(['"', '“']).and_then(|rest| rest.strip_suffix(['"', '”']));
    inside.filter(|inside| !inside.contains('"')).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(note: &str) -> String {
        let shown = parse(note, |name| name == "all").into_iter().map(|item| match item {
            Item::Stereotype(name) => format!("«{name}»"),
            Item::Entry { name, value, .. } => format!("{name}={value}"),
            Item::Stray(name) => format!("?{name}"),
        });
        shown.collect::<Vec<_>>().join(" | ")
    }

    #[test]
    fn annotations_are_found() {
        assert_eq!(read("<<PAStep>>\r\n{HostDemand = (exp(1), h)}"), "«PAStep» | HostDemand=(exp(1), h)");
        assert_eq!(read("«control» {target=\"a.b, c.d\", all=true}"), "«control» | target=a.b, c.d | all=true");
        assert_eq!(
            read("{target = a.b, c.d, all; hostDemand = 2, ms}"),
            "target=a.b, c.d | all=true | hostDemand=2, ms"
        );
        assert_eq!(
            read("hostDemand=\n(expr=$a,\nunit=s)\nprob = 1\nAs measured."),
            "hostDemand=(expr=$a,\nunit=s) | prob=1"
        );
        assert_eq!(read("It's old. {MTTF=9, up = P{a >= 1}} So there."), "MTTF=9 | up=P{a >= 1}");
        assert_eq!(read("{MTTF = (exp(9), h}"), "MTTF=(exp(9), h");
    }

    #[test]
    fn prose_is_left_alone_but_near_things_are_noticed() {
        assert_eq!(read("A private cloud (Andrade 2014, section 6.1). Note: a < b."), "");
        assert_eq!(read("MTTF: 100 h, and we think that MTTR = 2"), "?MTTF | ?MTTR");
        assert_eq!(read("{MTTF=100, MTTR=2"), "?MTTF | ?MTTR");
    }
}
