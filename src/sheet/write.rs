//! Writes every annotation that a model has, and an empty row for each that it may lack.

use itertools::Itertools;

use super::COLUMNS;
use super::wanted::Wanted;
use crate::annotate::{Annotation, Annotations, Carrier, Definition, Kind, Names, Term};
use crate::model::{ElementId, Model, TypeUnit};
use crate::spreadsheet::escaped;
use crate::syntax::condition::Path;
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::{Qualifier, Value};
use crate::words::one_line;

type Row = [String; 3];

/// Read back unchanged, the sheet changes no result.
pub(crate) fn write(model: &Model, annotations: &Annotations) -> String {
    let (names, wanted) = (Names::new(model), Wanted::new(model));
    let mut rows = vec![COLUMNS.map(str::to_owned)];
    for parameter in annotations.parameters.names() {
        rows.extend(parameter_rows(parameter, annotations.parameters.named(parameter), &names));
    }
    let mut measures = annotations.measures.iter().into_group_map_by(|measure| measure.element);
    for element in in_reading_order(model) {
        let present = annotations.all_of(element).iter().chain(annotations.scoped_of(element));
        let is_missing =
            |name: &&str| Term::named(name).is_some_and(|term| annotations.peek(element, term.key).is_none());
        let missing = wanted.of(element, annotations).iter().copied().filter(is_missing);
        let name = std::cell::LazyCell::new(|| names.unique_name(element));
        for annotation in present.filter(|each| each.term.kind != Kind::Result) {
            let name = if annotation.within.is_empty() {
                name.clone()
            } else {
                format!("{}.{}", Path(annotation.within.clone()), model.full_title(element))
            };
            rows.push([name, annotation.term.name.to_owned(), value(annotation, annotations)]);
        }
        rows.extend(missing.map(|term| [name.clone(), term.to_owned(), String::new()]));
        let measures = measures.remove(&Some(element)).into_iter().flatten();
        rows.extend(measures.map(|measure| [name.clone(), measure.name.clone(), measure.text.clone()]));
    }
    let of_system = measures.into_values().flatten();
    rows.extend(of_system.map(|measure| [String::new(), measure.name.clone(), measure.text.clone()]));

    // Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    let is_ascii = rows.iter().flatten().all(|cell| cell.is_ascii());
    let mut writer = csv::Writer::from_writer(Vec::from(if is_ascii { "" } else { "\u{feff}" }));
    for row in rows {
        let _ = writer.write_record(row.map(|cell| escaped(&one_line(&cell))));
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

/// Each diagram's elements together: a machine's states before its transitions, an activity's
/// nodes before its edges, and a behaviour after its state.
fn in_reading_order(model: &Model) -> impl Iterator<Item = ElementId> {
    model.elements.indices().sorted_by_cached_key(|element| {
        let classifier = model.classifier_around(*element).unwrap_or(*element);
        (classifier, *element != classifier, model.ancestry(*element).any(|owner| model[owner].role.is_arrow()))
    })
}

/// A row for each value property of this name, and one for the parameter of the whole model.
fn parameter_rows(name: &str, declared: &[Definition], names: &Names) -> Vec<Row> {
    let row = |holder: Option<ElementId>, value: &str| {
        [holder.map(|holder| names.unique_name(holder)).unwrap_or_default(), format!("${name}"), value.to_owned()]
    };
    let (properties, global): (Vec<_>, Vec<_>) = declared.iter().partition(|definition| definition.is_property);
    // Later carriers come later.
    let in_force = properties.iter().rev().unique_by(|property| property.holder);
    let mut rows: Vec<_> = in_force.map(|property| row(property.holder, &property.text)).collect();
    rows.reverse();

    // A row without an element holds everywhere, so it is filled only if one value does.
    let given: Vec<_> = global.iter().filter(|definition| !definition.text.is_empty()).collect();
    let holds_everywhere = |last: &&&&Definition| {
        last.carrier >= Carrier::Sheet || properties.is_empty() && given.iter().all(|other| other.text == last.text)
    };
    let value = given.last().filter(holds_everywhere).map_or("", |last| &last.text);
    if !global.iter().any(|definition| definition.is_result) && (properties.is_empty() || !value.is_empty()) {
        rows.push(row(None, value));
    }
    rows
}

/// The text, with what a reader of the sheet could not see: its type's unit, or the distribution that an option kept.
fn value(annotation: &Annotation, annotations: &Annotations) -> String {
    let text = one_line(&annotation.text);
    // `time[hour]` is no unit in a value, and a rate's type may name the time that it is per.
    let with_unit = |TypeUnit { name, .. }: &TypeUnit| {
        let unit = Unit::parse(name)?;
        let is_per = annotation.term.kind == Kind::Rate && unit.dimension == Dimension::Time;
        let unit = if is_per { unit.reciprocal() } else { unit };
        let spellings = [name.to_string(), unit.name()].map(|name| format!("{text} {name}"));
        spellings.into_iter().find(|text| Value::parse(text).is_ok_and(|value| value.unit == Some(unit)))
    };
    let unit = annotations.unit(annotation.element, annotation.term).filter(|_| !text.contains('$'));
    match (annotation.value(), unit) {
        // Writing one of two values would settle their conflict unasked.
        _ if annotations.is_disputed(annotation) => String::new(),
        (Some(Value { qualifier: Some(Qualifier::Mean), .. }), _)
            if annotation.term.kind == Kind::Time && !text.contains('=') =>
        {
            format!("exp({text})")
        }
        (Some(Value { unit: None, .. }), Some(unit)) => with_unit(unit).unwrap_or_else(|| text.clone()),
        _ => text,
    }
}
