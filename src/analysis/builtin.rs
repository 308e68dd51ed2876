//! The names that CSPM provides, with their types in CSPM's own notation.

/// When a built-in is in scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Always,
    Transparent,
    External,
    /// After either `transparent` or `external`.
    Declared,
    /// Inside a Timed section, where it hides any outer definition.
    Timed,
    /// Ours, and not FDR's.
    Extension,
    /// In a formula, unless the script has the name.
    Observer,
    /// The same, but not after `sat`.
    Temporal,
}

macro_rules! builtins {
    ($($access:ident { $($variant:ident $name:literal $signature:literal,)* })*) => {
        /// A name that a script need not define.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($($variant,)*)* }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$($(Builtin::$variant,)*)*];

            pub fn name(self) -> &'static str {
                match self { $($(Builtin::$variant => $name,)*)* }
            }

            pub fn signature(self) -> &'static str {
                match self { $($(Builtin::$variant => $signature,)*)* }
            }

            pub fn access(self) -> Access {
                match self { $($(Builtin::$variant => Access::$access,)*)* }
            }
        }
    };
}

builtins! {
    Always {
        Bools "Bool" "{Bool}",
        Ints "Int" "{Int}",
        Chars "Char" "{Char}",
        Procs "Proc" "{Proc}",
        Events "Events" "{Event}",
        True "True" "Bool",
        False "False" "Bool",
        Union "union" "Set a => ({a}, {a}) -> {a}",
        Inter "inter" "Set a => ({a}, {a}) -> {a}",
        Diff "diff" "Set a => ({a}, {a}) -> {a}",
        UnionAll "Union" "Set a => ({{a}}) -> {a}",
        InterAll "Inter" "Set a => ({{a}}) -> {a}",
        ToSet "set" "Set a => (<a>) -> {a}",
        Subsets "Set" "Set a => ({a}) -> {{a}}",
        Sequences "Seq" "Set a => ({a}) -> {<a>}",
        Member "member" "Eq a => (a, {a}) -> Bool",
        Card "card" "Eq a => ({a}) -> Int",
        Empty "empty" "Eq a => ({a}) -> Bool",
        ToSeq "seq" "Eq a => ({a}) -> <a>",
        Elem "elem" "Eq a => (a, <a>) -> Bool",
        Length "length" "(<a>) -> Int",
        Null "null" "(<a>) -> Bool",
        Head "head" "(<a>) -> a",
        Tail "tail" "(<a>) -> <a>",
        Concat "concat" "(<<a>>) -> <a>",
        Error "error" "(<Char>) -> a",
        Show "show" "(a) -> <Char>",
        Extensions "extensions" "Yieldable b => (a => b) -> {a}",
        Productions "productions" "Yieldable b => (a =>* b) -> {b}",
        EmptyMap "emptyMap" "Set k => (| k => v |)",
        MapFromList "mapFromList" "Set k => (<(k, v)>) -> (| k => v |)",
        MapToList "mapToList" "Set k => ((| k => v |)) -> <(k, v)>",
        MapLookup "mapLookup" "Set k => ((| k => v |), k) -> v",
        MapMember "mapMember" "Set k => ((| k => v |), k) -> Bool",
        MapDelete "mapDelete" "Set k => ((| k => v |), k) -> (| k => v |)",
        MapUpdate "mapUpdate" "Set k => ((| k => v |), k, v) -> (| k => v |)",
        MapUpdateMultiple "mapUpdateMultiple" "Set k => ((| k => v |), <(k, v)>) -> (| k => v |)",
        Maps "Map" "(Set k, Set v) => ({k}, {v}) -> {(| k => v |)}",
        Stop "STOP" "Proc",
        Skip "SKIP" "Proc",
        Div "DIV" "Proc",
        Chaos "CHAOS" "({Event}) -> Proc",
        Run "RUN" "({Event}) -> Proc",
        Buffer "BUFFER" "(Int, {(Event, Event)}) -> Proc",
        WeakBuffer "WEAK_BUFFER" "(Int, Event, {(Event, Event)}) -> Proc",
        SignalBuffer "SIGNAL_BUFFER" "(Int, Event, Event, {(Event, Event)}) -> Proc",
    }
    Transparent {
        Normal "normal" "(Proc) -> Proc",
        LazyNorm "lazynorm" "(Proc) -> Proc",
        StrongBisim "sbisim" "(Proc) -> Proc",
        WeakBisim "wbisim" "(Proc) -> Proc",
        DelayBisim "dbisim" "(Proc) -> Proc",
        Diamond "diamond" "(Proc) -> Proc",
        TauLoopFactor "tau_loop_factor" "(Proc) -> Proc",
        ModelCompress "model_compress" "(Proc) -> Proc",
        Explicate "explicate" "(Proc) -> Proc",
        LazyEnumerate "lazyenumerate" "(Proc) -> Proc",
    }
    Declared {
        Chase "chase" "(Proc) -> Proc",
        ChaseNoCache "chase_nocache" "(Proc) -> Proc",
    }
    External {
        Deter "deter" "(Proc) -> Proc",
        Loop "loop" "(Proc) -> Proc",
        Prioritise "prioritise" "(Proc, <{Event}>) -> Proc",
        PrioritiseNoCache "prioritise_nocache" "(Proc, <{Event}>) -> Proc",
        PrioritisePo "prioritisepo" "(Proc, {Event}, {(Event, Event)}, {Event}) -> Proc",
        TraceWatchdog "trace_watchdog" "(Proc, {Event}, Event) -> Proc",
        FailureWatchdog "failure_watchdog" "(Proc, {Event}, Event) -> Proc",
        Transpose "transpose" "(Set a, Set b) => ({(a, b)}) -> {(b, a)}",
        MTransClose "mtransclose" "Eq a => ({(a, a)}, {a}) -> {(a, a)}",
        RelationalImage "relational_image" "(Eq a, Set b) => ({(a, b)}) -> (a) -> {b}",
        RelationalInverseImage "relational_inverse_image" "(Set a, Eq b) => ({(a, b)}) -> (b) -> {a}",
    }
    Timed {
        Wait "WAIT" "(Int) -> Proc",
        TimedPriority "timed_priority" "(Proc) -> Proc",
    }
    Extension {
        WaitIn "WAIT_IN" "({Int}) -> Proc",
        Closed "closed" "(Proc, {Event}) -> Proc",
        EndBy "EndBy" "(Proc, Int) -> Proc",
        StartBy "StartBy" "(Proc, Int) -> Proc",
        Urgent "urgent" "(Proc, {Event}) -> Proc",
        After "after" "(Proc, <(Event, {Event})>) -> Proc",
    }
    Observer {
        Does "does" "({Event}) -> Bool",
        Refuses "refuses" "({Event}) -> Bool",
        Last "last" "({Event}) -> Bool",
        Count "count" "(Bool, Bool) -> Int",
        Since "since" "({Event}) -> Int",
        Now "now" "Int",
        Follows "follows" "(a =>* Event, a =>* Event, Int) -> Bool",
    }
    Temporal {
        Next "next" "(Bool) -> Bool",
        Until "until" "(Bool, Bool) -> Bool",
        Eventually "eventually" "(Bool) -> Bool",
        Always "always" "(Bool) -> Bool",
        Unless "unless" "(Bool, Bool) -> Bool",
        LeadsTo "leadsTo" "(Bool, Bool) -> Bool",
        Terminated "terminated" "Bool",
        Deadlocked "deadlocked" "Bool",
        NonZeno "nonZeno" "Bool",
        Fair "fair" "({Event}) -> Bool",
        StronglyFair "stronglyFair" "({Event}) -> Bool",
    }
}

impl Builtin {
    /// How many arguments it takes to make a process, if it makes one. `STOP` takes none.
    pub fn process_arity(self) -> Option<usize> {
        use Builtin::*;
        Some(match self {
            Stop | Skip | Div => 0,
            Chaos | Run | Wait | WaitIn | TimedPriority | Chase | ChaseNoCache | Deter | Loop => 1,
            Buffer | Prioritise | PrioritiseNoCache | Closed | EndBy | StartBy | Urgent | After => 2,
            WeakBuffer | TraceWatchdog | FailureWatchdog => 3,
            SignalBuffer | PrioritisePo => 4,
            _ if self.access() == Access::Transparent => 1,
            // A test holds this list to the signatures.
            _ => return None,
        })
    }

    /// Whether it is a function whose result is a process.
    pub fn is_process_function(self) -> bool {
        self.process_arity().is_some_and(|arity| arity > 0)
    }

    /// Whether it makes a process of its first argument, which is one too.
    pub fn takes_process(self) -> bool {
        use Builtin::*;
        self.is_process_function() && !matches!(self, Chaos | Run | Wait | WaitIn | Buffer | WeakBuffer | SignalBuffer)
    }

    /// Whether it may stand outside a Timed section, and then means the `tock` of the top level.
    pub fn holds_back_time(self) -> bool {
        matches!(self, Builtin::TimedPriority | Builtin::Urgent)
    }

    /// Whether it is one of the compressions that FDR allows under a priority.
    pub fn is_bisimulation(self) -> bool {
        matches!(self, Builtin::StrongBisim | Builtin::DelayBisim | Builtin::WeakBisim)
    }

    /// Whether it is `chase` or `deter`. Unlike the other compressions, they change what a process means.
    pub fn resolves_choices(self) -> bool {
        matches!(self, Builtin::Chase | Builtin::ChaseNoCache | Builtin::Deter)
    }

    /// Whether it exists only in a formula.
    pub fn is_of_formulas(self) -> bool {
        matches!(self.access(), Access::Observer | Access::Temporal)
    }

    /// Whether it may be given one argument more than its signature has: a number of tocks.
    pub fn takes_bound(self) -> bool {
        matches!(self, Builtin::Until | Builtin::Eventually | Builtin::Always | Builtin::LeadsTo)
    }

    /// Whether it is an observer whose value is a number of steps.
    pub fn is_count(self) -> bool {
        matches!(self, Builtin::Count | Builtin::Since | Builtin::Now)
    }
}

#[cfg(test)]
mod tests {
    use super::Builtin;
    use crate::syntax::{Tree, TypeExpr, parse_scheme};

    #[test]
    fn what_is_said_of_processes_agrees_with_the_signatures() {
        let tree = Tree::default();
        let is_process = |ty: &TypeExpr| matches!(ty, TypeExpr::Named(name) if name.name() == "Proc");
        for &builtin in Builtin::ALL {
            let (parameters, result) = match parse_scheme(&tree, builtin.signature()).unwrap().body {
                &TypeExpr::Function(parameters, result) => (parameters, result),
                constant => (&[][..], constant),
            };
            assert_eq!(builtin.process_arity(), is_process(result).then_some(parameters.len()), "{builtin:?}");
            assert_eq!(builtin.takes_process(), parameters.first().is_some_and(is_process), "{builtin:?}");
        }
    }
}
