//! The crate's one error type: the file, the place in it, the cause and the cure.

use std::fmt;
use std::path::Path;

use crate::message::{Message, Phrase, Setting};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, for a program that has to decide what to do about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument, or the content of a file, is not valid.
    Input,
    /// A file could not be read or written.
    Io,
    /// The work would exceed a limit on size or memory.
    TooLarge,
    /// A model was run and gave no answer: a wave died, a cell blew up, or a search did not settle.
    Model,
    /// Mmg is missing or failed.
    External,
    /// The caller's [`Progress`](crate::Progress) asked to stop.
    Cancelled,
}

/// A problem with the input or the run, worded for the person who has to fix it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: Box<Message>,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file in which it went wrong, if there is one.
    pub fn file(&self) -> Option<&Path> {
        self.message.file.as_deref()
    }

    /// The option or the key that it concerns, if there is one.
    pub fn setting(&self) -> Option<&Setting> {
        self.message.setting()
    }

    /// The sentence, for a front end that has its own way to `name` a setting.
    pub fn worded(&self, name: fn(&Setting) -> String) -> String {
        self.message.worded(name)
    }

    /// An error of the kind [`ErrorKind::Input`].
    pub fn new(cause: impl Into<String>) -> Self {
        Self::of_message(Message::new(cause))
    }

    pub(crate) fn of_message(message: Message) -> Self {
        Self { kind: ErrorKind::Input, message: message.into() }
    }

    /// For a file that contradicts itself.
    pub(crate) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(cause).cure("the file is truncated or a count in it is wrong, so export it again")
    }

    /// A failed file operation; `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: &Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot {action}: {error}")).in_file(path).of_kind(ErrorKind::Io)
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Names the file, unless a deeper layer already did.
    pub fn in_file(mut self, path: &Path) -> Self {
        self.message.file.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Names the place (a line, a key, an array), unless a deeper layer already did.
    pub(crate) fn at(mut self, place: impl Into<String>) -> Self {
        self.message.place.get_or_insert_with(|| Phrase::plain(place));
        self
    }

    /// Names a setting as the place, unless a deeper layer already named one.
    pub fn at_setting(mut self, setting: Setting) -> Self {
        self.message.place.get_or_insert(Phrase { words: String::new(), setting: Some(setting) });
        self
    }

    pub(crate) fn at_option(self, option: &str) -> Self {
        self.at_setting(Setting::Option(option.to_owned()))
    }

    /// Says what the user can do about it.
    pub fn cure(mut self, cure: impl Into<String>) -> Self {
        self.message.cure = Some(Phrase::plain(cure));
        self
    }

    /// Adds a further cure after the one that it has.
    pub(crate) fn also_cure(mut self, cure: impl fmt::Display) -> Self {
        let first = self.message.cure.take().map(|first| first.worded(Setting::to_string) + "; ");
        self.cure(format!("{}{cure}", first.unwrap_or_default()))
    }

    /// With a cure that ends by naming an option, such as "give um, mm, cm or m as" and `units`.
    pub(crate) fn cure_by(mut self, cure: impl Into<String>, option: &str) -> Self {
        self.message.cure = Some(Phrase::before_option(cure, option));
        self
    }

    /// For an error whose options were given as keys in a section of a case file.
    pub(crate) fn in_section(mut self, section: &str) -> Self {
        self.message.set_section(section);
        self
    }

    pub(crate) fn into_message(self) -> Message {
        *self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Setting::to_string))
    }
}

impl std::error::Error for Error {}
