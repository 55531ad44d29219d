//! The model as an outline: each element under its owner, with what is written on it.

use itertools::Itertools;

use crate::model::{ElementId, Form, Mark, Model, Reference, Role};
use crate::words::one_line;

pub(super) fn listing(model: &Model) -> String {
    let mut lines = Vec::new();
    for (id, element) in model.elements.iter_enumerated().filter(|(_, element)| element.role != Role::Other) {
        let indent = "  ".repeat(model.ancestry(id).count() - 1);
        let name = [model.noun(id), &element.name, &relations(model, id)]
            .into_iter()
            .filter(|word| !word.is_empty())
            .join(" ");
        lines.push(format!("{indent}{name}"));
        lines.extend(
            model.marks.iter().filter(|mark| mark.element == id).map(|mark| format!("{indent}  | {}", written(mark))),
        );
    }
    lines.join("\n")
}

fn relations(model: &Model, id: ElementId) -> String {
    let arrow = |from, to| format!("({} -> {})", model.title(from), model.title(to));
    let titles = |ends: &[Reference<ElementId>]| ends.iter().flatten().map(|end| model.title(*end)).join(", ");
    match model[id].role {
        Role::Block(block) => model[block]
            .generals
            .iter()
            .flatten()
            .map(|general| format!(":> {}", model.title(model[*general].element)))
            .join(" "),
        Role::Part(part) => {
            model[part].block.iter().map(|block| format!(": {}", model.title(model[*block].element))).join("")
        }
        Role::Transition(each) => arrow(model[model[each].source].element, model[model[each].target].element),
        Role::Edge(each) => arrow(model[model[each].source].element, model[model[each].target].element),
        Role::Partition(lane) => {
            model[lane].represents.iter().map(|element| format!("for {}", model.title(*element))).join("")
        }
        Role::Dependency => {
            let own = model.dependencies.iter().filter(|each| each.element == id);
            own.map(|each| format!("({} -> {})", titles(&each.clients), titles(&each.suppliers))).join("")
        }
        _ => String::new(),
    }
}

fn written(Mark { form, name, text, .. }: &Mark) -> String {
    one_line(&match form {
        Form::Note { .. } => format!("note {text}"),
        Form::Stereotype => format!("«{name}»"),
        Form::Tag { stereotype } => format!("«{stereotype}» {name} = {text}"),
        Form::Value { .. } => format!("value {name} = {text}"),
        Form::Constraint => format!("constraint {name}: {text}"),
        Form::Drawn => format!("{name} {text}"),
    })
}
