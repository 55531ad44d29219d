//! Applies `--set`, `--measure` and a sheet to a net that is being read.

use super::draft::{Draft, Measure, Text};
use super::expression::plain_number;
use crate::annotate::Overrides;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::words::{list, quote};

/// Changes the draft's values, and gives the measures that the caller asks for.
pub(super) fn apply(overrides: &Overrides, draft: &mut Draft, diagnostics: &mut Diagnostics) -> Vec<Measure> {
    let mut measures = Vec::new();
    let mut set = |name: &str, value: Text| set(draft, name, &value).unwrap_or_else(|error| diagnostics.push(error));
    for row in &overrides.rows {
        let name = [&row.element, &row.annotation].map(String::as_str).join(".");
        let (name, value) = (name.trim_matches('.'), Text::new(&row.value, row.span));
        if value.text.contains('{') { measures.push(Measure::new(value.with(name), value)) } else { set(name, value) }
    }
    overrides.settings.iter().for_each(|setting| set(&setting.name, Text::new(&setting.value, setting.span)));
    for asked in &overrides.measures {
        measures.retain(|measure| measure.name.text != asked.name);
        // A bare name asks for a measure that the net already has.
        if asked.name != asked.value || draft.measures.iter().all(|known| known.name.text != asked.name) {
            measures.push(Measure::new(Text::new(&asked.name, asked.span), Text::new(&asked.value, asked.span)));
        }
    }
    measures
}

/// Sets a parameter, or the initial marking of a place.
fn set(draft: &mut Draft, name: &str, value: &Text) -> Result<(), Diagnostic> {
    let fault = |code, message: String| Diagnostic::new(code, message).at(value.span);
    let parameters = list(draft.definitions.iter().map(|definition| &definition.name.text));
    let definitions = draft.definitions.iter_mut().map(|definition| (&definition.name.text, &mut definition.value));
    let mut settable: Vec<_> =
        definitions.chain(draft.places.iter_mut().map(|place| (&place.node.name.text, &mut place.initial))).collect();

    // Formats respell `WebServer.MTTF` as `WebServer_MTTF`, so punctuation counts only between namesakes.
    let letters = |name: &str| name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    let name = name.trim_start_matches('$');
    let exact = settable.iter().position(|(known, _)| *known == name);
    let similar: Vec<_> = (0..settable.len()).filter(|at| letters(settable[*at].0) == letters(name)).collect();
    let at = match (exact, &similar[..]) {
        (Some(at), _) | (None, &[at]) => at,
        (None, []) => {
            return Err(fault(Code::UnmatchedSetting, format!("the net has no parameter or place {}", quote(name)))
                .hint(format!("its parameters are {parameters}"))
                .suggest(name, settable.iter().map(|(known, _)| known.as_str())));
        }
        (None, _) => {
            let names = list(similar.iter().map(|at| settable[*at].0));
            return Err(fault(Code::AmbiguousName, format!("{} could be any of {names}", quote(name))));
        }
    };
    if plain_number(&value.text).is_none() {
        return Err(fault(Code::InvalidValue, format!("{} is not a plain number", quote(&value.text)))
            .hint("a net's parameters have no units; those of a net that we wrote are in hours"));
    }
    settable[at].1.clone_from(value);
    Ok(())
}
