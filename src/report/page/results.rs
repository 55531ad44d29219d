//! The chapters on the measures, the structure, and what the downtime depends on.

use itertools::Itertools;

use super::Contents;
use super::blocks::{Block, Figure, Table};
use crate::report::{self, chart, diagram};
use crate::system::WHOLE;
use crate::words::{count, list, quote, without_copies};

const MOST_COMPOSITES: usize = 40;
const MOST_BARS: usize = 14;

pub(super) fn measures(Contents { analysis, .. }: &Contents) -> Vec<Block> {
    let plain = |row: Vec<String>| row.iter().map(|cell| cell.replace('`', "")).collect();
    let rows = analysis.measure_rows().into_iter().map(plain);
    Table::of(&["Measure", ">In the long run", "What it is"], rows).map(Block::Table).into_iter().collect()
}

pub(super) fn structure(contents: &Contents) -> Vec<Block> {
    let Some(wording) = contents.wording().filter(|_| !contents.analysis.parts.is_empty()) else { return Vec::new() };
    let (system, draw) = (wording.system, |assembly| diagram::structure(wording, assembly, &contents.analysis.parts));
    let composites = system.parts.iter().filter(|part| !part.copies().is_empty());
    let composites = composites.unique_by(|part| without_copies(&part.path)).collect_vec();
    let mut pictures: Vec<(String, Vec<String>)> = Vec::new();
    for part in composites.iter().take(MOST_COMPOSITES) {
        let (svg, copies) = (draw(part.copies()[0]), part.copies().len());
        let name = if copies > 1 {
            format!("{} (the first of {})", part.path, count(copies, "copy"))
        } else {
            part.path.clone()
        };
        match pictures.iter_mut().find(|(known, _)| *known == svg) {
            Some((_, names)) => names.push(name),
            None => pictures.push((svg, vec![name])),
        }
    }
    let figure = |(svg, names): (String, Vec<String>)| Figure { title: names.join(", "), svg, ..Figure::default() };
    let mut lead = format!(
        "{} is available while there is a way from left to right through parts that are available. Each shows its own availability, and one that stands twice is the same part.",
        quote(&system.name)
    );
    lead.extend(
        (!composites.is_empty())
            .then_some(" A part with a heavy border is made of others, and has a picture of its own."),
    );
    let rest = composites.iter().skip(MOST_COMPOSITES).map(|part| &part.path).collect_vec();
    let rest = (!rest.is_empty()).then(|| {
        Block::LeftOut(format!("There is no picture of {}; `--root` reports on one block alone.", list(rest)).into())
    });
    let figures = [(draw(WHOLE), vec![system.name.clone()])].into_iter().chain(pictures).map(figure).collect();
    [Block::paragraph(lead), Block::Figures(figures)].into_iter().chain(rest).collect()
}

pub(super) fn downtime(contents: &Contents) -> Vec<Block> {
    let mut blocks = match &contents.shares {
        None => return Vec::new(),
        Some(Err(reason)) => vec![Block::left_out(reason)],
        Some(Ok(ranking)) => {
            let bars = ranking.bars().into_iter().take(MOST_BARS).collect_vec();
            Block::of_section(&ranking.shares(&ranking.rows()), chart::bars(&bars))
        }
    };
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
            let rest = "Parameters that matter less than a ten-thousandth as much as the first are not listed; \
                        `sysml2dspn sensitivity` has them all, with more digits.";
            let blocks = Block::of_findings(&report::sensitivity(&contents.net.name, found));
            blocks.into_iter().chain([Block::paragraph(rest)]).collect()
        }
    }
}
