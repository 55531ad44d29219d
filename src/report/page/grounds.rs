//! The chapters on what the results rest on.

use itertools::Itertools;

use super::Contents;
use super::blocks::{Block, Prose, Table};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::words::{count, significant};

const MOST_ITEMS: usize = 100;

pub(super) fn assumptions(Contents { analysis, diagnostics, sources, .. }: &Contents) -> Vec<Block> {
    let all = diagnostics.sorted();
    let warning = |each: &&Diagnostic| {
        let place = each.span.filter(|span| sources[span.source].is_file);
        let place = place.map(|span| format!(" ({}, line {})", sources[span.source].title(), sources.line(span)));
        let hint = each.hint.as_ref().map(|hint| format!(": {hint}"));
        format!("{}{}{} [{}]", each.message, place.unwrap_or_default(), hint.unwrap_or_default(), each.code.name())
    };
    let notes = |is_wanted: fn(Code) -> bool| {
        all.iter()
            .filter(move |each| each.severity() == Severity::Note && is_wanted(each.code))
            .map(|each| each.message.clone())
    };
    let standing = analysis.assumptions.iter().map(ToString::to_string);
    let lists = [
        ("Warnings", all.iter().filter(|each| each.severity() == Severity::Warning).map(warning).collect_vec()),
        ("Assumed", standing.chain(notes(|code| code != Code::Ignored)).collect()),
        ("Ignored", notes(|code| code == Code::Ignored).collect()),
    ];
    let blocks = |(heading, items): (&str, Vec<String>)| {
        let rest = (items.len() > MOST_ITEMS)
            .then(|| format!("And {} more, which `sysml2dspn analyze --format json` lists.", items.len() - MOST_ITEMS));
        [
            Block::heading(heading),
            Block::List(items.into_iter().take(MOST_ITEMS).chain(rest).map(Prose::from).collect()),
        ]
    };
    lists.into_iter().filter(|(_, items)| !items.is_empty()).flat_map(blocks).collect()
}

pub(super) fn inputs(Contents { design, net, sources, .. }: &Contents) -> Vec<Block> {
    let given =
        sources.iter().filter(|source| source.is_file || !source.text.is_empty()).map(|source| match source.is_file {
            true => {
                vec!["File".to_owned(), format!("{} ({})", source.title(), count(source.text.lines().count(), "line"))]
            }
            false => vec![source.name.clone(), source.text.to_string()],
        });
    // A sweep names its values in its own chapter.
    let given = given.filter(|row| row[0] != "--vary").unique();
    let format = design.map(|(model, _)| vec!["Format".to_owned(), model.dialect.clone()]);
    let parameters = net.parameters.iter().map(|each| vec![each.name.clone(), significant(each.value, 8)]);
    let mut blocks = Vec::from_iter(Table::of(&[], format.into_iter().chain(given)).map(Block::Table));
    if let Some(table) = Table::of(&["Parameter", ">Value"], parameters) {
        let units = if design.is_some() {
            "Times are in hours and rates per hour, but a `$name` is in the unit that stands where it is used. "
        } else {
            ""
        };
        blocks
            .push(Block::paragraph(format!("{units}`--set NAME=VALUE` changes a parameter, and `--vary` sweeps it.")));
        blocks.push(Block::Table(table));
    }
    blocks
}

pub(super) fn methods(Contents { analysis, design, .. }: &Contents) -> Vec<Block> {
    let translation = design.map(|_| {
        "The diagrams were translated into a deterministic and stochastic Petri net (Ajmone Marsan and Chiola 1987). \
         Parts that do not affect each other were solved as separate groups, and their results combined exactly. "
    });
    let caveat =
        " That is the accuracy of the solution; the results are no better than the times that the model gives.";
    let groups = Table::of(&["Group", ">Size", "Method"], analysis.group_rows()).map(Block::Table);
    [Block::paragraph(format!("{}{}{caveat}", translation.unwrap_or_default(), analysis.method()))]
        .into_iter()
        .chain(groups)
        .collect()
}
