//! Line charts for a paper: counts against the values of a constant.
//!
//! A line differs from the others in its marker as well as its colour, so that it can be told in black and white.

mod scales;

use crate::render::text::printable;
use crate::results::abridged;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use scales::Scale;

/// Lengths are in pixels. Plotters has only whole ones, so everything is drawn large.
const PANEL: (u32, u32) = (720, 560);
const FONT: i32 = 28;
const LINE: i32 = 36;
const MARKER: i32 = 9;

/// Grey for the baseline, and then those of Okabe and Ito, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0x80, 0x80, 0x80),
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    BLACK,
];

/// A rectangle of the picture.
type Area<'b> = DrawingArea<SVGBackend<'b>, Shift>;
/// What each of Plotters' calls gives.
type DrawResult = Result<(), DrawingAreaErrorKind<std::io::Error>>;
/// Across, and down.
type Pixel = (i32, i32);

/// Rows of panels over one legend. The panels of a column have the same axes.
pub struct Plot<'p> {
    /// The name of the horizontal axis.
    pub variable: &'p str,
    pub values: Vec<&'p str>,
    /// The name of each line, a baseline first.
    pub legend: Vec<String>,
    pub sections: Vec<Section>,
}

/// One row of panels.
pub struct Section {
    /// What sets it apart from the other rows, if there are any.
    pub title: String,
    pub measures: [Measure; 2],
}

/// What one panel shows.
pub struct Measure {
    pub name: &'static str,
    /// Each line's index in the legend, and its count at each value. None is a count that is not known.
    pub lines: Vec<(usize, Vec<Option<u64>>)>,
}

impl Plot<'_> {
    pub fn svg(&self) -> Option<String> {
        let mut svg = String::new();
        let (entries, lines) = self.legend_layout();
        let panels = PANEL.1 * self.sections.len() as u32;
        let size = (2 * PANEL.0, panels + ((lines + 1) * LINE) as u32);
        self.draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area(), panels, &entries).ok()?;
        Some(svg)
    }

    fn draw(&self, root: &Area, panels: u32, entries: &[Pixel]) -> DrawResult {
        root.fill(&WHITE)?;
        let (upper, lower) = root.split_vertically(panels);
        let scales = [0, 1].map(|column| {
            let lines = self.sections.iter().flat_map(|section| &section.measures[column].lines);
            Scale::of_counts(&lines.flat_map(|(_, counts)| counts).flatten().copied().collect::<Vec<_>>())
        });
        for (section, row) in self.sections.iter().zip(upper.split_evenly((self.sections.len(), 1))) {
            for ((measure, scale), area) in section.measures.iter().zip(&scales).zip(row.split_evenly((1, 2))) {
                self.panel(&area, &section.title, measure, scale)?;
            }
        }
        for (index, (name, &(x, y))) in self.legend.iter().zip(entries).enumerate() {
            lower.draw(&PathElement::new([(x, y), (x + 6 * MARKER, y)], stroke(index)))?;
            marker(&lower, index, (x + 3 * MARKER, y))?;
            lower.draw_text(name, &anchored(HPos::Left), (x + 7 * MARKER, y))?;
        }
        root.present()
    }

    /// Where each entry starts, and on how many lines they stand. Each line is centred.
    fn legend_layout(&self) -> (Vec<Pixel>, i32) {
        let longest = self.legend.iter().map(|name| name.len() as i32).max().unwrap_or(0);
        let width = 10 * MARKER + longest * FONT * 45 / 100;
        let count = self.legend.len() as i32;
        let room = 2 * PANEL.0 as i32;
        let columns = (room / width).min(count).max(1);
        let left = (room - columns * width) / 2 + 2 * MARKER;
        let entries = (0..count).map(|index| (left + index % columns * width, (index / columns + 1) * LINE - LINE / 4));
        (entries.collect(), (count + columns - 1) / columns)
    }

    fn panel(&self, area: &Area, title: &str, measure: &Measure, scale: &Scale) -> DrawResult {
        let (across, positions) = Scale::of_values(&self.values);
        let heading = if self.sections.iter().any(|section| !section.title.is_empty()) { LINE } else { 0 };
        let mut chart = ChartBuilder::on(area)
            .margin(LINE / 2)
            .margin_top(heading + LINE + LINE / 2)
            .x_label_area_size(2 * LINE)
            .margin_right(LINE + LINE / 2)
            .y_label_area_size(3 * LINE + LINE / 4)
            .build_cartesian_2d(across, scale.clone())?;
        let name = format!("{}{}", measure.name, if scale.is_logarithmic { " (log scale)" } else { "" });
        chart
            .configure_mesh()
            .disable_x_mesh()
            .bold_line_style(RGBColor(0xbb, 0xbb, 0xbb))
            .light_line_style(RGBColor(0xe8, 0xe8, 0xe8))
            .axis_style(BLACK.stroke_width(2))
            .label_style(font())
            .x_desc(printable(&abridged(self.variable, 40)))
            .y_desc(name)
            .draw()?;

        // Pixels count from the corner of the whole picture, but `area` draws from its own.
        let corner = area.get_base_pixel();
        let local = |(x, y): Pixel| (x - corner.0, y - corner.1);
        let (columns, rows) = chart.plotting_area().get_pixel_range();
        let (left, top) = local((columns.start, rows.start));
        if !title.is_empty() {
            let middle = left + (columns.end - columns.start) / 2;
            area.draw_text(&abridged(title, 40), &anchored(HPos::Center), (middle, LINE - LINE / 4))?;
        }

        let mut order: Vec<_> = (0..positions.len()).collect();
        order.sort_by(|&left, &right| positions[left].total_cmp(&positions[right]));
        let mut unknown = vec![Vec::new(); positions.len()];
        for (index, counts) in &measure.lines {
            let pixel =
                |at: usize| Some(local(chart.backend_coord(&(positions[at], counts.get(at).copied()?? as f64))));
            let pixels: Vec<_> = order.iter().map(|&at| pixel(at)).collect();
            // A line has a gap where a count is not known.
            for stretch in pixels.split(Option::is_none).filter(|stretch| stretch.len() > 1) {
                area.draw(&PathElement::new(stretch.iter().flatten().copied().collect::<Vec<_>>(), stroke(*index)))?;
            }
            for (&at, pixel) in order.iter().zip(pixels) {
                match pixel {
                    Some(pixel) => marker(area, *index, pixel)?,
                    None => unknown[at].push(*index),
                }
            }
        }

        // The markers of counts that are not known stand side by side above the axes, where they have no height.
        let y = top - LINE + LINE / 8;
        if unknown.iter().any(|lines| !lines.is_empty()) {
            area.draw_text("no result", &anchored(HPos::Right), (left - 2 * MARKER - 4, y))?;
        }
        for (lines, &position) in unknown.iter().zip(&positions) {
            let x = local(chart.backend_coord(&(position, 1.))).0;
            let pitch = (2 * MARKER + 4).min(9 * MARKER / lines.len().max(1) as i32);
            for (place, &index) in lines.iter().enumerate() {
                marker(area, index, (x + (2 * place as i32 + 1 - lines.len() as i32) * pitch / 2, y))?;
            }
        }
        Ok(())
    }
}

fn font() -> TextStyle<'static> {
    ("Helvetica, Arial, sans-serif", FONT).into()
}

fn anchored(side: HPos) -> TextStyle<'static> {
    font().pos(Pos::new(side, VPos::Center))
}

fn stroke(index: usize) -> ShapeStyle {
    COLOURS[index % COLOURS.len()].stroke_width(3)
}

/// An outline, so that the markers of equal counts all show. Shapes and colours repeat at different periods.
fn marker(area: &Area, index: usize, (x, y): Pixel) -> DrawResult {
    let far = MARKER + 2;
    let near = MARKER - 1;
    let corners = match index % 9 {
        0 => vec![(-near, -near), (near, near), (0, 0), (near, -near), (-near, near), (0, 0)],
        1 => return area.draw(&Circle::new((x, y), MARKER, stroke(index))),
        2 => vec![(-near, -near), (near, -near), (near, near), (-near, near)],
        3 => vec![(0, -far), (far, near), (-far, near)],
        4 => vec![(0, -far), (far, 0), (0, far), (-far, 0)],
        5 => vec![(0, far), (far, -near), (-far, -near)],
        6 => vec![(-far, 0), (far, 0), (0, 0), (0, -far), (0, far), (0, 0)],
        7 => vec![(far, 0), (-near, far), (-near, -far)],
        _ => vec![(-far, 0), (near, far), (near, -far)],
    };
    // Going on to the second corner again closes the outline with no notch.
    let outline: Vec<_> = corners.iter().cycle().take(corners.len() + 2).map(|(dx, dy)| (x + dx, y + dy)).collect();
    area.draw(&PathElement::new(outline, stroke(index)))
}
