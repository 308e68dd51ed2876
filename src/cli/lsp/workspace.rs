//! The open documents, and the scripts that they are part of.
//!
//! An included file may use names that only its includer declares, so it is analysed as part of that script.

use super::positions::LineStarts;
use super::script::RootScript;
use super::uris::{path_of, real, uri_of};
use crate::cli::files::paths::is_script;
use crate::cli::files::read;
use crate::commands::{Input, Options};
use crate::results::Level;
use lsp_types::{Location, Range, TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// How many files and folders are looked at in a search for includers.
const MOST_ENTRIES: usize = 50_000;

/// Text that stands in for files.
pub type Overlay = BTreeMap<PathBuf, String>;

/// The files that the editor has open, and the scripts that have been loaded for them.
pub struct Workspace {
    pub options: Options,
    folders: Vec<PathBuf>,
    pub documents: BTreeMap<PathBuf, Document>,
    /// By root. An edit drops those that it touches.
    scripts: RefCell<BTreeMap<PathBuf, Rc<RootScript>>>,
}

/// A file as the editor has it, saved or not.
pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    /// A script that includes it, if it has errors by itself.
    includer: Option<PathBuf>,
}

impl Workspace {
    pub fn new(options: Options, folders: Vec<PathBuf>) -> Self {
        Self { options, folders, documents: BTreeMap::new(), scripts: RefCell::default() }
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        let path = path_of(&item.uri);
        self.documents
            .insert(path.clone(), Document { uri: item.uri, version: item.version, text: item.text, includer: None });
        self.forget(&path);
        self.find_includer(&path);
    }

    pub fn edit(&mut self, path: &Path, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(document) = self.documents.get_mut(path) else { return };
        document.version = version;
        for change in changes {
            let bytes = change.range.map_or(0..document.text.len(), |range| {
                let lines = LineStarts::of(&document.text);
                let [start, end] = [range.start, range.end].map(|position| lines.offset(&document.text, position));
                start.min(end)..end
            });
            document.text.replace_range(bytes, &change.text);
        }
        self.forget(path);
    }

    /// Drops what was learnt from a file.
    pub fn forget(&mut self, path: &Path) {
        self.scripts.get_mut().retain(|_, script| !script.wanted.contains(path));
    }

    /// After any file may have changed on disk.
    pub fn forget_all(&mut self) {
        self.scripts.get_mut().clear();
    }

    pub fn find_includer(&mut self, path: &Path) {
        let has_errors = |script: &RootScript| script.index().diagnostics.iter().any(|it| it.level == Level::Error);
        let includers = if has_errors(&self.script(path)) { self.scripts_with(path) } else { Vec::new() };
        let best = includers.iter().filter(|script| script.root != path).min_by_key(|script| has_errors(script));
        if let Some(document) = self.documents.get_mut(path) {
            document.includer = best.map(|script| script.root.clone());
        }
    }

    /// The scripts that the open documents are part of.
    pub fn scripts(&self) -> Vec<Rc<RootScript>> {
        let named: BTreeSet<_> = self.documents.keys().filter_map(|path| self.named_root(path)).collect();
        let given: BTreeSet<_> = self.documents.keys().chain(&named).collect();
        let is_included = |path: &Path| given.iter().any(|root| *root != path && self.script(root).has(path));
        let includers = self.documents.iter().filter_map(|(path, document)| {
            document.includer.as_ref().filter(|includer| self.script(includer).has(path) && !is_included(path))
        });
        let roots: BTreeSet<_> = given.iter().copied().chain(includers).collect();
        let mut scripts = outermost(roots.into_iter().map(|root| self.script(root)).collect());
        // A named root is a script of its own, even if another includes it.
        scripts.retain(|script| !named.contains(&script.root));
        scripts.extend(named.iter().map(|root| self.script(root)));
        scripts
    }

    pub fn script_of(&self, path: &Path) -> Rc<RootScript> {
        if let Some(root) = self.named_root(path) {
            return self.script(&root);
        }
        self.scripts().into_iter().find(|script| script.has(path)).unwrap_or_else(|| self.script(path))
    }

    /// Where `-- root:` lines lead from a file, as long as each names a script that includes the last.
    fn named_root(&self, path: &Path) -> Option<PathBuf> {
        let mut roots = Vec::new();
        let mut script = self.script(path);
        while let Some(line) = script.root_line.as_ref().filter(|line| !roots.contains(&line.root)) {
            let outer = self.script(&line.root);
            if !outer.has(&script.root) {
                break;
            }
            roots.push(outer.root.clone());
            script = outer;
        }
        roots.pop()
    }

    /// Where a file has a `-- root:` line that leads nowhere.
    pub fn idle_root_line(&self, path: &Path) -> Option<Range> {
        let script = self.script(path);
        let line = script.root_line.as_ref().filter(|_| self.named_root(path).is_none())?;
        Some(script.locate_in(script.input.name(), line.bytes.clone()).1)
    }

    /// Every script that a file is part of, open or not.
    pub fn scripts_with(&self, path: &Path) -> Vec<Rc<RootScript>> {
        let mut roots: BTreeSet<PathBuf> = self.documents.keys().cloned().chain([path.to_owned()]).collect();
        roots.extend(self.documents.keys().filter_map(|document| self.named_root(document)));
        let is_inside = self.folders.iter().any(|folder| path.starts_with(folder));
        // Outside any folder of the editor's, look beside the file and one level up.
        let near = path.ancestors().skip(1).take(2).filter(|_| !is_inside && path.is_absolute());
        let places = self.folders.iter().map(|it| (it.as_path(), usize::MAX)).chain(near.map(|folder| (folder, 1)));
        for (folder, depth) in places {
            let is_wanted = |entry: &walkdir::DirEntry| {
                let name = entry.file_name().to_string_lossy();
                entry.depth() == 0 || !(name.starts_with('.') || name == "target" || name == "node_modules")
            };
            let entries = walkdir::WalkDir::new(folder).max_depth(depth).into_iter().filter_entry(is_wanted);
            let files = entries.take(MOST_ENTRIES).flatten().map(walkdir::DirEntry::into_path);
            roots.extend(files.filter(|file| may_include(file)).map(|file| real(&file)));
        }
        let scripts = roots.iter().map(|root| self.load(root, &Overlay::new())).filter(|script| script.has(path));
        outermost(scripts.map(Rc::new).collect())
    }

    fn script(&self, root: &Path) -> Rc<RootScript> {
        let mut scripts = self.scripts.borrow_mut();
        scripts.entry(root.to_owned()).or_insert_with(|| Rc::new(self.load(root, &Overlay::new()))).clone()
    }

    /// From `overlay`, or else the editor, or else the disk.
    pub fn load(&self, root: &Path, overlay: &Overlay) -> RootScript {
        let wanted = RefCell::new(BTreeSet::new());
        let bytes = |path: &Path| {
            let path = real(path);
            let text = overlay.get(&path).or(self.documents.get(&path).map(|document| &document.text));
            let bytes = text.map_or_else(|| read::include(&path), |text| Ok(text.clone().into_bytes()));
            wanted.borrow_mut().insert(path);
            bytes
        };
        let input = Input::with_includes(&root.to_string_lossy(), bytes(root).unwrap_or_default(), bytes);
        RootScript::new(root, input, self.options.clone(), wanted.into_inner())
    }

    /// As the editor spells it, if it is open.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.documents.get(path).map(|document| document.uri.clone()).or_else(|| uri_of(path))
    }

    pub fn location(&self, (path, range): (&Path, Range)) -> Option<Location> {
        Some(Location::new(self.uri(path)?, range))
    }
}

fn may_include(file: &Path) -> bool {
    // Zeros are dropped for the sake of UTF-16.
    let mentions = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).replace('\0', "").contains("include");
    is_script(file) && read::include(file).is_ok_and(mentions)
}

/// Those that no other includes. Files that include each other all stay.
fn outermost(scripts: Vec<Rc<RootScript>>) -> Vec<Rc<RootScript>> {
    let is_part = |inner: &RootScript| scripts.iter().any(|outer| outer.has(&inner.root) && !inner.has(&outer.root));
    scripts.iter().filter(|script| !is_part(script)).cloned().collect()
}
