//! `check --format junit`: one test case for each assertion.

use super::text::{printable, printable_lines};
use crate::results::{Diagnostics, Finding, Verdict, abridged};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use rustc_hash::FxHashMap;
use std::time::Duration;

/// A finding, and how long it took.
pub struct Timed {
    pub finding: Finding,
    pub time: Duration,
}

pub fn report(suites: impl IntoIterator<Item = TestSuite>) -> String {
    let mut report = Report::new("tocspm");
    report.add_test_suites(suites);
    report.set_time(report.test_suites.iter().filter_map(|suite| suite.time).sum());
    report.to_string().expect("a String takes every write")
}

/// `title` names the script with its constants, so that a server can tell the runs of a sweep apart.
pub fn suite(title: &str, findings: &[Timed]) -> TestSuite {
    // A `print` is no test, but its error decides the exit status, so it must show.
    let tested =
        findings.iter().filter(|Timed { finding, .. }| !finding.is_print() || finding.verdict != Verdict::Pass);
    let mut seen = FxHashMap::<&str, usize>::default();
    let cases = tested.map(|Timed { finding, time }| {
        let count = *seen.entry(&finding.text).and_modify(|count| *count += 1).or_insert(1);
        // A server follows a test by its name, so that has no line number, which would change with each edit.
        let text = printable(&abridged(&finding.text, 400));
        let mut case = TestCase::new(if count == 1 { text } else { format!("{text} ({count})") }, status(finding));
        case.extra.extend([
            ("file".into(), printable(finding.file()).into()),
            ("line".into(), finding.line.to_string().into()),
        ]);
        case.set_time(*time);
        // A pass has no description, and a vacuous one must not be silent.
        if finding.verdict == Verdict::Pass && (finding.diagnostics().has_notes() || finding.latency().is_some()) {
            case.set_system_out(printable_lines(&finding.to_string()));
        }
        case
    });
    suite_of(title, cases.collect())
}

/// For a script that does not load. A server takes an empty file for a fault of the job's own.
pub fn unloaded(title: &str, errors: &Diagnostics) -> TestSuite {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status
        .set_type("error")
        .set_message("The script does not load.")
        .set_description(printable_lines(&errors.to_string()));
    suite_of(title, vec![TestCase::new("load", status)])
}

fn status(finding: &Finding) -> TestCaseStatus {
    let (kind, message) = match finding.verdict {
        Verdict::Pass => return TestCaseStatus::success(),
        Verdict::Fail => (NonSuccessKind::Failure, finding.counterexample().map(|found| found.message)),
        // Not `skipped`, which a server shows as success.
        Verdict::Undecided => (NonSuccessKind::Error, finding.limit().map(|limit| format!("Undecided: {limit}."))),
        Verdict::Error => (NonSuccessKind::Error, finding.diagnostics().iter().next().map(|error| error.text)),
    };
    let mut status = TestCaseStatus::non_success(kind);
    status.set_type(finding.verdict.to_string()).set_description(printable_lines(&finding.to_string()));
    status.set_message(printable(&message.unwrap_or_else(|| "The assertion does not hold.".to_owned())));
    status
}

fn suite_of(title: &str, mut cases: Vec<TestCase>) -> TestSuite {
    let title = printable(title);
    let time = cases.iter().filter_map(|case| case.time).sum();
    // Jenkins takes all that comes before the last dot for a Java package.
    let class = title.replacen(".ecsp", "", 1).replace('.', "_");
    for case in &mut cases {
        case.set_classname(class.as_str());
    }
    let mut suite = TestSuite::new(title);
    suite.set_time(time).add_test_cases(cases);
    suite
}
