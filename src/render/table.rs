//! Rows of cells, as an aligned table or as CSV.

use super::text::printable;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// A table, whose rows may be in groups.
#[derive(Serialize)]
pub struct Table {
    columns: Vec<String>,
    /// How many columns, from the left, hold words. The rest hold numbers.
    worded: usize,
    /// They share their columns' widths.
    groups: Vec<Group>,
}

/// Rows of cells, under their heading if they have one. The page reads it as a pair.
type Group = (Option<String>, Vec<Vec<String>>);

impl Table {
    pub fn new(columns: &[&str], worded: usize) -> Self {
        Self { columns: columns.iter().map(|&name| name.to_owned()).collect(), worded, groups: Vec::new() }
    }

    pub fn heading(&mut self, text: String) {
        self.groups.push((Some(text), Vec::new()));
    }

    pub fn row(&mut self, cells: Vec<String>) {
        let cells = cells.iter().map(|cell| printable(cell)).collect();
        match self.groups.last_mut() {
            Some((_, rows)) => rows.push(cells),
            None => self.groups.push((None, vec![cells])),
        }
    }

    /// Adds the rows of `other`, each after the cells `first`.
    pub fn extend(&mut self, first: &[String], other: &Self) {
        for row in other.rows().skip(1) {
            self.row([first, row].concat());
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str)
    }

    fn rows(&self) -> impl Iterator<Item = &Vec<String>> {
        std::iter::once(&self.columns).chain(self.groups.iter().flat_map(|(_, rows)| rows))
    }

    pub fn text(&self) -> String {
        let widest = |column| self.rows().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max();
        let widths: Vec<usize> = (0..self.columns.len()).filter_map(widest).collect();
        let mut text = String::new();
        for (heading, rows) in &self.groups {
            if let Some(heading) = heading {
                text += &format!("{heading}\n");
            }
            for row in std::iter::once(&self.columns).chain(rows) {
                let mut line = String::new();
                for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                    let pad = " ".repeat(width - cell.width());
                    line += &if column < self.worded { format!("  {cell}{pad}") } else { format!("  {pad}{cell}") };
                }
                text += &format!("{}\n", line.trim_end());
            }
            text.push('\n');
        }
        text
    }

    /// Every cell that could start a formula gets an apostrophe, which spreadsheets read as "this is text".
    /// A negative number, which a sweep may have, stays a number.
    pub fn csv(&self) -> String {
        let is_formula = |cell: &str| cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        let inert = |cell: &str| if is_formula(cell) { format!("'{cell}") } else { cell.to_owned() };
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in self.rows() {
            // Where lists are parted by `;`, a spreadsheet starts a new cell after each, even inside quotes.
            let cells = row.iter().map(|cell| match cell.parse::<i64>() {
                Ok(number) if number < 0 => cell.clone(),
                _ => cell.split(';').map(inert).collect::<Vec<_>>().join(";"),
            });
            writer.write_record(cells).expect("the rows are alike");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("a Vec takes every write")).into_owned()
    }
}
