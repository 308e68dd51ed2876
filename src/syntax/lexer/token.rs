//! The kinds of token, and which of them swallow a line end.

macro_rules! tokens {
    (named { $($named:ident $description:literal,)* } spelt { $($spelt:ident $text:literal,)* }) => {
        /// A word or a symbol, without its text.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Token { $($named,)* $($spelt,)* }

        impl Token {
            pub const ALL: &[Token] = &[$(Token::$named,)* $(Token::$spelt,)*];

            pub fn describe(self) -> &'static str {
                match self { $(Token::$named => $description,)* $(Token::$spelt => concat!("`", $text, "`"),)* }
            }

            /// The keyword or symbol that is spelt exactly so.
            #[inline(always)]
            pub fn spelt(text: &[u8]) -> Option<Token> {
                // As patterns, these become a tree of tests on single bytes.
                #[allow(non_upper_case_globals)]
                mod bytes { $(pub const $spelt: &[u8] = $text.as_bytes();)* }
                match text { $(bytes::$spelt => Some(Token::$spelt),)* _ => None }
            }
        }
    };
}

tokens! {
    named {
        Name "a name",
        Int "a number",
        Char "a character",
        Str "a string",
        Separator "the end of the line",
        End "the end of the script",
        Print "`print`",
        Property "a property such as `:[deadlock free]`",
        Refines "a refinement such as `[T=`",
        SeqOpen "`<`",
        SeqClose "`>`",
        EmptySeq "`<>`",
        MapOpen "`(|`",
        Timeout "`[>{`",
        Tireout "`/\\{`",
        Stopwatch "`@{`",
        DurationClose "`}`",
        Ready "`ready`",
        NotReady "`notReady`",
        Offer "`offer`",
        Any "`any`",
        All "`all`",
        Invalid "an unknown character",
    }
    spelt {
        And "and", Or "or", Not "not", If "if", Then "then", Else "else", Let "let", Within "within",
        True "true", False "false", Channel "channel", Datatype "datatype", Subtype "subtype", Nametype "nametype",
        External "external", Transparent "transparent", Assert "assert", Module "module", Exports "exports",
        EndModule "endmodule", Instance "instance", Timed "Timed",
        Open "(", Close ")", SetOpen "{", SetClose "}", ProductionsOpen "{|", ProductionsClose "|}", MapClose "|)",
        BracketOpen "[", BracketClose "]", RenameOpen "[[", RenameClose "]]", SharingOpen "[|", SharingClose "|]",
        ThrowClose "|>", SyncChoiceOpen "[+", SyncChoiceClose "+]", SyncInterruptOpen "/+", SyncInterruptClose "+\\",
        Comma ",", Bar "|", Bars "||", At "@", Both "@@", Colon ":", HasType "::", Becomes ":=", Define "=", To "..",
        Draws "<-", Link "<->", Yields "=>", YieldsAfterAny "=>*", Wildcard "_", Satisfies "|=",
        Arrow "->", Guard "&", Input "?", Output "!", Choose "$", Dot ".", Concat "^", Length "#",
        Plus "+", Minus "-", Times "*", Divide "/", Modulo "%",
        Equal "==", Unequal "!=", Less "<", AtMost "<=", Greater ">", AtLeast ">=",
        ExternalChoice "[]", PrioritisedChoice "[<]", InternalChoice "|~|", Sliding "[>", Interrupt "/\\",
        Interleave "|||", Semicolon ";", Semicolons ";;", Backslash "\\", Project "|\\",
    }
}

impl Token {
    pub fn ends_operand(self) -> bool {
        use Token::*;
        matches!(self, Name | Int | Char | Str | True | False | Wildcard | EmptySeq)
            || matches!(self, Close | SetClose | ProductionsClose | MapClose | RenameClose | SeqClose)
    }

    /// Whether a line end after this token can part two declarations.
    pub fn may_end_line(self) -> bool {
        use Token::*;
        (self.ends_operand() && self != Wildcard) || matches!(self, Greater | Exports | EndModule | Print | Property)
    }

    /// Whether a line end before this token can part two declarations.
    pub fn may_start_line(self) -> bool {
        use Token::*;
        matches!(self, Name | Open | MapOpen | SetOpen | ProductionsOpen | Less | EmptySeq | Minus | Length)
            || matches!(self, Channel | Datatype | Subtype | Nametype | External | Transparent | Assert | Print)
            || matches!(self, Module | Exports | EndModule | Instance | Timed)
    }
}
