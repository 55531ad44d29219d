//! One HTML page for a design review. It has no script and refers to no other file.
//!
//! Each chapter is put together as [`Block`]s of plain text, which the template escapes. Only the
//! pictures go in as markup, and their writers escape what is in them.

mod activities;
mod answer;
mod blocks;
mod grounds;
mod machines;
mod nets;
mod over_time;
mod results;

use askama::Template;

use super::Findings;
use super::diagram::Wording;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Sources};
use crate::model::Model;
use crate::net::Net;
use crate::study::{Analysis, Curves, Importances, Sensitivity};
use crate::system::System;
use crate::words::one_line;
use answer::Answer;
use blocks::Block;
pub(crate) use machines::drawn_machines;

/// Of one kind.
const MOST_PICTURES: usize = 40;

/// What the page is made of.
pub(crate) struct Contents<'a> {
    pub file: &'a str,
    /// None for a net from a file.
    pub elaborated: Option<(&'a Model, &'a System)>,
    pub net: &'a Net,
    pub analysis: &'a Analysis,
    /// Those that are not at their defaults.
    pub options: Vec<String>,
    pub importances: Option<Result<Importances, LeftOut>>,
    pub sensitivity: Option<Result<Sensitivity, LeftOut>>,
    pub curves: Option<Curves>,
    pub sweep: Option<Findings>,
    pub diagnostics: &'a Diagnostics,
    pub sources: &'a Sources,
}

/// Why something is not on the page, and how to get it.
pub(crate) struct LeftOut(pub String);

impl Contents<'_> {
    fn wording(&self) -> Option<Wording<'_>> {
        self.elaborated.map(|(model, system)| Wording { system, model })
    }
}

#[derive(Template)]
#[template(path = "page.html", config = "src/report/page/askama.toml")]
struct Page {
    title: String,
    file: String,
    program: &'static str,
    style: &'static str,
    answer: Answer,
    chapters: Vec<Chapter>,
}

struct Chapter {
    id: &'static str,
    title: &'static str,
    blocks: Vec<Block>,
}

pub(crate) fn page(contents: &Contents) -> Result<String, Diagnostic> {
    let chapters = [
        ("measures", "Measures", results::measures(contents)),
        ("structure", "Structure", results::structure(contents)),
        ("downtime", "Where the downtime comes from", results::downtime(contents)),
        ("sensitivity", "Sensitivity", results::sensitivity(contents)),
        ("over-time", "Over time", over_time::chapter(contents)),
        ("sweep", "Sweep", contents.sweep.iter().flat_map(Block::of_findings).collect()),
        ("machines", "State machines", machines::chapter(contents)),
        ("activities", "Activities", activities::chapter(contents)),
        ("nets", "Petri nets", nets::chapter(contents)),
        ("assumptions", "Assumptions and warnings", grounds::assumptions(contents)),
        ("inputs", "Inputs", grounds::inputs(contents)),
        ("methods", "Methods", grounds::methods(contents)),
    ];
    let chapters = chapters.into_iter().map(|(id, title, blocks)| Chapter { id, title, blocks });
    let page = Page {
        title: one_line(if contents.analysis.title.is_empty() { contents.file } else { &contents.analysis.title }),
        file: one_line(contents.file),
        program: concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION")),
        style: include_str!("page.css"),
        answer: Answer::of(contents),
        chapters: chapters.filter(|chapter| !chapter.blocks.is_empty()).collect(),
    };
    let text = page
        .render()
        .map_err(|error| Diagnostic::new(Code::TooLarge, format!("the page cannot be written: {error}")))?;
    Ok(text + "\n")
}
