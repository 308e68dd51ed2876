//! Puts the comments at the ends of lines back in a column, where the source had them in one.
//!
//! A column stays where it was unless the code now reaches it, so text that is laid out already does not change.

use super::gaps::White;
use super::{Comment, WIDTH};
use rustc_hash::FxHashMap;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

const TAB: usize = 8;
/// The most blanks that the layout itself puts before a comment.
const USUAL_MARGIN: usize = 2;

/// Where a comment stands on its line.
struct Position {
    /// The blanks before it.
    blanks: Range<usize>,
    /// The width of what comes before those.
    code: usize,
    column: usize,
}

impl Position {
    fn of(text: &str, comment: &Comment) -> Self {
        let start = comment.span.start as usize;
        let line = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let code = text[line..start].trim_end();
        Self { blanks: line + code.len()..start, code: width(code), column: width(&text[line..start]) }
    }

    fn margin(&self) -> usize {
        self.column.saturating_sub(self.code)
    }
}

fn width(line: &str) -> usize {
    let mut parts = line.split('\t').map(UnicodeWidthStr::width);
    let first = parts.next().unwrap_or(0);
    parts.fold(first, |column, part| (column / TAB + 1) * TAB + part)
}

/// A comment that may be part of a column.
struct Member {
    old: Position,
    new: Position,
    paragraph: usize,
}

impl Member {
    /// Beyond an empty line, two comments may start in one column by chance, unless one was padded to get there.
    fn goes_with(&self, later: &Self) -> bool {
        let is_padded = self.old.margin().max(later.old.margin()) > USUAL_MARGIN;
        later.paragraph - self.paragraph <= usize::from(is_padded)
    }
}

/// `laid_out` with the columns of `source`. Each comes with its comments, which are the same in both.
pub fn realigned(source: (&str, &[Comment]), laid_out: (&str, &[Comment])) -> String {
    let mut margins = Vec::new();
    for column in columns(members(source, laid_out)).iter().filter(|column| column.len() > 1) {
        let least = column.iter().map(|member| member.old.margin().max(1)).fold(USUAL_MARGIN, usize::min);
        let widest = column.iter().map(|member| member.new.code).max().unwrap_or(0);
        let start = column[0].old.column.max(widest + least);
        margins.extend(column.iter().map(|member| (member.new.blanks.clone(), start - member.new.code)));
    }
    margins.sort_by_key(|(blanks, _)| blanks.start);

    let mut text = String::new();
    let mut copied = 0;
    for (blanks, margin) in margins {
        text += &laid_out.0[copied..blanks.start];
        text += &" ".repeat(margin);
        copied = blanks.end;
    }
    text + &laid_out.0[copied..]
}

/// The comments that end a line of code in both texts, and those that carry one on straight below it.
fn members(source: (&str, &[Comment]), laid_out: (&str, &[Comment])) -> Vec<Member> {
    let mut members = Vec::new();
    // The column of the last comment, if it is a member.
    let mut above = None;
    for (old, new) in source.1.iter().zip(laid_out.1) {
        let trails = [old, new].iter().all(|it| it.follows_token && it.before < White::LineEnd);
        let carries_on = [old, new].iter().all(|it| !it.follows_token && it.before == White::LineEnd);
        let column_above = above.take();
        if !(old.ends_line && new.ends_line && (trails || carries_on)) {
            continue;
        }
        let member =
            Member { old: Position::of(source.0, old), new: Position::of(laid_out.0, new), paragraph: old.paragraph };
        // One line that cannot be broken must not push all the others out of sight.
        let fits = member.new.code <= WIDTH.max(member.old.column);
        if fits && (trails || column_above == Some(member.old.column)) {
            above = Some(member.old.column);
            members.push(member);
        }
    }
    members
}

/// Other lines may stand between the members of a column, with or without comments.
fn columns(members: Vec<Member>) -> Vec<Vec<Member>> {
    let mut columns: Vec<Vec<Member>> = Vec::new();
    let mut latest = FxHashMap::<usize, usize>::default();
    for member in members {
        match latest.get(&member.old.column) {
            Some(&index) if columns[index].last().is_some_and(|last| last.goes_with(&member)) => {
                columns[index].push(member)
            }
            _ => {
                latest.insert(member.old.column, columns.len());
                columns.push(vec![member]);
            }
        }
    }
    columns
}
