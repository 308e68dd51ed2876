//! The layout that `fmt` gives. It refuses to change a tree, so each success here also shows that it did not.

mod common;

use common::snapshot;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

#[track_caller]
fn formatted(text: &str) -> String {
    let format = |text: &str| match tocspm::format("test.ecsp", text.as_bytes()) {
        Ok(bytes) => String::from_utf8(bytes).unwrap(),
        Err(errors) => panic!("{text}\n{errors}"),
    };
    let once = format(text);
    assert_eq!(format(&once), once, "it changes its own output, from:\n{text}");
    let solid = |text: &str| text.replace(char::is_whitespace, "");
    assert_eq!(solid(&once).len(), solid(text).len(), "it has lost or gained text:\n{once}");
    once
}

fn layout(name: &str, text: &str) {
    snapshot(name, text, formatted(text));
}

#[test]
fn processes() {
    layout(
        "processes",
        r"Short=a->P[]b->Q
Kept = a -> P
  [] b -> Q
Trailing = a -> P [] -- first
  b -> Q []

  -- third
  c -> R
Server(queue, limit) = #queue<limit & request?client:Clients!0 -> Server(queue^<client>, limit) [] not null(queue) & reply!head(queue) -> (acknowledge -> Server(tail(queue), limit) |~| timeout -> retry.n+1 -> Server(queue, limit) |~| crash -> STOP)
System = (|||i:Clients@Client(i)) [|{|request,reply,acknowledge|}|] (Server(<>, 3) [[timeout<-tock]]) \ {|request,reply|}
Ranked = hi->P
  [<] mid->Q [<] lo->R
Ring = || i:Ids@[{|c.i,c.(i+1)|}] Cell(i)
Steps = first(1);second(2);
  third [>{2} STOP
f(x) = if x==0 then 1
   else if x==1 then let y=2 within y else -x
g = let a = 1
  b(_) = \x,y@x within (| 1=>{ -a..a}|)",
    );
}

#[test]
fn passive() {
    layout(
        "passive",
        r"passive   Lock=take->give->Lock [] offer peek->Lock
passive fecund actions A { var x:Bool
action flip=x:=not x }
passive
{ f(0)=a->STOP -- the first clause
Timed(Zero) { passive { }
P=let passive { Q=a->Q }
passive R=b->R within Q }
  -- the end
}
f(n)=passive
passive=STOP",
    );
}

#[test]
fn declarations() {
    layout(
        "declarations",
        r#"

-- A heading



termination   signal
include "other.csp"
channel a,b:{0..N-1}.Bool
datatype T=A|B.{0}
datatype U = C.Int -- one
  | D -- two
f :: Eq a=>(a,<a>)->{a}
module M(n)
x=1
exports
Timed(f,1){P=WAIT(n)
-- last in the section
}
endmodule
instance I=M(1)
fecund actions Q(n){var m({0,1}),k:{0..3}:=0
init k::{0,1}
action a?i=when (m(i)<3);m(i),k:=m(i)+1,i;if k==0 then skip
action b=skip|~|(abort;skip)
|~|while k>0 do k::S}
print 1+2
assert not P[F=Q:[timed]
assert P:[responsive]:(1,{a})
assert P sat and i:S@does({c.i})=>now%2==0
assert TheSpecification(of, a, system) [FD= TheImplementation(of, that, system) \ {| hidden, events |} :[tau priority]: {tock}
{- the end -}"#,
    );
}

#[test]
fn commands_with_let() {
    layout(
        "commands_with_let",
        "channel a,b
actions A{var x,y:{0..3}
action a=let t=x within(x:=y;y:=t)
action b=let  theLargerOfTheTwoVariables=if x<y then y else x -- Before either changes.
within(when theLargerOfTheTwoVariables<3;x:=theLargerOfTheTwoVariables;y:=theLargerOfTheTwoVariables+1)}
assert A:[invariant]:x==3=>y==3
",
    );
}

#[test]
fn blanks_that_matter_are_kept() {
    for text in [
        "x = { -1}\n",
        "x = < -1, - -1>\n",
        "x = 1 - -1\n",
        "P = c!1- -1 -> STOP\n",
        "x = { |~| y : S @ y}\n",
        "x = (| 1 => 2 |)\n",
        "x = <<1>> == <>\n",
        "P = a → P □ b → P\n",
        "P = ready (a) & notReady(b) & STOP\n",
        "x = 1 {- two -} + 2\n",
        "x =\n  1\n    {- joins the lines -} - 2\n",
        "print \n",
        "-- only a comment\n",
        "",
    ] {
        assert_eq!(formatted(text), text);
    }
    // A line that starts with `-` would be a new declaration.
    let sum = formatted(&format!("x = first{}", " - another".repeat(30)));
    assert!(sum.lines().all(|line| !line.trim_start().starts_with('-')), "{sum}");
}

#[test]
fn a_file_is_saved_as_it_was() {
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for (old, new) in [
        (b"x=1\r\n{- a\r\nb -}\r\ny=2".to_vec(), b"x = 1\r\n{- a\r\nb -}\r\ny = 2\r\n".to_vec()),
        (b"x=1\ry=2\r".to_vec(), b"x = 1\ry = 2\r".to_vec()),
        (b"\xef\xbb\xbfx=1\n".to_vec(), b"\xef\xbb\xbfx = 1\n".to_vec()),
        (b"x=\xa01 -- caf\xe9 caf\xc3\xa9\n".to_vec(), b"x = 1 -- caf\xe9 caf\xc3\xa9\n".to_vec()),
        (wide("\u{feff}x=1 -- é\r\n"), wide("\u{feff}x = 1 -- é\r\n")),
    ] {
        assert_eq!(tocspm::format("test.csp", &old).unwrap(), new);
    }
}

#[test]
fn bytes_that_it_does_not_understand_are_kept() {
    let cases: [(&[u8], &[u8]); 9] = [
        (b"x=1 -- \x82\xb3\x82\xa0\n", b"x = 1 -- \x82\xb3\x82\xa0\n"),
        (b"x=1 -- \xe3\x80\x80 \t\n", b"x = 1 -- \xe3\x80\x80\n"),
        (b"\xef\xbb\xbfx=\"\xe9\" -- \xe9\n", b"\xef\xbb\xbfx = \"\xe9\" -- \xe9\n"),
        (b"x=\xa01 -- \xc2\xa0.\n", b"x = 1 -- \xc2\xa0.\n"),
        (b"P=Q \xe2\x96\xa1 -- \xe9\nR -- \xe8\n", b"P =\n    Q -- \xe9\n  \xe2\x96\xa1 R -- \xe8\n"),
        (b"\xff\xfe \0-\0-\0\x00\xd8", b"\xff\xfe-\0-\0\x00\xd8\n\0"),
        (b"x=1\r\n\x1a", b"x = 1\r\n\x1a"),
        (b"x=1 -- a\x1a\n", b"x = 1 -- a\x1a\n"),
        (b"x=1 -- a\rb\ny=2\n", b"x = 1 -- a\rb\ny = 2\n"),
    ];
    for (old, new) in cases {
        for given in [old, new] {
            let found = tocspm::format("test.csp", given).unwrap();
            assert_eq!(found.escape_ascii().to_string(), new.escape_ascii().to_string());
        }
    }
}

#[test]
fn a_comment_never_becomes_code() {
    // On the only line, the CR would be a line end.
    let errors = tocspm::format("test.csp", b"x =\n1 -- a\ry = 2\n").unwrap_err();
    assert!(errors.to_string().contains("would be read differently"), "{errors}");
}

#[test]
fn random_bytes_in_comments_and_strings_are_kept() {
    let byte = prop_oneof![any::<u8>(), select(b"\xa0\x85\xc2\xe2\x80\xef\xbf\xbd".to_vec())];
    let parts = vec(vec(byte, 0..12), 5);
    common::for_all(
        500,
        (parts, select(vec!["", "\u{feff}"]), select(vec!["\n", "\r\n"])),
        |(mut parts, mark, end)| {
            for part in &mut parts {
                // These would end the comment or the string, or be trimmed from the end of a line.
                part.retain(|byte| !b"\n\"\\-{".contains(byte));
                while part.pop_if(|byte| b" \t\r".contains(byte)).is_some() {}
            }
            let filled = |form: &str| {
                let form = mark.to_owned() + &form.replace('\n', end);
                let mut parts = parts.iter().map(Vec::as_slice);
                form.split('%')
                    .flat_map(|text| [text.as_bytes(), parts.next().unwrap_or_default()])
                    .collect::<Vec<_>>()
                    .concat()
            };
            let messy = filled("--%\nx=\"%\"\ny=1 {-%-}+2\nP=a→Q □ --%\nLonger\n--%\nz=3");
            let tidy = filled("--%\nx = \"%\"\ny = 1 {-%-} + 2\nP =\n    a → Q --%\n  □ Longer\n--%\nz = 3\n");
            prop_assert_eq!(&tocspm::format("test.csp", &messy).unwrap(), &tidy);
            prop_assert_eq!(&tocspm::format("test.csp", &tidy).unwrap(), &tidy);
            Ok(())
        },
    );
}

#[test]
fn a_column_of_comments_stays_where_it_is() {
    for text in [
        "Low = 1      -- a\nHigh = 250   -- b\n",
        "Low = 1      {- a -}\nHigh = 250   {- b -}\n",
        "a = 1     -- a\nb = 2\nLongerThanTheColumn = 3 -- c\nd = 44    -- d\n",
        "a = 1     -- a\n\nb = 22    -- b\n",
        "a = 1     -- a\n          -- and more\nb = 2\n",
        "P = a → P    -- a\nQ = \"日本\"   -- b\n",
        "a = 1 -- no\nbb = 2  -- column\n",
    ] {
        assert_eq!(formatted(text), text);
    }
}

#[test]
fn a_column_of_comments_follows_its_code() {
    for (old, new) in [
        ("a=1     -- a\nb  = 22 -- b", "a = 1   -- a\nb = 22  -- b\n"),
        ("a=1    -- a\nb=2+3  -- b\n", "a = 1      -- a\nb = 2 + 3  -- b\n"),
        ("a = 1\t\t-- a\nb = 2 + 3\t-- b\n", "a = 1           -- a\nb = 2 + 3       -- b\n"),
        ("a = 1       -- alone\nb = 2\n", "a = 1  -- alone\nb = 2\n"),
        ("a=1+2 -- by\n\nb = 2 -- chance\n", "a = 1 + 2 -- by\n\nb = 2 -- chance\n"),
    ] {
        assert_eq!(formatted(old), new);
    }
}

#[test]
fn columns_of_comments_settle_at_once() {
    // One long choice, whose operators move to the starts of lines, past the comments.
    let code = select(vec!["Q []", "a->Q  []", "Q\n[]", "a ->", "", ""]);
    let comment = select(vec!["-- c", "-- c", "{- c -}", "{- c -} -- d", "{- c\n-}", ""]);
    let lines = vec((code, select(vec![0, 6, 12, 12]), comment), 2..9);
    common::for_all(500, lines, |lines| {
        let text: String = lines.iter().map(|(code, column, comment)| format!("{code:column$}{comment}\n")).collect();
        formatted(&format!("P={text}Q"));
        Ok(())
    });
}

/// Each example, with a comment and a line end put in at random blanks. Those that still parse keep them all.
#[test]
fn comments_survive_anywhere() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let paths =
        folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "ecsp"));
    let (texts, tried) = (paths.map(|path| std::fs::read_to_string(path).unwrap()), std::cell::Cell::new(0));
    for text in texts {
        formatted(&text);
        let blanks: Vec<_> = text.match_indices(' ').map(|(at, _)| at).collect();
        let insertions = [" -- x\n", " {- x -}", "\n\n-- x\n", "\n{- x -}\n", "\n"];
        common::for_all(60, (select(blanks), select(insertions.to_vec())), |(at, inserted)| {
            let changed = [&text[..at], inserted, &text[at..]].concat();
            match tocspm::format("test.ecsp", changed.as_bytes()) {
                Ok(_) => tried.set(tried.get() + formatted(&changed).len().min(1)),
                Err(errors) => assert!(!errors.to_string().contains("cannot be laid out"), "{changed}"),
            }
            Ok(())
        });
    }
    let tried = tried.get();
    assert!(tried > 300, "only {tried} still parsed");
}

#[test]
fn long_and_deep_scripts_take_linear_space() {
    let choice: fn(usize) -> String = |size| format!("P = a -> P{}", " [] a -> P".repeat(size));
    let brackets = |size| format!("x = {}1{}", "(1 + ".repeat(size), ")".repeat(size));
    for script in [choice, brackets] {
        let [short, long] = [1_000, 4_000].map(|size| formatted(&script(size)).len());
        assert!(long < 5 * short, "{short} and {long}");
    }
}
