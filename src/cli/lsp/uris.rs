//! URIs and the paths that they name.
//!
//! Editors send what the standard forbids, such as a raw `[` or `é`, and expect to get the same spelling back. `Uri`
//! cannot hold that, so inside the server such a URI travels wrapped in a lawful one.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

const IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
const WRAPPER: &str = "tocspm-verbatim:";

/// Wraps each unlawful URI in a message from the editor.
pub fn wrap_all(message: &mut Value) {
    match message {
        Value::Array(items) => items.iter_mut().for_each(wrap_all),
        Value::Object(fields) => {
            for (key, value) in fields {
                match (key.as_str(), value) {
                    ("uri" | "rootUri", uri) => wrap(uri),
                    // Our commands take a URI first.
                    ("arguments", Value::Array(arguments)) => arguments.iter_mut().take(1).for_each(wrap),
                    (_, other) => wrap_all(other),
                }
            }
        }
        _ => {}
    }
}

fn wrap(uri: &mut Value) {
    if let Some(text) = uri.as_str().filter(|text| text.parse::<Uri>().is_err()) {
        *uri = format!("{WRAPPER}{}", utf8_percent_encode(text, NON_ALPHANUMERIC)).into();
    }
}

/// Restores each URI in a message to the editor. In an edit of several files they are keys.
pub fn unwrap_all(message: &mut Value) {
    match message {
        Value::String(text) if text.starts_with(WRAPPER) => *text = unwrapped(text).into_owned(),
        Value::Array(items) => items.iter_mut().for_each(unwrap_all),
        Value::Object(fields) => {
            fields.values_mut().for_each(unwrap_all);
            if fields.keys().any(|key| key.starts_with(WRAPPER)) {
                let wrapped = std::mem::take(fields).into_iter();
                fields.extend(wrapped.map(|(key, value)| (unwrapped(&key).into_owned(), value)));
            }
        }
        _ => {}
    }
}

fn unwrapped(uri: &str) -> Cow<'_, str> {
    uri.strip_prefix(WRAPPER).map_or(uri.into(), |inner| percent_decode_str(inner).decode_utf8_lossy())
}

/// The one name that the server knows a document by. One that is no file is known by its URI.
pub fn path_of(uri: &Uri) -> PathBuf {
    let uri = unwrapped(uri.as_str());
    let Some((_, rest)) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file")) else {
        return uri.as_ref().into();
    };
    real(Path::new(&file_path(rest, Style::NATIVE)))
}

/// Without links or `..`, as far as the file or its folder exists.
pub fn real(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    let real = path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned());
    real.to_str().and_then(without_verbatim_prefix).map_or_else(|| real.clone(), PathBuf::from)
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    file_uri(path.to_str()?, Style::NATIVE).parse().ok()
}

/// How a system writes its paths. It is a value so that each is tested on every system.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Unix,
    Windows,
}

impl Style {
    const NATIVE: Self = if cfg!(windows) { Self::Windows } else { Self::Unix };
}

/// The path of a URI, from what follows `file:`.
fn file_path(rest: &str, style: Style) -> String {
    // `file:/path` has no host, and `file:///path` an empty one.
    let (host, path) = rest.strip_prefix("//").map_or(("", rest), |it| it.split_at(it.find('/').unwrap_or(it.len())));
    let [host, path] = [host, path].map(|part| percent_decode_str(part).decode_utf8_lossy());
    if !host.is_empty() && !host.eq_ignore_ascii_case("localhost") {
        return format!("//{host}{path}");
    }
    // On Windows, `/c:/folder` starts with a drive.
    let has_drive = style == Style::Windows && path.get(2..3) == Some(":");
    path.strip_prefix('/').filter(|_| has_drive).unwrap_or(&path).to_owned()
}

fn file_uri(path: &str, style: Style) -> String {
    let host_and_path = match style {
        Style::Unix => path.to_owned(),
        // The server of `\\server\share\file` is the URI's host. A drive has none.
        Style::Windows => match path.replace('\\', "/") {
            shared if shared.starts_with("//") => shared[2..].to_owned(),
            local => format!("/{local}"),
        },
    };
    format!("file://{}", utf8_percent_encode(&host_and_path, IN_PATHS))
}

/// Windows gives a real path in a form in which an include's `/` would not part folders.
fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    match rest.strip_prefix(r"UNC\") {
        Some(shared) => Some(format!(r"\\{shared}")),
        None => (rest.get(1..2) == Some(":")).then(|| rest.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_has_a_uri_that_leads_back_to_it() {
        let cases = [
            (r"\\?\C:\my models\a.ecsp", "file:///C%3A/my%20models/a.ecsp", "C:/my models/a.ecsp"),
            (r"\\?\UNC\lab\share\a.ecsp", "file://lab/share/a.ecsp", "//lab/share/a.ecsp"),
            (r"\\?\UNC\wsl$\Debian\a.ecsp", "file://wsl%24/Debian/a.ecsp", "//wsl$/Debian/a.ecsp"),
        ];
        for (real, uri, path) in cases {
            assert_eq!(file_uri(&without_verbatim_prefix(real).unwrap(), Style::Windows), uri);
            assert!(uri.parse::<Uri>().is_ok(), "{uri}");
            assert_eq!(file_path(uri.strip_prefix("file:").unwrap(), Style::Windows), path);
        }
        // Some editors give a share an empty host.
        assert_eq!(file_path("////lab/share/a.ecsp", Style::Windows), "//lab/share/a.ecsp");
    }

    #[test]
    fn a_unix_path_keeps_what_would_be_a_drive_or_a_separator() {
        assert_eq!(file_uri(r"/c:/a\b", Style::Unix), "file:///c%3A/a%5Cb");
        assert_eq!(file_path("///c%3A/a%5Cb", Style::Unix), r"/c:/a\b");
    }
}
