//! The protocol's positions, which count UTF-16 units.

use lsp_types::{Position, Range};

/// The offset of each line of a text. To an editor a lone CR ends a line too.
pub struct LineStarts(Vec<usize>);

impl LineStarts {
    pub fn of(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        Self(std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect())
    }

    pub fn position(&self, text: &str, offset: usize) -> Position {
        let line = self.0.partition_point(|&start| start <= offset) - 1;
        let before = text.get(self.0[line]..offset).unwrap_or_default();
        Position::new(line as u32, before.encode_utf16().count() as u32)
    }

    pub fn range(&self, text: &str, bytes: std::ops::Range<usize>) -> Range {
        Range::new(self.position(text, bytes.start), self.position(text, bytes.end))
    }

    /// A position past the end of its line is that end, and one inside a character is its start.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let Some(&start) = self.0.get(position.line as usize) else { return text.len() };
        let mut units = 0;
        for (at, c) in text[start..].char_indices() {
            units += c.len_utf16();
            if units > position.character as usize || matches!(c, '\r' | '\n') {
                return start + at;
            }
        }
        text.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_units() {
        let text = "a\r\n→😀x\rb\n";
        let lines = LineStarts::of(text);
        for (offset, position) in [(0, (0, 0)), (3, (1, 0)), (6, (1, 1)), (10, (1, 3)), (12, (2, 0)), (14, (3, 0))] {
            let position = Position::new(position.0, position.1);
            assert_eq!((lines.position(text, offset), lines.offset(text, position)), (position, offset));
        }
        let clamped = [(0, 9), (1, 2), (9, 0)].map(|(line, unit)| lines.offset(text, Position::new(line, unit)));
        assert_eq!(clamped, [1, 6, 14]);
    }
}
