//! The chapter that shows the net of each part.

use foldhash::HashSet;
use itertools::Itertools;

use super::blocks::{Block, Figure};
use super::{Contents, MOST_PICTURES};
use crate::words::{count, without_copies};
use crate::write::svg;

const MOST_NODES_OF_A_NET: usize = 200;

pub(super) fn chapter(Contents { net, elaborated, .. }: &Contents) -> Vec<Block> {
    let (mut seen, mut copies, mut skipped, mut room) = (HashSet::default(), 0, Vec::new(), MOST_PICTURES);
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
        elaborated
            .map(|_| " It is shown part by part, for those who want to check the translation; its times are in hours."),
    );
    lead.extend((copies > 0).then_some(" Of the copies of a composite, only the first is shown."));
    let rest = Block::undrawn(skipped.iter(), "; `sysml2dspn compile --to svg` draws the whole net");
    [Block::paragraph(lead), Block::Figures(figures)].into_iter().chain(rest).collect()
}
