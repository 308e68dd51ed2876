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
    // `file:/path` has no host, and `file:///path` an empty one.
    let (host, path) = rest.strip_prefix("//").map_or(("", rest), |it| it.split_at(it.find('/').unwrap_or(it.len())));
    let path = percent_decode_str(path).decode_utf8_lossy();
    if !host.is_empty() && !host.eq_ignore_ascii_case("localhost") {
        return real(Path::new(&format!("//{host}{path}")));
    }
    // On Windows, `/c:/folder` starts with a drive.
    real(Path::new(path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path)))
}

/// Without links or `..`, as far as the file or its folder exists.
pub fn real(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    let real = path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned());
    // Windows gives a form in which an include's `/` would not part folders.
    let plain = real.to_str().and_then(|text| text.strip_prefix(r"\\?\")).filter(|rest| rest.get(1..2) == Some(":"));
    plain.map_or_else(|| real.clone(), PathBuf::from)
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let text = path.to_str()?;
    let text = if cfg!(windows) { format!("/{}", text.replace('\\', "/")) } else { text.to_owned() };
    format!("file://{}", utf8_percent_encode(&text, IN_PATHS)).parse().ok()
}
