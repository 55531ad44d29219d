//! The parameters that an analysis context declares.

use super::Malformed;
use super::note::split_outside_brackets;
use crate::words::{fold, quote};

/// `in$interval=24`, `out$throughput` or `$n`.
#[derive(Debug, PartialEq)]
pub(crate) struct Declaration<'a> {
    pub name: &'a str,
    pub is_result: bool,
    pub value: Option<&'a str>,
}

impl<'a> Declaration<'a> {
    /// One declaration, or a list of them as notes show it: `[in$a, out$b]`.
    pub fn parse_list(text: &'a str) -> Result<Vec<Self>, Malformed> {
        let text = text.trim();
        let text = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        let starts_anew =
            |piece: &str| piece.split_once('$').is_some_and(|(before, _)| Self::direction(before).is_some());
        split_outside_brackets(text, starts_anew).into_iter().map(Self::parse).collect()
    }

    fn parse(text: &'a str) -> Result<Self, Malformed> {
        let usage = || {
            Malformed::new(format!("{} declares no parameter", quote(text)))
                .hint("write `in$interval=24` or `out$throughput`")
        };
        let (head, value) = text.split_once('=').map_or((text, None), |(head, value)| (head, Some(value.trim())));
        let (direction, rest) = head.split_once('$').ok_or_else(usage)?;
        // A type may follow the name: `in$n: NFP_Integer`.
        let name = rest.split(':').next().unwrap_or(rest).trim();
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(usage());
        }
        Ok(Self {
            name,
            is_result: Self::direction(direction).ok_or_else(usage)?,
            value: value.filter(|value| !value.is_empty()),
        })
    }

    fn direction(text: &str) -> Option<bool> {
        match fold(text).as_str() {
            "" | "in" | "inout" => Some(false),
            "out" => Some(true),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn declarations() {
        let declared = Declaration::parse_list("[in$Think=(0.01, s), $n,\n out$x]").unwrap();
        let summary: Vec<_> = declared.iter().map(|each| (each.name, each.is_result, each.value)).collect();
        assert_eq!(summary, [("Think", false, Some("(0.01, s)")), ("n", false, None), ("x", true, None)]);
    }
}
