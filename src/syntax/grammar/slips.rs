//! What the author of a syntax error most likely meant: a trap of CSPM, or the spelling of PAT, ProB or a textbook.

use super::{Grammar, Token};
use crate::source::Diagnostic;
use Token::*;

const TIMEOUT: &str = "a timeout after t units is written `P [>{t} Q`";
const GUARD_COMMAND: &str = "the guard of a command is written `when b ; …`";

impl Grammar<'_, '_> {
    /// A slip in the declaration at `start`, which the parser noticed only at `fault`, and so blames the wrong token.
    pub(super) fn earlier_slip(&self, start: usize, fault: usize) -> Option<Diagnostic> {
        // The declarations inside these have had their own turn.
        if matches!(self.token(start), Module | Timed) {
            return None;
        }
        if let Some(error) = self.foreign_formula(start) {
            return Some(error);
        }
        let in_actions = self.starts_action_system(start);
        (start..=fault).find_map(|at| {
            let command = if in_actions && at + 1 >= fault { self.process_as_command(at) } else { None };
            let (length, what, hint) = command.or_else(|| self.foreign(at, at == start))?;
            let span = self.span_at(at).to(self.span_at(at + length - 1));
            Some(Diagnostic::error(span, format!("`{}` {what}", &self.text[span.range()])).hint(hint))
        })
    }

    /// Tokens that no script has in a row: how many they are, what they are, and what to write.
    fn foreign(&self, at: usize, starts_declaration: bool) -> Option<(usize, &'static str, &'static str)> {
        const PAT: &str = "is PAT's spelling";
        const NOT_CSPM: &str = "is not CSPM";
        let word = self.text_at(at);
        let next = self.text_at(at + 1);
        let follows_operand = at > 0 && self.token(at - 1).ends_operand();
        let is_joined = self.span_at(at).end == self.span_at(at + 1).start;
        Some(match (self.token(at), self.token(at + 1), self.token(at + 2)) {
            (Name, BracketOpen, _) if word == "Wait" && is_joined => (1, PAT, "a delay is written `WAIT(t) ; P`"),
            (Name, BracketOpen, _) if word == "WAIT" => (2, NOT_CSPM, "a delay is written `WAIT(t) ; P`"),
            (Name, BracketOpen, _) if word == "timeout" && follows_operand => (1, PAT, TIMEOUT),
            (Name, BracketOpen, _) if word == "interrupt" && follows_operand => {
                (1, PAT, "an interrupt after t units is written `P /\\{t} Q`")
            }
            (Name, BracketOpen, _) if word == "deadline" && follows_operand => {
                (1, PAT, "a process that must end within t units is written `EndBy(P, t)`")
            }
            (Within, BracketOpen, _) if follows_operand && self.is_duration(at + 1) => {
                (1, PAT, "a process that must start within t units is written `StartBy(P, t)`")
            }
            (Length, Name | Assert, _) if starts_declaration => match next {
                "define" => (2, PAT, "a constant is written `N = 3`"),
                "assert" => (2, PAT, "write `assert P :[deadlock free]` or `assert Spec [T= P`"),
                "import" | "include" => (2, PAT, "write `include \"file.csp\"`"),
                "alphabet" => (2, PAT, "alphabets belong to the parallel: write `P [A || B] Q`"),
                _ => return None,
            },
            (BracketOpen, Times, BracketClose) => (3, PAT, "external choice is written `[]`"),
            (BracketOpen, Int | Name, Greater) if self.lacks_closing_bracket(at) => (3, NOT_CSPM, TIMEOUT),
            (BracketOpen, Name, Define) | (BracketOpen, Define, _) if self.is_in_assertion(at) => {
                (2, NOT_CSPM, "a refinement is written `[T=`, `[F=` or `[FD=`, with no space inside")
            }
            (Bar, Define, _) => (2, NOT_CSPM, "a temporal assertion is written `P |= F`, with no space inside `|=`"),
            (Divide, Divide | Times, _) if is_joined => {
                (2, "does not start a comment", "a comment is written `-- …` or `{- … -}`")
            }
            (Guard, Guard, _) => (2, NOT_CSPM, "write `and`"),
            (Divide, Define, _) => (2, NOT_CSPM, "write `!=`"),
            (Concat, Define, _) | (Define, Concat, _) => (2, NOT_CSPM, "a definition is written with `=` alone"),
            (Less, Bar, _) if is_joined => (2, NOT_CSPM, "write `if b then P else Q`"),
            (To, Dot, _) => (2, NOT_CSPM, "a range has two dots: `{1..3}`"),
            _ => return None,
        })
    }

    fn process_as_command(&self, at: usize) -> Option<(usize, &'static str, &'static str)> {
        let hint = match self.text_at(at) {
            "SKIP" => "the command that changes nothing is `skip`",
            "STOP" => "the command that is never possible is `when false`",
            "DIV" => "the command that never ends is `abort`",
            _ => return None,
        };
        Some((1, "is a process, and an action needs a command", hint))
    }

    /// A word that the grammar keeps for itself, where a name was meant.
    pub(super) fn reserved_word(&self, at: usize, wants_name: bool) -> Option<Diagnostic> {
        // A list of names ends before the separator whose name it could not read.
        let is_separator = matches!(self.token(at), Comma | Bar);
        let at = at + usize::from(is_separator);
        let wants_name = wants_name || is_separator;
        let word = if self.token(at) == Print { "print" } else { self.text_at(at) };
        let is_keyword = word.starts_with(char::is_alphabetic) && Token::spelt(word.as_bytes()).is_some();
        let is_used_as_name = match self.token(at + 1) {
            Arrow | Input | Output | Dot | Define => true,
            Separator | End | Comma | Colon | Bar => wants_name,
            _ => false,
        };
        let is_in_line = at > 0 && self.token(at - 1) != Separator && !self.gap_before(at).contains('\n');
        if !(is_keyword && is_used_as_name || self.token(at) == Print && is_in_line) {
            return None;
        }
        let mut span = self.span_at(at);
        span.end = span.start + word.len() as u32;
        let error = Diagnostic::error(span, format!("`{word}` is reserved, so it cannot be a name"));
        Some(error.hint(format!("choose another, such as `{word}_`")))
    }

    /// Advice for a fault at the token `at`, in the declaration at `start`.
    pub(super) fn hint(&self, start: usize, at: usize) -> Option<&'static str> {
        let before = at.checked_sub(1)?;
        if self.starts_action_system(start) {
            return self.trap(before, at).or_else(|| self.command_hint(before, at));
        }
        self.trap(before, at).or_else(|| self.declaration_hint(start, at)).or_else(|| self.operator_hint(before, at))
    }

    /// Where CSPM's own rules surprise.
    fn trap(&self, before: usize, at: usize) -> Option<&'static str> {
        let gap = self.gap_before(at);
        let opens_number = |comment: &str| comment.starts_with(|c: char| c.is_ascii_digit());
        Some(match (self.token(before), self.token(at), self.token(at + 1)) {
            _ if gap.split("{-").skip(1).any(opens_number) => {
                "`{-` opens a comment: for a set that starts with a negative number, write `{ -`"
            }
            _ if gap.contains('\n') && gap.trim_end().ends_with("-}") => {
                "a `{- -}` comment joins its line to the one before: start a new line after it"
            }
            _ if self.follows_lone_cr(before) || self.follows_lone_cr(at) => {
                "a lone carriage return does not end a line: save the file with one kind of line end"
            }
            (_, Draws, Int) => "`<-` is one token: for a negative number write `< -`",
            (AtLeast, Define, _) => "`>=` is one token: put a space between `>` and `==`",
            (SeqClose, Int | Name, _) => "inside a sequence `>` closes it: bracket the comparison",
            (RenameOpen, RenameClose, _) => "FDR4 has no empty renaming: delete it",
            (Open, Bar, _) => "a map opens with `(|` and then a space",
            (_, Separator, Minus | SeqOpen | Open) => {
                "a line that starts with `-`, `<` or `(` starts a new declaration: move the line break"
            }
            (Greater, Separator, _) => "a line cannot end with `>`: move it to the next line",
            (Wildcard, Name, _) => "a name cannot start with `_`, and a line that ends with `_` goes on",
            (_, Define, _) if self.is_in_condition(at) => "equality is written `==`",
            _ => return None,
        })
    }

    fn command_hint(&self, before: usize, at: usize) -> Option<&'static str> {
        let mut rest_of_line = (at..self.lexed.tokens.len()).take_while(|&next| !self.gap_before(next).contains('\n'));
        Some(match (self.token(before), self.token(at)) {
            (_, Arrow) => "an action is written `action e = when b ; x := …`, with no arrow",
            _ if rest_of_line.any(|next| matches!(self.token(next), Guard | Arrow)) => GUARD_COMMAND,
            (Name, Define) => "an assignment is written `x := e`",
            (Name, BracketOpen) => "an array is declared `var m(I) : S`, and an entry is `m(i)`",
            (Name, Name) if self.text_at(before) == "fecund" => "write `fecund actions Name { … }`",
            (_, Then) => GUARD_COMMAND,
            (_, ExternalChoice) => "commands choose with `|~|`; for the environment to choose, write two actions",
            _ => return None,
        })
    }

    fn declaration_hint(&self, start: usize, at: usize) -> Option<&'static str> {
        let ends_line = |at: usize| self.token(at + 1) == End || self.gap_before(at + 1).contains('\n');
        let line_start = (start..at).rfind(|&last| ends_line(last));
        let starts_declaration = matches!(self.token(at), Define | End | Channel | Datatype | Assert | SetClose);
        if starts_declaration && line_start.is_some_and(|last| self.token(last) == Semicolon) {
            return Some("a declaration ends with its line: delete the `;` after it, which joins two processes");
        }
        if at == start + 1 && self.token(start) == Name {
            return Some(match (self.text_at(start), self.token(at)) {
                ("pragma", Name | Str) => "FDR4 has no pragmas: delete this line",
                ("import" | "Include", Str) => "write `include \"file.csp\"`",
                ("var", Name) => "state is a parameter, as in `P(x) = …`, or a `var` inside an `actions` block",
                ("enum", SetOpen | Name) => "write `datatype T = A | B`",
                ("chan" | "Channel" | "channels" | "event" | "events", Name) => "events are declared with `channel`",
                ("Assert" | "ASSERT", Name) => "write `assert`",
                ("Datatype" | "data" | "type", Name) => "write `datatype T = A | B`, or `nametype T = {0..3}`",
                (_, Becomes) => "a definition is written with `=`",
                (_, Name) => "parameters go in brackets: `f(x) = …`",
                _ => return None,
            });
        }
        Some(match (self.token(start), self.token(at)) {
            (Channel, Int) => "a channel has a type and no size: write `channel c : {0..3}`",
            (Channel, Name) if self.token(at - 1) == Name => "put commas between the names",
            (Assert, Name) => match self.text_at(at) {
                "refines" => "the specification comes first: write `assert Spec [T= P`",
                "deadlockfree" | "deadlock" => "write `:[deadlock free]`",
                "divergencefree" | "divergence" | "livelock" => "write `:[divergence free]`",
                "deterministic" => "write `:[deterministic]`",
                "free" => "a property starts with a colon: `:[deadlock free]`",
                _ => return None,
            },
            _ => return None,
        })
    }

    fn operator_hint(&self, before: usize, at: usize) -> Option<&'static str> {
        let follows_operand = self.token(before).ends_operand();
        let opener = self.open_bracket(at).map(|open| (open, self.token(open)));
        Some(match (self.token(at), opener) {
            (Bars | EmptySeq | SetOpen, _) if follows_operand && self.is_in_condition(at) => match self.token(at) {
                Bars => "write `or`",
                EmptySeq => "write `!=`",
                _ => "write `if b then P else Q`, with no braces",
            },
            (Bar, Some((_, BracketOpen))) => "write `P [A || B] Q`, or `P [| A |] Q`",
            (Draws, Some((_, BracketOpen))) | (RenameClose, Some((_, RenameOpen))) => {
                "a renaming is written `P[[old <- new]]`"
            }
            (Comma | BracketClose, Some((open, BracketOpen))) if open > 0 && !self.token(open - 1).ends_operand() => {
                "a guard is written `b & P`, a sequence `<1, 2>` and a set `{1, 2}`"
            }
            (At, _) if follows_operand && self.token(at + 1) == SetOpen => {
                "a timed prefix is written `e @{n} u -> P`: `u` names the time waited, which is counted up to `n`"
            }
            (At, _) if follows_operand && self.token(at + 1) == Name && self.token(at + 2) == Arrow => {
                "a timed prefix needs a bound on the time that it counts: write `e @{n} u -> P`"
            }
            (Output, _) if !follows_operand => "negation is written `not`",
            _ if !follows_operand => return None,
            (Bars, _) => "say which events are shared: `P [| A |] Q` or `P [A || B] Q`; `P ||| Q` shares none",
            (Bar, _) => "a choice of events is written `a -> P [] b -> Q`",
            (EmptySeq, _) => "internal choice is written `|~|`, and inequality `!=`",
            (Yields, _) => "the arrow of a prefix is `->`",
            (SetOpen, _) => "an event has no program: pass the new state as an argument, or use an `actions` block",
            (Name, _) if self.text_at(before) == "forall" => "after `sat`, write `and x : S @ …`",
            (Name, _) if matches!(self.text_at(before), "mu" | "rec") => "write `let X = … within X`",
            (Name | Int, _) if before > 0 && self.token(before - 1) == Sliding && self.token(before) == Int => TIMEOUT,
            (Name, _) => match self.text_at(at) {
                "interrupt" => "an interrupt is written `P /\\ Q`",
                "mod" => "write `%`",
                "div" => "write `/`",
                "in" => "write `member(x, S)`; after `let`, write `within`",
                "where" => "local definitions come first: `let … within …`",
                "elif" | "elsif" | "elseif" => "write `else if`",
                "union" | "inter" | "diff" => "the operations on sets are functions, as in `union(A, B)`",
                _ => return None,
            },
            _ => return None,
        })
    }

    fn gap_before(&self, at: usize) -> &str {
        // A separator has no text of its own, and stands at the end of the token before it.
        let start = at.checked_sub(1).map_or(0, |before| self.span_at(before).end as usize);
        self.text.get(start..self.span_at(at).start as usize).unwrap_or("")
    }

    fn follows_lone_cr(&self, at: usize) -> bool {
        self.gap_before(at).contains('\r') && !self.gap_before(at).contains('\n')
    }

    /// The tokens of the current declaration before `at`, nearest first.
    fn back_from(&self, at: usize) -> impl Iterator<Item = usize> {
        (0..at).rev().take_while(|&earlier| self.token(earlier) != Separator)
    }

    fn is_in_condition(&self, at: usize) -> bool {
        self.back_from(at).map(|earlier| self.token(earlier)).find(|token| matches!(token, If | Then)) == Some(If)
    }

    fn is_in_assertion(&self, at: usize) -> bool {
        self.back_from(at).any(|earlier| self.token(earlier) == Assert)
    }

    /// The `[` or `[[` that `at` is inside, if that is the nearest square bracket.
    fn open_bracket(&self, at: usize) -> Option<usize> {
        let is_square = |&at: &usize| matches!(self.token(at), BracketOpen | BracketClose | RenameOpen | RenameClose);
        self.back_from(at).find(is_square).filter(|&found| matches!(self.token(found), BracketOpen | RenameOpen))
    }

    /// Whether the `[` at `open` holds one expression, and so starts no replicated link parallel.
    fn is_duration(&self, open: usize) -> bool {
        let stops = |token: &&Token| matches!(token, Link | BracketClose | Separator);
        self.lexed.tokens[open..].iter().find(stops) == Some(&BracketClose)
    }

    fn lacks_closing_bracket(&self, open: usize) -> bool {
        let stops = |token: &&Token| matches!(token, BracketOpen | BracketClose | Separator);
        self.lexed.tokens[open + 1..].iter().find(stops) != Some(&BracketClose)
    }
}
