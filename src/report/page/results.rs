//! The chapters on the measures, the structure, and what the downtime depends on.

use itertools::Itertools;

use super::blocks::{Block, Figure, Table};
use super::{Contents, MOST_PICTURES};
use crate::report::{chart, diagram};
use crate::system::WHOLE;
use crate::words::{count, quote, without_copies};

const MOST_BARS: usize = 14;

pub(super) fn measures(Contents { analysis, .. }: &Contents) -> Vec<Block> {
    let rows = analysis.measure_rows();
    Table::of(&["Measure", ">In the long run", "What it is"], rows).map(Block::Table).into_iter().collect()
}

pub(super) fn structure(contents: &Contents) -> Vec<Block> {
    let Some(wording) = contents.wording().filter(|_| !contents.analysis.parts.is_empty()) else { return Vec::new() };
    let (system, draw) = (wording.system, |assembly| diagram::structure(wording, assembly, &contents.analysis.parts));
    let composites = system.parts.iter().filter(|part| !part.copies().is_empty());
    let composites = composites.unique_by(|part| without_copies(&part.path)).collect_vec();
    let mut pictures: Vec<(String, Vec<String>)> = Vec::new();
    for part in composites.iter().take(MOST_PICTURES) {
        let (svg, copies) = (draw(part.copies()[0]), part.copies().len());
        let name = if copies > 1 {
            format!("{} (the first of {})", without_copies(&part.path), count(copies, "copy"))
        } else {
            without_copies(&part.path)
        };
        match pictures.iter_mut().find(|(known, _)| *known == svg) {
            Some((_, names)) => names.push(name),
            None => pictures.push((svg, vec![name])),
        }
    }
    let figure = |(svg, names): (String, Vec<String>)| Figure { title: names.join(", "), svg, ..Figure::default() };
    let mut lead = format!(
        "{} is available while there is a way from left to right through parts that are available. \
         Each box shows the availability of its part; a part that lies on several ways is drawn on each.",
        quote(&contents.analysis.title)
    );
    lead.extend(
        (!composites.is_empty())
            .then_some(" A part with a heavy border is made of others, and has a picture of its own."),
    );
    let rest = composites.iter().skip(MOST_PICTURES).map(|part| &part.path);
    let rest = Block::undrawn(rest, "; `--root` reports on one block alone");
    let figures =
        [(draw(WHOLE), vec![contents.analysis.title.clone()])].into_iter().chain(pictures).map(figure).collect();
    [Block::paragraph(lead), Block::Figures(figures)].into_iter().chain(rest).collect()
}

pub(super) fn downtime(contents: &Contents) -> Vec<Block> {
    let mut blocks = match &contents.importances {
        None => return Vec::new(),
        Some(Err(reason)) => vec![Block::left_out(reason)],
        Some(Ok(found)) if found.parts.len() < 2 => Vec::new(),
        Some(Ok(found)) => Block::of_section(&found.shares(), chart::bars(found.bars().into_iter().take(MOST_BARS))),
    };
    let states = contents.analysis.down_state_rows();
    if !states.is_empty() {
        blocks.extend([
            Block::heading(contents.analysis.down_state_heading()),
            Block::Table(Table::new(states, &[1, 2])),
        ]);
    }
    blocks.extend([
        Block::heading("Each part by itself"),
        Block::paragraph(
            "A part is also down while its host is. Where there is redundancy, its downtime is not the system's.",
        ),
        Block::Table(Table::new(contents.analysis.part_rows(), &[1, 2])),
    ]);
    blocks
}

pub(super) fn sensitivity(contents: &Contents) -> Vec<Block> {
    match &contents.sensitivity {
        None => Vec::new(),
        Some(Err(reason)) => vec![Block::left_out(reason)],
        Some(Ok(found)) => {
            let rest = format!(
                "The list leaves out {}, each with less than a ten-thousandth of the effect of the first; \
                 `sysml2dspn sensitivity` has them all.",
                count(found.negligible, "parameter")
            );
            let rest = (found.negligible > 0).then(|| Block::paragraph(rest));
            Block::of_findings(&found.findings(&contents.net.name)).into_iter().chain(rest).collect()
        }
    }
}
