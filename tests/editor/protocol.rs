//! Editors that bend the protocol, or have only part of it.

use super::*;
use lsp_server::Response;

const LOOP: &str = "channel a\nP = a -> P  -- a *loop*\nassert P :[deadlock free]\n";

fn able_to(capabilities: Value, text: &str) -> Client {
    let mut client = Client::uninitialized(&[("a.csp", text)], &[]);
    client.initialize(json!({"capabilities": capabilities, "trace": "novel", "processId": "odd"}));
    client.open("a.csp");
    client
}

fn check(client: &mut Client, uri: &str, line: u32) -> Value {
    client.ask("workspace/executeCommand", json!({"command": "tocspm.check", "arguments": [uri, line]})).unwrap()
}

#[test]
fn a_uri_is_understood_and_given_back_however_it_is_spelt() {
    let name = "[é] 100%/{a}|^.csp";
    let files = [(name, "include \"b.csp\"\nP = a -> P\nassert P [T= P\n"), ("[é] 100%/b.csp", "channel a\n")];
    for scheme in ["file://", "file:", "FILE://localhost"] {
        let mut client = Client::uninitialized(&files, &[]);
        let folder = format!("{scheme}{}", client.folder.path("").display());
        let uri = format!("{folder}{name}");
        client.initialize(json!({"capabilities": {}, "workspaceFolders": [{"uri": folder + "[é] 100%"}]}));
        client.open_as(&uri, name);
        let published = client.heard(|it| it["method"] == "textDocument/publishDiagnostics");
        assert_eq!(published[0]["params"], json!({"uri": uri, "diagnostics": [], "version": 1}));
        let at = json!({"textDocument": {"uri": uri}, "position": {"line": 1, "character": 0}, "newName": "Q"});
        assert_eq!(client.ask("textDocument/definition", at.clone()).unwrap()["uri"], uri);
        assert_eq!(client.ask("textDocument/rename", at).unwrap()["changes"][&uri].as_array().unwrap().len(), 4);
        assert_eq!(check(&mut client, &uri, 2)["result"], "pass");
    }
}

#[test]
fn a_lone_surrogate_is_one_unit_wide_and_is_never_written_over() {
    let halves: [(&[u8], u32); 5] =
        [(br"\ud83d", 1), (br"\uDE00\ud83d", 2), (br"\ud83d\ud83d\ude00", 3), (br"\\ud83d", 6), (b"\xED\xA0\xBD", 1)];
    let mut client = alone("");
    for (half, width) in halves {
        let params = json!({"textDocument": {"uri": client.uri("a.csp"), "version": 2},
            "contentChanges": [{"text": "{- HALF -} P=Z"}]});
        let message = json!({"method": "textDocument/didChange", "params": params}).to_string();
        let (before, after) = message.split_once("HALF").unwrap();
        client.frame(&[before.as_bytes(), half, after.as_bytes()].concat());
        let problems = client.problems("a.csp");
        assert!(problems[0].starts_with(&format!("0:{}-{} `Z`", 9 + width, 10 + width)), "{problems:?}");
    }
    assert!(client.at("formatting", "a.csp", (0, 0), json!({})).unwrap_err().contains("not valid Unicode"));
}

#[test]
fn a_malformed_message_is_refused_and_the_next_is_answered() {
    let mut client = alone(LOOP);
    let large_id = br#"{"id": 4294967296, "method": "shutdown"}"#;
    for body in [&b"{\"id\": "[..], b"", b"\xFF", &[b'['; 1000], b"[]", br#"{"id": "x", "method": 7}"#, large_id] {
        client.frame(body);
    }
    client.write(b"no header\r\n\r\nContent-Length: 1\r\n\r\n{ and more");
    let errors = client.heard(|it| it["error"].is_object());
    let errors: Vec<_> = errors.iter().map(|it| format!("{} {}", it["id"], it["error"]["code"])).collect();
    let (unparsed, invalid) = ("null -32700", "null -32600");
    assert_eq!(
        errors,
        [unparsed, unparsed, unparsed, unparsed, invalid, "\"x\" -32600", "4294967296 -32600", unparsed]
    );
    assert_eq!(hover(&mut client, "a.csp", (1, 0)), "P :: Proc\n\na \\*loop\\*");
}

#[test]
fn progress_waits_until_its_token_is_created() {
    let mut client = able_to(json!({"window": {"workDoneProgress": true}}), &format!("{ENDLESS}assert STOP [T= STOP"));
    let progress = |client: &mut Client| -> Vec<_> {
        client.heard(|it| it["method"] == "$/progress").iter().map(|it| it["params"]["value"]["kind"].clone()).collect()
    };
    let creation = |client: &mut Client| {
        let request = client.heard(|it| it["method"] == "window/workDoneProgress/create").pop().unwrap();
        (serde_json::from_value(request["id"].clone()).unwrap(), request["params"].clone())
    };
    let endless = click(&mut client, "a.csp", 0);
    let (id, token) = creation(&mut client);
    assert_eq!(progress(&mut client), [""; 0]);
    client.respond(Response::new_ok(id, ()));
    assert_eq!(progress(&mut client), ["begin"]);
    client.tell("window/workDoneProgress/cancel", token);
    assert_eq!(client.answer(endless).unwrap()["limit"], "interrupt");
    assert_eq!(progress(&mut client), ["begin", "end"]);

    // Each of these ends before the editor replies.
    let uri = client.uri("a.csp");
    check(&mut client, &uri, 3);
    let (refused, _) = creation(&mut client);
    client.respond(Response::new_err(refused, -32603, "no".into()));
    check(&mut client, &uri, 3);
    assert_eq!(progress(&mut client), ["begin", "end"]);
    let (late, _) = creation(&mut client);
    client.respond(Response::new_ok(late, ()));
    assert_eq!(progress(&mut client), ["begin", "end", "begin", "end"]);
}

#[test]
fn a_hover_is_plain_unless_the_editor_prefers_markdown() {
    for formats in [json!(null), json!(["plaintext"]), json!(["novel", "plaintext", "markdown"])] {
        let mut client = able_to(json!({"textDocument": {"hover": {"contentFormat": formats}}}), LOOP);
        let contents = &client.about("hover", "a.csp", (1, 0))["contents"];
        assert_eq!(*contents, json!({"kind": "plaintext", "value": "P :: Proc\n\na *loop*"}));
    }
}

#[test]
fn symbols_have_only_the_shape_and_the_kinds_that_the_editor_knows() {
    let text = "module M\nexports\n  channel go\nendmodule\nchannel gone\nP = gon";
    let kinds = |client: &mut Client| {
        let found = client.ask("workspace/symbol", json!({"query": "go"})).unwrap();
        let offered = client.about("completion", "a.csp", (5, 7));
        let offered = offered["items"].as_array().unwrap().iter().find(|it| it["label"] == "gone").unwrap();
        [&client.about("documentSymbol", "a.csp", (0, 0))[1], &found[0], offered].map(|it| it["kind"].clone())
    };
    let mut basic = able_to(json!({}), text);
    assert_eq!(kinds(&mut basic), [8, 8, 5]);
    let member = &basic.about("documentSymbol", "a.csp", (0, 0))[1];
    assert_eq!([&member["name"], &member["containerName"]], ["go", "M"]);
    assert_eq!(place(&member["location"]), "a.csp 2:2-12");

    let all = json!({"valueSet": (1..=25).collect::<Vec<_>>()});
    let document = json!({"documentSymbol": {"symbolKind": all}, "completion": {"completionItemKind": all}});
    let capabilities = json!({"textDocument": document, "workspace": {"symbol": {"symbolKind": all}}});
    assert_eq!(kinds(&mut able_to(capabilities, text)), [24, 24, 23]);
}

#[test]
fn a_verdict_is_a_message_until_the_editor_asks_for_lenses() {
    let mut client = able_to(json!({"workspace": {"codeLens": {"refreshSupport": true}}}), LOOP);
    let uri = client.uri("a.csp");
    for _ in 0..2 {
        check(&mut client, &uri, 2);
        let shown = client.heard(|it| it["method"] == "window/showMessage");
        assert_eq!(shown.len(), 1);
        assert_eq!(shown[0]["params"]["message"], "Passed (1 state): P :[deadlock free]");
        assert_eq!(lenses(&mut client, "a.csp"), ["Passed (1 state)"]);
    }
}
