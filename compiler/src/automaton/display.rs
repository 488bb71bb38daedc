//! The automaton as text, for `--emit`, and its values as text, for comments in the HDL.

use std::fmt;

use super::{Automaton, Cut, Effect, Guard, Input, Operator, Place, Value};
use crate::byte_set::ByteSet;

fn spelled(string: &[ByteSet]) -> String {
    string.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.bytes.is_empty(), self.end) {
            _ if *self == Self::ANY => f.write_str("anything"),
            (true, true) => f.write_str("end"),
            (false, true) => write!(f, "{} or end", self.bytes),
            (_, false) => write!(f, "{}", self.bytes),
        }
    }
}

impl Automaton {
    /// Its size, in one line.
    pub fn summary(&self) -> String {
        let count = |n: usize, what: &str| format!("{n} {what}{}", if n == 1 { "" } else { "s" });
        let registers = self.storage.range(..Place::Saved(0));
        let bits: u32 = registers.map(|(_, register)| register.bits).sum();
        let stack = match self.symbols.is_empty() {
            true => "no stack".into(),
            false => format!("a stack {} deep", self.limits.max_depth),
        };
        let states = count(self.states().count(), "state");
        format!("{states}, {}, {stack}", count(bits as usize, "register bit"))
    }

    pub fn show(&self, value: &Value) -> String {
        let operand = |value: &Value| match value.as_binary() {
            None | Some((Operator::Saturate, ..)) => self.show(value),
            Some(_) => format!("({})", self.show(value)),
        };
        let (operator, left, right) = match value {
            Value::Constant(constant) => return constant.to_string(),
            Value::Stored(place) => return self.storage[place].name.clone(),
            Value::Byte => return "byte".into(),
            Value::Position => return "position".into(),
            Value::Binary(operator, operands) => (operator, &operands.0, &operands.1),
        };
        let sign = match operator {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::AddWrapping => "+%",
            Operator::SubtractWrapping => "-%",
            Operator::AppendDigit => "* 10 +",
            Operator::Multiply => "*",
            Operator::And => "&",
            Operator::Or => "|",
            Operator::ShiftLeft => "<<",
            Operator::ShiftRight => ">>",
            Operator::Equal => "==",
            Operator::Less => "<",
            Operator::Saturate => {
                return format!("saturate({}, {})", self.show(left), self.show(right));
            }
        };
        format!("{} {sign} {}", operand(left), operand(right))
    }

    pub fn show_guard(&self, guard: &Guard) -> String {
        let mut parts = vec![guard.input.to_string()];
        for (test, holds) in &guard.tests {
            parts.push(format!("{} {}", if *holds { "if" } else { "unless" }, self.show(test)));
        }
        if let Some(symbols) = &guard.top {
            let names: Vec<&str> = symbols.iter().map(|it| self.symbols[it].as_str()).collect();
            parts.push(format!("under {}", names.join(" or ")));
        }
        parts.join(", ")
    }

    pub fn show_effect(&self, effect: &Effect) -> Vec<String> {
        let mut parts = Vec::new();
        parts.extend(effect.stalls.then(|| "stall".into()));
        parts.extend(effect.pops.then(|| "pop".into()));
        parts.extend(effect.pushes.map(|symbol| format!("push {}", self.symbols[&symbol])));
        for (place, value) in &effect.stores {
            parts.push(format!("{} := {}", self.storage[place].name, self.show(value)));
        }
        if let Some(event) = &effect.event {
            let (start, end) = (self.show(&event.start), self.show(&event.end));
            parts.push(format!("capture {} from {start} to {end}", event.slot));
        }
        parts.extend(effect.cut.as_ref().map(|cut| match cut {
            Cut::Message { carried: 0, .. } => "message".into(),
            Cut::Message { carried, .. } => format!("message, and {carried} bytes of the next"),
            Cut::Limit => "limit".into(),
        }));
        if let Some(result) = effect.accepted() {
            parts.push(format!("length {}", self.show(&result.length)));
            parts.extend((result.code != 0).then(|| format!("code {}", result.code)));
            for (name, value) in self.values.iter().zip(&result.values) {
                parts.push(format!("{name} = {}", self.show(value)));
            }
        }
        parts
    }
}

impl fmt::Display for Automaton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# {}", self.summary())?;
        for (place, storage) in &self.storage {
            let kind = if matches!(place, Place::Saved(_)) { "field" } else { "register" };
            writeln!(f, "{kind} {}: u{}  # {}", storage.name, storage.bits, storage.comment)?;
        }
        for class in &self.classes {
            writeln!(f, "class {class}")?;
        }
        let names = self.state_names();
        for (&state, name) in &names {
            writeln!(f, "\nstate {name}  # {}", self.graph[state].comment)?;
            if let Some(run) = &self.graph[state].run {
                let stops = run.stops.iter().map(|it| spelled(it));
                let all: Vec<String> =
                    stops.chain(run.ends.iter().map(|end| self.show(end))).collect();
                writeln!(
                    f,
                    "  runs to {}",
                    if all.is_empty() { "the end".into() } else { all.join(", or ") }
                )?;
            }
            if !self.graph[state].literal.is_empty() {
                writeln!(f, "  is left only behind {}", spelled(&self.graph[state].literal))?;
            }
            let mut leaving: Vec<_> = self.leaving(state).collect();
            leaving.sort_by_key(|&(transition, target)| (target, &transition.guard));
            for (transition, target) in leaving {
                let target = names.get(&target).map_or("accept", String::as_str);
                write!(f, "  {} -> {target}", self.show_guard(&transition.guard))?;
                match self.show_effect(&transition.effect).join("; ").as_str() {
                    "" => writeln!(f)?,
                    effect => writeln!(f, " {{ {effect} }}")?,
                }
            }
        }
        Ok(())
    }
}
