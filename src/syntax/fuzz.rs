//! No text makes a parser panic, overflow its stack or hang.

use proptest::prelude::*;

use super::condition::{Expression, Path};
use super::context::Declaration;
use super::pattern::Pattern;
use super::unit::Unit;
use super::value::Value;
use super::{flag, note};

fn parse_every_way(text: &str) {
    let _ = (Expression::parse(text), Expression::looks_like_measure(text), Path::parse_list(text));
    let _ = (Value::parse(text), Pattern::parse(text), Declaration::parse_list(text), Unit::parse(text), flag(text));
    note::parse(text, |name| name == "all");
}

const PIECES: &[&str] = &[
    "(", ")", "{", "}", "[", "]", ",", ";", "=", "==", ">", "<<", ">>", "«", "»", "≥", "'", "\"", "‘", "’", "“", "$",
    "#", ".", "::", "-", "+", "*", "/", "%", " ", "\n", "\u{a0}", "0", "1", "1e999", "2.", "é", "日", "h", "per",
    "exp", "uniform", "open", "closed", "value", "unit", "statQ", "in$a", "all", "and", "not", "P", "X", "min", "if",
    "atleast", ":",
];

proptest! {
    #![proptest_config(crate::seeded(20_000))]

    #[test]
    fn any_mix_of_tokens(pieces in prop::collection::vec(prop::sample::select(PIECES), 0..14)) {
        parse_every_way(&pieces.concat());
    }
}

#[test]
fn long_and_deep_texts() {
    for piece in ["(", "[", "-", "not ", "1-", "$a*", "a=", "P{", "exp(", "«", "<", "{", "'(", "a,", "a=1\n", "a=,\n"]
    {
        parse_every_way(&format!("{}1", piece.repeat(20_000)));
    }
    let nested = format!("{}1{}", "-(".repeat(super::DEEPEST), ")".repeat(super::DEEPEST));
    assert!(Value::parse(&nested).is_ok() && Expression::parse(&nested).is_ok());
    assert!(Value::parse(&format!("({nested})")).is_err());
}
