//! The text of a case file.

use std::collections::BTreeMap;

/// Replaces each `{key}` in one pass, so that braces in a user's text stay text.
pub(super) fn filled(template: &str, values: &BTreeMap<&str, String>) -> String {
    let mut pieces = template.split('{');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        match piece.split_once('}').and_then(|(key, rest)| Some((values.get(key)?, rest))) {
            Some((value, rest)) => text + value + rest,
            None => text + "{" + piece,
        }
    })
}

/// A TOML string on one line, which is safe in a comment too. JSON's escapes are valid TOML.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}
