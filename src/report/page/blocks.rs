//! The pieces that chapters are made of.

use super::LeftOut;
use crate::report::findings::{Findings, Section};
use crate::words::{count, list, one_line};

/// A longer table is cut.
const MOST_ROWS: usize = 500;

pub(super) enum Block {
    Heading(Prose),
    Paragraph(Prose),
    LeftOut(Prose),
    List(Vec<Prose>),
    Table(Table),
    /// Side by side where there is room.
    Figures(Vec<Figure>),
}

/// Sentences, in which what stands in backticks is a name or a command.
#[derive(Default)]
pub(super) struct Prose(pub Vec<(String, bool)>);

impl<T: AsRef<str>> From<T> for Prose {
    fn from(text: T) -> Self {
        let text = one_line(text.as_ref());
        // One that nothing closes is part of a name.
        if text.matches('`').count() % 2 == 1 {
            return Self(vec![(text, false)]);
        }
        Self(text.split('`').map(str::to_owned).zip([false, true].into_iter().cycle()).collect())
    }
}

#[derive(Default)]
pub(super) struct Figure {
    pub title: String,
    pub caption: Prose,
    /// Markup, from a writer that escapes.
    pub svg: String,
    pub table: Option<Table>,
}

impl Figure {
    pub fn diagram(title: String, caption: &str, svg: Option<String>) -> Self {
        let caption = if svg.is_some() { caption.into() } else { format!("{caption} It is too large to draw.").into() };
        Self { title, caption, svg: svg.unwrap_or_default(), table: None }
    }

    pub fn chart(svg: String, caption: &str) -> Block {
        Block::Figures(vec![Figure { svg, caption: caption.into(), ..Figure::default() }])
    }
}

pub(super) struct Table {
    /// Empty if the columns need no names.
    pub head: Vec<Cell>,
    pub rows: Vec<Vec<Cell>>,
    /// How many rows are left out, in words.
    pub rest: Option<String>,
}

pub(super) struct Cell {
    pub text: Prose,
    pub is_number: bool,
    /// How deep it lies in a tree, which the text shows by pairs of spaces.
    pub depth: usize,
}

impl Table {
    /// The first row names the columns.
    pub fn new(rows: Vec<Vec<String>>, right_aligned: &[usize]) -> Self {
        let rest = rows.len().checked_sub(MOST_ROWS + 1).filter(|rest| *rest > 0).map(|rest| count(rest, "more row"));
        let cell = |(column, text): (usize, String)| Cell {
            is_number: right_aligned.contains(&column),
            depth: (text.len() - text.trim_start().len()) / 2,
            text: text.into(),
        };
        let mut rows = rows.into_iter().take(MOST_ROWS + 1).map(|row| row.into_iter().enumerate().map(cell).collect());
        Self { head: rows.next().unwrap_or_default(), rows: rows.collect(), rest }
    }

    /// A column whose name begins with `>` is aligned to the right. None if there are no rows.
    pub fn of(columns: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Option<Self> {
        let Section { rows: head, right_aligned, .. } = Section::default().table(columns, []);
        Some(Self::new(head.into_iter().chain(rows).collect(), &right_aligned)).filter(|table| !table.rows.is_empty())
    }
}

impl Block {
    pub fn paragraph(text: impl AsRef<str>) -> Self {
        Self::Paragraph(text.into())
    }

    pub fn heading(text: impl AsRef<str>) -> Self {
        Self::Heading(text.into())
    }

    pub fn left_out(LeftOut(reason): &LeftOut) -> Self {
        Self::LeftOut(reason.into())
    }

    /// Names what has no picture, if anything has none. `instead` ends the sentence.
    pub fn undrawn<T: AsRef<str>>(names: impl Iterator<Item = T>, instead: &str) -> Option<Self> {
        let mut names = names.peekable();
        names
            .peek()
            .is_some()
            .then(|| Self::LeftOut(format!("There is no picture of {}{instead}.", list(names)).into()))
    }

    /// The chart goes with the first section.
    pub fn of_findings(findings: &Findings) -> Vec<Self> {
        let mut chart = findings.chart.clone();
        let blocks = |section: &Section| {
            let heading = (!section.heading.is_empty()).then(|| Self::heading(&section.heading));
            heading.into_iter().chain(Self::of_section(section, chart.take()))
        };
        findings.sections.iter().flat_map(blocks).collect()
    }

    /// All but its heading.
    pub fn of_section(Section { lead, rows, right_aligned, .. }: &Section, chart: Option<String>) -> Vec<Self> {
        let lead = (!lead.is_empty()).then(|| Self::paragraph(lead));
        let table = (rows.len() > 1).then(|| Self::Table(Table::new(rows.clone(), right_aligned)));
        [lead, chart.map(|svg| Figure::chart(svg, "")), table].into_iter().flatten().collect()
    }
}
