//! Finds the block, state machine or activity that `--root` names.

use itertools::Itertools;

use super::Names;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{ElementId, Model, Role};
use crate::words::quote;

pub(super) fn find(name: &str, names: &Names) -> Result<ElementId, Diagnostic> {
    let model = names.model;
    let whole = |fits: fn(Role) -> bool| {
        let found = names.find(name, |element| fits(model[element].role));
        found.into_iter().filter(|found| found.rest.is_empty()).map(|found| found.element).collect_vec()
    };
    let mut found = whole(|role| matches!(role, Role::Block(_)));
    if found.is_empty() {
        found = whole(Role::is_diagram);
    }
    let (code, message) = match found[..] {
        [only] => return Ok(only),
        [] => (Code::UnmatchedSetting, format!("the model has no block, state machine or activity {}", quote(name))),
        _ => (Code::AmbiguousName, format!("{} could be any of {} elements", quote(name), found.len())),
    };
    let fault = |choices: Vec<ElementId>| match choices.is_empty() {
        true => Diagnostic::new(code, message).hint("leave the option out"),
        false => Diagnostic::new(code, message).hint(format!("write one of {}", names.list(&choices))),
    };
    let titles = model.elements.iter().filter(|each| matches!(each.role, Role::Block(_)) || each.role.is_diagram());
    Err(if found.is_empty() {
        fault(candidates(model)).suggest(name, titles.map(|each| each.name.as_str()))
    } else {
        fault(found)
    })
}

/// The composites that are no part of another, then the diagrams that nothing else uses.
fn candidates(model: &Model) -> Vec<ElementId> {
    let blocks = model.outermost_blocks().into_iter().map(|block| model[block].element);
    let machines = model.machines.iter().filter(|machine| !machine.nested).map(|machine| machine.element);
    let activities = model.activities.iter().filter(|activity| !activity.invoked).map(|activity| activity.element);
    blocks.chain(machines).chain(activities).filter(|element| !model[*element].imported).collect()
}
