//! What follows `sat`. The script must have data.

use super::Random;

impl Random {
    /// A formula whose observers speak of `sets`.
    pub fn formula(&mut self, depth: usize, sets: &[&str]) -> String {
        self.operand(|random| random.formula_over(depth, sets))
    }

    /// Clauses of the shapes that get monitors or probes of their own. The script must be timed.
    pub fn clauses(&mut self, depth: usize, sets: &[&str]) -> String {
        self.operand(|random| random.clauses_over(depth, sets))
    }

    fn formula_over(&mut self, depth: usize, sets: &[&str]) -> String {
        let (set, op, bound) =
            (self.dice.pick(sets), self.dice.pick(&["<", "<=", ">", ">=", "==", "!=", "% 2 =="]), self.dice.below(3));
        let kind = self.dice.below(if depth == 0 { 6 } else { 17 });
        let mut part = |sets: &[&str]| self.formula(depth.saturating_sub(1), sets);
        match kind {
            0 => format!("does({set})"),
            1 => format!("refuses({set})"),
            2 => format!("last({set})"),
            3 => format!("since({set}) {op} {bound}"),
            4 => format!("now {op} {bound}"),
            5 => format!("follows({}, {bound})", if op == "<" { "b, a" } else { "e, d" }),
            6 => format!("not ({})", part(sets)),
            7 | 8 => format!("({} => {})", part(sets), part(sets)),
            9 => format!("({} and {})", part(sets), part(sets)),
            10 => format!("({} or {})", part(sets), part(sets)),
            11 | 12 => format!("count({}, {}) {op} {bound}", part(sets), part(sets)),
            13 => format!("(let A{depth} = {set} within {})", part(&[&format!("A{depth}"), "{a}"])),
            14 => format!("(let f{depth} = {} within f{depth} or not f{depth} and {})", part(sets), part(sets)),
            15 => format!(
                "(let g{depth}(B{depth}) = {} within g{depth}({set}) => g{depth}({{b}}))",
                part(&[&format!("B{depth}")])
            ),
            _ => format!(
                "(and i{depth} : {{0, 1}} @ {})",
                part(&[&format!("{{d.i{depth}}}"), &format!("{{e.i{depth}, a}}")])
            ),
        }
    }

    fn clauses_over(&mut self, depth: usize, sets: &[&str]) -> String {
        let [one, other] = [(); 2].map(|()| self.dice.pick(sets));
        let kind = self.dice.below(if depth == 0 { 9 } else { 18 });
        let lag = self.dice.below(3);
        let premise = self.formula(0, sets);
        let mut part = |sets: &[&str]| self.clauses(depth.saturating_sub(1), sets);
        match kind {
            0 | 1 => format!("({premise} => not refuses({one}))"),
            2 => format!("not ({premise} and refuses({one}) and refuses({other}))"),
            3 => format!("({premise} => not (and n : {{0, 1}} @ refuses({{d.n}})))"),
            4 => format!("count(does({one}), does({other})) <= {}", lag + 1),
            5 => format!("follows({}, {lag})", ["e, d", "b, a", "d, d", "e.0, d.1"][premise.len() % 4]),
            6 => format!("(last({{a}}) or last({{b}}) or last({{d.1}}) => not does({one}))"),
            7 => format!("(and j : {{0, 1}}, k : {{0, 1}} @ j < k => does({{e.j}}) => since({{d.(k - 1)}}) > {lag})"),
            8 => format!("count(refuses({one}), does({other})) <= {lag}"),
            9 | 16 | 17 => format!("({} and {})", part(sets), part(sets)),
            10 => format!("({premise} => {})", part(sets)),
            11 => format!("(if {premise} then {} else {})", part(sets), part(sets)),
            12 => format!("({} or {})", part(sets), part(sets)),
            13 => format!("(and i : {{0, 1}} @ i > 0 => {})", part(&["{d.(i - 1)}", "{d.i, b}"])),
            14 => format!("(and x : {} @ {})", ["{}", "{a, tock}", "{| d |}"][lag], part(&["{x}", "{x, b}"])),
            _ => format!("(and i : {{0, 1}} @ {})", part(&["{d.i}", "{e.i, a}", "{| d.i |}"])),
        }
    }
}
