//! Numbers as spreadsheets format them: decimal commas, and separators between thousands.

use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::value::Value;
use crate::words::quote;

const SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// The value with its numbers as VSL writes them. `points_may_group` is for the locales
/// where `1.000` can be a thousand.
pub(crate) fn with_decimal_point(value: &str, points_may_group: bool) -> Result<String, Diagnostic> {
    let length = number_length(value);
    if length > 0 && !value[length..].starts_with('.') {
        return Ok(plain(&value[..length], points_may_group)? + &value[length..]);
    }
    // Within a longer value a comma usually parts arguments, unless the value makes no sense so.
    if !value.contains(',') || Value::parse(value).is_ok() {
        return Ok(value.to_owned());
    }
    let (mut rewritten, mut rest) = (String::new(), value);
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let end = start + number_length(&rest[start..]);
        match plain(&rest[start..end], false) {
            Ok(number) => rewritten.extend([&rest[..start], &number]),
            Err(ambiguous) if Value::parse(&value.replacen(&rest[start..end], "1", 1)).is_ok() => {
                return Err(ambiguous);
            }
            Err(_) => return Ok(value.to_owned()),
        }
        rest = &rest[end..];
    }
    rewritten += rest;
    Ok(if Value::parse(&rewritten).is_ok() { rewritten } else { value.to_owned() })
}

/// Whether a cell begins like `0,5` or `12,25 h`, which only a decimal comma explains.
pub(super) fn has_decimal_comma(cell: &str) -> bool {
    let number = &cell[..number_length(cell)];
    number.rsplit_once(',').is_some_and(|(whole, rest)| !rest.contains('.') && (rest.len() != 3 || whole == "0"))
}

/// How far the digits at the start of a text run, with single separators between them.
fn number_length(text: &str) -> usize {
    let mut length = 0;
    for (at, c) in text.char_indices() {
        let digits_after = || text[at + c.len_utf8()..].bytes().take_while(u8::is_ascii_digit).count();
        match c {
            '0'..='9' => length = at + 1,
            ',' | '.' if at > 0 && digits_after() > 0 => {}
            _ if at > 0 && SPACES.contains(&c) && digits_after() == 3 => {}
            _ => break,
        }
    }
    length
}

fn plain(written: &str, points_may_group: bool) -> Result<String, Diagnostic> {
    let number = written.replace(SPACES, "");
    let Some(last) = number.rfind([',', '.']) else { return Ok(number) };
    let (whole, sign, fraction) = (&number[..last], &number[last..=last], &number[last + 1..]);
    let mut groups = whole.split([',', '.']);
    let leads_a_group = groups.next().is_some_and(|first| first.len() <= 3 && !first.starts_with('0'));
    let is_grouped = leads_a_group && groups.all(|group| group.len() == 3);
    let may_group = is_grouped && fraction.len() == 3 && number == written;
    let whole_digits = whole.replace([',', '.'], "");
    match (whole.contains(sign), whole.contains([',', '.'])) {
        (true, _) if may_group => Ok(whole_digits + fraction),
        (false, true) if is_grouped => Ok(format!("{whole_digits}.{fraction}")),
        (_, true) => Ok(written.to_owned()),
        _ if may_group && (sign == "," || points_may_group) => {
            let as_fraction = if fraction.ends_with('0') {
                format!("{}", format!("{whole}.{fraction}").parse().unwrap_or(f64::NAN))
            } else {
                format!("{whole}.{fraction}0")
            };
            Err(Diagnostic::new(
                Code::AmbiguousNumber,
                format!("{} could have a decimal sign, or a separator of thousands", quote(written)),
            )
            .hint(format!("write `{whole}{fraction}` or `{as_fraction}`")))
        }
        _ => Ok(format!("{whole}.{fraction}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_any_locale() {
        for (written, meant) in [
            ("0,93", "0.93"),
            ("0,083 h", "0.083 h"),
            ("1,5E-05", "1.5E-05"),
            ("1.234,5", "1234.5"),
            ("1,234.5 h", "1234.5 h"),
            ("1,000,000", "1000000"),
            ("12\u{a0}000,125", "12000.125"),
            ("1234,567", "1234.567"),
            ("(exp(0,5), h)", "(exp(0.5), h)"),
            ("uniform(1,2)", "uniform(1,2)"),
            ("atleast(2,a1,b2)", "atleast(2,a1,b2)"),
            ("2..3", "2..3"),
            ("2, ms", "2, ms"),
        ] {
            assert_eq!(with_decimal_point(written, true).unwrap(), meant);
        }
    }

    #[test]
    fn what_could_be_a_thousand_is_refused() {
        assert_eq!(with_decimal_point("1,000", false).unwrap_err().hint.unwrap(), "write `1000` or `1`");
        assert!(with_decimal_point("exp(8,760)", false).is_err() && with_decimal_point("8.760", true).is_err());
        assert_eq!(with_decimal_point("8.760", false).unwrap(), "8.760");
    }
}
