//! The output's events grow linearly, however a model is written.

use crate::common::*;

fn events(text: &str) -> u64 {
    let counting = script(format!("print card(Events)\n{text}")).with(|options| options.lines = vec![1]);
    counting.json()["prints"][0]["value"].as_str().unwrap().parse().unwrap()
}

/// The output for `N = 2` equals its source. That for `N = 200` is first-order, is as long, and has few events.
#[track_caller]
fn stays_linear(model: &str) {
    let [small, large] = [2, 200].map(|size| script(format!("N = {size}\n{model}\n")));
    small.assert_valid();
    let large = large.with(|options| options.first_order = true);
    let output = large.translated();
    let (before, after) = (events(&large.text), events(&output));
    assert!(after <= 5 * before + 20, "{before} events become {after}:\n{output}");
    assert_eq!(output.len(), small.translated().len() + "00".len());
}

#[test]
fn a_ranked_server_of_many_clients() {
    stays_linear(
        "channel high, low : {1..N}
Client(i) = high.i -> low.i -> Client(i)
Server = high?_ -> Server [<] low?_ -> Server
assert (Server [| {| high, low |} |] (||| i : {1..N} @ Client(i))) \\ {| low |} :[deadlock free]",
    );
}

#[test]
fn a_set_that_is_spelled_out_or_lies_in_a_module() {
    stays_linear(
        "module Box\nexports\nchannel fill, take : Bool.{1..N}\nRun(k) = fill.k?x -> take.k!x -> Run(k)\nendmodule
Takes = union({| Box::take.true |}, {| Box::take.false |})
Reader = Box::take.true?_ -> Reader [<] Box::take.false?_ -> Reader
assert closed(Reader [| Takes |] (Box::Run(true) ||| Box::Run(false)), Takes) :[deadlock free]",
    );
}

#[test]
fn branches_that_are_calls_over_a_set_that_changes() {
    stays_linear(
        "channel call, leave : {1..N}
Line(i, open) = ready call.i & call.i -> Desk(open) [] leave.i -> Desk(diff(open, {i}))
Desk(open) = [] i : open @ Line(i, open)
assert closed(Desk({1..N}) [| {| call |} |] RUN({call.1}), {| call |}) :[divergence free]",
    );
}

#[test]
fn a_peer_whose_events_are_renamed_or_linked() {
    let parts = "channel put, get, out : {1..N}\nchannel idle
Buffer = put?x -> out!x -> Buffer\nReader = get?_ -> Reader [<] idle -> Reader\n";
    stays_linear(&format!(
        "{parts}assert (Reader [| {{| get |}} |] Buffer[[out <- get]]) \\ {{| get |}} :[deadlock free]"
    ));
    stays_linear(&format!("{parts}assert Reader [get <-> out] Buffer :[deadlock free]"));
}

/// `server` takes `req` and `stop` from one client, with no scan: its output has the states of the direct check.
#[track_caller]
fn fails_by_name(server: &str) {
    let model = format!(
        "Id = {{1..N}}\nchannel want, req, stop : Id\nchannel idle\n{server}
Client = want?i -> (req!i -> Client [] stop!i -> Client)
assert (Serve(1) [| {{| req, stop |}} |] Client) \\ {{| req, stop |}} :[deadlock free [F]]"
    );
    stays_linear(&model);
    let source = script(format!("N = 8\n{model}\n"));
    let output = source.translated();
    let states = |script: &Script| script.json()["assertions"][0]["states"].as_u64().unwrap();
    assert!(!output.contains("Scan"), "{output}");
    assert!(states(&script(&output).plain()) <= 2 * states(&source), "{output}");
    source.assert_valid();
}

#[test]
fn a_fixed_set_less_one_event() {
    fails_by_name("Serve(k) = req?i : diff(Id, {k - 1}) -> Serve(i) [<] idle -> Serve(k)");
    fails_by_name("Serve(k) = req?i -> Serve(i) [] notReady diff({| req |}, {req.k}) & idle -> Serve(k)");
}

#[test]
fn a_range_with_one_end_that_moves() {
    fails_by_name("Serve(k) = req?i : {1..k - 1} -> Serve(i) [<] idle -> Serve(k % N + 1)");
    fails_by_name("Serve(k) = req?i -> Serve(i) [] notReady {req.i | i <- {k + 1..N}} & idle -> Serve(k)");
}

#[test]
fn several_channels_with_one_index() {
    fails_by_name("Serve(k) = (req.k -> Serve(k) [] stop!k -> Serve(1)) [<] idle -> Serve(k % N + 1)");
    fails_by_name("Own(k) = {req.k, stop.k}\nServe(k) = req?i -> Serve(i) [] notReady Own(k) & idle -> Serve(k)");
}

#[test]
fn an_output_beside_an_input() {
    fails_by_name("Serve(k) = (req!k -> Serve(k) [] stop?i -> Serve(i)) [<] idle -> Serve(k)");
}

#[test]
fn a_function_that_gives_one_of_a_few_sets() {
    let open = "Open(1) = {| req |}\nOpen(2) = {req.1, stop.2}\nOpen(_) = error(\"no such mode\")";
    fails_by_name(&format!("{open}\nServe(k) = req?_ -> Serve(3 - k) [] notReady Open(k) & idle -> Serve(k)"));
}

#[test]
fn two_peers_are_apart_only_if_their_alphabets_start_in_different_ways() {
    let beside = |left: &str, right: &str| {
        let source = script(format!(
            "channel want, req : {{1..4}}\nchannel idle\nServer = req?_ -> Server [<] idle -> Server
Client(i) = want.i -> (req.i -> Client(i) [] req.3 -> Client(i))\nFirst = union({{want.1}}, {left})
assert (Server [| {{| req |}} |] (Client(1) [First || union({{want.2}}, {right})] Client(2))) \\ {{| req |}} :[deadlock free]"
        ));
        source.assert_valid();
        source.translated()
    };
    assert!(!beside("{req.1, req.3}", "{req.2}").contains("Scan"));
    assert!(beside("{req.1, req.3}", "{req.2, req.3}").contains("Scan"));
    assert!(beside("{req.1, req.3}", "{req.i | i <- {2, 3}}").contains("Scan"));
}

#[test]
fn no_set_is_a_field_of_a_fresh_event() {
    let output = script("channel d : Bool\nP = ready {| d |} & STOP [] ready {d.true, d.false} & STOP\n").translated();
    assert!(
        output.contains("\ndatatype Query = AnyD | AnyD'\n") && output.contains("\nchannel ready : Tested\n"),
        "{output}"
    );
}

#[test]
fn no_branch_is_evaluated_for_a_test_of_nothing() {
    let serve = "channel d : Bool\nchannel idle
Serve(A) = if ready A then (|~| e : A @ e -> Serve(diff(A, {e}))) else idle -> Serve(A)
assert closed(Serve({| d |}), {| d |}) :[deadlock free]\n";
    assert!(script(serve).translated().contains("not empty(A) & "), "{}", script(serve).translated());
    script(serve).assert_valid();
}
