//! The shape of a VSL text, before its fields and calls are given a meaning.

use compact_str::CompactString;
use pest::Parser;
use pest::iterators::Pair;

use super::{DEEPEST, Malformed, check_brackets};
use crate::expr::Number;
use crate::words::{fold, quote};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/vsl.pest"]
struct Grammar;

/// Arithmetic over parameters, which are known by their names without the `$`.
pub(crate) type Arithmetic = Number<CompactString>;

pub(super) struct Field<'a> {
    /// Folded.
    pub name: Option<CompactString>,
    /// What follows the name.
    pub text: &'a str,
    pub shape: Shape<'a>,
    pub unit: Option<&'a str>,
}

pub(super) enum Shape<'a> {
    Arithmetic(Arithmetic),
    Word(&'a str),
    Call(&'a str, Vec<Field<'a>>),
    Tuple(Vec<Field<'a>>),
    List(Vec<Field<'a>>),
}

/// The fields of a text; brackets around all of them make no difference.
pub(super) fn parse(text: &str) -> Result<Vec<Field<'_>>, Malformed> {
    check_brackets(text)?;
    let mut parsed = Grammar::parse(Rule::value, text).map_err(|error| Malformed::from_pest(&error, text))?;
    Ok(unwrapped(parsed.next().map_or_else(|| Ok(Vec::new()), fields)?))
}

fn unwrapped(mut fields: Vec<Field<'_>>) -> Vec<Field<'_>> {
    while let [Field { name: None, shape: Shape::Tuple(inner), unit: None, .. }] = &mut fields[..] {
        fields = std::mem::take(inner);
    }
    fields
}

fn fields(pair: Pair<'_, Rule>) -> Result<Vec<Field<'_>>, Malformed> {
    pair.into_inner().filter(|inner| inner.as_rule() == Rule::field).map(field).collect()
}

fn field(pair: Pair<'_, Rule>) -> Result<Field<'_>, Malformed> {
    let whole = pair.as_span();
    let mut names = Vec::new();
    let mut field = Field { name: None, text: "", shape: Shape::Word(""), unit: None };
    for inner in pair.into_inner() {
        match inner.as_rule() {
            Rule::field_name => names.push(fold(inner.as_str())),
            Rule::unit => field.unit = Some(inner.as_str()),
            _ => {
                field.text = whole.as_str()[inner.as_span().start() - whole.start()..].trim();
                field.shape = shape(inner)?;
            }
        }
    }
    if names.len() > DEEPEST {
        return Err(Malformed::too_involved());
    }
    // `open=arrivalRate=5` is `open=(arrivalRate=5)`.
    field.name = names.pop();
    while let Some(name) = names.pop() {
        field = Field { name: Some(name), text: field.text, shape: Shape::Tuple(vec![field]), unit: None };
    }
    Ok(field)
}

fn shape(pair: Pair<'_, Rule>) -> Result<Shape<'_>, Malformed> {
    let text = pair.as_str();
    Ok(match pair.as_rule() {
        Rule::number => Shape::Arithmetic(Number::literal(text.parse().unwrap_or(f64::NAN))),
        Rule::parameter => Shape::Arithmetic(Number::Variable(text[1..].into())),
        Rule::string => Shape::Word(&text[1..text.len() - 1]),
        Rule::tuple => Shape::Tuple(fields(pair)?),
        Rule::list => Shape::List(fields(pair)?),
        Rule::named => {
            let mut inner = pair.into_inner();
            let word = inner.next().map_or("", |word| word.as_str());
            inner.next().map_or(Ok(Shape::Word(word)), |arguments| Ok(Shape::Call(word, fields(arguments)?)))?
        }
        _ => return chain(pair),
    })
}

/// A sum, a product or a signed operand.
fn chain(pair: Pair<'_, Rule>) -> Result<Shape<'_>, Malformed> {
    let mut inner = pair.into_inner();
    if inner.len() == 1 {
        return inner.next().map_or(Ok(Shape::Word("")), shape);
    }
    if inner.len() > 2 * DEEPEST {
        return Err(Malformed::too_involved());
    }
    let (mut total, mut sign) = (Number::ZERO, "+");
    for part in inner {
        if matches!(part.as_rule(), Rule::sum_sign | Rule::product_sign) {
            sign = part.as_str();
            continue;
        }
        let text = part.as_str();
        let operand = arithmetic(shape(part)?, text)?;
        total = match sign {
            "+" => total + operand,
            "-" => total - operand,
            "*" => total * operand,
            _ => total / operand,
        };
    }
    Ok(Shape::Arithmetic(total))
}

fn arithmetic(shape: Shape<'_>, text: &str) -> Result<Arithmetic, Malformed> {
    match shape {
        Shape::Arithmetic(number) => return Ok(number),
        Shape::Tuple(mut inner) if inner.len() == 1 && inner[0].name.is_none() && inner[0].unit.is_none() => {
            return arithmetic(inner.remove(0).shape, text);
        }
        _ => {}
    }
    Err(Malformed::new(format!("{} cannot take part in arithmetic", quote(text)))
        .hint("parameters begin with `$`, and the unit comes last, as in `2 * $t min`"))
}
