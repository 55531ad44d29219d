//! The chapters on what the results rest on.

use itertools::Itertools;

use super::Contents;
use super::blocks::{Block, Prose, Table};
use crate::diagnostic::{Diagnostic, Notes, Severity};
use crate::expr::{Parameter, ParameterId};
use crate::report::figures::quantity;
use crate::words::count;

const MOST_ITEMS: usize = 100;

pub(super) fn assumptions(Contents { analysis, diagnostics, sources, .. }: &Contents) -> Vec<Block> {
    let all = diagnostics.sorted();
    let warning = |each: &&Diagnostic| {
        let place = each.span.filter(|span| sources[span.source].is_file);
        let place = place.map(|span| format!(" ({}, line {})", sources[span.source].title(), sources.line(span)));
        let hint = each.hint.as_ref().map(|hint| format!(": {hint}"));
        format!("{}{}{} [{}]", each.message, place.unwrap_or_default(), hint.unwrap_or_default(), each.code.name())
    };
    let warnings = all.iter().filter(|each| each.severity() == Severity::Warning);
    let (flaws, warnings): (Vec<_>, Vec<_>) = warnings.partition(|each| each.code.is_flaw_of_export());
    let Notes { assumed, ignored } = Notes::new(&analysis.assumptions, diagnostics);
    let lists = [
        ("Warnings", warnings.into_iter().map(warning).collect_vec()),
        ("Assumed", assumed),
        ("Ignored", ignored),
        ("Flaws of the export", flaws.into_iter().map(warning).collect()),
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

pub(super) fn inputs(Contents { elaborated, net, sources, options, .. }: &Contents) -> Vec<Block> {
    let row = |label: &str, text: String| vec![label.to_owned(), text];
    let files = sources.iter().filter(|source| source.is_file);
    let files =
        files.map(|file| row("File", format!("{} ({})", file.title(), count(file.text.lines().count(), "line"))));
    let format = elaborated.map(|(model, _)| row("Format", model.dialect.clone()));
    let given = format.into_iter().chain(files).chain(options.iter().map(|option| row("Option", option.clone())));
    let mut blocks = Vec::from_iter(Table::of(&[], given.unique()).map(Block::Table));

    let parameter = |(id, parameter): (ParameterId, &Parameter)| {
        let unit = elaborated.and_then(|(_, system)| system.units.get(&id).copied());
        row(&parameter.name, quantity(parameter.value, unit, 8))
    };
    if let Some(table) = Table::of(&["Parameter", ">Value"], net.parameters.iter_enumerated().map(parameter)) {
        blocks.extend([
            Block::paragraph("`--set NAME=VALUE` changes a parameter, and `--vary` sweeps it."),
            Block::Table(table),
        ]);
    }
    blocks
}

pub(super) fn methods(Contents { analysis, elaborated, .. }: &Contents) -> Vec<Block> {
    let translation = elaborated.map(|_| {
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
