//! `--line`: which assertions stand on the lines that it names.

use crate::commands::Options;
use crate::results::Diagnostics;
use crate::source::{Source, Span};
use std::path::{Component, Path, PathBuf};

/// Lines of a script and of its includes, each with its file's name in the source.
pub struct Selection<'s> {
    source: &'s Source,
    lines: Vec<(&'s str, usize)>,
}

impl<'s> Selection<'s> {
    /// It fails unless each line of `options` has one of `spans` on it.
    pub fn new(source: &'s Source, options: &Options, spans: &[Span]) -> Result<Self, Diagnostics> {
        let mut lines: Vec<_> = options.lines.iter().map(|&line| (source.name(), line)).collect();
        for (name, line) in &options.included_lines {
            lines.push((file_named(source, name)?, *line));
        }
        match lines.iter().find(|&&line| !spans.iter().any(|&span| covers(source, span, line))) {
            Some(&line) => Err(nothing_on(source, line, spans)),
            None => Ok(Self { source, lines }),
        }
    }

    /// With no lines, everything is selected.
    pub fn has(&self, span: Span) -> bool {
        self.lines.is_empty() || self.lines.iter().any(|&line| covers(self.source, span, line))
    }
}

fn covers(source: &Source, span: Span, (file, line): (&str, usize)) -> bool {
    source.place(span).file.path == file && source.lines(span).contains(&line)
}

/// The file that results call `name`, or else the only one whose path ends in the same way.
fn file_named<'s>(source: &'s Source, name: &str) -> Result<&'s str, Diagnostics> {
    let plain = |path: &str| Path::new(path).components().filter(|&it| it != Component::CurDir).collect::<PathBuf>();
    let wanted = plain(name);
    let mut paths: Vec<_> = source.files.iter().map(|file| file.path.as_str()).collect();
    if let Some(exact) = paths.iter().find(|path| plain(path) == wanted) {
        return Ok(exact);
    }
    paths.retain(|path| plain(path).ends_with(&wanted) || (wanted.is_absolute() && wanted.ends_with(plain(path))));
    paths.sort_unstable();
    paths.dedup();
    match paths[..] {
        [only] => Ok(only),
        [] => Err(Diagnostics::error(format!("{} does not include {name}", source.name()))),
        _ => Err(Diagnostics::error(format!("{name} could be {}", paths.join(" or "))).hint("give its folder too")),
    }
}

fn nothing_on(source: &Source, (file, line): (&str, usize), spans: &[Span]) -> Diagnostics {
    let error = Diagnostics::error(format!("{file} has no assertion on line {line}"));
    let places = spans.iter().map(|&span| source.place(span));
    match places.min_by_key(|place| (place.file.path != file, place.line.abs_diff(line))) {
        Some(nearest) if nearest.file.path == file => error.hint(format!("the nearest is on line {}", nearest.line)),
        Some(other) => {
            error.hint(format!("for one in another file, write `--line {}:{}`", other.file.path, other.line))
        }
        None => error,
    }
}
