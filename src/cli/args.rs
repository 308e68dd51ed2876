//! The commands and their flags. The comments on variants and fields are the text of `--help` and of the man page.

use super::memory;
use crate::commands::{Input, Options, Shard};
use crate::lower::Encoding;
use crate::results::{Diagnostics, Sweep, Variable};
use crate::syntax::Termination;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint, value_parser};
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

const STATUSES: &str = "\
Examples:
  tocspm translate model.ecsp -o model.csp
  tocspm check model.ecsp
  tocspm fdr model.ecsp

Exit status:
  0  all is well
  1  an assertion or a validation failed
  2  bad input or usage
  3  a limit left something undecided";

/// Translates extended CSP to the CSPM that FDR reads, and checks refinement
#[derive(Parser)]
#[command(name = "tocspm", version, max_term_width = 100, after_help = STATUSES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// The form of errors and warnings, which go to standard error
    #[arg(long, global = true, value_name = "FORM", default_value = "text", help_heading = "Messages")]
    pub diagnostics: MessageFormat,
    /// Treat a warning as an error
    #[arg(long, global = true, help_heading = "Messages")]
    pub deny_warnings: bool,
}

/// One variant for each command.
#[derive(Subcommand)]
pub enum Command {
    /// Write a script as plain CSPM
    #[command(after_help = "Examples:
  tocspm translate model.ecsp -o model.csp
  tocspm translate model.csp --termination signal --encoding sig
  tocspm translate models/*.ecsp --out-dir build --depfile build/models.d")]
    Translate(Translate),
    /// Decide a script's assertions, with no encoding
    #[command(after_help = "Examples:
  tocspm check model.ecsp
  tocspm check model.ecsp --line 12 --svg counterexample.svg
  tocspm check model.csp --timeout 60 --max-memory 4G --format json
  tocspm check model.ecsp --sweep N=2..5
  tocspm check model.ecsp --set N=5 --shard 2/4 --format junit > results.xml")]
    Check(Check),
    /// Prove a script's translation equivalent to the script
    #[command(after_help = "Examples:
  tocspm validate model.ecsp
  tocspm validate model.ecsp --encoding sig,restart --line 12")]
    Validate(Validate),
    /// Show what each encoding costs, side by side
    #[command(after_help = "Examples:
  tocspm compare model.ecsp
  tocspm compare model.ecsp --format csv > costs.csv
  tocspm compare model.ecsp --line 12 --encoding inline,tock --encoding restart,section
  tocspm compare model.ecsp --sweep N=2,4,8 --svg costs.svg
  tocspm compare model.csp --semantics")]
    Compare(Compare),
    /// Draw a process's state machine
    #[command(after_help = "Examples:
  tocspm graph model.ecsp 'Buffer(2)' -o buffer.svg
  tocspm graph model.ecsp 'timed_priority(Watchdog)' --minimise -o watchdog.dot
  tocspm graph model.ecsp Guard --translated --encoding restart -o guard.svg
  tocspm graph model.ecsp System -o system.aut")]
    Graph(Graph),
    /// Tell FDR's results, from standard input, in terms of the source
    #[command(after_help = "Examples:
  refines --format json model.csp | tocspm report model.ecsp
  tocspm report model.ecsp --encoding restart < results.json

Give the --termination, --set, --encoding and --erase-time that the script was translated with.")]
    Report(Report),
    /// Translate a script, run FDR on it, and tell the results in terms of the source
    #[command(after_help = "Examples:
  tocspm fdr model.ecsp
  tocspm fdr model.ecsp -- /opt/fdr/bin/refines --divide
  tocspm fdr model.ecsp -o /shared/model.csp -- mpiexec -hosts node1,node2 refines")]
    Fdr(Fdr),
    /// Print the value of an expression
    #[command(after_help = "Examples:
  tocspm eval model.ecsp 'card(Events)'
  tocspm eval model.ecsp --type Buffer")]
    Eval(Eval),
    /// Try values, types, definitions and assertions, and step through processes
    #[command(after_help = "Examples:
  tocspm repl model.ecsp
  echo ':probe System' | tocspm repl model.ecsp

At the prompt, :help lists the commands.")]
    Repl(Repl),
    /// Serve an editor, on standard input and output
    #[command(after_help = "An editor starts this itself. The limits are for the checks that it asks for,
and --timeout is 60 unless it is given.")]
    Lsp(Lsp),
    /// Lay scripts out, in place
    #[command(after_help = "Examples:
  tocspm fmt model.ecsp parts/*.ecsp
  tocspm fmt --check *.ecsp
  tocspm fmt - < model.ecsp")]
    Fmt(Fmt),
    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(tocspm completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  tocspm man | man -l -")]
    Man,
}

/// The arguments of `translate`.
#[derive(Args)]
pub struct Translate {
    /// The scripts; - is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath, group = "destination")]
    pub output: Option<PathBuf>,
    /// Write each NAME.ecsp to DIR/NAME.csp, in parallel
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, group = "destination")]
    pub out_dir: Option<PathBuf>,
    /// Also write rules for Make that list each output's includes
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, requires = "destination")]
    pub depfile: Option<PathBuf>,
    /// Make any use of the interpreter an error
    #[arg(long)]
    pub first_order: bool,
    #[command(flatten)]
    pub lowering: LoweringArgs,
    #[command(flatten)]
    pub language: Language,
    #[command(flatten, next_help_heading = "Limits, for --encoding table")]
    pub limits: Limits,
}

/// The arguments of `fmt`.
#[derive(Args)]
pub struct Fmt {
    /// The files; - lays out standard input on standard output
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Change nothing: show a diff, and exit with 1, if a file is not laid out
    #[arg(long)]
    pub check: bool,
}

/// The arguments of `check`.
#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub script: ScriptArgs,
    #[command(flatten)]
    pub lines: Lines,
    #[command(flatten)]
    pub sweeping: Sweeping,
    /// Decide only every Nth assertion, from the Kth
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// Take every shortcut that cannot change a verdict; a counterexample may then not be shortest
    #[arg(long)]
    pub reduce: bool,
    /// Draw the first counterexample as a sequence chart
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub svg: Option<PathBuf>,
    /// The form of the results
    #[arg(long, default_value = "text")]
    pub format: CheckFormat,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

/// The arguments of `validate`.
#[derive(Args)]
pub struct Validate {
    #[command(flatten)]
    pub script: ScriptArgs,
    #[command(flatten)]
    pub lines: Lines,
    #[command(flatten)]
    pub encodings: Encodings,
    /// The form of the results
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

/// The arguments of `compare`.
#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    pub script: ScriptArgs,
    #[command(flatten)]
    pub lines: Lines,
    #[command(flatten)]
    pub sweeping: Sweeping,
    /// One row: encodings with commas, as for translate; may be repeated [default: all that apply]
    #[arg(long, value_name = "NAMES", value_parser = row)]
    pub encoding: Vec<Row>,
    /// Plot the states and events of each encoding against the first constant of the sweep
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath, requires = "sweep")]
    pub svg: Option<PathBuf>,
    /// Compare refusable with signal termination, and not the encodings
    #[arg(long, conflicts_with_all = ["termination", "plain", "encoding", "svg"])]
    pub semantics: bool,
    /// The form of the results
    #[arg(long, default_value = "text")]
    pub format: TableFormat,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

/// The arguments of `graph`.
#[derive(Args)]
pub struct Graph {
    #[command(flatten)]
    pub script: ScriptArgs,
    /// Any process expression in the script's names
    pub process: String,
    /// Write to this .svg, .dot or .aut file; without it, DOT goes to standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// The label of a τ in an .aut file: mCRL2 expects tau, and CADP i
    #[arg(long, value_name = "LABEL", default_value = "tau", value_parser = ["tau", "i"])]
    pub tau: String,
    /// Merge strongly bisimilar states
    #[arg(long, alias = "minimize")]
    pub minimise: bool,
    /// Draw the process's translation; --encoding implies it
    #[arg(long)]
    pub translated: bool,
    #[command(flatten)]
    pub encodings: Encodings,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

/// The arguments of `report`.
#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    pub script: ScriptArgs,
    #[command(flatten)]
    pub lowering: LoweringArgs,
    /// The form of the results
    #[arg(long, default_value = "text")]
    pub format: Format,
}

/// The arguments of `fdr`.
#[derive(Args)]
pub struct Fdr {
    #[command(flatten)]
    pub script: ScriptArgs,
    /// Write the translation to this file, and keep it
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub lowering: LoweringArgs,
    /// The form of the results
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Stop FDR after this long, and leave everything undecided
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// What to run, with no shell; `--format json` and the file are added [default: refines]
    #[arg(last = true)]
    pub command: Vec<OsString>,
}

/// The arguments of `eval`.
#[derive(Args)]
pub struct Eval {
    #[command(flatten)]
    pub script: ScriptArgs,
    /// Any expression in the script's names
    #[arg(allow_negative_numbers = true)]
    pub expression: String,
    /// Print its type, and not its value
    #[arg(long)]
    pub r#type: bool,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

/// The arguments of `repl`.
#[derive(Args)]
pub struct Repl {
    /// The script, if any
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub language: Language,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

/// The arguments of `lsp`.
#[derive(Args)]
pub struct Lsp {
    #[command(flatten)]
    pub dialect: DialectArgs,
    /// Some editors pass this to every server
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: Limits,
}

/// A script, and how to read it.
#[derive(Args)]
pub struct ScriptArgs {
    /// The script; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    #[command(flatten)]
    pub language: Language,
}

/// `--line`
#[derive(Args)]
pub struct Lines {
    /// Take only the assertion on this line of the script, or of a file that it includes; may be repeated
    #[arg(long, value_name = "[FILE:]N", value_parser = line)]
    line: Vec<LineArg>,
}

/// `--sweep`
#[derive(Args)]
pub struct Sweeping {
    /// Run with each value of a top-level constant, as in N=2..5 or N=2,4,8; if repeated, with each combination
    #[arg(long, value_name = "NAME=VALUES")]
    sweep: Vec<Variable>,
}

/// A line of the script, or of a file that it includes.
#[derive(Clone)]
struct LineArg {
    file: Option<String>,
    line: usize,
}

/// The encodings of one row of `compare`.
#[derive(Clone)]
pub struct Row(pub Vec<Encoding>);

/// How to read a script, with the constants to set in it.
#[derive(Args)]
pub struct Language {
    #[command(flatten)]
    dialect: DialectArgs,
    /// Replace a top-level constant, as in N=5; may be repeated
    #[arg(long, value_name = "NAME=EXPRESSION", value_parser = setting)]
    set: Vec<(String, String)>,
}

/// Which language a script is in.
#[derive(Args)]
pub struct DialectArgs {
    /// Accept FDR's language only
    #[arg(long)]
    plain: bool,
    /// The meaning of termination, for a script that declares none [default: refusable]
    #[arg(long, value_name = "SEMANTICS", value_parser = termination())]
    termination: Option<Termination>,
}

/// `--encoding`
#[derive(Args)]
pub struct Encodings {
    /// Encodings, with commas, at most one for each feature [default: selective,inline,tock]
    ///
    /// Termination has sig, sequence and selective; readiness has restart and inline; time has tock, section and progress.
    /// With table, each asserted process is written as its explored state machine.
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = encoding())]
    pub encoding: Vec<Encoding>,
}

/// How to translate.
#[derive(Args)]
pub struct LoweringArgs {
    #[command(flatten)]
    encodings: Encodings,
    /// Write the untimed script, without the assertions that need time
    #[arg(long)]
    erase_time: bool,
}

/// What a check may spend.
#[derive(Args, Default)]
pub struct Limits {
    /// Leave a check undecided after this many states
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    max_states: Option<u64>,
    /// Leave a check undecided at this much memory, such as 512M or 4G [default: 3/4 of what is available]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse)]
    max_memory: Option<u64>,
    /// Leave a check undecided after this long; each assertion has the whole time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

/// The forms of errors and warnings.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Text,
    Line,
    Json,
}

/// The forms of the results of `validate`, `report` and `fdr`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// The forms of the results of `check`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CheckFormat {
    Text,
    Json,
    Junit,
}

/// The forms of the results of `compare`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TableFormat {
    #[value(alias = "table")]
    Text,
    Json,
    Csv,
}

fn termination() -> impl TypedValueParser<Value = Termination> {
    let meaning = |name: String| if name == "signal" { Termination::Signal } else { Termination::Refusable };
    PossibleValuesParser::new(["refusable", "signal"]).map(meaning)
}

fn encoding() -> impl TypedValueParser<Value = Encoding> {
    PossibleValuesParser::new(Encoding::ALL.map(Encoding::name)).try_map(|name| encoding_named(&name))
}

fn encoding_named(name: &str) -> Result<Encoding, String> {
    let found = Encoding::ALL.into_iter().find(|encoding| encoding.name() == name);
    found.ok_or_else(|| format!("`{name}` is not one of {}", Encoding::ALL.map(Encoding::name).join(", ")))
}

/// In the order of the features, so that one combination has one name.
fn row(text: &str) -> Result<Row, String> {
    let mut encodings = text.split(',').map(encoding_named).collect::<Result<Vec<_>, _>>()?;
    encodings.sort_by_key(|encoding| Encoding::ALL.iter().position(|other| other == encoding));
    encodings.dedup();
    Ok(Row(encodings))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("write a positive number of seconds, such as 30 or 0.5")
}

fn line(text: &str) -> Result<LineArg, &'static str> {
    let (file, number) = match text.rsplit_once(':') {
        Some((file, number)) if !file.is_empty() => (Some(file.to_owned()), number),
        _ => (None, text),
    };
    let line = number.parse().or(Err("write a line's number, such as 12 or parts.csp:12"))?;
    Ok(LineArg { file, line })
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let numbers = text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
    match numbers {
        Some((number, count)) if (1..=count).contains(&number) => Ok(Shard { number, count }),
        _ => Err("write K/N with K from 1 to N, such as 2/4"),
    }
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    parts.filter(|(name, value)| !name.is_empty() && !value.is_empty()).ok_or("write a name and its value, such as N=5")
}

impl Check {
    /// The script's name, with the constants that are set.
    pub fn title(&self) -> String {
        let constants = self.script.language.settings().map(|(name, value)| format!(" {name}={value}"));
        self.script.file.display().to_string() + &constants.collect::<String>()
    }
}

impl Lines {
    pub fn apply(&self, mut options: Options) -> Options {
        for LineArg { file, line } in &self.line {
            match file {
                None => options.lines.push(*line),
                Some(file) => options.included_lines.push((file.clone(), *line)),
            }
        }
        options
    }
}

impl Sweeping {
    /// None without the flag.
    pub fn sweep(&self, language: &Language) -> Result<Option<Sweep>, Diagnostics> {
        let set: Vec<_> = language.settings().map(|(name, _)| name).collect();
        if self.sweep.is_empty() { Ok(None) } else { Sweep::new(&self.sweep, &set).map(Some) }
    }
}

impl Language {
    pub fn options(&self, limits: &Limits) -> Options {
        self.dialect.options(limits)
    }

    /// Of two for one name, the later wins.
    fn settings(&self) -> impl Iterator<Item = (&str, &str)> {
        let latest: indexmap::IndexMap<_, _> = self.set.iter().map(|(name, value)| (&name[..], &value[..])).collect();
        latest.into_iter()
    }

    pub fn set_in(&self, input: Input) -> Result<Input, Diagnostics> {
        self.settings().try_fold(input, |input, (name, value)| {
            input.with_constant(&self.options(&Limits::default()), "--set", name, value)
        })
    }
}

impl DialectArgs {
    pub fn options(&self, limits: &Limits) -> Options {
        Options {
            plain: self.plain,
            termination: self.termination,
            max_states: limits.max_states,
            max_memory: limits.max_memory.or_else(memory::safe_share),
            timeout: limits.timeout,
            threads: limits.threads.map(usize::from),
            ..Options::default()
        }
    }
}

impl LoweringArgs {
    pub fn apply(&self, options: Options) -> Options {
        Options { encodings: self.encodings.encoding.clone(), erase_time: self.erase_time, ..options }
    }
}
