//! Which keys and strings of a JSON file are labels.

use std::borrow::Cow;

use super::CONTENT;
use crate::io::container::literal::{Node, Value};
use crate::io::words::labels::{bare, is_pauli, is_polarization};
use crate::io::words::names;
use crate::io::words::settings::{has_pulses, is_setting};

/// A label such as `"XZ"` or `["X", "Z"]`, with or without a slip in it.
pub(super) fn label_of<'n>(node: &'n Node) -> Option<Cow<'n, str>> {
    let label = match &node.value {
        Value::List(letters) => {
            let words =
                letters.iter().map(|word| word.text().filter(|word| word.len() == 1 || has_pulses(word)));
            spelled(&words.collect::<Option<Vec<_>>>()?.join(" ")).into_owned().into()
        }
        _ => spelled(node.text()?),
    };
    (is_label(&label) || !is_word(&label) && label.bytes().any(|letter| b"IXYZixyz".contains(&letter)))
        .then_some(label)
}

/// Letters without what stands around them. Other settings need their spaces.
pub(super) fn spelled(label: &str) -> Cow<'_, str> {
    Some(bare(label)).filter(|letters| is_pauli(letters)).unwrap_or(label.into())
}

pub(super) fn is_label(name: &str) -> bool {
    is_setting(name) && (!is_word(name) || name.contains(|mark: char| mark.is_ascii_digit() || mark == ' '))
}

/// Whether a key is a word such as `backend`, and not a label with or without a slip in it.
pub(super) fn is_word(name: &str) -> bool {
    let others = name.chars().filter(|letter| letter.is_lowercase() && !"ixyz".contains(*letter)).count();
    name == "id" || name == "idx" || others > 1 && !is_polarization(name)
}

/// The two lists of `{"bases": ["XZ", "YY"], "counts": [{…}, {…}]}`.
pub(super) fn side_by_side<'n>(node: &'n Node<'n>) -> Option<(&'n [Node<'n>], &'n [Node<'n>])> {
    let labels = node.find(names::BASIS, Node::is_list)?.list().ok()?;
    let contents = node.find(CONTENT, Node::is_list)?.list().ok()?;
    // One basis may be spelled as a list of letters, beside a list of shots.
    let is_one = labels.iter().all(|label| label.text().is_some_and(|letter| letter.len() == 1))
        && !contents.first()?.is_map();
    (labels.len() == contents.len() && !is_one && labels.iter().all(|label| label_of(label).is_some()))
        .then_some((labels, contents))
}
