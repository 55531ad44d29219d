//! The chapter that shows each activity as it was understood.

use itertools::Itertools;

use super::blocks::{Block, Figure};
use super::{Contents, MOST_PICTURES};
use crate::report::diagram;
use crate::system::{Activity, Run, Workload};
use crate::words::{count, list, without_copies};

pub(super) fn chapter(contents: &Contents) -> Vec<Block> {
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
        Figure::diagram(title(pair), &role, diagram::activity(wording, activity))
    };
    let lead = "Each action shows its time, if it takes any, and after an arrow what it sets off. \
                A name in a guard asks whether that part is available.";
    let rest = Block::undrawn(activities.iter().skip(MOST_PICTURES).map(title), "");
    [Block::paragraph(lead), Block::Figures(activities.iter().take(MOST_PICTURES).map(figure).collect())]
        .into_iter()
        .chain(rest)
        .collect()
}
