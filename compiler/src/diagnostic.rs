//! Errors and warnings as data, so that every stage reports in one way.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::source::{Sources, Span};

pub(crate) const CURLY_QUOTES: [char; 4] = ['‘', '’', '“', '”'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// Such as `E0101`; `docs/diagnostics.md` lists them.
    pub code: &'static str,
    pub message: String,
    /// The first is the primary one.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: String,
}

impl Diagnostic {
    pub fn error(code: &'static str, message: impl Into<String>, help: impl Into<String>) -> Self {
        let (message, help) = (message.into(), help.into());
        Self { severity: Severity::Error, code, message, labels: vec![], notes: vec![], help }
    }

    pub fn warning(
        code: &'static str,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message, help) }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Pasted from a PDF, they derail a parser in too many ways for each error to know of them.
    fn may_come_of_curly_quotes(&self, sources: &Sources) -> bool {
        let Some((span, _)) = self.labels.first() else { return false };
        let text = &sources.file(span.file).text;
        let (before, after) = text.split_at_checked(span.start).unwrap_or_default();
        let mut line = before.rsplit('\n').take(1).chain(after.split('\n').take(1));
        self.is_error()
            && !self.help.contains("straight")
            && line.any(|part| part.contains(CURLY_QUOTES))
    }

    /// The text for a terminal, without a last newline.
    pub fn render(&self, sources: &Sources, color: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message).id(self.code));
        let mut files = Vec::new();
        for (span, _) in &self.labels {
            if !files.contains(&span.file) {
                files.push(span.file);
            }
        }
        for id in files {
            let file = sources.file(id);
            let labels = self.labels.iter().enumerate().filter(|(_, (span, _))| span.file == id);
            // The renderer takes time for each line that it is given, shown or not.
            let spans = || labels.clone().map(|(_, (span, _))| span);
            let (first, last) = (spans().map(|it| it.start).min(), spans().map(|it| it.end).max());
            let (before, after) = (&file.text[..first.unwrap_or(0)], last.unwrap_or(0));
            let start = before.rmatch_indices('\n').nth(1).map_or(0, |(at, _)| at + 1);
            let next_line = file.text[after..].match_indices('\n').nth(1);
            let end = next_line.map_or(file.text.len(), |(at, _)| after + at + 1);
            let annotations = labels.map(|(index, (span, text))| {
                let kind = [AnnotationKind::Primary, AnnotationKind::Context][index.min(1)];
                kind.span(span.start - start..span.end - start)
                    .label((!text.is_empty()).then_some(text.as_str()))
            });
            let line = 1 + before[..start].bytes().filter(|&it| it == b'\n').count();
            let snippet = Snippet::source(&file.text[start..end]).line_start(line).path(&file.name);
            group = group.element(snippet.annotations(annotations));
        }
        group = group.elements(self.notes.iter().map(|note| Level::NOTE.message(note)));
        if self.may_come_of_curly_quotes(sources) {
            let note = "this line has a curly quote; if it is meant as a quote, type `'` or `\"`";
            group = group.element(Level::NOTE.message(note));
        }
        if !self.help.is_empty() {
            group = group.element(Level::HELP.message(&self.help));
        }
        if color { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}
