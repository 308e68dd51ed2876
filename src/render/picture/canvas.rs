//! An SVG that grows to fit what is drawn on it. Text from a script enters only through [`Canvas::text`].

use super::ink::Ink;
use crate::render::text::printable;
use layout::core::geometry::Point;
use svg::Node;
use svg::node::element::{Definitions, Group, Marker, Path, Rectangle, Text, Title};
use unicode_width::UnicodeWidthStr;

pub const FONT: f64 = 13.;
pub const LINE: f64 = 16.;
const MARGIN: f64 = 12.;

/// Of one line. The font is monospaced, so that this is known without measuring it.
fn width(line: &str) -> f64 {
    line.width() as f64 * FONT * 0.61
}

pub fn extent(text: &str) -> Point {
    Point::new(text.lines().map(width).fold(0., f64::max), text.lines().count() as f64 * LINE)
}

fn round(length: f64) -> f64 {
    (length * 10.).round() / 10.
}

/// Which part of a line of text stands at its point.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// Which ends of a curve have one.
#[derive(Clone, Copy, Default)]
pub struct Arrowheads {
    pub start: bool,
    pub end: bool,
}

/// A picture so far, and the box that holds it.
pub struct Canvas {
    shapes: Group,
    /// Above all the shapes.
    words: Group,
    low: Point,
    high: Point,
}

impl Canvas {
    pub fn new() -> Self {
        Self { shapes: Group::new(), words: Group::new(), low: Point::splat(f64::MAX), high: Point::splat(f64::MIN) }
    }

    fn cover(&mut self, corner: Point, size: Point) {
        self.low = Point::new(self.low.x.min(corner.x), self.low.y.min(corner.y));
        self.high = Point::new(self.high.x.max(corner.x + size.x), self.high.y.max(corner.y + size.y));
    }

    pub fn left(&self) -> f64 {
        self.low.x
    }

    /// Centred on `at` from top to bottom.
    pub fn text(&mut self, at: Point, anchor: Anchor, text: &str, colour: &str) {
        let size = extent(text);
        let (left, keyword) = match anchor {
            Anchor::Start => (at.x, "start"),
            Anchor::Middle => (at.x - size.x / 2., "middle"),
            Anchor::End => (at.x - size.x, "end"),
        };
        self.cover(Point::new(left, at.y - size.y / 2.), size);
        for (index, line) in text.lines().enumerate() {
            let baseline = at.y - size.y / 2. + (index as f64 + 0.75) * LINE;
            let line = Text::new(printable(line)).set("x", round(at.x)).set("y", round(baseline)).set("fill", colour);
            self.words.append(line.set("text-anchor", keyword));
        }
    }

    /// Centred text, clear of any line behind it.
    pub fn label(&mut self, at: Point, text: &str, colour: &str) {
        let size = extent(text);
        self.words.append(rectangle(at.sub(size.scale(0.5)), size).set("fill", "white").set("opacity", 0.85));
        self.text(at, Anchor::Middle, text, colour);
    }

    pub fn rounded(&mut self, corner: Point, size: Point, fill: &str, outline: f64) {
        self.cover(corner, size);
        let shape = rectangle(corner, size).set("rx", round((size.y / 2.).min(14.))).set("fill", fill);
        self.shapes.append(shape.set("stroke", Ink::Event.colour()).set("stroke-width", outline));
    }

    pub fn line(&mut self, from: Point, to: Point, ink: Ink) {
        self.curve(&[from, from, to, to], ink, Arrowheads::default());
    }

    /// A start, then two control points and an end for each stretch.
    pub fn curve(&mut self, points: &[Point], ink: Ink, heads: Arrowheads) {
        let mut data = String::new();
        for (index, point) in points.iter().enumerate() {
            self.cover(*point, Point::zero());
            data += &format!("{}{} {} ", ["M", "C", ""][index.min(2)], round(point.x), round(point.y));
        }
        let mut path = Path::new().set("d", data.trim_end()).set("fill", "none").set("stroke", ink.colour());
        path = path.set("stroke-width", 1.4).set("stroke-dasharray", ink.dashes());
        for (end, has_head) in [("start", heads.start), ("end", heads.end)] {
            if has_head {
                path.assign(format!("marker-{end}"), format!("url(#{end}{})", ink.name()));
            }
        }
        self.shapes.append(path);
    }

    /// It must hold something.
    pub fn finish(self, title: &str) -> String {
        let corner = self.low.sub(Point::splat(MARGIN));
        let size = self.high.sub(self.low).add(Point::splat(2. * MARGIN));
        let mut heads = Definitions::new();
        for ink in Ink::ALL {
            for (end, shape, tip) in [("start", "M7 0L0 2.5L7 5z", 0), ("end", "M0 0L7 2.5L0 5z", 7)] {
                let marker = Marker::new().set("id", format!("{end}{}", ink.name())).set("orient", "auto");
                let marker = marker.set("markerWidth", 7).set("markerHeight", 5).set("refX", tip).set("refY", 2.5);
                heads.append(marker.add(Path::new().set("d", shape).set("fill", ink.colour())));
            }
        }
        let document = svg::Document::new()
            .set("viewBox", (round(corner.x), round(corner.y), round(size.x), round(size.y)))
            .set("width", round(size.x))
            .set("height", round(size.y))
            .set("font-family", "DejaVu Sans Mono, Menlo, Consolas, monospace")
            .set("font-size", FONT)
            .add(Title::new(printable(title)))
            .add(heads)
            .add(rectangle(corner, size).set("fill", "white"));
        format!("{}\n", document.add(self.shapes).add(self.words))
    }
}

fn rectangle(corner: Point, size: Point) -> Rectangle {
    let placed = Rectangle::new().set("x", round(corner.x)).set("y", round(corner.y));
    placed.set("width", round(size.x)).set("height", round(size.y))
}
