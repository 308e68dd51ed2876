//! The passes, in order: time erasure, `[<]`, termination, action systems, then readiness and time together.
//!
//! A pass that needs the names or types of generated code has the tree analysed again first, if an earlier one changed it.

use super::build::{Builder, is_unchanged};
use super::library::Library;
use super::plan::Plan;
use super::{Encoding, Options, TRY_TABLE, Translation, refusal_of};
use super::{
    actions, assertions, emit, erase, exposed, hygiene, instances, observed, operators, ranking, termination, throws,
};
use crate::analysis::{Binding, Dialect, Script, read, reanalyse};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::*;

/// Translates `replacement`, if there is one, in the name of `script`.
pub fn translate_decls<'a>(
    tree: &'a Tree,
    script: &Script<'a>,
    options: &Options,
    replacement: Option<&Script<'a>>,
) -> Result<Translation, Vec<Diagnostic>> {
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
            translation: Translation::default(),
        };
        match pipeline.run() {
            Ok(()) => return Ok(pipeline.translation),
            Err(Unfinished::Refused(errors)) => return Err(errors),
            Err(Unfinished::Hidden(hiders)) => renamed = Some(hygiene::rename(tree, start, &hiders)?),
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
    translation: Translation,
}

impl<'a> Pipeline<'_, 'a> {
    fn run(&mut self) -> Result<(), Unfinished<'a>> {
        if self.options.expose_processes {
            let keeps_priority = self.options.has(Encoding::Progress);
            self.pass(|b, script| exposed::exposed(b, script, keeps_priority))?;
        }
        if self.options.erase_time {
            self.erase_time()?;
        }
        let plan = Plan::new(self.script(), self.options);
        self.prepare(&plan)?;
        let mut decls = match plan.termination {
            Some(encoding) => self.check_only(termination::lower(&self.b, self.script(), encoding)),
            None => self.check_only(self.script().decls),
        };
        if plan.uses.actions {
            decls = actions::lower(&self.b, self.script(), &decls);
        }
        if !plan.lowers_operators() {
            decls = throws::out_of_sequences(&self.b, &decls);
        }
        decls.extend(self.library.emit(&self.b, self.start, &mut |_| None));
        if plan.lowers_operators() {
            decls = self.lower_operators(&plan, &decls)?;
        }
        hygiene::protect_events(&self.b, self.script(), &mut decls, &self.library.channels);
        self.check_hygiene()?;
        self.finish(&decls, &plan)
    }

    fn script(&self) -> &Script<'a> {
        self.analysed.as_ref().unwrap_or(self.start)
    }

    fn check_hygiene(&self) -> Result<(), Unfinished<'a>> {
        let hiders = hygiene::hiding(&self.b, &self.library, self.start);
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
        self.pass(hygiene::saturate)?;
        let erased = erase::erase(&self.b, self.script()).map_err(Unfinished::Refused)?;
        self.translation.warnings.extend(erased.warnings);
        self.dropped = erased.dropped;
        self.advance(erased.decls)
    }

    /// Puts the script in the form that the later passes count on.
    fn prepare(&mut self, plan: &Plan) -> Result<(), Unfinished<'a>> {
        if let Some(span) = plan.sig_seen_by {
            let message = "`:[readiness]` could see the states that `sig` adds, so this script gets `sequence`";
            self.translation.warnings.push(Diagnostic::warning(span, message));
        }
        if plan.lists_events() {
            self.pass(|b, script| instances::written_out(b, script).unwrap_or_else(|| script.decls.to_vec()))?;
        }
        if plan.uses.ranks {
            self.pass(ranking::spell_out)?;
        }
        if plan.readiness.is_some() {
            self.pass(observed::set_apart)?;
        }
        if plan.announces_termination() || plan.lowers_operators() {
            plan.uses.check_clocks().map_err(|error| Unfinished::Refused(vec![error]))?;
            self.pass(hygiene::saturate)?;
        }
        Ok(())
    }

    fn lower_operators(&mut self, plan: &Plan, decls: &[Decl<'a>]) -> Result<Vec<Decl<'a>>, Unfinished<'a>> {
        // An assertion that has become a comment changes no name or type.
        let is_analysed = plan.termination.is_none() && !plan.uses.actions;
        if !is_analysed {
            self.advance(decls)?;
        }
        let script = self.analysed.as_ref().unwrap_or(self.start);
        let decls = if is_analysed { self.b.tree.list(decls) } else { script.decls };
        let lowered = operators::lower(&self.b, script, decls, plan, &mut self.library).map_err(Unfinished::Refused)?;
        for &span in &lowered.dropped {
            let warning = Diagnostic::warning(
                span,
                "this assertion can see divergences and uses `after`, so it becomes a comment",
            );
            self.translation.warnings.push(warning.hint("`tocspm check` decides it"));
        }
        self.dropped.extend(lowered.dropped);
        self.translation.warnings.extend(lowered.fallbacks.iter().cloned());
        self.translation.interpreted =
            lowered.fallbacks.iter().filter(|note| note.message.contains("needs the interpreter")).cloned().collect();
        self.translation.observers =
            Some(["ready", "notReady", "offer", "notOffer"].map(|it| self.b.spelling(it).into()));
        self.translation.fallbacks = lowered.fallbacks;
        Ok(lowered.decls)
    }

    /// Takes out what FDR has no use for, and the assertions that no FDR assertion can stand for.
    fn check_only(&mut self, decls: &[Decl<'a>]) -> Vec<Decl<'a>> {
        let decls = self.b.tree.splice(decls, &mut |decl, out| match decl.kind {
            DeclKind::Termination(_) => {}
            DeclKind::Assert(assertion) if assertions::is_for_check_only(assertion.claim) => {
                let is_timewise = matches!(assertion.claim, Claim::Refines { model: Model::F, .. });
                let or_table = if is_timewise { ", and `--encoding table` writes it for FDR" } else { "" };
                let warning = Diagnostic::warning(decl.span, "FDR cannot run this assertion, so it becomes a comment");
                self.translation.warnings.push(warning.hint(format!("`tocspm check` decides it{or_table}")));
                self.dropped.push(decl.span);
                out.push(decl.becomes(assertions::CHECK_ONLY));
            }
            _ => out.push(decl),
        });
        decls.to_vec()
    }

    fn finish(&mut self, decls: &[Decl<'a>], plan: &Plan) -> Result<(), Unfinished<'a>> {
        let (script, source) = (self.analysed.as_ref().unwrap_or(self.start), self.source.source);
        let assertions =
            in_scope(self.source.decls).into_iter().filter(|decl| matches!(decl.kind, DeclKind::Assert(_)));
        self.translation.kept = assertions.map(|decl| !self.dropped.contains(&decl.span)).collect();
        self.translation.fresh_channels = self.library.channels.iter().map(ToString::to_string).collect();
        let is_same = is_unchanged(self.source.decls, decls);
        if is_same && source.files.len() == 1 && script.respellings.is_empty() {
            (self.translation.text, self.translation.verbatim) = (source.text.clone(), source.readable);
            return Ok(());
        }
        let output = emit::emit(script, decls, &self.header(plan));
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

    fn header(&self, plan: &Plan) -> Vec<String> {
        let encodings = match self.options.has(Encoding::Table) {
            true => [Some(Encoding::Table), None, None],
            false => {
                let readiness = plan.readiness.filter(|_| self.source.uses_readiness);
                [plan.termination, readiness, plan.time.filter(|_| plan.uses.sections)]
            }
        };
        let names: Vec<_> = encodings.into_iter().flatten().map(Encoding::name).collect();
        let how = if names.is_empty() { String::new() } else { format!(" with --encoding {}", names.join(",")) };
        let erased = if self.options.erase_time { ", with time erased" } else { "" };
        let file = emit::file_name(&self.source.source.files[0].path);
        let title = format!("Translated from {file} by tocspm{how}{erased}. Edit that file, not this one.");
        [title].into_iter().chain(encodings[2].and_then(|_| plan.time().caveat()).map(str::to_owned)).collect()
    }
}

fn refusal<'a>(span: Span, cause: &Diagnostic) -> Unfinished<'a> {
    Unfinished::Refused(vec![refusal_of(span, cause).hint(TRY_TABLE)])
}
