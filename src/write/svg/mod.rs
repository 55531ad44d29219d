//! A picture of a net, with a panel for each part. A place of another part is repeated, dashed,
//! beside the transition that uses it, so no arc leaves its panel.

mod figure;
mod labels;
mod shapes;

use super::layout::{Point, pack, parts};
use super::xml::{Element, element};
use crate::net::{Net, Node};
use figure::Figure;
use shapes::{INK, Look, MUTED, text};

const MARGIN: f64 = 16.0;
const LINE: f64 = 14.0;

/// The whole net, as a file.
pub(super) fn write(net: &Net) -> String {
    picture(net, &parts(net)).document()
}

/// Each part that is wanted, given its number of nodes, with its picture as an element to put in a page.
/// The pictures have no ids and no style sheet, so they cannot disturb each other or the page.
pub(crate) fn by_part(
    net: &Net,
    mut is_wanted: impl FnMut(&str, usize) -> bool,
) -> impl Iterator<Item = (&str, String)> {
    let wanted = parts(net).into_iter().filter(move |(part, nodes)| is_wanted(part, nodes.len()));
    wanted.map(|part| (part.0, picture(net, &[part]).fragment()))
}

fn picture(net: &Net, parts: &[(&str, Vec<Node>)]) -> Element {
    let figures: Vec<_> = parts.iter().map(|(part, nodes)| Figure::new(net, part, nodes)).collect();
    let (corners, body) = pack(&figures.iter().map(|figure| figure.size).collect::<Vec<_>>(), MARGIN);
    let looks: Vec<Look> =
        Look::ALL.into_iter().filter(|look| figures.iter().any(|it| it.looks.contains(look))).collect();
    let (legend, legend_width) = legend(&looks);
    let width = body.x.max(legend_width).max(300.0);
    let remarks: Vec<_> = net.remarks.iter().flat_map(|remark| labels::wrapped(remark, width, 4)).collect();
    let size = Point { x: width + 2.0 * MARGIN, y: body.y + 2.0 * MARGIN + 36.0 + LINE * remarks.len() as f64 };

    let panels =
        figures.into_iter().zip(corners).map(|(it, corner)| moved(it.drawing, corner + Point { x: MARGIN, y: MARGIN }));
    let remarks = remarks.iter().zip(0..).map(|(remark, line)| {
        text(remark, Point { x: MARGIN, y: body.y + MARGIN + 54.0 + LINE * f64::from(line) }, INK)
    });
    element("svg")
        .with("xmlns", "http://www.w3.org/2000/svg")
        .with("viewBox", format!("0 0 {:.0} {:.0}", size.x, size.y))
        .with("width", size.x.round())
        .with("height", size.y.round())
        .with("role", "img")
        .with("font-family", "Helvetica, Arial, 'Liberation Sans', sans-serif")
        .with("font-size", 11)
        .child(element("title").text(if let [(part, _)] = parts { part } else { &*net.name }))
        .child(element("rect").with("width", "100%").with("height", "100%").with("fill", "white"))
        .children(panels)
        .child(moved(legend, Point { x: MARGIN, y: body.y + MARGIN + 24.0 }))
        .children(remarks)
}

fn moved(group: Element, by: Point) -> Element {
    group.with("transform", format!("translate({:.0} {:.0})", by.x, by.y))
}

/// The symbols in a row, and its width.
fn legend(looks: &[Look]) -> (Element, f64) {
    let (mut row, mut x) = (element("g"), 10.0);
    for look in looks {
        let symbol = element("g")
            .with("transform", format!("translate({x:.0} 0) scale(0.6)"))
            .child(look.symbol(Point::default()));
        row = row.children([symbol, text(look.name(), Point { x: x + 14.0, y: 4.0 }, MUTED)]);
        x += labels::width(look.name()) + 38.0;
    }
    (row, x)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::testing::exponential;

    #[test]
    fn a_part_is_drawn_alone_with_the_places_that_it_borrows() {
        let mut net = Net::default();
        let (own, borrowed) = (net.place("own", 1), net.place("borrowed", 0));
        let transition = net.transition("lend", exponential(1.0 / 13149.0), &[own], &[borrowed]);
        (net.places[own].origin.part, net.transitions[transition].origin.part) = ("a".into(), "a".into());
        net.places[borrowed].origin.part = "b".into();

        let pictures: Vec<_> = by_part(&net, |_, _| true).collect();
        let [("a", first), ("b", second)] = &pictures[..] else { panic!("{pictures:?}") };
        assert!(first.starts_with("<svg") && first.contains(">mean 13149<") && first.contains("place of another part"));
        assert!(second.contains(">borrowed<") && !second.contains("lend"));
    }
}
