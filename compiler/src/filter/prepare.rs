//! What happens to the text before it is parsed: `$name` is replaced, and comments are blanked.

use super::program::Dialect;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const LONGEST_TEXT: usize = 16 << 20;

/// A later definition of a name wins. A filter's comments are left alone: only pfmatch promises
/// to look into them.
pub fn substituted(
    text: &str,
    dialect: Dialect,
    defines: &[(String, String)],
) -> Result<String, Box<Diagnostic>> {
    let searched = if dialect == Dialect::Pflang { &blanked(text, dialect) } else { text };
    let (mut result, mut done) = (String::new(), 0);
    for (start, _) in searched.match_indices('$') {
        let rest = &text[start + 1..];
        let name = rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next();
        let Some(name) = name.filter(|name| !name.is_empty()) else { continue };
        let end = start + 1 + name.len();
        let Some((_, value)) = defines.iter().rfind(|(defined, _)| defined == name) else {
            let help = format!("give it a value with `--define {name}=VALUE`");
            let error = Diagnostic::error("E0808", format!("`${name}` is not defined"), help);
            return Err(error.label(Span { start, end, ..Span::default() }, "").into());
        };
        result.extend([&text[done..start], value]);
        done = end;
        if result.len() > LONGEST_TEXT {
            break;
        }
    }
    result.push_str(&text[done..]);
    if result.len() > LONGEST_TEXT {
        let message = format!("the text is longer than {} MiB", LONGEST_TEXT >> 20);
        return Err(Diagnostic::error("E0809", message, "split it among several cores").into());
    }
    Ok(result)
}

/// The text with a space for each byte of a comment, so that offsets stay as they are.
pub fn blanked(text: &str, dialect: Dialect) -> String {
    let mut result = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let content = line.trim_end_matches('\n');
        let dashes = content.find("--").filter(|_| dialect == Dialect::Pfmatch);
        let start = content.find('#').into_iter().chain(dashes).min().unwrap_or(content.len());
        result.extend([&line[..start], &" ".repeat(content.len() - start), &line[content.len()..]]);
    }
    result
}
