//! The chapters that show each state machine and activity as it was understood, and the nets made of them.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::Contents;
use super::blocks::{Block, Figure, Table};
use crate::model::Role;
use crate::report::diagram::{self, Wording, share};
use crate::report::figures::duration;
use crate::solve::Value;
use crate::study::HOURS_A_YEAR;
use crate::system::{Activity, MACHINE, Machine, Meaning, PartId, Run, StateId, System, Workload};
use crate::words::{count, list, without_copies};
use crate::write::svg;

const MOST_DIAGRAMS: usize = 40;
const MOST_NODES_OF_A_NET: usize = 200;
const TOO_LARGE: &str = "It is too large to draw.";

/// The parts whose machines say more than up and down; of the copies of a composite, those of the first.
fn with_machines(system: &System) -> impl Iterator<Item = PartId> {
    let is_plain = |part: PartId, machine: &Machine| {
        machine.states.len() == 3 && machine.states.iter().all(|state| state.element == system.parts[part].element)
    };
    let parts = system.machines().filter(move |(part, machine)| !is_plain(*part, machine)).map(|(part, _)| part);
    parts.unique_by(|part| without_copies(&system.parts[*part].path))
}

pub(crate) fn drawn_machines(system: &System) -> Vec<PartId> {
    with_machines(system).take(MOST_DIAGRAMS).collect()
}

fn left_out<T: AsRef<str>>(names: impl Iterator<Item = T>, instead: &str) -> Option<Block> {
    let mut names = names.peekable();
    names.peek().is_some().then(|| Block::LeftOut(format!("There is no picture of {}{instead}.", list(names)).into()))
}

pub(super) fn machines(contents: &Contents) -> Vec<Block> {
    let Some(wording) = contents.wording() else { return Vec::new() };
    let of_state = contents.analysis.figures.iter().filter_map(|figure| match figure.meaning {
        Meaning::TimeInState(part, state) => Some(((part, state), &figure.value)),
        _ => None,
    });
    let (system, shares): (_, HashMap<_, _>) = (wording.system, of_state.collect());
    let mut figures: Vec<Figure> = Vec::new();
    let mut drawn = HashMap::default();
    for part in drawn_machines(system) {
        let Some(machine) = system.parts[part].machine() else { continue };
        let share_of = |state| shares.get(&(part, state)).map(|value| Value::clone(value));
        let (svg, caption) = (diagram::machine(wording, machine, &share_of), machine_caption(wording, part, machine));
        // Parts that are alike in every word and figure share a picture.
        let position =
            svg.clone().map_or(figures.len(), |svg| *drawn.entry((svg, caption.clone())).or_insert(figures.len()));
        match figures.get_mut(position) {
            Some(twin) => twin.title += &format!(", {}", wording.path(part)),
            None => figures.push(Figure {
                title: wording.path(part).to_owned(),
                caption: if svg.is_some() { caption } else { format!("{caption} {TOO_LARGE}") }.into(),
                svg: svg.unwrap_or_default(),
                table: state_table(machine, &share_of),
            }),
        }
    }
    if figures.is_empty() {
        return Vec::new();
    }
    let lead = "Each state shows its share of the time in the long run. The part is available in a blue state, and not in \
                an orange one with a broken border. A dashed transition fires only for an action or a signal, and the \
                part is not available while one that takes time is under way.";
    let rest = left_out(with_machines(system).skip(MOST_DIAGRAMS).map(|part| wording.path(part)), "");
    [Block::paragraph(lead), Block::Figures(figures)].into_iter().chain(rest).collect()
}

fn machine_caption(wording: Wording, part: PartId, machine: &Machine) -> String {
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
        .filter(|state| machine.states[*state].running && machine.is_leaf(*state))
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

fn state_table(machine: &Machine, share_of: &dyn Fn(StateId) -> Option<Value>) -> Option<Table> {
    let (mut rows, mut pending) = (Vec::new(), vec![MACHINE]);
    while let Some(id) = pending.pop() {
        let state = &machine.states[id];
        pending
            .extend(state.regions.iter().flat_map(|region| machine.resting(*region)).collect_vec().into_iter().rev());
        let Some(time) = share_of(id).filter(|_| id != MACHINE) else { continue };
        let mark = state.available.filter(|_| machine.is_leaf(id)).map_or("", |is_up| if is_up { "yes" } else { "no" });
        let name = "  ".repeat(state.depth as usize - 1) + &state.name;
        rows.push(vec![name, mark.to_owned(), share(&time), duration(HOURS_A_YEAR * time.value)]);
    }
    let between = share_of(MACHINE)
        .filter(|_| machine.states[MACHINE].regions.len() == 1)
        .filter(|time| time.value > 10.0 * time.error.max(1e-15));
    rows.extend(between.map(|time| {
        vec!["in a transition".to_owned(), String::new(), share(&time), duration(HOURS_A_YEAR * time.value)]
    }));
    Table::of(&["State", "Available", ">Share", ">Time a year"], rows)
}

pub(super) fn activities(contents: &Contents) -> Vec<Block> {
    let Some(wording) = contents.wording().filter(|wording| !wording.system.runs.is_empty()) else { return Vec::new() };
    let runs = wording.system.runs.iter().unique_by(|run| without_copies(&run.name));
    let activities = runs
        .flat_map(|run| {
            run.activity.family().unique_by(|activity| activity.element).map(move |activity| (run, activity))
        })
        .collect_vec();
    let title = |(run, activity): &(&Run, &Activity)| match activity.element == run.activity.element {
        true => run.name.clone(),
        false => wording.model.title(activity.element).into_owned(),
    };
    let figure = |pair @ (run, activity): &(&Run, &Activity)| {
        let svg = diagram::activity(wording, activity);
        let role = match &run.workload {
            _ if activity.element != run.activity.element => format!("It is called within {}.", list([&run.name])),
            None => "A mechanism, which starts again whenever it ends.".to_owned(),
            Some(Workload::Open { gap }) => format!("A service. The time between two requests: {}.", wording.time(gap)),
            Some(Workload::Closed { population, delay }) => format!(
                "A service for {}. The time before each asks again: {}.",
                count(wording.value(population) as usize, "client"),
                delay.as_ref().map_or("none".to_owned(), |delay| wording.time(delay))
            ),
        };
        let caption = if svg.is_some() { role } else { format!("{role} {TOO_LARGE}") };
        Figure { title: title(pair), caption: caption.into(), svg: svg.unwrap_or_default(), table: None }
    };
    let lead = "Each action shows its time, if it takes any, and after an arrow what it sets off. A name in a guard asks whether that part is available.";
    let rest = left_out(activities.iter().skip(MOST_DIAGRAMS).map(title), "");
    [Block::paragraph(lead), Block::Figures(activities.iter().take(MOST_DIAGRAMS).map(figure).collect())]
        .into_iter()
        .chain(rest)
        .collect()
}

pub(super) fn nets(Contents { net, design, .. }: &Contents) -> Vec<Block> {
    let (mut seen, mut copies, mut skipped, mut room) = (HashSet::default(), 0, Vec::new(), MOST_DIAGRAMS);
    let is_wanted = |part: &str, nodes: usize| {
        let is_first = seen.insert(without_copies(part));
        let is_drawn = is_first && nodes <= MOST_NODES_OF_A_NET && room > 0;
        (copies, room) = (copies + usize::from(!is_first), room - usize::from(is_drawn));
        skipped.extend((is_first && !is_drawn).then(|| if part.is_empty() { &net.name } else { part }.to_owned()));
        is_drawn
    };
    let figures = svg::by_part(net, is_wanted).map(|(_, svg)| Figure { svg, ..Figure::default() }).collect_vec();
    let mut lead =
        format!("The net has {} and {}.", count(net.places.len(), "place"), count(net.transitions.len(), "transition"));
    lead.extend(
        design
            .map(|_| " It is shown part by part, for those who want to check the translation; its times are in hours."),
    );
    lead.extend((copies > 0).then_some(" Of the copies of a composite, only the first is shown."));
    let rest = left_out(skipped.iter(), "; `sysml2dspn compile --to svg` draws the whole net");
    [Block::paragraph(lead), Block::Figures(figures)].into_iter().chain(rest).collect()
}
