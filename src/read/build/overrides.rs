//! Applies `--set`, `--measure` and a sheet to a net that is being read.

use crate::annotate::Overrides;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::read::expression::plain_number;
use crate::read::raw::{Measure, RawNet, Text};
use crate::words::{list, quote};

/// Changes the file's values, and gives the measures that the caller asks for.
pub(super) fn apply(overrides: &Overrides, raw: &mut RawNet, diagnostics: &mut Diagnostics) -> Vec<Measure> {
    let mut measures = Vec::new();
    let mut set = |name: &str, value: Text| set(raw, name, &value).unwrap_or_else(|error| diagnostics.push(error));
    for row in &overrides.rows {
        let name = [&row.element, &row.annotation].map(String::as_str).join(".");
        let (name, value) = (name.trim_matches('.'), Text::new(&row.value, row.span));
        if value.text.contains('{') { measures.push(Measure::new(value.with(name), value)) } else { set(name, value) }
    }
    overrides.settings.iter().for_each(|setting| set(&setting.name, Text::new(&setting.value, setting.span)));
    for asked in &overrides.measures {
        measures.retain(|measure| measure.name.text != asked.name);
        // A bare name asks for a measure that the net already has.
        if asked.name != asked.value || raw.measures.iter().all(|known| known.name.text != asked.name) {
            measures.push(Measure::new(Text::new(&asked.name, asked.span), Text::new(&asked.value, asked.span)));
        }
    }
    measures
}

/// Sets a parameter, or the initial marking of a place.
fn set(raw: &mut RawNet, name: &str, value: &Text) -> Result<(), Diagnostic> {
    let fault = |code, message: String| Diagnostic::new(code, message).at(value.span);
    let name = name.trim_start_matches('$');
    let parameters = raw.definitions.iter().map(|definition| definition.name.text.as_str());
    let names: Vec<_> = parameters.clone().chain(raw.places.iter().map(|it| it.node.name.text.as_str())).collect();
    let at = match positions(name, &names, raw.definitions.len())[..] {
        [at] => at,
        [] => {
            return Err(fault(Code::UnmatchedSetting, format!("the net has no parameter or place {}", quote(name)))
                .hint(format!("its parameters are {}", list(parameters)))
                .suggest(name, names));
        }
        ref several => {
            let names = list(several.iter().map(|at| names[*at]));
            return Err(fault(Code::AmbiguousName, format!("{} could be any of {names}", quote(name))));
        }
    };
    if plain_number(&value.text).is_none() {
        return Err(fault(Code::InvalidValue, format!("{} is not a plain number", quote(&value.text)))
            .hint("a net's parameters have no units; those of a net that we wrote are in hours"));
    }
    match at.checked_sub(raw.definitions.len()) {
        None => raw.definitions[at].value.clone_from(value),
        Some(place) => raw.places[place].initial.clone_from(value),
    }
    Ok(())
}

/// Which of the `names` may be meant. The first so many are of `parameters`, which go before places.
fn positions(name: &str, names: &[&str], parameters: usize) -> Vec<usize> {
    let exact: Vec<_> = (0..names.len()).filter(|at| names[*at] == name).collect();
    match exact.first() {
        Some(first) if *first < parameters => vec![*first],
        Some(_) => exact,
        None => {
            // Formats respell `WebServer.MTTF` as `WebServer_MTTF`, so punctuation counts only between namesakes.
            let letters = |name: &str| name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
            (0..names.len()).filter(|at| letters(names[*at]) == letters(name)).collect()
        }
    }
}
