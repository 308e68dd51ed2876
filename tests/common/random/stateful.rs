//! Sequential processes whose state is in their parameters, which are of every kind of value.

use super::{Place, Random};

/// A kind of parameter, whose values are few. In its expressions `s` is the parameter, and `#` is 0 or 1.
struct Parameter {
    first: &'static str,
    updates: &'static [&'static str],
    /// It is 0 or 1.
    bit: &'static str,
    /// One that always matches, and what it has taken apart put together again.
    pattern: (&'static str, &'static str),
}

const WHOLE: (&str, &str) = ("t", "t");

const PARAMETERS: [Parameter; 12] = [
    Parameter { first: "0", updates: &["(s + #) % 3", "-s", "# * 100000"], bit: "odd(s)", pattern: WHOLE },
    Parameter {
        first: "<1>",
        updates: &[
            "if length(s) < 3 then s ^ <#> else tail(s)",
            "tail(s) ^ <#>",
            "<#> ^ <head(s)>",
            "<1 - x | x <- s>",
        ],
        bit: "head(s)",
        pattern: ("<h> ^ t", "<h> ^ t"),
    },
    Parameter {
        first: "{}",
        updates: &["union(s, {#})", "diff(s, {#})", "{#..2}"],
        bit: "odd(card(s))",
        pattern: WHOLE,
    },
    Parameter {
        first: "(| 0 => Low |)",
        updates: &["mapUpdate(s, #, High.#)", "mapDelete(s, 1)", "mapUpdate(s, 1, mapLookup(s, 0))"],
        bit: "if mapMember(s, 1) then 1 else 0",
        pattern: WHOLE,
    },
    Parameter {
        first: "(| -1 => 0, 0 => 200 |)",
        updates: &["mapUpdate(s, -#, 200)", "mapUpdate(mapUpdate(s, 0, #), -1, 1)", "mapUpdate(s, 1 + #, 0)"],
        bit: "odd(mapLookup(s, -1))",
        pattern: WHOLE,
    },
    Parameter {
        first: "(true, ('x', {<>}))",
        updates: &["(not first(s), ('y', {<#>}))", "(# == 0, second(s))"],
        bit: "if first(s) then 1 else 0",
        pattern: ("(h, t)", "(h, t)"),
    },
    Parameter { first: "0.Low", updates: &["#.High.1", "1.Low"], bit: "if s == (1.Low) then 1 else 0", pattern: WHOLE },
    // These are too long to pack, and cannot be packed.
    Parameter { first: "<0..200>", updates: &["<#..130>", "<#..124>", "<#, 1>"], bit: "head(s)", pattern: WHOLE },
    Parameter { first: "odd", updates: &["\\ y @ #", "odd"], bit: "s(1)", pattern: WHOLE },
    Parameter { first: "{0..}", updates: &["{#..}", "{#}"], bit: "if member(0, s) then 1 else 0", pattern: WHOLE },
    Parameter { first: "<STOP>", updates: &["<d.# -> SKIP>", "<R1, RUN({a})>"], bit: "odd(length(s))", pattern: WHOLE },
    // A part of this one is an error.
    Parameter { first: "(0, 0)", updates: &["(#, 1 / #)", "(#, 0)"], bit: "first(s)", pattern: ("(h, t)", "(h, t)") },
];

impl Random {
    /// A script that defines `P`, a sequential process, and `Q`. It needs `Features::FUNCTIONAL`, and asserts nothing.
    pub fn stateful(&mut self) -> String {
        let kind = &PARAMETERS[self.dice.below(PARAMETERS.len())];
        let update = |random: &mut Self| random.pick(kind.updates);
        let mut calls: Vec<_> = ["S(U, n)", "S(U, 1 - n)", "S(s, #)", "T(U, #, n + 1)", "Put(s, #)", "Near(#)", "Back"]
            .iter()
            .map(|call| call.replace('U', &update(self)))
            .collect();
        let numbers = vec!["n".to_owned(), "bit".to_owned()];
        let (near, back, put) = (update(self), update(self).replace('#', "n"), update(self).replace('#', "n"));
        let place = Place { numbers, calls: calls.clone(), is_sequential: self.dice.one_in(2), ..Place::default() };
        let choices = [(); 2].map(|()| self.process_at(2, &place));
        // It may take a value that is outside the channel's type.
        let sent = self.pick(&["bit", "bit", "n + bit"]);
        let input = self.dice.pick(&calls).replace('#', "x");
        calls.truncate(4);
        let other = self.process_at(2, &Place { numbers: vec!["n".into()], calls, ..place });
        let (pattern, whole) = kind.pattern;
        let outer = self.pick(&[
            "S",
            "S",
            "S",
            "S /\\ c -> S",
            "(S ; b -> S)",
            "S [| {c} |> R0",
            "S [+ {c} +] R0",
            "a -> (S \\ {b})",
        ]);
        let definitions = format!(
            "odd(n) = if n % 2 == 0 then 0 else 1
             second((_, y)) = y
             S(s, n) = let bit = {bit}
                           Near(x) = e!({sent}) -> S({near}, bit)
                           Back = b -> S({back}, 0)
                       within {left} [] {right} [] d?x -> {input} [] n == 1 & c -> Near(0)
             T({pattern}, n, _) = let s = {whole} within {other}
             Put(s, n) = S({put}, n)
             P = {outer}
             Q = {spec}",
            bit = kind.bit,
            near = near.replace('#', "x"),
            left = choices[0],
            right = choices[1],
            outer = outer.replace('S', &format!("S({}, 0)", kind.first)),
            spec = self.process(2),
        );
        self.script(&definitions)
    }
}
