//! `translate` on files: which output each input has, and the order in which they are written.

use crate::cli::args::Translate;
use crate::cli::files::paths::{identity, is_dash};
use crate::cli::files::read::Loaded;
use crate::cli::files::write::{Inputs, write};
use crate::cli::files::{depfile, load};
use crate::cli::reason::reason;
use crate::cli::status::Status;
use crate::cli::terminal::Messages;
use crate::commands::{self, Input, Options};
use crate::results::Diagnostics;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

pub fn run(args: &Translate, messages: Messages) -> Result<Status, Diagnostics> {
    let options = Options { first_order: args.first_order, ..args.lowering.apply(args.language.options(&args.limits)) };
    options.verify_encodings()?;
    let outputs = outputs(args)?;
    // Everything is read first, since one script's output may be another's include.
    let scripts: Vec<_> = args.files.iter().map(|file| load(file)).collect();
    let named = args.files.iter().map(PathBuf::as_path);
    let inputs = Inputs::new(scripts.iter().flatten().flat_map(Loaded::files).chain(named));
    if let Some(path) = &args.depfile {
        inputs.protect(path)?;
    }

    let rules = |script: &Loaded, output: &Path| {
        inputs.protect(output)?;
        if args.depfile.is_some() { depfile::rules(output, script) } else { Ok(String::new()) }
    };
    let mut all_rules = String::new();
    let mut jobs = Vec::new();
    for (script, output) in scripts.into_iter().zip(&outputs) {
        jobs.push(script.and_then(|script| {
            // A script that goes on to fail has its rules too, or Make would miss the change that mends it.
            all_rules += &rules(&script, output)?;
            Ok(script.input)
        }));
    }

    let translate = |job: Result<Input, Diagnostics>| commands::translate(&args.language.set_in(job?)?, &options);
    // One script is not worth the start of a pool.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0));
    let results: Vec<_> = match (jobs.len() > 1).then(|| pool.build()) {
        Some(Ok(pool)) => pool.install(|| jobs.into_par_iter().map(translate).collect()),
        _ => jobs.into_iter().map(translate).collect(),
    };

    let mut status = Status::Well;
    let mut ready = Vec::new();
    let mut fail = |errors: Diagnostics| {
        messages.say(&errors);
        status = Status::Bad;
    };
    for (result, output) in results.into_iter().zip(&outputs) {
        match result.and_then(|done| messages.warn(&done.warnings).map(|()| done)) {
            Ok(translated) => ready.push((output, translated.bytes)),
            Err(errors) => fail(errors),
        }
    }
    if ready.is_empty() {
        return Ok(Status::Bad);
    }
    if let Some(folder) = &args.out_dir {
        let refusal = |error| Diagnostics::error(format!("cannot make {}: {}", folder.display(), reason(&error)));
        std::fs::create_dir_all(folder).map_err(refusal)?;
    }
    // The rules go first, so that Make never sees a new output with old rules.
    if let Some(path) = &args.depfile {
        write(path, all_rules.as_bytes())?;
    }
    for (output, bytes) in ready {
        if let Err(errors) = write(output, &bytes) {
            fail(errors);
        }
    }
    Ok(status)
}

/// The output of each input.
fn outputs(args: &Translate) -> Result<Vec<PathBuf>, Diagnostics> {
    let outputs = match (&args.out_dir, args.files.as_slice()) {
        (Some(folder), files) => files.iter().map(|file| output_in(folder, file)).collect::<Result<_, _>>()?,
        (None, [_]) => vec![args.output.clone().unwrap_or_else(|| "-".into())],
        (None, _) => return Err(Diagnostics::error("several scripts need a folder").hint("add --out-dir DIR")),
    };
    let mut makers = FxHashMap::default();
    let depfile = args.depfile.iter().map(|path| (Path::new("--depfile"), path));
    for (maker, output) in args.files.iter().map(PathBuf::as_path).zip(&outputs).chain(depfile) {
        if let Some(rival) = makers.insert(identity(output), maker) {
            let rival = rival.display();
            let maker = maker.display();
            let output = output.display();
            return Err(Diagnostics::error(format!("{rival} and {maker} would both be written to {output}")));
        }
    }
    Ok(outputs)
}

fn output_in(folder: &Path, file: &Path) -> Result<PathBuf, Diagnostics> {
    let name = file.file_name().filter(|_| !is_dash(file));
    let nameless = || Diagnostics::error(format!("--out-dir needs a file's name, and `{}` has none", file.display()));
    Ok(folder.join(name.ok_or_else(nameless)?).with_extension("csp"))
}
