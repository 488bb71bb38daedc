//! Turns wished-for names into identifiers that are legal in both HDLs and distinct in any letter
//! case. A name depends only on its own wish and on the wishes that collide with it.

use std::collections::{HashMap, HashSet};

use super::reserved::is_reserved;
use super::tidy::targets;
use crate::netlist::{Item, Module, Role, SignalId};

const LONGEST: usize = 64;

pub struct Names {
    signals: HashMap<SignalId, String>,
    /// The instances' labels, in the order of the instances.
    pub labels: Vec<String>,
    /// The Verilog wire that reads what nothing else does.
    pub sink: String,
}

impl Names {
    /// Names the ports and the signals that something drives.
    pub fn choose(module: &Module) -> Self {
        let driven: HashSet<SignalId> = module.items().flat_map(targets).collect();
        let (ports, internal): (Vec<SignalId>, Vec<SignalId>) =
            module.signal_ids().partition(|&id| module.signal(id).role != Role::Internal);
        let internal: Vec<SignalId> =
            internal.into_iter().filter(|id| driven.contains(id)).collect();
        let wish = |id: &SignalId| module.signal(*id).name.clone();

        let mut wishes = vec!["unused".to_string()];
        wishes.extend(internal.iter().map(wish));
        wishes.extend(module.items().filter_map(|item| match item {
            Item::Instance(instance) => Some(format!("u_{}", instance.label)),
            _ => None,
        }));
        let fixed = ports.iter().map(wish).chain([module.name.clone()]);
        let mut granted = grant(&wishes, fixed).into_iter();

        let sink = granted.next().expect("it was the first wish");
        let mut signals: HashMap<_, _> = ports.iter().map(|id| (*id, wish(id))).collect();
        signals.extend(internal.into_iter().zip(granted.by_ref()));
        Self { signals, labels: granted.collect(), sink }
    }

    pub fn of(&self, id: SignalId) -> &str {
        self.signals.get(&id).expect("an engine drives every signal that it reads")
    }
}

/// Wishes that are fine as they stand come first, then those that need only respelling, and
/// the rest get a number.
fn grant(wishes: &[String], fixed: impl Iterator<Item = String>) -> Vec<String> {
    let mut taken: HashSet<String> = fixed.map(|name| name.to_ascii_lowercase()).collect();
    let mut claim = |name: &str| !is_reserved(name) && taken.insert(name.to_ascii_lowercase());
    let plain: Vec<String> = wishes.iter().map(|wish| plain(wish, "n")).collect();
    let mut granted = vec![None; wishes.len()];
    for respelt in [false, true] {
        for (index, name) in plain.iter().enumerate() {
            if (*name != wishes[index]) == respelt && claim(name) {
                granted[index] = Some(name.clone());
            }
        }
    }
    let mut last_number: HashMap<String, u32> = HashMap::new();
    let mut numbered = |name: &str| loop {
        let number = last_number.entry(name.to_ascii_lowercase()).or_insert(1);
        *number += 1;
        let candidate = format!("{name}_{number}");
        if claim(&candidate) {
            return candidate;
        }
    };
    granted
        .into_iter()
        .zip(&plain)
        .map(|(name, plain)| name.unwrap_or_else(|| numbered(plain)))
        .collect()
}

/// Letters and digits with single underscores between them, behind `prefix` if no letter leads.
fn plain(wish: &str, prefix: &str) -> String {
    let mut words: Vec<&str> =
        wish.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.first().is_none_or(|word| word.starts_with(|c: char| c.is_ascii_digit())) {
        words.insert(0, prefix);
    }
    let name = words.join("_");
    name[..name.len().min(LONGEST)].trim_end_matches('_').into()
}

/// A legal name for a top-level unit, made from a file's stem. A legal name is its own.
pub fn legal_top_name(stem: &str) -> String {
    const PORT_PREFIXES: [&str; 5] =
        ["s_axis_t", "m_axis_t", "m_result_t", "m_event_t", "s_program_t"];
    let name = plain(stem, "parser");
    let lower = name.to_ascii_lowercase();
    if PORT_PREFIXES.iter().any(|prefix| lower.starts_with(prefix)) {
        plain(&format!("parser_{name}"), "parser")
    } else if is_reserved(&name) {
        format!("{name}_parser")
    } else {
        name
    }
}

/// A name such as `HANDLER_DROP` for each. Those that would be the same are told apart by number.
pub(crate) fn constant_names(prefix: &str, names: &[impl AsRef<str>]) -> Vec<String> {
    let mut taken = HashSet::new();
    let mut constant = |number: usize, name: &str| {
        let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        let mut name = Vec::from_iter([prefix].into_iter().chain(words)).join("_").to_uppercase();
        while !taken.insert(name.clone()) {
            name += &format!("_{number}");
        }
        name
    };
    names.iter().enumerate().map(|(number, name)| constant(number, name.as_ref())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn granted(wishes: &[&str]) -> Vec<String> {
        let wishes: Vec<String> = wishes.iter().map(|wish| wish.to_string()).collect();
        grant(&wishes, ["json".to_string()].into_iter())
    }

    #[test]
    fn wishes_become_plain_distinct_and_unreserved() {
        assert_eq!(
            granted(&["signal", "Module", "Foo", "foo", "_x", "x", "a__b", "3d", "", "é", "JSON"]),
            [
                "signal_2", "Module_2", "Foo", "foo_2", "x_2", "x", "a_b", "n_3d", "n", "n_2",
                "JSON_2"
            ]
        );
        assert_eq!(granted(&["a", "a", "a_2"]), ["a", "a_3", "a_2"]);
    }

    #[test]
    fn an_unrelated_wish_changes_no_name() {
        let before = granted(&["foo", "Foo", "bit", "foo"]);
        assert_eq!(granted(&["bar", "bar", "foo", "Foo", "bit", "foo"])[2..], before);
    }

    #[test]
    fn a_stem_becomes_a_top_name_that_is_its_own() {
        let long = "x".repeat(100);
        for (stem, name) in [
            ("json", "json"),
            ("tls-client.hello", "tls_client_hello"),
            ("802.1q", "parser_802_1q"),
            ("entity", "entity_parser"),
            ("clk", "clk_parser"),
            ("s_axis_tdata", "parser_s_axis_tdata"),
            ("__", "parser"),
            (&long, &long[..LONGEST]),
        ] {
            assert_eq!(legal_top_name(stem), name);
            assert_eq!(legal_top_name(name), name);
        }
    }
}
