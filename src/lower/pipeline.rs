//! The passes, in order: time erasure, modules, `sig`, action systems, and then all that the plan decides.
//!
//! A pass that needs the names or types of generated code has the tree analysed again first, if an earlier one changed
//! it. Most scripts need none but the last, and are analysed once.

use super::options::{Encoding, Feature, Options, TimeEncoding};
use super::output::{self, Builder, Helper, Library, Variant, is_unchanged};
use super::passes::{Passes, Usage};
use super::translation::{Counterpart, TRY_TABLE, Translation, refusal_of, without_table_hint};
use super::{actions, claims, erase, prepare, signals, termination};
use crate::analysis::{Binding, Dialect, Script, read, reanalyse};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::*;
use rustc_hash::FxHashMap;

/// Instances inside instances are written out one level at a time, and each level may multiply the text.
const MAX_NESTED_INSTANCES: usize = 8;

/// The features that `script` uses, and so the encodings that make a difference to it.
pub fn features(script: &Script) -> Vec<Feature> {
    let used = [script.termination == Termination::Signal, script.uses_readiness, Usage::of(script).sections];
    let features = [Feature::Termination, Feature::Readiness, Feature::Time];
    features.into_iter().zip(used).filter_map(|(feature, used)| used.then_some(feature)).collect()
}

pub fn translate<'a>(tree: &'a Tree, script: &Script<'a>, options: &Options) -> Result<Translation, Vec<Diagnostic>> {
    translate_decls(tree, script, options, None)
}

/// Translates `replacement`, if there is one, in the name of `script`.
pub fn translate_decls<'a>(
    tree: &'a Tree,
    script: &Script<'a>,
    options: &Options,
    replacement: Option<&Script<'a>>,
) -> Result<Translation, Vec<Diagnostic>> {
    let has_table = !options.has(Encoding::Table) && !options.erase_time;
    let refused =
        |errors: Vec<_>| if has_table { errors } else { errors.into_iter().map(without_table_hint).collect() };
    let mut renamed = None;
    // A script's own `union`, say, keeps its name unless the output turns out to need CSPM's. Only then is there a second run.
    loop {
        let start = renamed.as_ref().or(replacement).unwrap_or(script);
        let mut pipeline = Pipeline {
            b: Builder::new(tree, start),
            library: Library::default(),
            options,
            source: script,
            start,
            analysed: None,
            dropped: Vec::new(),
            temporal: FxHashMap::default(),
            primed: None,
            translation: Translation::default(),
        };
        match pipeline.run() {
            Ok(()) => return Ok(pipeline.translation),
            Err(Unfinished::Refused(errors)) => return Err(refused(errors)),
            Err(Unfinished::Hidden(hiders)) => renamed = Some(output::rename(tree, start, &hiders).map_err(refused)?),
        }
    }
}

enum Unfinished<'a> {
    Refused(Vec<Diagnostic>),
    /// These definitions need new names first.
    Hidden(Vec<Binding<'a>>),
}

struct Pipeline<'s, 'a> {
    b: Builder<'a>,
    library: Library<'a>,
    options: &'s Options,
    source: &'s Script<'a>,
    start: &'s Script<'a>,
    analysed: Option<Script<'a>>,
    /// The assertions that the output lacks.
    dropped: Vec<Span>,
    /// Each `|=` that it has, by its span.
    temporal: FxHashMap<Span, signals::WrittenClaim>,
    /// One of the output's primed names, if it has any.
    primed: Option<&'a str>,
    translation: Translation,
}

impl<'a> Pipeline<'_, 'a> {
    fn run(&mut self) -> Result<(), Unfinished<'a>> {
        if self.options.expose_processes {
            let keeps_priority = self.options.has(Encoding::Progress);
            self.pass(|b, script| prepare::exposed(b, script, keeps_priority))?;
        }
        if self.options.erase_time {
            self.erase_time()?;
        }
        let passes = Passes::new(self.script(), self.options);
        self.prepare(&passes)?;
        let announced = passes.announces_termination().then(|| termination::announce(&self.b, self.script()));
        let mut decls = self.check_only(&passes, announced.unwrap_or(self.script().decls));
        if passes.uses.actions {
            decls = actions::lower(&self.b, self.script(), &decls);
        }
        if passes.announces_termination() || passes.uses.actions {
            decls = output::out_of_sequences(&self.b, &decls);
            decls.extend(self.library.emit(&self.b, self.start, Variant::default(), &mut |_| None));
            if passes.writes_operators() {
                self.advance(&decls)?;
                decls = self.script().decls.to_vec();
            }
        }
        if passes.writes_operators() {
            decls = self.write(&passes, &decls)?;
        }
        let is_table = self.options.has(Encoding::Table);
        let notes = output::drop_broken_symmetry(&self.b, &self.library, self.source, is_table, &mut decls);
        self.translation.warnings.extend(notes);
        output::protect_events(&self.b, self.script(), &mut decls, &self.library.channels);
        self.check_hygiene()?;
        self.finish(&decls, &passes)
    }

    fn script(&self) -> &Script<'a> {
        self.analysed.as_ref().unwrap_or(self.start)
    }

    fn check_hygiene(&self) -> Result<(), Unfinished<'a>> {
        let hiders = output::hiding(&self.b, &self.library, self.start);
        if hiders.is_empty() { Ok(()) } else { Err(Unfinished::Hidden(hiders)) }
    }

    /// Runs a pass that changes a script only by making nodes, and analyses the result if it made any.
    fn pass(&mut self, rewrite: impl FnOnce(&Builder<'a>, &Script<'a>) -> Vec<Decl<'a>>) -> Result<(), Unfinished<'a>> {
        let (nodes, count) = (self.b.tree.node_count(), self.script().decls.len());
        let decls = rewrite(&self.b, self.script());
        if (nodes, count) == (self.b.tree.node_count(), decls.len()) { Ok(()) } else { self.advance(&decls) }
    }

    fn advance(&mut self, decls: &[Decl<'a>]) -> Result<(), Unfinished<'a>> {
        if !is_unchanged(self.script().decls, decls) {
            self.check_hygiene()?;
            let again =
                reanalyse(self.b.tree, self.script(), decls).map_err(|errors| refusal(errors[0].span, &errors[0]))?;
            self.analysed = Some(again);
        }
        Ok(())
    }

    fn erase_time(&mut self) -> Result<(), Unfinished<'a>> {
        self.pass(prepare::saturate)?;
        let erased = erase::erase(&self.b, self.script()).map_err(Unfinished::Refused)?;
        self.translation.warnings.extend(erased.warnings);
        self.dropped = erased.dropped;
        self.translation.erased = erased.weakened;
        self.advance(erased.decls)
    }

    /// Puts the script in the form that the later passes count on.
    fn prepare(&mut self, passes: &Passes) -> Result<(), Unfinished<'a>> {
        if let Some(span) = passes.sig_seen_by {
            let message = "`:[readiness]` could see the states that `sig` adds, so this script gets `sequence`";
            self.translation.fallbacks.push(Diagnostic::note(span, message));
            self.translation.warnings.push(Diagnostic::note(span, message));
        }
        if passes.uses.has_timed_modules {
            self.advance(&prepare::modules_out_of_sections(&self.b, self.script()))?;
        }
        for _ in (0..MAX_NESTED_INSTANCES).filter(|_| passes.lists_events() && passes.uses.has_instances) {
            let Some(decls) = prepare::instances_written_out(&self.b, self.script()) else { break };
            self.advance(&decls)?;
        }
        if passes.uses.observer.is_some() {
            self.pass(prepare::set_apart)?;
        }
        if passes.announces_termination() || passes.has_signals() {
            passes.uses.check_clocks().map_err(|error| Unfinished::Refused(vec![error]))?;
            if self.script().analysed_flow().is_none_or(|flow| flow.core.passes_functions) {
                self.pass(prepare::saturate)?;
            }
        }
        Ok(())
    }

    /// `decls` are those of the analysed script, perhaps less some assertions.
    fn write(&mut self, passes: &Passes, decls: &[Decl<'a>]) -> Result<Vec<Decl<'a>>, Unfinished<'a>> {
        let script = self.analysed.as_ref().unwrap_or(self.start);
        let written = signals::write(&self.b, script, decls, passes, &mut self.library);
        let (decls, found) = written.map_err(Unfinished::Refused)?;
        self.dropped.extend(found.dropped);
        self.temporal = found.temporal.written;
        self.translation.unseen = self.b.uses(Helper::Unseen).then(|| self.b.spelling(Helper::Unseen.name()).into());
        self.primed = found.primed;
        self.translation.warnings.extend(found.notes);
        self.translation.warnings.extend(found.fallbacks.iter().cloned());
        self.translation.fallbacks.extend(found.fallbacks);
        self.translation.interpreted = found.interpreted;
        self.translation.multipliers = found.multipliers;
        let observers = [Helper::Ready, Helper::NotReady, Helper::Offer, Helper::NotOffer];
        self.translation.observers =
            passes.uses.observer.map(|_| observers.map(|it| self.b.spelling(it.name()).into()));
        Ok(decls)
    }

    /// Takes out what FDR has no use for, and the assertions that no FDR assertion can stand for.
    fn check_only(&mut self, passes: &Passes, decls: &[Decl<'a>]) -> Vec<Decl<'a>> {
        let mut chasing =
            if passes.has_signals() { prepare::chases_under_priority(self.script()) } else { Default::default() };
        let decls = self.b.tree.splice(decls, &mut |decl, out| match decl.kind {
            DeclKind::Termination(_) | DeclKind::Property(_) => {}
            DeclKind::Assert(assertion) if claims::is_for_check_only(assertion.claim) => {
                let is_timewise = matches!(assertion.claim, Claim::Refines { model: Model::F, .. });
                let or_table = if is_timewise { ", and `--encoding table` writes it for FDR" } else { "" };
                let warning = Diagnostic::warning(decl.span, "FDR cannot run this assertion, so it becomes a comment");
                self.translation.warnings.push(warning.hint(format!("`tocspm check` decides it{or_table}")));
                self.dropped.push(decl.span);
                out.push(decl.becomes(claims::CHECK_ONLY));
            }
            DeclKind::Assert(_) if chasing.contains_key(&decl.span) => {
                self.translation.warnings.extend(chasing.remove(&decl.span));
                self.dropped.push(decl.span);
                out.push(decl.becomes(claims::CHECK_ONLY));
            }
            _ => out.push(decl),
        });
        decls.to_vec()
    }

    fn finish(&mut self, decls: &[Decl<'a>], passes: &Passes) -> Result<(), Unfinished<'a>> {
        let (script, source) = (self.analysed.as_ref().unwrap_or(self.start), self.source.source);
        self.translation.counterparts = self.counterparts();
        self.translation.fresh_channels = self.library.channels.iter().map(ToString::to_string).collect();
        let is_same = is_unchanged(self.source.decls, decls);
        if is_same && source.files.len() == 1 && script.respellings.is_empty() {
            (self.translation.text, self.translation.verbatim) = (source.text.clone(), source.readable);
            return Ok(());
        }
        let output = output::emit(script, decls, &self.header(passes));
        // Reading the output again is the peak of memory, and can reuse this.
        self.analysed = None;
        // Whatever went wrong in a lowering, FDR must not be the one to find out.
        let (tree, printed) = (Tree::default(), Source::of_text("", output.text));
        if !is_same && let Err(errors) = read(&tree, &printed, Dialect { plain: true, termination: None }) {
            let before = output.origins.partition_point(|&(offset, _)| offset <= errors[0].span.start as usize);
            return Err(refusal(before.checked_sub(1).map(|at| output.origins[at].1).unwrap_or_default(), &errors[0]));
        }
        self.translation.text = printed.text;
        Ok(())
    }

    fn counterparts(&self) -> Vec<Option<Counterpart>> {
        let mut written = 0;
        let mut next_place = || {
            written += 1;
            written - 1
        };
        let mut premises = FxHashMap::default();
        let mut counterparts = Vec::new();
        for decl in in_scope(self.source.decls) {
            let DeclKind::Assert(assertion) = decl.kind else { continue };
            counterparts.push((!self.dropped.contains(&decl.span)).then(|| {
                let temporal = self.temporal.get(&decl.span);
                let premise = temporal.and_then(|claim| claim.premise);
                let premise = premise.map(|before| *premises.entry(before).or_insert_with(&mut next_place));
                let shows_run = temporal.is_none_or(|claim| claim.shows_run);
                Counterpart { assertion: next_place(), premise, is_negated: assertion.negated, shows_run }
            }));
        }
        counterparts
    }

    fn header(&self, passes: &Passes) -> Vec<String> {
        let name = |feature, is_used: bool| self.options.name_of(feature).filter(|_| is_used);
        let termination = passes.sig_seen_by.map(|_| Encoding::Sequence.name());
        let encodings = match self.options.has(Encoding::Table) {
            true => [Some(Encoding::Table.name()), None, None],
            false => [
                termination.or(name(Feature::Termination, passes.termination.is_some())),
                name(Feature::Readiness, self.source.uses_readiness),
                name(Feature::Time, passes.encodes_time && passes.uses.sections),
            ],
        };
        let caveat = match passes.time {
            TimeEncoding::Progress if encodings[2].is_some() => Some(
                "A timed process here equals its source only under `timed_priority`, unless an assertion uses it without.",
            ),
            TimeEncoding::Progress | TimeEncoding::Tock | TimeEncoding::Section => None,
        };
        let names: Vec<_> = encodings.into_iter().flatten().collect();
        let how = if names.is_empty() { String::new() } else { format!(" with --encoding {}", names.join(",")) };
        let erased = if self.options.erase_time { ", with time erased" } else { "" };
        let file = output::file_name(&self.source.source.files[0].path);
        let title = format!("Translated from {file} by tocspm{how}{erased}. Edit that file, not this one.");
        let primes = self.primed.map(|name| {
            format!(
                "A process with a prime, such as {name}, is for this file's own use: probe and assert the one without."
            )
        });
        [title].into_iter().chain(primes).chain(caveat.map(str::to_owned)).collect()
    }
}

fn refusal<'a>(span: Span, cause: &Diagnostic) -> Unfinished<'a> {
    Unfinished::Refused(vec![refusal_of(span, cause).hint(TRY_TABLE)])
}
