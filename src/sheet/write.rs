//! Writes every annotation that a model has, and an empty row for each that it may lack.

use foldhash::HashSet;

use super::{COLUMNS, escaped};
use crate::annotate::{Annotation, Annotations, Carrier, Key, Kind, Names, Variable};
use crate::model::{ElementId, Model, NodeKind, Role, Trigger, TypeUnit, VertexKind};
use crate::syntax::unit::Unit;
use crate::syntax::value::{Qualifier, Value};
use crate::words::one_line;

/// Read back unchanged, the sheet changes no result.
pub(crate) fn write(model: &Model, annotations: &Annotations) -> String {
    let (names, facts) = (Names::new(model), Facts::new(model));
    let mut rows = vec![COLUMNS.map(str::to_owned)];
    for name in annotations.variables.names() {
        let declared = annotations.variables.named(name);
        let holders: Vec<_> = declared.iter().filter(|variable| variable.is_property).collect();
        for property in &holders {
            let holder = property.holder.map(|holder| names.unique_name(holder)).unwrap_or_default();
            let overridden =
                holders.iter().any(|other| other.holder == property.holder && other.carrier > property.carrier);
            rows.extend((!overridden).then(|| [holder, format!("${name}"), one_line(&property.text)]));
        }
        let given: Vec<&Variable> =
            declared.iter().filter(|variable| !variable.is_property && !variable.text.is_empty()).collect();
        // A row without an element holds everywhere, so it is filled only if one value does.
        let value = match given.last() {
            Some(last)
                if last.carrier >= Carrier::Sheet
                    || holders.is_empty() && given.iter().all(|other| other.text == last.text) =>
            {
                &last.text
            }
            _ => "",
        };
        if !declared.iter().any(|variable| variable.is_result) && (holders.is_empty() || !value.is_empty()) {
            rows.push([String::new(), format!("${name}"), one_line(value)]);
        }
    }
    for (element, _) in model.elements.iter_enumerated() {
        let present: Vec<_> = annotations
            .all_of(element)
            .iter()
            .chain(annotations.scoped_of(element))
            .filter(|each| each.term.kind != Kind::Result)
            .collect();
        let missing = facts.wanted(model, element).iter().filter(|(key, _)| annotations.peek(element, *key).is_none());
        let measures = annotations.measures.iter().filter(|measure| measure.element == Some(element));
        let mut cells: Vec<_> =
            present.iter().map(|each| (within(each), each.term.name, value(each, annotations))).collect();
        cells.extend(missing.map(|(_, name)| (String::new(), *name, String::new())));
        cells.extend(measures.map(|measure| (String::new(), measure.name.as_str(), one_line(&measure.text))));
        if !cells.is_empty() {
            let name = names.unique_name(element);
            for (within, annotation, value) in cells {
                let element = if within.is_empty() { name.clone() } else { within + &model.title(element) };
                rows.push([one_line(&element), annotation.to_owned(), value]);
            }
        }
    }

    // Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    let is_ascii = rows.iter().flatten().all(|cell| cell.is_ascii());
    let mut writer = csv::Writer::from_writer(Vec::from(if is_ascii { "" } else { "\u{feff}" }));
    for row in rows {
        let _ = writer.write_record(row.map(|cell| escaped(&cell)));
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

fn within(annotation: &Annotation) -> String {
    let step = |step: &crate::syntax::condition::Step| match step.copy {
        Some(copy) => format!("{}[{copy}].", step.name),
        None => format!("{}.", step.name),
    };
    annotation.within.iter().map(step).collect()
}

/// The text, with what a reader of the sheet could not see: its type's unit, or the law that an option kept.
fn value(annotation: &Annotation, annotations: &Annotations) -> String {
    let text = one_line(&annotation.text);
    let unit = annotations.unit(annotation.element, annotation.term).filter(|unit| Unit::parse(&unit.name).is_some());
    match (annotation.value(), unit) {
        (Some(Value { qualifier: Some(Qualifier::Mean), .. }), _)
            if annotation.term.kind == Kind::Time && !text.contains('=') =>
        {
            format!("exp({text})")
        }
        (Some(Value { unit: None, .. }), Some(TypeUnit { name, .. }))
            if Value::parse(&format!("{text} {name}")).is_ok() && annotation.term.kind != Kind::Rate =>
        {
            format!("{text} {name}")
        }
        _ => text,
    }
}

/// What decides which annotations an element is likely to need.
struct Facts {
    has_blocks: bool,
    /// The blocks with a state machine, and the behaviours that belong to some block.
    tied: HashSet<ElementId>,
    /// The entry, do and exit behaviours and the effects.
    invoked: HashSet<ElementId>,
}

impl Facts {
    fn new(model: &Model) -> Self {
        let is_machine = |element: &ElementId| matches!(model[*element].role, Role::Machine(_));
        let mut tied = HashSet::default();
        for block in &model.blocks {
            tied.extend(&block.behaviors);
            tied.extend(block.behaviors.iter().any(is_machine).then_some(block.element));
        }
        for dependency in &model.dependencies {
            let (clients, suppliers) = (dependency.clients.iter().flatten(), dependency.suppliers.iter().flatten());
            let structural: Vec<_> =
                suppliers.filter(|supplier| matches!(model[**supplier].role, Role::Block(_) | Role::Part(_))).collect();
            tied.extend(clients.clone().filter(|client| {
                !structural.is_empty() && matches!(model[**client].role, Role::Machine(_) | Role::Activity(_))
            }));
            tied.extend(structural.into_iter().filter(|_| clients.clone().any(is_machine)));
        }
        let of_states =
            model.vertices.iter().flat_map(|state| state.entry.iter().chain(&state.doing).chain(&state.exit));
        let invoked =
            of_states.chain(model.transitions.iter().flat_map(|transition| &transition.effects)).copied().collect();
        Self { has_blocks: model.blocks.iter().any(|block| block.declared), tied, invoked }
    }

    fn wanted(&self, model: &Model, element: ElementId) -> &'static [(Key, &'static str)] {
        const TIME: (Key, &str) = (Key::Time, "hostDemand");
        const PROB: (Key, &str) = (Key::Prob, "prob");
        let is_loose = self.has_blocks && !self.tied.contains(&element);
        match model[element].role {
            Role::Block(block)
                if model[block].declared && model.lineage(block).iter().any(|each| !model[*each].parts.is_empty()) =>
            {
                &[(Key::Availability, "availability")]
            }
            Role::Block(block) if model[block].declared && is_loose => &[(Key::Failure, "MTTF"), (Key::Repair, "MTTR")],
            Role::Machine(machine) if is_loose && !model[machine].nested => &[(Key::AllocatedTo, "allocatedTo")],
            Role::Vertex(state) if model[state].kind == VertexKind::State => &[(Key::Available, "available")],
            Role::Transition(transition) => match model[model[transition].source].kind {
                VertexKind::State if model[model[transition].target].kind == VertexKind::Join => &[],
                VertexKind::State | VertexKind::Join => &[TIME],
                VertexKind::Choice | VertexKind::Junction => &[PROB],
                _ => &[],
            },
            Role::Activity(activity) if !model[activity].nodes.is_empty() => {
                if is_loose && !model[activity].invoked {
                    &[(Key::AllocatedTo, "allocatedTo")]
                } else {
                    &[]
                }
            }
            Role::Behavior | Role::Activity(_) if self.invoked.contains(&element) => &[TIME],
            Role::Node(node) => match &model[node].kind {
                NodeKind::Accept(triggers) if triggers.iter().any(|trigger| matches!(trigger, Trigger::Time(_))) => {
                    &[(Key::Time, "after")]
                }
                kind if kind.is_action() => &[TIME],
                _ => &[],
            },
            Role::Edge(edge) if model[model[edge].source].kind == NodeKind::Decision => &[PROB],
            _ => &[],
        }
    }
}
