//! The inputs of the benchmark, at any size.

fn each(range: std::ops::Range<usize>, line: impl Fn(usize) -> String) -> String {
    range.map(line).collect()
}

/// Dining philosophers, each of whom takes the lower-numbered fork first, so that there is no deadlock: 3^n states.
pub fn diners(n: usize) -> String {
    format!(
        "Seat = {{0..{n} - 1}}
channel take, drop : Seat.Seat
low(p) = if p == {n} - 1 then 0 else p
high(p) = if p == {n} - 1 then p else p + 1
Diner(p) = take.p.low(p) -> take.p.high(p) -> drop.p.low(p) -> drop.p.high(p) -> Diner(p)
Fork(f) = take?p:{{p | p <- Seat, f == low(p) or f == high(p)}}!f -> drop.p.f -> Fork(f)
assert (||| p : Seat @ Diner(p)) [| Events |] (||| f : Seat @ Fork(f)) :[deadlock free [F]]
"
    )
}

/// One process with one atomic step for each event, which is the form that Spin searches fastest.
fn promela(variables: String, steps: String) -> String {
    format!("{variables}\nactive proctype model() {{\ndo\n{steps}od\n}}\n")
}

fn step(guard: String, effect: String) -> String {
    format!(":: d_step {{ {guard}; {effect} }}\n")
}

pub fn diners_promela(n: usize) -> String {
    let diner = |p: usize| {
        let forks = if p == n - 1 { [0, p] } else { [p, p + 1] };
        each(0..4, |stage| {
            let (fork, takes) = (forks[stage % 2], stage < 2);
            let free = if takes { format!(" && !held[{fork}]") } else { String::new() };
            step(
                format!("stage[{p}] == {stage}{free}"),
                format!("stage[{p}] = {}; held[{fork}] = {takes}", (stage + 1) % 4),
            )
        })
    };
    promela(format!("byte stage[{n}]; bool held[{n}];"), each(0..n, diner))
}

fn cells(n: usize) -> String {
    format!(
        "channel wire : {{0..{n}}}.Bool
Cell(k) = wire.k?bit -> wire.k + 1!bit -> Cell(k)
Pipe = || k : {{0..{n} - 1}} @ [{{| wire.k, wire.k + 1 |}}] Cell(k)
"
    )
}

/// A pipeline of one-place cells: 3^n states.
pub fn pipeline(n: usize) -> String {
    cells(n) + "assert Pipe :[deadlock free [F]]\n"
}

pub fn pipeline_promela(n: usize) -> String {
    let fill = each(1..3, |bit| step("!cell[0]".into(), format!("cell[0] = {bit}")));
    let pass = each(1..n, |k| {
        step(format!("cell[{0}] && !cell[{k}]", k - 1), format!("cell[{k}] = cell[{0}]; cell[{0}] = 0", k - 1))
    });
    promela(
        format!("byte cell[{n}];"),
        fill + &pass + &step(format!("cell[{}]", n - 1), format!("cell[{}] = 0", n - 1)),
    )
}

/// The pipeline with its inside hidden, against a buffer that may refuse input whenever it is not empty.
pub fn refinement(n: usize) -> String {
    cells(n)
        + &format!(
            "Out(held) = wire.{n}!head(held) -> Buffer(tail(held))
Buffer(<>) = wire.0?bit -> Buffer(<bit>)
Buffer(held) = Out(held) [] (#held < {n} & (STOP |~| wire.0?bit -> Buffer(held ^ <bit>)))
assert Buffer(<>) [FD= Pipe \\ {{| wire.k | k <- {{1..{n} - 1}} |}}
"
        )
}

/// Workers that take turns at a tool in discrete time, under priority.
pub fn workshop(n: usize) -> String {
    format!(
        "channel tock
channel borrow, return, rest : {{1..{n}}}
Timed(\\ _ @ 0) {{
  Worker(w) = rest.w -> WAIT(2) ; borrow.w -> WAIT(1) ; return.w -> Worker(w)
  Tool = borrow?w -> return.w -> Tool
  Shop = timed_priority(((||| w : {{1..{n}}} @ Worker(w)) [| {{| borrow, return |}} |] Tool) \\ {{| borrow, return |}})
}}
assert Shop :[deadlock free]
"
    )
}

/// Three tokens in a ring of n stations, at two bits a station.
pub fn ring(n: usize) -> String {
    format!(
        "channel pass, use : {{0..{n} - 1}}
Empty(s) = pass.s -> Full(s)
Full(s) = use.s -> pass.(s + 1) % {n} -> Empty(s)
Ring = || s : {{0..{n} - 1}} @ [{{pass.s, use.s, pass.(s + 1) % {n}}}] (if s < 3 then Full(s) else Empty(s))
assert Ring :[deadlock free [F]]
"
    )
}

/// One component with 3^n states, each of which is evaluated from a function held as a set of pairs.
pub fn memory(n: usize) -> String {
    format!(
        "channel read, write : {{1..{n}}}.{{0..2}}
at(store, place) = let only({{value}}) = value within only({{v | (p, v) <- store, p == place}})
put(store, place, value) = union({{(place, value)}}, {{(p, v) | (p, v) <- store, p != place}})
Memory(store) = read?place!at(store, place) -> Memory(store) [] write?place?value -> Memory(put(store, place, value))
assert Memory({{(place, 0) | place <- {{1..{n}}}}}) :[deadlock free]
"
    )
}

/// The same, held as a map. Its values are integers, or else those of a datatype.
pub fn mapped_memory(n: usize, has_datatype: bool) -> String {
    let (values, first) = if has_datatype { ("datatype V = A | B | C", "A") } else { ("nametype V = {0..2}", "0") };
    format!(
        "{values}
channel read, write : {{1..{n}}}.V
Memory(store) = read?place!mapLookup(store, place) -> Memory(store)
  [] write?place?value -> Memory(mapUpdate(store, place, value))
assert Memory(mapFromList(<(place, {first}) | place <- <1..{n}>>)) :[deadlock free]
"
    )
}

/// No process to speak of: the nth Fibonacci number by its definition, and a lazy quicksort.
pub fn functions(n: usize) -> String {
    format!(
        "fib(n) = if n < 2 then n else fib(n - 1) + fib(n - 2)
sorted(<>) = <>
sorted(<x> ^ rest) = sorted(<y | y <- rest, y < x>) ^ <x> ^ sorted(<y | y <- rest, x <= y>)
assert STOP [T= fib({n}) < #sorted(<i * 7919 % 100003 | i <- <1..40000> >) & SKIP
"
    )
}

/// A script of about that many lines, with or without every extension.
pub fn long(lines: usize, extended: bool) -> String {
    let (declaration, test, timeout) =
        if extended { ("termination signal\n", "notReady halt_ & ", "[>{2}") } else { ("", "", "[]") };
    let unit = format!(
        "-- Depot _
datatype Load_ = Light_ | Heavy_.{{1..3}}
channel stow_, fetch_ : Load_
channel halt_, signal_
weigh_(<>) = 0
weigh_(<x> ^ more) = weigh_(more) + (if x == Light_ then 1 else 2)
Store_(stock) = halt_ -> SKIP
  [] weigh_(stock) < 3 & {test}stow_?load -> Store_(<load> ^ stock)
  [] stock != <> & fetch_!head(stock) -> Store_(tail(stock))
Porter_ = SKIP [] (|~| load : Load_ @ stow_!load -> fetch_?other -> Porter_)
Depot_ = Porter_ [| {{| stow_, fetch_, halt_ |}} |] Store_(<>)
Timed(Free) {{
  Lamp_ = signal_ -> Lamp_ {timeout} halt_ -> STOP
}}
assert Depot_ \\ {{| stow_ |}} :[divergence free]
"
    );
    let units = each(0..lines / unit.lines().count(), |at| unit.replace('_', &at.to_string()));
    format!("{declaration}channel tock\nFree(event) = 0\n{units}")
}

/// Definitions that are all one recursive group.
pub fn knot(lines: usize) -> String {
    let definition = |at| format!("P{at}(x) = a -> P{}(x) [] x & b -> P{}(not x) [] SKIP\n", (at + 1) % lines, at / 2);
    format!(
        "termination signal\nchannel a, b\n{}assert P0(true) ||| P1(true) :[divergence free]\n",
        each(0..lines, definition)
    )
}

pub fn tested_choice(branches: usize) -> String {
    let choice = each(0..branches, |at| format!("\n  [] ready c.{at} & c.{at} -> Alt"));
    format!(
        "channel c : {{0..{branches}}}\nAlt = STOP{choice}\nPeer = c?x -> Peer\nassert closed(Alt [| {{| c |}} |] Peer, {{| c |}}) :[deadlock free [F]]\n"
    )
}

pub fn timeout(units: usize) -> String {
    format!(
        "channel a, b, tock\nTimed(\\ _ @ 0) {{\n  P = a -> P [>{{{units}}} b -> P\n}}\nassert P :[timed deadlock free]\n"
    )
}
