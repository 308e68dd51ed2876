//! Runs every script and command in README.md and docs/. Each page gets a scratch directory with a copy of examples/.
//!
//! | Fence | What happens |
//! |---|---|
//! | `csp` | a whole script, which must translate and pass its assertions |
//! | `csp title="x.ecsp"` | saved for the page's later commands, and must translate |
//! | any other with a title | saved |
//! | `console` | each `$ command` runs in `sh` and must print the lines below it, where `...` matches anything; it must exit 0 unless `$ echo $?` follows |
//! | `sh needs="refines"` | each line runs with the stand-ins for FDR and MPI, and must give a verdict |
//! | `sh` or `console` that needs any other program | run by an ignored test, which `.ci/run` includes |
//! | `sh` | not run here: for the commands of `.ci/run` itself |
//!
//! `UPDATE_DOCS=1 cargo test --test docs` rewrites the output that no longer matches, and the plot.

#[path = "../common/mod.rs"]
mod common;
mod markdown;
mod session;

use std::fs;
use std::path::{Path, PathBuf};

use markdown::Fence;
use session::Session;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = files.filter(|path| path.extension().is_some_and(|it| it == "md")).collect();
    pages.sort();
    pages.insert(0, root.join("README.md"));
    pages
}

/// Runs one fence, and gives what its body should be.
fn run(session: &Session, fence: &Fence) -> Result<String, String> {
    if let Some(title) = fence.title {
        session.save(title, fence.body);
    }
    match (fence.language, fence.title) {
        ("sh", _) if fence.needs == Some("refines") => fence.body.lines().try_for_each(|line| session.decides(line))?,
        ("sh", _) if fence.needs.is_some() => session.succeeds(&format!("set -e\n{}", fence.body))?,
        ("console", _) => return session.replay(fence.body),
        ("csp", Some(title)) => session.succeeds(&format!("tocspm translate {title}"))?,
        ("csp", None) => {
            session.save("untitled.ecsp", fence.body);
            session.succeeds("tocspm translate untitled.ecsp && tocspm check untitled.ecsp")?;
        }
        ("", _) => return Err("this fence names no language, so nothing says whether to run it".into()),
        _ => {}
    }
    Ok(fence.body.to_owned())
}

fn needs_installing(fence: &Fence) -> bool {
    fence.needs.is_some_and(|program| program != "refines")
}

#[test]
fn scripts_and_commands_do_what_the_pages_show() {
    run_pages(|fence| !needs_installing(fence));
}

#[test]
#[ignore = "needs GNU parallel and npm"]
fn so_do_those_that_need_other_programs() {
    run_pages(|fence| needs_installing(fence) || fence.title.is_some());
}

#[test]
fn the_lines_for_neovim_are_those_that_are_tested() {
    let shown = markdown::fences(include_str!("../../docs/editors.md")).into_iter().find(|it| it.language == "lua");
    assert!(include_str!("../../editors/neovim.lua").ends_with(shown.unwrap().body));
}

#[test]
fn the_plot_is_the_one_that_the_makefile_draws() {
    let session = Session::new();
    session.succeeds("make -C examples sweep").unwrap();
    let drawn = session.read("examples/build/sweep.svg");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/sweep.svg");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &drawn).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == drawn, "docs/sweep.svg is stale; UPDATE_DOCS=1 draws it again");
}

fn run_pages(is_wanted: impl Fn(&Fence) -> bool) {
    let update = std::env::var_os("UPDATE_DOCS").is_some();
    let mut faults = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let session = Session::new();
        let mut changes = Vec::new();
        for fence in markdown::fences(&text).into_iter().filter(&is_wanted) {
            let place = format!("{}:{}", page.display(), fence.line);
            match run(&session, &fence) {
                Ok(body) if body == fence.body => {}
                Ok(body) if update => changes.push((fence.start..fence.start + fence.body.len(), body)),
                Ok(body) => faults.push(format!("{place} shows\n{}but the commands give\n{body}", fence.body)),
                Err(fault) => faults.push(format!("{place}: {fault}")),
            }
        }
        if !changes.is_empty() {
            let mut updated = text.clone();
            changes.into_iter().rev().for_each(|(range, body)| updated.replace_range(range, &body));
            fs::write(&page, updated).unwrap();
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in markdown::links(&text).into_iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || markdown::anchors(&fs::read_to_string(&target).unwrap()).any(|it| it == anchor);
            if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
