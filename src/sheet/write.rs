//! Writes every annotation that a model has, and an empty row for each that it may lack.

use std::cell::LazyCell;

use itertools::Itertools;

use super::explain::{Explainer, Subject};
use super::scope::Scope;
use super::wanted::Wanted;
use super::{COLUMNS, EXPLANATION};
use crate::annotate::{Annotation, Annotations, Carrier, Definition, Kind, Measure, Names, Term};
use crate::model::{ElementId, Model, TypeUnit};
use crate::spreadsheet::escaped;
use crate::syntax::condition::Path;
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::{Qualifier, Value};
use crate::words::one_line;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    Plain,
    /// With a fourth column, which says what each row wants.
    Explained,
}

struct Row {
    element: String,
    annotation: String,
    value: String,
    subject: Subject,
}

/// Read back unchanged, the sheet changes no result.
pub(crate) fn write(model: &Model, annotations: &Annotations, style: Style) -> String {
    let explainer = (style == Style::Explained).then(|| Explainer::new(model, annotations));
    let headings = COLUMNS.into_iter().chain(explainer.as_ref().map(|_| EXPLANATION)).map(str::to_owned).collect_vec();
    let cells = |Row { element, annotation, value, subject }| {
        let explanation = explainer.as_ref().map(|explainer| explainer.explain(subject));
        [element, annotation, value].into_iter().chain(explanation).map(|cell| escaped(&one_line(&cell))).collect()
    };
    let records = [headings].into_iter().chain(rows(model, annotations).into_iter().map(cells)).collect_vec();

    // Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    let is_ascii = records.iter().flatten().all(|cell| cell.is_ascii());
    let mut writer = csv::Writer::from_writer(Vec::from(if is_ascii { "" } else { "\u{feff}" }));
    records.into_iter().for_each(|record| _ = writer.write_record(record));
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

fn rows(model: &Model, annotations: &Annotations) -> Vec<Row> {
    let (names, wanted, scope) =
        (Names::new(model), Wanted::new(model, annotations), Scope::of_root(model, annotations));
    let parameters = annotations.parameters.names().into_iter();
    let mut rows =
        parameters.flat_map(|name| parameter_rows(name, annotations.parameters.named(name), &names)).collect_vec();
    let measure_row = |element: String, measure: &Measure| Row {
        element,
        annotation: measure.name.clone(),
        value: measure.text.clone(),
        subject: Subject::Measure,
    };
    let mut measures = annotations.measures.iter().into_group_map_by(|measure| measure.element);
    for element in in_reading_order(model) {
        let name = LazyCell::new(|| names.unique_name(element));
        let row = |name: String, term: &'static Term, value| Row {
            element: name,
            annotation: term.name.to_owned(),
            value,
            subject: Subject::Annotation(element, term),
        };
        // What the user has filled in is kept, wherever it is.
        let is_shown = |each: &&Annotation| {
            each.term.kind != Kind::Result
                && (each.carrier >= Carrier::Sheet
                    || scope.wants(element, each.term) && !wanted.is_beside_the_point(each))
        };
        for annotation in annotations.all_of(element).iter().chain(annotations.scoped_of(element)).filter(is_shown) {
            let name = match &annotation.within[..] {
                [] => name.clone(),
                within => format!("{}.{}", Path(within.to_vec()), model.full_title(element)),
            };
            rows.push(row(name, annotation.term, value(annotation, annotations)));
        }
        let missing = wanted.of(element).into_iter().filter_map(Term::named);
        let missing =
            missing.filter(|term| annotations.peek(element, term.key).is_none() && scope.wants(element, term));
        rows.extend(missing.map(|term| row(name.clone(), term, String::new())));
        rows.extend(
            measures.remove(&Some(element)).into_iter().flatten().map(|measure| measure_row(name.clone(), measure)),
        );
    }
    rows.extend(measures.into_values().flatten().map(|measure| measure_row(String::new(), measure)));
    rows
}

/// A row for each value property of this name, and one for the parameter of the whole model.
fn parameter_rows(name: &str, definitions: &[Definition], names: &Names) -> Vec<Row> {
    let row = |holder: Option<ElementId>, value: &str| Row {
        element: holder.map(|holder| names.unique_name(holder)).unwrap_or_default(),
        annotation: format!("${name}"),
        value: value.to_owned(),
        subject: Subject::Parameter,
    };
    let (properties, global): (Vec<_>, Vec<_>) = definitions.iter().partition(|definition| definition.is_property);
    // Later carriers come later.
    let in_force = properties.iter().rev().unique_by(|property| property.holder);
    let mut rows: Vec<_> = in_force.map(|property| row(property.holder, &property.text)).collect();
    rows.reverse();

    // A row without an element holds everywhere, so it is filled only if one value does.
    let given: Vec<_> = global.iter().filter(|definition| !definition.text.is_empty()).collect();
    let is_unanimous = properties.is_empty() && given.iter().map(|definition| &definition.text).all_equal();
    let value =
        given.last().filter(|last| last.carrier >= Carrier::Sheet || is_unanimous).map_or("", |last| &last.text);
    if !global.iter().any(|definition| definition.is_result) && (properties.is_empty() || !value.is_empty()) {
        rows.push(row(None, value));
    }
    rows
}

/// Each diagram's elements together: a machine's states before its transitions, an activity's
/// nodes before its edges, and a behaviour after its state.
fn in_reading_order(model: &Model) -> impl Iterator<Item = ElementId> {
    model.elements.indices().sorted_by_cached_key(|element| {
        let classifier = model.classifier_around(*element).unwrap_or(*element);
        (classifier, *element != classifier, model.ancestry(*element).any(|owner| model[owner].role.is_arrow()))
    })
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
