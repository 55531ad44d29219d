//! Line and bar charts, as SVG.

use std::ops::Range;

use itertools::Itertools;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::words::{one_line, significant};

const WIDTH: u32 = 720;
const FONT: (&str, u32) = ("sans-serif", 15);
const INK: RGBColor = RGBColor(0x33, 0x3b, 0x47);
const RULE: RGBColor = RGBColor(0xe2, 0xe6, 0xeb);
/// Told apart by the colour-blind too (Okabe and Ito 2008).
const COLOURS: [RGBColor; 6] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
];

pub(crate) const MOST_LINES: usize = COLOURS.len();

#[derive(Default)]
pub(crate) struct Lines {
    pub x_label: String,
    pub y_label: String,
    pub x_is_logarithmic: bool,
    /// Each with its name, which a sole line needs none of. Only the first [`MOST_LINES`] are drawn.
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
    /// Points to draw attention to.
    pub marks: Vec<(f64, f64)>,
}

impl Lines {
    pub fn single(x_label: impl Into<String>, y_label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        let (x_label, y_label) = (x_label.into(), y_label.into());
        Self { x_label, y_label, lines: vec![(String::new(), points)], ..Self::default() }
    }

    /// None if there is nothing to draw. Values that span many orders of magnitude get a logarithmic scale.
    pub fn to_svg(&self) -> Option<String> {
        let points =
            || self.lines.iter().take(MOST_LINES).flat_map(|(_, points)| points).filter(|point| is_drawn(point));
        let (left, right) = points().chain(&self.marks).map(|(x, _)| *x).minmax().into_option()?;
        let (low, high) = points().chain(&self.marks).map(|(_, y)| *y).minmax().into_option()?;
        let margin = |low: f64, high: f64, share: f64| {
            if high - low > 1e-13 * high.abs() { share * (high - low) } else { 0.01 * high.abs().max(1e-9) }
        };
        let x = left - margin(left, right, 0.0)..right + margin(left, right, 0.0);
        let y = (low - margin(low, high, 0.06)).max(if low >= 0.0 { 0.0 } else { f64::MIN })
            ..high + margin(low, high, 0.06);
        let tall = (low > 0.0 && high > 1e3 * low).then(|| (low / 1.5..high * 1.5).log_scale());
        match (self.x_is_logarithmic && x.start > 0.0, tall) {
            (false, None) => self.draw(x, y),
            (true, None) => self.draw((x.start / 1.02..x.end * 1.02).log_scale(), y),
            (false, Some(y)) => self.draw(x, y),
            (true, Some(y)) => self.draw((x.start / 1.02..x.end * 1.02).log_scale(), y),
        }
    }

    fn draw<X, Y>(&self, x: X, y: Y) -> Option<String>
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, (WIDTH, 340)).into_drawing_area();
        area.fill(&WHITE).ok()?;
        let mut frame = ChartBuilder::on(&area);
        let mut chart = frame
            .margin(12)
            .margin_right(28)
            .x_label_area_size(44)
            .y_label_area_size(92)
            .build_cartesian_2d(x, y)
            .ok()?;
        let (mut mesh, tick) = (chart.configure_mesh(), |value: &f64| significant(*value, 12));
        mesh.x_desc(shortened(&self.x_label, 70)).y_desc(shortened(&self.y_label, 40)).x_labels(8).y_labels(6);
        mesh.x_label_formatter(&tick).y_label_formatter(&tick).label_style(FONT.into_font().color(&INK));
        mesh.max_light_lines(0).bold_line_style(RULE).axis_style(INK).draw().ok()?;
        for ((name, points), colour) in self.lines.iter().zip(COLOURS) {
            let points = points.iter().copied().filter(is_drawn);
            let line = LineSeries::new(points.clone(), colour.stroke_width(2).filled())
                .point_size(if points.count() <= 25 { 3 } else { 0 });
            let key = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2));
            chart.draw_series(line).ok()?.label(shortened(name, 50)).legend(key);
        }
        chart.draw_series(self.marks.iter().map(|mark| Circle::new(*mark, 5, COLOURS[1].filled()))).ok()?;
        if self.lines.len() > 1 {
            // The upper corner that the first line keeps away from.
            let rises = self.lines[0].1.first().map(|(_, y)| y) < self.lines[0].1.last().map(|(_, y)| y);
            let mut legend = chart.configure_series_labels();
            legend.position(if rises { SeriesLabelPosition::UpperLeft } else { SeriesLabelPosition::UpperRight });
            legend
                .background_style(WHITE.mix(0.85))
                .border_style(RULE)
                .label_font(FONT.into_font().color(&INK))
                .draw()
                .ok()?;
        }
        drop(chart);
        drop(area);
        Some(svg)
    }
}

fn is_drawn((x, y): &(f64, f64)) -> bool {
    x.abs() < 1e200 && y.abs() < 1e200
}

pub(crate) struct Bar {
    pub name: String,
    /// Below zero, it points left.
    pub length: f64,
    /// What stands at its end.
    pub text: String,
}

/// From the top down.
pub(crate) fn bars(bars: impl IntoIterator<Item = Bar>) -> Option<String> {
    const ROW: i32 = 24;
    const LONGEST_NAME: usize = 52;
    let bars = bars.into_iter().filter(|bar| bar.length.is_finite()).collect_vec();
    let (least, greatest) = bars.iter().map(|bar| bar.length).chain([0.0]).minmax().into_option()?;
    // Wide enough for capitals.
    let names = 20 + 10 * bars.iter().map(|bar| bar.name.chars().count().min(LONGEST_NAME)).max()? as i32;
    let plot: Range<i32> = names..names + 260;
    let position = |value: f64| plot.start + ((value - least) / (greatest - least) * plot.len() as f64) as i32;
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (plot.end as u32 + 190, (ROW as u32) * bars.len() as u32 + 8))
        .into_drawing_area();
    area.fill(&WHITE).ok().filter(|()| greatest > least)?;
    for (Bar { name, length, text }, top) in bars.iter().zip((4..).step_by(ROW as usize)) {
        let anchored = |side| FONT.into_font().color(&INK).pos(Pos::new(side, VPos::Center));
        let (from, to) = (position(length.min(0.0)), position(length.max(0.0)));
        area.draw(&Text::new(shortened(name, LONGEST_NAME), (plot.start - 10, top + ROW / 2), anchored(HPos::Right)))
            .ok()?;
        area.draw(&Rectangle::new(
            [(from, top + 4), (to.max(from + 1), top + ROW - 4)],
            COLOURS[usize::from(*length < 0.0)].filled(),
        ))
        .ok()?;
        area.draw(&Text::new(shortened(text, 28), (to + 8, top + ROW / 2), anchored(HPos::Left))).ok()?;
    }
    drop(area);
    Some(svg)
}

/// The end of a long name, which tells more than its beginning.
fn shortened(text: &str, most: usize) -> String {
    let line = one_line(text).replace(['\u{fffe}', '\u{ffff}'], "");
    let surplus = line.chars().count().saturating_sub(most);
    if surplus == 0 { line } else { ['…'].into_iter().chain(line.chars().skip(surplus + 1)).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let name = "</text><script>a & \"b\"\u{1}".to_owned();
        let lines =
            vec![(name.clone(), vec![(1.0, 1e-9), (2.0, f64::NAN), (3.0, 1.0)]), (String::new(), vec![(1.0, 1.0)])];
        let lines = Lines { x_label: name.clone(), lines, ..Lines::default() }.to_svg();
        for svg in [lines, bars([Bar { name, length: -2.0, text: "-2".to_owned() }])].map(Option::unwrap) {
            let document = roxmltree::Document::parse(&svg).unwrap();
            assert!(
                document
                    .descendants()
                    .any(|node| node.text().is_some_and(|text| text.trim() == "</text><script>a & \"b\""))
            );
        }
    }
}
