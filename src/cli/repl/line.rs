//! What comes of waiting for a line.

/// A line, or what came in its place.
pub enum Line {
    Text(String),
    Interrupt,
    End,
}
