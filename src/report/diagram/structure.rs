//! One composite as a reliability block diagram: it is available while there is a way from left to right.

use itertools::Itertools;

use super::shapes::{Drawing, Text, coordinates, path, point};
use super::wording::Wording;
use crate::expr::{Comparison, Condition, Number};
use crate::model::Role;
use crate::study::PartFigures;
use crate::system::{AssemblyId, Guard, Observed, PartId};
use crate::write::xml::{Element, element};

const WIDEST: f64 = 860.0;
const WIRE: f64 = 20.0;
const GAP: f64 = 12.0;
/// The most blocks in one picture, and side by side.
const MOST_BLOCKS: usize = 80;
const MOST_BRANCHES: usize = 10;

/// `figures` are in the order of the parts, if there are any.
pub(in crate::report) fn structure(wording: Wording, assembly: AssemblyId, figures: &[PartFigures]) -> String {
    let (members, condition) =
        (&wording.system.assemblies[assembly].members, &wording.system.assemblies[assembly].availability);
    let mut painter = Painter { wording, beside: members.first().copied(), figures, blocks: 0 };
    let mut named = foldhash::HashSet::default();
    condition.each_variable(&mut |observed| {
        if let Observed::Available(part) | Observed::InState(part, _) = observed {
            named.extend(wording.system.outward(*part));
        }
    });
    let main = painter.condition(condition, WIDEST - 2.0 * WIRE);
    let end = |x: f64, y: f64| {
        element("circle").with("class", "solid").with("cx", x.round()).with("cy", y.round()).with("r", 3.5)
    };
    let (right, [entry, exit]) = (main.drawing.size.x + 2.0 * WIRE, main.ports);
    let mut size = point(right, main.drawing.size.y);
    let wires = wire(&[(0.0, entry), (WIRE, entry)]) + &wire(&[(right - WIRE, exit), (right, exit)]);
    let mut drawn = vec![path("wire", wires), end(0.0, entry), end(right, exit), main.drawing.at(point(WIRE, 0.0))];

    let others = members.iter().filter(|part| !named.contains(*part)).collect_vec();
    if !others.is_empty() {
        let heading = element("text").with("class", "detail heading").at(WIRE, size.y.round() + 28.0);
        drawn.push(heading.text("These count only through their effect on others:"));
        let blocks = painter.some(&others, MOST_BLOCKS, |painter, part| painter.part(**part, None));
        let rows = row_by_row(blocks, WIDEST, false).drawing;
        let top = size.y + 38.0;
        size = point(size.x.max(rows.size.x + WIRE).max(320.0), top + rows.size.y);
        drawn.push(rows.at(point(WIRE, top)));
    }
    Drawing { element: element("g").children(drawn), size }.into_svg("Reliability block diagram")
}

/// A drawing, with the heights at which the wire enters on the left and leaves on the right.
struct Piece {
    drawing: Drawing,
    ports: [f64; 2],
}

impl From<Drawing> for Piece {
    fn from(drawing: Drawing) -> Self {
        Self { ports: [drawing.size.y / 2.0; 2], drawing }
    }
}

struct Painter<'a> {
    wording: Wording<'a>,
    /// A member of the composite, from beside which the parts are named.
    beside: Option<PartId>,
    figures: &'a [PartFigures],
    blocks: usize,
}

impl Painter<'_> {
    fn condition(&mut self, condition: &Guard, room: f64) -> Piece {
        let within = room - 2.0 * WIRE;
        let branches = |painter: &mut Self, each: &[&Guard]| {
            painter.some(each, MOST_BRANCHES, |painter, it| painter.condition(it, within))
        };
        match (condition, self.wording.subject(condition), vote(self.wording, condition)) {
            (Condition::All(all), ..) => {
                row_by_row(self.some(all, MOST_BLOCKS, |painter, it| painter.condition(it, within)), room, true)
            }
            (Condition::Any(any), ..) => parallel(branches(self, &any.iter().collect_vec()), None),
            (_, Some(Observed::Available(part)), _) => self.part(part, None),
            (.., Some((least, voters))) => parallel(
                branches(self, &voters),
                Some(Text::default().with("guard", [format!("{least} of {}", voters.len())])),
            ),
            (Condition::Compare(_, sides), ..) if let Number::Variable(Observed::Available(part)) = sides[0] => {
                self.part(part, Some(self.wording.condition(condition)))
            }
            _ => Text::default().with("guard", [self.wording.condition(condition)]).boxed(4.0, "event").into(),
        }
    }

    /// A piece for each item while there is room, and one for all the rest.
    fn some<T>(&mut self, items: &[T], most: usize, draw: impl Fn(&mut Self, &T) -> Piece) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for item in items {
            if (self.blocks >= MOST_BLOCKS || pieces.len() >= most) && items.len() > pieces.len() + 1 {
                let rest = Text::default().with("detail", [format!("and {} more", items.len() - pieces.len())]);
                pieces.push(rest.boxed(4.0, "event").into());
                break;
            }
            self.blocks += 1;
            pieces.push(draw(self, item));
        }
        pieces
    }

    /// `condition` is what is asked of the part, if that is not just to be available.
    fn part(&self, id: PartId, condition: Option<String>) -> Piece {
        let Wording { system, model } = self.wording;
        let (part, name) =
            (&system.parts[id], |other: PartId| self.wording.path_beside(other, self.beside.unwrap_or(id)));
        let block = if let Role::Part(property) = model[part.element].role {
            model[property].block.as_ref().ok()
        } else {
            None
        };
        let block =
            block.map(|block| model.title(model[*block].element)).filter(|block| !block.eq_ignore_ascii_case(name(id)));
        let (required, instances) = (self.wording.value(&part.required), self.wording.value(&system.all_instances(id)));
        let roles = [
            (instances > 1.0).then(|| {
                if condition.is_some() {
                    format!("{instances} in all")
                } else {
                    format!("{required} of {instances} needed")
                }
            }),
            (!part.hosts.is_empty())
                .then(|| format!("runs on {}", part.hosts.iter().map(|host| name(*host)).join(", "))),
            part.active.map(|active| format!("spare of {}", name(active))),
        ];
        let figure = self.figures.get(id.index()).filter(|_| condition.is_none()).map(PartFigures::availability);
        let text = Text::default().with("name", [name(id)]).with("detail", block).with("guard", condition);
        let class = if part.copies().is_empty() { "action" } else { "composite" };
        text.with("guard", roles.into_iter().flatten()).with("figure", figure).boxed(4.0, class).into()
    }
}

/// How many of which conditions must hold, if that is what the condition says.
fn vote<'c>(wording: Wording, condition: &'c Guard) -> Option<(f64, Vec<&'c Guard>)> {
    let Condition::Compare(Comparison::AtLeast, sides) = condition else { return None };
    let Number::Sum(terms) = &sides[0] else { return None };
    let voters = terms.iter().map(|term| if let Number::Indicator(voter) = term { Some(&**voter) } else { None });
    Some((wording.value(&sides[1].as_constant()?), voters.collect::<Option<_>>()?))
}

fn wire(corners: &[(f64, f64)]) -> String {
    format!("M{}", corners.iter().map(|&(x, y)| coordinates(point(x, y))).join(" "))
}

fn wired(wires: String, pieces: Vec<Element>, (width, height): (f64, f64), ports: [f64; 2]) -> Piece {
    let element = element("g").child(path("wire", wires)).children(pieces);
    Piece { drawing: Drawing { element, size: point(width, height) }, ports }
}

fn parallel(branches: Vec<Piece>, vote: Option<Text>) -> Piece {
    let width = branches.iter().map(|branch| branch.drawing.size.x).fold(0.0, f64::max) + 2.0 * WIRE;
    let (mut wires, mut drawn, mut top, mut ports) = (String::new(), Vec::new(), 0.0, Vec::new());
    for Piece { drawing, ports: own } in branches {
        let (left, [entry, exit]) = ((width - drawing.size.x) / 2.0, own.map(|port| top + port));
        wires += &(wire(&[(0.0, entry), (left, entry)]) + &wire(&[(width - left, exit), (width, exit)]));
        ports.push([entry, exit]);
        let corner = point(left, top);
        top += drawing.size.y + GAP;
        drawn.push(drawing.at(corner));
    }
    let [first, last] = [ports.first(), ports.last()].map(|ports| ports.copied().unwrap_or_default());
    wires += &(wire(&[(0.0, first[0]), (0.0, last[0])]) + &wire(&[(width, first[1]), (width, last[1])]));
    let middle = [0, 1].map(|side| (first[side] + last[side]) / 2.0);
    let Some(vote) = vote.map(|vote| vote.boxed(14.0, "event")) else {
        return wired(wires, drawn, (width, top - GAP), middle);
    };
    wires += &wire(&[(width, middle[1]), (width + GAP, middle[1])]);
    let whole = width + GAP + vote.size.x;
    drawn.push(vote.around(point((width + GAP + whole) / 2.0, middle[1])));
    wired(wires, drawn, (whole, top - GAP), middle)
}

/// Pieces from left to right, in as many rows as it takes; in series, if they are wired.
fn row_by_row(pieces: Vec<Piece>, room: f64, is_wired: bool) -> Piece {
    let (mut rows, mut taken) = (Vec::<Vec<Piece>>::new(), f64::INFINITY);
    for piece in pieces {
        taken += piece.drawing.size.x + WIRE;
        match rows.last_mut().filter(|_| taken <= room) {
            Some(row) => row.push(piece),
            None => {
                taken = piece.drawing.size.x + WIRE;
                rows.push(vec![piece]);
            }
        }
    }
    let indent = if rows.len() > 1 && is_wired { WIRE } else { 0.0 };
    let (mut corners, mut drawn, mut top, mut width) = (Vec::<Vec<(f64, f64)>>::new(), Vec::new(), 0.0, 0.0_f64);
    for row in rows {
        // The wire runs level from one piece to the next.
        let tops = row.iter().scan(0.0, |level, piece| {
            let top = *level - piece.ports[0];
            *level = top + piece.ports[1];
            Some(top)
        });
        let tops = tops.collect_vec();
        let (shift, mut left, mut bottom) = (top - tops.iter().copied().fold(0.0, f64::min), indent, top);
        match corners.last_mut().and_then(|open| Some((*open.last()?, open))) {
            Some(((x, y), open)) => {
                open.extend([(x + 10.0, y), (x + 10.0, top - GAP), (10.0, top - GAP), (10.0, shift)])
            }
            None => corners.push(vec![(0.0, shift)]),
        }
        for (Piece { drawing, ports }, own_top) in row.into_iter().zip(tops) {
            let (corner, size) = (point(left, shift + own_top), drawing.size);
            corners.last_mut().into_iter().for_each(|open| open.push((left, corner.y + ports[0])));
            corners.push(vec![(left + size.x, corner.y + ports[1])]);
            drawn.push(drawing.at(corner));
            (width, bottom, left) =
                (width.max(left + size.x + indent), bottom.max(corner.y + size.y), left + size.x + WIRE);
        }
        top = bottom + 2.0 * GAP;
    }
    let ports = [corners.first(), corners.last()].map(|open| open.map_or(0.0, |open| open[0].1));
    corners.last_mut().into_iter().for_each(|open| open.push((width, ports[1])));
    let wires = corners.iter().filter(|_| is_wired).map(|corners| wire(corners)).collect();
    wired(wires, drawn, (width, top - 2.0 * GAP), ports)
}
