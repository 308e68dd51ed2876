//! Characters outside ASCII: those that stand for an operator, and those that only look as if they did.

use crate::source::{Diagnostic, Span};
use crate::syntax::Model;

pub fn spelling(symbol: char) -> Option<&'static str> {
    Some(match symbol {
        '→' => "->",
        '□' => "[]",
        '⊓' => "|~|",
        '▷' => "[>",
        '△' => "/\\",
        '⦀' => "|||",
        '−' => "-",
        '\u{a0}' => " ",
        _ => return None,
    })
}

const LOOK_ALIKES: &[(&str, &str, &str)] = &[
    ("“”„‟″«»", "a curly double quote", "\""),
    ("‘’‚′´`", "a curly single quote", "'"),
    ("‐‑‒–—―", "a dash", "-"),
    ("…", "an ellipsis", ".."),
    ("≤⩽", "a less-or-equal sign", "<="),
    ("≥⩾", "a greater-or-equal sign", ">="),
    ("≠", "a not-equal sign", "!="),
    ("×∗", "a multiplication sign", "*"),
    ("←⟵", "a left arrow", "<-"),
    ("↔⟷", "a two-way arrow", "<->"),
    ("⟶➔➝↦", "a long arrow", "->"),
    ("⇒⟹", "a double arrow", "=>"),
    ("⟨〈‹", "an angle bracket", "<"),
    ("⟩〉›", "an angle bracket", ">"),
    ("⟦", "a double bracket", "[["),
    ("⟧", "a double bracket", "]]"),
    ("‖∥", "a parallel sign", "||"),
    ("∣│", "a vertical line", "|"),
    ("∖⧵", "a set-minus sign", "\\"),
    ("◻☐▢⊡", "a box", "[]"),
    ("∧", "a conjunction sign", "and"),
    ("∨", "a disjunction sign", "or"),
    ("¬", "a negation sign", "not"),
    ("•∙·⦁", "a bullet", "@"),
    (";；⨟", "a look-alike of a semicolon", ";"),
    ("\u{2002}\u{2003}\u{2009}\u{200a}\u{202f}\u{3000}", "a typographic space", " "),
    ("\u{200b}\u{200c}\u{200d}\u{2060}\u{feff}\u{ad}", "an invisible character", ""),
];

pub fn is_look_alike(symbol: char) -> bool {
    LOOK_ALIKES.iter().any(|(symbols, ..)| symbols.contains(symbol))
}

/// The error for a character that starts no token. `after` is the text that follows it.
pub fn unknown(symbol: char, span: Span, after: &str) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(symbol));
    if let Some((_, name, replacement)) = LOOK_ALIKES.iter().find(|(symbols, ..)| symbols.contains(symbol)) {
        let error = Diagnostic::error(span, format!("{name} ({code}) is not CSPM"));
        return match *replacement {
            "" => error.hint("delete it"),
            " " => error.hint("write a plain space"),
            _ => error.hint(format!("write `{replacement}`")),
        };
    }
    match symbol {
        '⊑' | '⊒' => {
            let operator = match subscript(after) {
                Some(model) => format!("`[{}=`", model.name()),
                None => "`[T=`, `[F=` or `[FD=`, for the model that you mean".to_owned(),
            };
            let order = if symbol == '⊒' { "put the specification first, and " } else { "" };
            Diagnostic::error(span, format!("a refinement sign ({code}) is not CSPM"))
                .hint(format!("{order}write {operator}"))
        }
        '"' => Diagnostic::error(span, "this string does not end on its line"),
        '\'' => Diagnostic::error(span, "a character literal is one ASCII character between single quotes"),
        _ if symbol.is_alphanumeric() => {
            Diagnostic::error(span, format!("`{symbol}` ({code}) cannot be part of a name"))
                .hint("names are made of ASCII letters, digits and `_`")
        }
        _ if symbol.is_ascii_graphic() => Diagnostic::error(span, format!("`{symbol}` is not CSPM")),
        _ => Diagnostic::error(span, format!("the character {code} is not CSPM")),
    }
}

/// The model that stands after a refinement sign, as in `⊑T`, `⊑_{FD}` or `⊑ₜ`.
fn subscript(after: &str) -> Option<Model> {
    let marked = after.trim_start_matches([' ', '\u{a0}', '_', '{', '[', '(']);
    let (word, rest) = marked.split_at(marked.find(|c: char| !c.is_alphanumeric()).unwrap_or(marked.len()));
    // With no operand after it, the word is a process: `S ⊑ T`, `S ⊑ F(1)`, `S ⊑ T [] U`.
    let operand = rest.trim_start_matches([' ', '\t', '\u{a0}', '}', ']', ')', '=']);
    let is_call = rest.starts_with('(');
    let is_process = is_call || !operand.starts_with(|c: char| c.is_alphabetic() || c == '(');
    if is_process && word.is_ascii() && !after.starts_with('_') {
        return None;
    }
    let capital = |letter: char| match letter {
        'ₜ' | 'ᴛ' | 'ᵀ' => 'T',
        'ꜰ' => 'F',
        'ᴅ' | 'ᴰ' => 'D',
        _ => letter.to_ascii_uppercase(),
    };
    match word.chars().map(capital).collect::<String>().as_str() {
        // Schneider's names for two of them.
        "SF" => Some(Model::F),
        "FDI" => Some(Model::FD),
        name => Model::ALL.into_iter().find(|model| model.name() == name),
    }
}
