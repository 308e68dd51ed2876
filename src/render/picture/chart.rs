//! A counterexample as a sequence chart: a lifeline for each component, and a row for each step.

use super::canvas::{Anchor, Canvas, LINE, extent};
use super::ink::Ink;
use crate::check::{Component, Counterexample, Label, Step};
use crate::render::counterexample::{Moment, ends, moments, prospect, violation_and_values};
use crate::render::text::wrapped_within;
use layout::core::geometry::Point;

const ROW: f64 = 28.;
const MAX_ROWS: usize = 150;
const MAX_LIFELINES: usize = 40;
/// In columns: of a component's name or offer, of a step, and of a line of the heading.
const NAME: usize = 32;
const STEP: usize = 60;
const HEADING: usize = 110;
const FATE_LINES: usize = 8;
const RED: &str = "#b3261e";

/// The chart as SVG. Of a long trace it shows the end.
pub fn chart(title: &str, found: &Counterexample) -> String {
    let found = &found.with_short_names();
    let mut canvas = Canvas::new();
    let moments = moments(found);
    let skipped = moments.len().saturating_sub(MAX_ROWS);
    let moments = &moments[skipped..];
    let shown = shown_components(found, moments);
    let captions: Vec<_> = moments.iter().map(caption).collect();
    let height = |caption: &String| ROW - LINE + extent(caption).y;
    let top = if skipped > 0 { 1.5 * ROW } else { ROW / 2. };
    let bottom = top + captions.iter().map(height).sum::<f64>() + 10.;

    let lifelines = draw_lifelines(&mut canvas, found, &shown, bottom);
    let right = lifelines.right;

    if skipped > 0 {
        canvas.text(Point::new(-10., ROW), Anchor::End, &format!("… {skipped} earlier steps …"), Ink::Tau.colour());
    }
    let mut above = top;
    for (row, (Moment { step, repeats, .. }, caption)) in moments.iter().zip(&captions).enumerate() {
        let below = above + height(caption);
        let y = (above + below) / 2.;
        draw_step(&mut canvas, &lifelines, step, caption, y);
        if *repeats {
            canvas.line(Point::new(right + 6., above), Point::new(right + 6., below), Ink::Event);
            if row + 1 == moments.len() {
                canvas.text(Point::new(right + 12., y), Anchor::Start, "for ever", RED);
            }
        }
        above = below;
    }

    draw_heading(&mut canvas, title, found, found.components.len() - shown.len(), lifelines.tallest);
    canvas.finish(title)
}

/// Where the lifelines have been drawn.
struct Lifelines {
    /// How far across each component's is, if it has one.
    places: Vec<Option<f64>>,
    /// Where the room of the last one ends.
    right: f64,
    /// The height of the tallest name.
    tallest: f64,
}

/// Each has its name above it, and its fate below.
fn draw_lifelines(canvas: &mut Canvas, found: &Counterexample, shown: &[usize], bottom: f64) -> Lifelines {
    let black = Ink::Event.colour();
    let mut places = vec![None; found.components.len()];
    let mut right = 0.;
    let mut tallest = 0f64;
    for &index in shown {
        let component = &found.components[index];
        let name = block(&component.name, NAME);
        let fate = fate(found, component);
        let size = extent(&name).add(Point::new(18., 10.));
        let room = extent(&fate).x.max(size.x) + 16.;
        let x = right + room / 2.;
        canvas.line(Point::new(x, 0.), Point::new(x, bottom), Ink::Tau);
        canvas.rounded(Point::new(x - size.x / 2., -size.y), size, "#f4f4f4", 1.);
        canvas.text(Point::new(x, -size.y / 2.), Anchor::Middle, &name, black);
        canvas.text(Point::new(x, bottom + 4. + extent(&fate).y / 2.), Anchor::Middle, &fate, black);
        places[index] = Some(x);
        right += room;
        tallest = tallest.max(size.y);
    }

    Lifelines { places, right, tallest }
}

/// One row: the caption, a line, and a dot on each component that moved.
fn draw_step(canvas: &mut Canvas, lifelines: &Lifelines, step: &Step, caption: &str, y: f64) {
    let places = &lifelines.places;
    let ink = Ink::of(step.hidden.as_ref().filter(|it| Ink::of(it) == Ink::Test).unwrap_or(&step.label));
    canvas.text(Point::new(-10., y), Anchor::End, caption, ink.colour());
    let moved: Vec<_> = step.participants.iter().filter_map(|(who, own)| Some(((*places.get(*who)?)?, own))).collect();
    let peers = step.peers.iter().flatten();
    let peers: Vec<_> = peers.filter_map(|peer| Some(((*places.get(peer.component)?)?, peer.offers))).collect();
    let marks = moved.iter().map(|(x, _)| *x).chain(peers.iter().map(|(x, _)| *x));
    let reach = marks.fold(if moved.is_empty() { lifelines.right } else { 0. }, f64::max);
    canvas.line(Point::new(-4., y), Point::new(reach, y), ink);
    for (x, offers) in peers {
        mark_peer(canvas, Point::new(x, y), offers);
    }
    for (at, &(x, own)) in moved.iter().enumerate() {
        canvas.rounded(Point::new(x - 4.5, y - 4.5), Point::splat(9.), ink.colour(), 0.);
        // Under a renaming, a component has its own name for the step. It may reach to the next that moved.
        if own != step.hidden.as_ref().unwrap_or(&step.label) && *own != Label::Tau {
            let room = moved.get(at + 1).map_or(f64::MAX, |(next, _)| next - x - 12.);
            let name = one_line(&own.to_string(), room);
            canvas.text(Point::new(x + 6., y - 10.), Anchor::Start, &name, ink.colour());
        }
    }
}

/// The title, the violation and the values that bear it out. They are stacked upwards, from above the names.
fn draw_heading(canvas: &mut Canvas, title: &str, found: &Counterexample, left_out: usize, tallest: f64) {
    let black = Ink::Event.colour();
    let (mut verdict, mut values) = violation_and_values(found);
    values.extend(found.advice.map(str::to_owned));
    if left_out > 0 {
        verdict += &format!(" ({left_out} components are not drawn.)");
    }
    let left = canvas.left().min(0.);
    let mut floor = -tallest - 18.;
    let values = ends(values, FATE_LINES).into_iter().rev().map(|value| (block(&value, HEADING), black));
    for (text, colour) in values.chain([(block(&verdict, HEADING), RED), (block(title, HEADING), black)]) {
        canvas.text(Point::new(left, floor - extent(&text).y / 2.), Anchor::Start, &text, colour);
        floor -= extent(&text).y + 4.;
    }
}

/// A ring for a peer that offers what a test asked about, and a cross for one that does not.
fn mark_peer(canvas: &mut Canvas, at: Point, offers: bool) {
    if offers {
        canvas.rounded(at.sub(Point::splat(5.)), Point::splat(10.), "white", 1.4);
    } else {
        for arm in [Point::new(5., 5.), Point::new(5., -5.)] {
            canvas.line(at.sub(arm), at.add(arm), Ink::Event);
        }
    }
}

/// A test has its answer on a line of its own.
fn caption(moment: &Moment) -> String {
    let lead = block(&moment.lead, STEP);
    if moment.answer.is_empty() { lead } else { format!("{lead}\n{}", block(&moment.answer, STEP)) }
}

fn block(text: &str, width: usize) -> String {
    wrapped_within(text, width, 4).join("\n")
}

/// As many of an event's first fields as fit in `room`, and at least its channel.
fn one_line(event: &str, room: f64) -> String {
    let mut kept = String::new();
    for field in event.split_inclusive('.') {
        if !kept.is_empty() && (extent(&kept).x + extent(field).x > room || kept.len() + field.len() > STEP) {
            kept.push('…');
            break;
        }
        kept += field;
    }
    wrapped_within(&kept, 2 * STEP, 1).concat()
}

/// What goes under a lifeline, with a line for each event.
fn fate(found: &Counterexample, component: &Component) -> String {
    let words = prospect(found, component).unwrap_or_default().replacen(" {", "\n{", 1).replace(", ", ",\n");
    let mut lines: Vec<_> = words.lines().map(|line| block(line, NAME)).collect();
    if lines.len() > FATE_LINES {
        // One gap, and no count of what it leaves out.
        lines.retain(|line| !line.starts_with('…'));
        let last = lines.len() - 1;
        lines.splice(last.min(FATE_LINES - 2)..last, ["…".to_owned()]);
    }
    lines.join("\n")
}

/// Every component, or of very many those that moved last.
fn shown_components(found: &Counterexample, moments: &[Moment]) -> Vec<usize> {
    let moved = moments.iter().rev().flat_map(|moment| &moment.step.participants).map(|(who, _)| *who);
    let by_interest: indexmap::IndexSet<_> = moved.chain(0..found.components.len()).collect();
    let mut shown: Vec<_> = by_interest.into_iter().take(MAX_LIFELINES).collect();
    shown.sort_unstable();
    shown
}
