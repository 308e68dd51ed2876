//! A state machine as DOT, or laid out as SVG.

use super::canvas::{self, Anchor, Arrowheads, Canvas};
use super::ink::Ink;
use crate::check::{Graph, Label};
use crate::limits::stack::with_stack;
use crate::render::text::{counted, printable, wrapped_within};
use crate::results::Diagnostics;
use layout::core::base::Orientation::TopToBottom;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use std::collections::BTreeMap;

/// In points to place. Past the first we do not uncross arrows, which takes cubic time. Past the second the
/// picture is a tangle.
const UNCROSSED: usize = 600;
const MAX_POINTS: usize = 5_000;
/// Of the labels on one arrow, or the variables of one state.
const MOST_ITEMS: usize = 6;
/// The columns and the lines of one label or name.
const LABEL: usize = 40;
const LABEL_LINES: usize = 3;

/// A state machine with its captions and labels, before any layout.
pub struct Diagram {
    title: String,
    states: Vec<State>,
    /// The transitions of one sort between two states share an arrow.
    arrows: BTreeMap<(usize, usize, Ink), Vec<String>>,
}

/// One box of a diagram.
struct State {
    /// Its name or number, and then the values of its variables.
    lines: Vec<String>,
    fill: &'static str,
}

impl Diagram {
    pub fn new(title: &str, graph: &Graph) -> Self {
        let mut arrows = BTreeMap::<_, Vec<String>>::new();
        let mut terminated = vec![false; graph.rows.len()];
        for (from, row) in graph.rows.iter().enumerate() {
            for &(label, to) in row {
                let label = &graph.labels[label];
                terminated[to] |= *label == Label::Tick;
                arrows.entry((from, to, Ink::of(label))).or_default().push(printable(&label.to_string()));
            }
        }
        let state = |(index, row): (usize, &Vec<_>)| State {
            lines: caption(graph, index),
            fill: match (row.is_empty(), terminated[index]) {
                (true, true) => "#d7f2e3",
                (true, false) => "#fbdcd9",
                (false, _) => "#f4f4f4",
            },
        };
        Self { title: printable(title), states: graph.rows.iter().enumerate().map(state).collect(), arrows }
    }

    pub fn dot(&self) -> String {
        // Graphviz reads entities and backslashes inside quotes.
        let escaped = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let stacked = |lines: &[String]| lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\\n");
        let mut text = format!("digraph \"{}\" {{\n", escaped(&self.title));
        text += "  node [shape=box, style=\"rounded,filled\", fontname=monospace]\n  edge [fontname=monospace]\n";
        for (index, State { lines, fill }) in self.states.iter().enumerate() {
            let outline = if index == 0 { ", penwidth=3" } else { "" };
            text += &format!("  {index} [label=\"{}\", fillcolor=\"{fill}\"{outline}]\n", stacked(lines));
        }
        for ((from, to, ink), labels) in &self.arrows {
            let label = stacked(labels);
            let look = format!("color=\"{0}\", fontcolor=\"{0}\", style=\"{1}\"", ink.colour(), ink.dot_style());
            text += &format!("  {from} -> {to} [label=\"{label}\", {look}]\n");
        }
        text + "}\n"
    }

    pub fn svg(&self) -> Result<String, Diagnostics> {
        let points = self.points();
        if points > MAX_POINTS {
            let size = format!(
                "{} and {}",
                counted(self.states.len() as u64, "state"),
                counted(self.arrows.len() as u64, "arrow")
            );
            let error = Diagnostics::error(format!("this graph, with {size}, is too tangled to draw"));
            return Err(error.hint("try --minimise, or write .dot and lay it out with Graphviz"));
        }
        Ok(with_stack(|| self.laid_out(points <= UNCROSSED)))
    }

    /// The layout gives each state a row below its neighbours of lower number, with a row for labels between.
    /// It places each state, and each arrow once in every row that it passes.
    fn points(&self) -> usize {
        let mut pairs: Vec<_> = self.arrows.keys().map(|&(from, to, _)| (from.min(to), from.max(to))).collect();
        pairs.sort_unstable();
        let mut rows = vec![0; self.states.len()];
        for &(above, below) in pairs.iter().filter(|(above, below)| above != below) {
            rows[below] = usize::max(rows[below], rows[above] + 2);
        }
        self.states.len() + pairs.iter().map(|&(above, below)| (rows[below] - rows[above]).max(2) - 1).sum::<usize>()
    }

    fn laid_out(&self, uncross: bool) -> String {
        let mut graph = VisualGraph::new(TopToBottom);
        // It would search the whole graph for cycles again after each arrow.
        graph.dag.set_validate(false);
        let add = |(index, state): (usize, &State)| {
            let name = fitted(&state.lines);
            let size = canvas::extent(&name);
            let size = Point::new((size.x + 18.).max(30.), size.y + 14.);
            let look = StyleAttr { line_width: if index == 0 { 3 } else { 1 }, ..StyleAttr::simple() };
            graph.add_node(Element::create_with_properties(
                ShapeKind::new_box(&name),
                look,
                TopToBottom,
                size,
                state.fill,
            ))
        };
        let nodes: Vec<_> = self.states.iter().enumerate().map(add).collect();
        for (&(from, to, ink), labels) in &self.arrows {
            let look = StyleAttr { font_size: 10, rounded: ink as usize, ..StyleAttr::simple() };
            let arrow = Arrow { text: fitted(labels), look, ..Arrow::default() };
            graph.add_edge(if to < from { arrow.reverse() } else { arrow }, nodes[from.min(to)], nodes[from.max(to)]);
        }
        let mut backend = Backend { canvas: Canvas::new(), in_state: false };
        graph.do_it(false, !uncross, false, &mut backend);
        backend.canvas.finish(&self.title)
    }
}

fn caption(graph: &Graph, state: usize) -> Vec<String> {
    let values = graph.variables[state].iter().map(|(name, value)| printable(&format!("{name} = {value}")));
    let mut lines: Vec<_> = graph.names[state].as_deref().map(printable).into_iter().chain(values).collect();
    if lines.is_empty() {
        lines.push(state.to_string());
    }
    lines
}

/// The labels of one arrow, or the caption of one state, in a space that a picture can spare.
fn fitted(items: &[String]) -> String {
    let shown = if items.len() > MOST_ITEMS { MOST_ITEMS - 1 } else { items.len() };
    let mut lines: Vec<_> = items[..shown].iter().flat_map(|item| wrapped_within(item, LABEL, LABEL_LINES)).collect();
    if shown < items.len() {
        lines.push(format!("and {} more", items.len() - shown));
    }
    lines.join("\n")
}

/// Takes the layout's positions to our own canvas. An arrow's ink travels in `rounded`, which arrows do not use.
struct Backend {
    canvas: Canvas,
    /// Whether the next text is the name of the state just drawn.
    in_state: bool,
}

impl RenderBackend for Backend {
    fn draw_rect(&mut self, corner: Point, size: Point, look: &StyleAttr, fill: Option<String>, _: Option<ClipHandle>) {
        self.canvas.rounded(corner, size, fill.as_deref().unwrap_or("none"), look.line_width as f64);
        self.in_state = true;
    }

    fn draw_text(&mut self, at: Point, text: &str, look: &StyleAttr) {
        let colour = Ink::ALL[look.rounded].colour();
        if std::mem::take(&mut self.in_state) {
            self.canvas.text(at, Anchor::Middle, text, colour);
        } else {
            self.canvas.label(at, text, colour);
        }
    }

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (start, end): (bool, bool),
        look: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        // After the start and its control point, each pair is a control point and the point that it leads into.
        let mut points = vec![path[0].0, path[0].1];
        for &(control, point) in &path[1..] {
            points.extend([control, point, point.scale(2.).sub(control)]);
        }
        points.pop();
        self.canvas.curve(&points, Ink::ALL[look.rounded], Arrowheads { start, end });
    }

    // Only records, circles and the layout's own debugging use these.
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
