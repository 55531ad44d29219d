//! The chapter that shows each state machine as it was understood.

use foldhash::HashMap;
use itertools::Itertools;

use super::blocks::{Block, Figure, Table};
use super::{Contents, MOST_PICTURES};
use crate::model::Role;
use crate::report::diagram::{self, Wording, share};
use crate::report::figures::yearly;
use crate::study::{StateFigure, is_plain_block};
use crate::system::{MACHINE, Machine, PartId, StateId, System};
use crate::words::{count, list, without_copies};

/// The parts whose machines say more than up and down; of the copies of a composite, those of the first.
fn with_machines(system: &System) -> impl Iterator<Item = PartId> {
    let parts = system.machines().map(|(part, _)| part).filter(|part| !is_plain_block(&system.parts[*part]));
    parts.unique_by(|part| without_copies(&system.parts[*part].path))
}

pub(crate) fn drawn_machines(system: &System) -> Vec<PartId> {
    with_machines(system).take(MOST_PICTURES).collect()
}

pub(super) fn chapter(contents: &Contents) -> Vec<Block> {
    let Some(wording) = contents.wording() else { return Vec::new() };
    let times: HashMap<_, _> = contents.analysis.states.iter().map(|each| ((each.part, each.state), each)).collect();
    let (system, mut figures, mut drawn) = (wording.system, Vec::<Figure>::new(), HashMap::default());
    for part in drawn_machines(system) {
        let Some(machine) = system.parts[part].machine() else { continue };
        let time_in = |state| times.get(&(part, state)).copied();
        let svg = diagram::machine(wording, machine, &|state| time_in(state).map(|time| time.share.clone()));
        let caption = caption(wording, part, machine);
        // Parts that are alike in every word and figure share a picture.
        let position =
            svg.clone().map_or(figures.len(), |svg| *drawn.entry((svg, caption.clone())).or_insert(figures.len()));
        match figures.get_mut(position) {
            Some(twin) => twin.title += &format!(", {}", wording.path(part)),
            None => {
                let figure = Figure::diagram(wording.path(part).to_owned(), &caption, svg);
                figures.push(Figure { table: state_table(machine, time_in), ..figure });
            }
        }
    }
    if figures.is_empty() {
        return Vec::new();
    }
    let lead = "Each state shows its share of the time in the long run. The part is available in a blue state, and not in \
                an orange one with a broken border. A dashed transition fires only for an action or a signal, and the \
                part is not available while one that takes time is under way.";
    let rest = Block::undrawn(with_machines(system).skip(MOST_PICTURES).map(|part| wording.path(part)), "");
    [Block::paragraph(lead), Block::Figures(figures)].into_iter().chain(rest).collect()
}

fn caption(wording: Wording, part: PartId, machine: &Machine) -> String {
    let (Wording { system, model }, element) = (wording, machine.states[MACHINE].element);
    let mut sentences = vec![match model[element].role {
        Role::Machine(_) => format!("The {}.", model.describe(element)),
        _ => "The states of a «hot standby».".to_owned(),
    }];
    let instances = wording.value(&system.all_instances(part)) as usize;
    sentences.extend((instances > 1).then(|| format!("The shares are the mean of {}.", count(instances, "instance"))));
    if let Some((state, extra)) = &machine.reserve {
        sentences.push(format!("{} of them begin in {}.", wording.value(extra), list([&machine.states[*state].name])));
    }
    let hosts = &system.parts[part].hosts;
    let running = machine
        .states
        .indices()
        .filter(|state| machine.states[*state].running && machine.is_innermost(*state))
        .collect_vec();
    if !hosts.is_empty() && !running.is_empty() && !machine.failed.is_empty() {
        let names = |states: &[StateId]| list(states.iter().map(|state| &machine.states[*state].name));
        let hosts = list(hosts.iter().map(|host| wording.path(*host)));
        sentences.push(format!(
            "It runs on {hosts}, whose failure takes it from {} to {}.",
            names(&running),
            names(&machine.failed)
        ));
    }
    sentences.join(" ")
}

fn state_table<'a>(machine: &Machine, time_in: impl Fn(StateId) -> Option<&'a StateFigure>) -> Option<Table> {
    let row = |name: String, mark: &str, time: &StateFigure| {
        vec![name, mark.to_owned(), share(&time.share), yearly(time.share.value)]
    };
    let (mut rows, mut pending) = (Vec::new(), vec![MACHINE]);
    while let Some(id) = pending.pop() {
        let state = &machine.states[id];
        let within = state.regions.iter().flat_map(|region| machine.resting(*region)).collect_vec();
        pending.extend(within.into_iter().rev());
        let Some(time) = time_in(id).filter(|_| id != MACHINE) else { continue };
        let mark =
            state.available.filter(|_| machine.is_innermost(id)).map_or("", |is_up| if is_up { "yes" } else { "no" });
        rows.push(row("  ".repeat(state.depth as usize - 1) + &state.name, mark, time));
    }
    let gone = machine.terminations().filter_map(&time_in);
    rows.extend(gone.map(|time| row(machine.states[time.state].name.to_string(), "no", time)));
    // The time in transitions is what the states leave of the whole, and so has their rounding.
    let is_real = |time: &StateFigure| time.share.value > 10.0 * time.share.error.max(1e-15);
    let between = time_in(MACHINE).filter(|time| is_real(time) && machine.states[MACHINE].regions.len() == 1);
    rows.extend(between.map(|time| row("in a transition".to_owned(), "", time)));
    Table::of(&["State", "Available", ">Share", ">Time a year"], rows)
}
