//! What every diagram is made of.

use crate::words::label_lines;
use crate::write::layout::Point;
use crate::write::xml::{Element, element};

const LINE: f64 = 15.0;
const PADDING: Point = Point { x: 12.0, y: 7.0 };
/// The most characters in a line, and the most lines of one text.
const COLUMNS: usize = 28;
const MOST_LINES: usize = 8;

/// Something drawn from the corner at 0, 0.
pub(super) struct Drawing {
    pub element: Element,
    pub size: Point,
}

impl Drawing {
    pub fn at(self, corner: Point) -> Element {
        element("g").with("transform", format!("translate({})", coordinates(corner))).child(self.element)
    }

    pub fn around(self, centre: Point) -> Element {
        let corner = point(centre.x - self.size.x / 2.0, centre.y - self.size.y / 2.0);
        self.at(corner)
    }

    pub fn into_svg(self, description: &str) -> String {
        let (width, height) = ((self.size.x + 8.0).ceil(), (self.size.y + 8.0).ceil());
        let svg = element("svg").with("class", "diagram").with("viewBox", format!("-4 -4 {width} {height}"));
        let svg = svg.with("width", width).with("height", height).with("role", "img").with("aria-label", description);
        svg.child(self.element).fragment()
    }
}

pub(super) fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

pub(super) fn coordinates(point: Point) -> String {
    format!("{:.1} {:.1}", point.x, point.y)
}

pub(super) fn rectangle(size: Point, radius: f64, class: &str) -> Element {
    element("rect").with("class", class).with("width", size.x.round()).with("height", size.y.round()).with("rx", radius)
}

pub(super) fn path(class: &str, course: String) -> Element {
    element("path").with("class", class).with("d", course)
}

/// Lines of text, each with its class.
#[derive(Default)]
pub(super) struct Text(Vec<(String, &'static str)>);

impl Text {
    /// Adds each of the texts, wrapped.
    pub fn with(mut self, class: &'static str, texts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let lines = texts.into_iter().flat_map(|text| label_lines(text.as_ref(), COLUMNS, MOST_LINES));
        self.0.extend(lines.filter(|line| !line.is_empty()).map(|line| (line, class)));
        self
    }

    pub fn size(&self) -> Point {
        let width = |(line, class): &(String, &str)| {
            line.chars().map(advance).sum::<f64>() * if *class == "name" { 1.14 } else { 1.0 }
        };
        point(self.0.iter().map(width).fold(0.0, f64::max), LINE * self.0.len() as f64)
    }

    /// Centred below a point.
    pub fn below(&self, top: Point) -> impl Iterator<Item = Element> {
        self.0.iter().zip(1..).map(move |((line, class), row)| {
            let y = top.y + LINE * f64::from(row) - 3.5;
            element("text").with("class", class).at(format!("{:.1}", top.x), format!("{y:.1}")).text(line)
        })
    }

    /// The size of a box around it.
    pub fn room(&self) -> Point {
        point((self.size().x + 2.0 * PADDING.x).max(84.0).round(), self.size().y + 2.0 * PADDING.y)
    }

    pub fn boxed(&self, radius: f64, class: &str) -> Drawing {
        let size = self.room();
        let group = element("g").child(rectangle(size, radius, class));
        Drawing { element: group.children(self.below(point(size.x / 2.0, PADDING.y))), size }
    }

    /// On a ground that hides the line that it labels.
    pub fn label(&self) -> Drawing {
        let size = self.size() + point(4.0, 0.0);
        let ground = (!self.0.is_empty()).then(|| rectangle(size, 3.0, "ground"));
        Drawing { element: element("g").children(ground).children(self.below(point(size.x / 2.0, 0.0))), size }
    }
}

/// A generous width of a character in the usual sans-serif fonts, at 12 pixels.
fn advance(character: char) -> f64 {
    match character {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | ' ' | '.' | ',' | ':' | '(' | ')' | '[' | ']' => 4.0,
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 11.0,
        '\u{1100}'.. => 12.5,
        _ if character.is_uppercase() => 8.6,
        _ => 6.9,
    }
}

/// The vertices and nodes that UML draws without a name.
#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Dot,
    Bullseye,
    Diamond,
    Bar,
    Circled(&'static str),
}

impl Symbol {
    pub fn draw(self) -> Drawing {
        let circle = |centre: u8, radius: u8, class| {
            element("circle").with("class", class).with("cx", centre).with("cy", centre).with("r", radius)
        };
        let ring = || element("g").child(circle(10, 10, "hollow"));
        let (element, size) = match self {
            Symbol::Dot => (circle(7, 7, "solid"), point(14.0, 14.0)),
            Symbol::Bullseye => (ring().child(circle(10, 6, "solid")), point(20.0, 20.0)),
            Symbol::Circled(sign) => (ring().child(element("text").at(10, 14).text(sign)), point(20.0, 20.0)),
            Symbol::Diamond => (path("hollow", "M14 0 28 11 14 22 0 11Z".to_owned()), point(28.0, 22.0)),
            Symbol::Bar => (rectangle(point(72.0, 5.0), 1.0, "solid"), point(72.0, 5.0)),
        };
        Drawing { element, size }
    }
}
