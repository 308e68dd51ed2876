//! A file with two includers.

use super::*;

const SHARED: &str = "parts/shared.csp";

/// Its assertion holds in `yes.csp`, and not in `no.csp`.
fn with_first_line(line: &str) -> Client {
    let shared = format!("{line}\r\nassert (Allowed & a -> STOP) [T= a -> STOP\r\n");
    let includer = |allowed| format!("Allowed = {allowed}\nchannel a\ninclude \"{SHARED}\"\n");
    let files = [
        (SHARED, shared.as_str()),
        ("yes.csp", &includer(true)),
        ("no.csp", &includer(false)),
        ("all.csp", "include \"yes.csp\"\n"),
        ("other.csp", ""),
    ];
    let mut client = Client::start(&files, &[]);
    client.open(SHARED);
    client
}

/// The verdict and the root's name, which the lens and the answer must agree on.
fn checked(client: &mut Client) -> String {
    let request = click(client, SHARED, 0);
    let answer = client.answer(request).unwrap();
    let root = answer["root"].as_str().unwrap().rsplit('/').next().unwrap();
    let lens = lenses(client, SHARED).remove(0);
    assert!(lens.ends_with(&format!(") in ../{root}")), "{lens}");
    format!("{} {root}", answer["result"].as_str().unwrap())
}

#[test]
fn a_root_line_chooses_the_includer_whatever_else_is_open() {
    let mut client = with_first_line("-- root: ../yes.csp");
    assert_eq!(checked(&mut client), "pass yes.csp");
    client.open("no.csp");
    client.open("all.csp");
    assert_eq!(checked(&mut client), "pass yes.csp");
    assert_eq!(client.problems(SHARED), [""; 0]);
    client.edit(SHARED, (0, 12), (0, 15), "no");
    assert_eq!(lenses(&mut client, SHARED), ["Check"]);
    assert_eq!(checked(&mut client), "fail no.csp");
    assert!(client.problems(SHARED)[0].contains(") in ../no.csp\n"));
}

#[test]
fn the_root_of_a_root_is_followed() {
    let mut client = with_first_line("--root:\"../yes.csp\"");
    client.open("yes.csp");
    client.edit("yes.csp", (0, 0), (0, 0), "-- root: all.csp\n");
    assert_eq!(checked(&mut client), "pass all.csp");
}

#[test]
fn without_a_root_line_the_verdict_names_the_includer() {
    let mut client = with_first_line("-- root: the top of a tree");
    client.open("no.csp");
    assert_eq!(client.problems(SHARED), [""; 0]);
    assert_eq!(checked(&mut client), "fail no.csp");
}

#[test]
fn a_root_line_that_leads_nowhere_gets_a_note() {
    for name in ["../other.csp", "../gone1.csp"] {
        let problems = with_first_line(&format!("-- root: {name}")).problems(SHARED);
        assert!(problems.len() == 1 && problems[0].starts_with("0:9-21 This line has no effect"), "{problems:?}");
    }
}
