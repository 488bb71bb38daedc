//! The lines of a program, with their names not yet looked up. A word that is wrong is reported and
//! stood in for, so that the rest of its line is still read.

mod words;

use super::program::{Action, Comparison, Condition, Operand, Register};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use words::Word;

const LONGEST_STRING: usize = 255;
const ACTIONS: [&str; 9] =
    ["nop", "jmp", "jmp_match", "latch_num_ascii", "latch_num_bin", "call", "ret", "add", "sub"];

/// Without its `$` or `@`.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub enum Line {
    Label(Name),
    Transition(Box<Written>),
}

pub struct Written {
    pub source: Name,
    pub target: Name,
    pub condition: Condition,
    pub condition_span: Span,
    /// A call names its subgraph in `callee`.
    pub action: Action,
    pub action_span: Span,
    pub callee: Option<Name>,
    pub span: Span,
}

pub fn lines(text: &str, found: &mut Vec<Diagnostic>) -> Vec<Line> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for line in text.split('\n') {
        match words::split(line, start) {
            Ok(words) => Reader { words: &words, at: 0, found }.read(&mut lines),
            Err(error) => found.push(error),
        }
        start += line.len() + 1;
    }
    lines
}

struct Reader<'a> {
    words: &'a [Word<'a>],
    at: usize,
    found: &'a mut Vec<Diagnostic>,
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || "_-.".contains(it))
}

fn register(text: &str) -> Option<Register> {
    text.strip_prefix(['r', 'R']).filter(|it| !it.starts_with('+'))?.parse().ok()
}

fn comparison(text: &str) -> Option<Comparison> {
    Some(match text {
        "<" => Comparison::Less,
        "<=" | "≤" => Comparison::AtMost,
        "=" | "==" => Comparison::Equal,
        "!=" | "≠" => Comparison::NotEqual,
        ">=" | "≥" => Comparison::AtLeast,
        ">" => Comparison::Greater,
        _ => return None,
    })
}

impl<'a> Reader<'a> {
    fn read(&mut self, lines: &mut Vec<Line>) {
        let Some(first) = self.words.first() else { return };
        if let Some(label) = first.text.strip_suffix(':') {
            self.at = 1;
            let name = self.name(&Word { text: label, ..first.clone() }, '@', "label");
            lines.push(Line::Label(name));
        } else if first.text.starts_with('@') {
            let help = format!("write `{}:`", first.text);
            return self.error(first.span, "a label ends with a colon", help);
        }
        if self.at < self.words.len() {
            lines.extend(self.transition().map(|it| Line::Transition(Box::new(it))));
        }
    }

    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.found.push(Diagnostic::error("E0701", message, help).label(span, ""));
    }

    fn next(&mut self, wanted: &str) -> Option<&'a Word<'a>> {
        let word = self.words.get(self.at);
        if word.is_none() {
            let help = "a line is `$from $to condition action`, as in `$main $end true (jmp #4)`";
            self.error(self.since(self.at - 1), format!("{wanted} must follow this"), help);
        }
        self.at += 1;
        word
    }

    /// The words from `first` to the last one read.
    fn since(&self, first: usize) -> Span {
        Span { end: self.words[self.at - 1].span.end, ..self.words[first].span }
    }

    fn name(&mut self, word: &Word, sign: char, kind: &str) -> Name {
        let text = word.text.trim_start_matches(['$', '@']);
        if !is_name(text) {
            let help = format!("write `{sign}` and then letters, digits or `_`");
            self.error(word.span, format!("`{}` is not the name of a {kind}", word.text), help);
        } else if word.text.strip_prefix(sign) != Some(text) {
            self.error(
                word.span,
                format!("a {kind}'s name begins with `{sign}`"),
                format!("write `{sign}{text}`"),
            );
        }
        let is_keyword =
            sign == '$' && ["main", "end"].iter().any(|it| text.eq_ignore_ascii_case(it));
        Name { text: if is_keyword { text.to_lowercase() } else { text.into() }, span: word.span }
    }

    fn transition(&mut self) -> Option<Written> {
        let first = self.at;
        let source = self.next("a state").map(|word| self.name(word, '$', "state"))?;
        let target = self.next("the state to go to").map(|word| self.name(word, '$', "state"))?;
        let condition = self.condition()?;
        let (condition_span, action_at) = (self.since(first + 2), self.at);
        let (action, callee) = self.action()?;
        let (action_span, span) = (self.since(action_at), self.since(first));
        if let Some(spare) = self.words.get(self.at) {
            let help = "a transition has one action; a comment begins with `//`";
            self.error(
                spare.span,
                format!("`{}` comes after the end of the action", spare.text),
                help,
            );
        }
        Some(Written {
            source,
            target,
            condition,
            condition_span,
            action,
            action_span,
            callee,
            span,
        })
    }

    fn condition(&mut self) -> Option<Condition> {
        let word = self.next("a condition")?;
        match word.text.to_lowercase().as_str() {
            "true" => return Some(Condition::True),
            "else" => return Some(Condition::Else),
            "match" => return self.string().map(Condition::Match),
            _ => {}
        }
        let Some(sign) = self.words.get(self.at).and_then(|it| comparison(it.text)) else {
            let help = "a condition is `true`, `else`, `match \"text\"`, or a comparison such as `r1 >= #10`";
            self.error(word.span, format!("`{}` begins no condition", word.text), help);
            return None;
        };
        self.at -= 1;
        let left = self.register()?;
        self.at += 1;
        Some(Condition::Compare(left, sign, self.operand()?))
    }

    fn string(&mut self) -> Option<Vec<crate::byte_set::ByteSet>> {
        let word = self.next("a string")?;
        match word.string.as_ref().map(Vec::len) {
            None => self.error(
                word.span,
                "`match` takes a string",
                format!("write `\"{}\"`", word.text),
            ),
            Some(0) => self.error(word.span, "an empty string matches everywhere", "write `true`"),
            Some(1..=LONGEST_STRING) => {}
            Some(_) => {
                let message = format!("a string may have up to {LONGEST_STRING} bytes");
                self.error(word.span, message, "match it in parts, a state for each");
            }
        }
        Some(word.string.clone().unwrap_or_default())
    }

    fn register(&mut self) -> Option<Register> {
        let word = self.next("a register")?;
        let found = register(word.text);
        if found.is_none() {
            let help = "registers have no names but r0 to r255; use the one that holds this number";
            self.error(word.span, format!("`{}` is not a register", word.text), help);
        }
        Some(found.unwrap_or(0))
    }

    fn operand(&mut self) -> Option<Operand> {
        let word = self.next("a number or a register")?;
        let text = word.text.strip_prefix('#').unwrap_or(word.text).to_lowercase();
        if !word.text.starts_with(|it: char| it == '#' || it == '-' || it.is_ascii_digit()) {
            self.at -= 1;
            return self.register().map(Operand::Register);
        }
        let (digits, base) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            _ => (&text[..], 10),
        };
        let number = u32::from_str_radix(digits, base).ok().filter(|_| !digits.starts_with('+'));
        if number.is_none() {
            let binary =
                text.split_once('b').and_then(|(_, bits)| u32::from_str_radix(bits, 2).ok());
            let help = match binary {
                Some(number) => format!(
                    "there are no binary numbers; these bits are `#{number}`, or `#{number:#x}`"
                ),
                None => "write a number from 0 to 4294967295, as in `#31` or `#0x1f`".into(),
            };
            self.error(word.span, format!("`{}` is not a number", word.text), help);
        }
        Some(Operand::Number(number.unwrap_or(0)))
    }

    fn action(&mut self) -> Option<(Action, Option<Name>)> {
        let word = self.next("an action, or `nop`,")?;
        let action = match word.text.to_lowercase().as_str() {
            "nop" => Action::Nop,
            "ret" => Action::Return,
            "jmp" | "jump" => Action::Jump(self.operand()?),
            "jmp_match" | "jump_match" | "match_jump" | "match_jmp" => Action::JumpMatch,
            "latch_num_ascii" => Action::LatchAscii(self.register()?),
            "latch_num_bin" | "latch_num" => Action::LatchBinary(self.register()?, self.operand()?),
            "add" => Action::Add(self.register()?, self.register()?, self.operand()?),
            "sub" => Action::Subtract(self.register()?, self.register()?, self.operand()?),
            "call" => {
                let callee = self.next("a label").map(|word| self.name(word, '@', "label"))?;
                return Some((Action::Call(0), Some(callee)));
            }
            unknown => {
                let near = ACTIONS
                    .iter()
                    .find(|it| strsim::damerau_levenshtein(it, unknown) <= it.len() / 3);
                let help = match near {
                    Some(action) => format!("did you mean `{action}`?"),
                    None if self.at == self.words.len() => {
                        format!(
                            "to enter a subgraph, write `call @{}`",
                            word.text.trim_start_matches('@')
                        )
                    }
                    None => format!("the actions are {}", ACTIONS.join(", ")),
                };
                self.error(word.span, format!("`{}` is not an action", word.text), help);
                return None;
            }
        };
        Some((action, None))
    }
}
