//! A decision graph in C: a label for each node that is jumped to, and a variable for each value.

use std::collections::{BTreeSet, HashMap};

use askama::Template;
use pegmatite_compiler::decision::value::{Value, ValueId};
use pegmatite_compiler::decision::{Decision, Node, NodeId, Test};
use pegmatite_compiler::filter::program::Operator;
use pegmatite_compiler::outcome::{Limits, Match, Outcome};
use serde_json::json;

use super::code::comment;
use super::folder::lines;
use crate::hdl::{File, NOTICE, rendered};
use crate::testbench::Expected;

/// Of the values that a path has computed, so many are remembered and not computed again.
const MOST_REMEMBERED: usize = 64;

pub struct Request<'a> {
    /// A C identifier.
    pub name: &'a str,
    /// Where the source came from, in words.
    pub origin: &'a str,
    pub link: &'a str,
    pub decision: &'a Decision,
    pub limits: Limits,
}

/// What every template is told.
struct Facts<'a> {
    request: &'a Request<'a>,
    banner: String,
    upper: String,
    constants: Vec<String>,
}

#[derive(Template)]
#[template(path = "classifier/header.h", escape = "none")]
struct Header<'a> {
    it: &'a Facts<'a>,
}

#[derive(Template)]
#[template(path = "classifier/source.c", escape = "none")]
struct Source<'a> {
    it: &'a Facts<'a>,
    variables: Vec<String>,
    body: Vec<String>,
}

#[derive(Template)]
#[template(path = "classifier/test.c", escape = "none")]
struct TestProgram<'a> {
    it: &'a Facts<'a>,
    bytes: Vec<String>,
    vectors: Vec<String>,
}

#[derive(Template)]
#[template(path = "classifier/readme.md", escape = "none")]
struct Readme<'a> {
    it: &'a Facts<'a>,
    notice: &'a str,
}

/// Every file of a build. `expected` has an entry for each of `frames`.
pub fn files(request: &Request, frames: &[Vec<u8>], expected: &[Expected]) -> Vec<File> {
    let Request { name, origin, link, decision, limits } = *request;
    let banner = [
        NOTICE.into(),
        format!("Source: {origin}, compiled by Pegmatite {}.", env!("CARGO_PKG_VERSION")),
        format!("Options: --target c --name {name} --dlt {link}"),
    ];
    let it = &Facts {
        request,
        banner: banner.map(|line| comment(&line)).join("\n"),
        upper: name.to_ascii_uppercase(),
        constants: crate::hdl::constant_names("handler", &decision.handlers),
    };
    let coder = Coder { decision, upper: &it.upper };
    let named = decision.live_values().into_iter().filter(|&id| coder.has_variable(id));
    let variables = named.map(|id| coder.operand(id)).collect();
    let bytes = lines(frames.iter().flatten().map(|byte| format!("{byte:#04x},")));
    let vectors = frames.iter().zip(expected).map(|(frame, due)| vector(it, frame, due)).collect();
    let manifest = json!({
        "format": 1,
        "comment": NOTICE,
        "version": env!("CARGO_PKG_VERSION"),
        "top": name,
        "engine": "classifier",
        "target": "c",
        "files": [format!("{name}.h"), format!("{name}.c")],
        "ports": [],
        "functions": [format!("{name}_parse"), format!("{name}_classify")],
        "values": crate::classifier::argument_names(decision.arguments),
        "captures": [],
        "handlers": decision.handlers,
        "limits": {"max_frame": limits.max_frame, "max_depth": limits.max_depth},
        "testbench": {"file": format!("{name}_test.c")},
    });
    let texts = [
        (".h", rendered(&Header { it })),
        (".c", rendered(&Source { it, variables, body: coder.body() })),
        (".json", format!("{manifest:#}\n")),
        ("_README.md", rendered(&Readme { it, notice: NOTICE })),
        ("_test.c", rendered(&TestProgram { it, bytes, vectors })),
    ];
    texts.map(|(ending, text)| File { name: format!("{name}{ending}"), text }).into()
}

fn vector(it: &Facts, frame: &[u8], expected: &Expected) -> String {
    let (status, found) = match &expected.outcome {
        Outcome::Accept(found) => ("ACCEPT", found.clone()),
        Outcome::Reject => ("REJECT", Match::default()),
        _ => ("LIMIT", Match::default()),
    };
    let arguments: String = found.values.iter().map(|value| format!("{value}u, ")).collect();
    let (size, or_limit) = (frame.len(), u8::from(expected.or_limit));
    format!("{{{size}, {}_{status}, {or_limit}, {}, {{{arguments}0}}}},", it.upper, found.code)
}

struct Coder<'a> {
    decision: &'a Decision,
    upper: &'a str,
}

impl Coder<'_> {
    fn has_variable(&self, id: ValueId) -> bool {
        !matches!(self.decision.values[id], Value::Constant(_) | Value::Length | Value::Room(_))
    }

    fn operand(&self, id: ValueId) -> String {
        let values = &self.decision.values;
        match values[id] {
            Value::Constant(number) => format!("UINT32_C({number})"),
            Value::Length => "len".into(),
            Value::Room(at) => format!("(len > {0} ? len - {0} : 0)", self.operand(at)),
            _ => format!("{}_v{}", values.names.get(&id).map_or("number", String::as_str), id.0),
        }
    }

    fn definition(&self, id: ValueId) -> String {
        let values = &self.decision.values;
        let infix =
            |left, sign, right| format!("{} {sign} {}", self.operand(left), self.operand(right));
        match values[id] {
            Value::Load(load) => {
                let base = load.base.map(|base| self.operand(base) + " + ").unwrap_or_default();
                let byte = |index| match (load.at + index, 8 * (load.size - 1 - index)) {
                    (at, 0) => format!("data[{base}{at}]"),
                    (at, places) => format!("(uint32_t)data[{base}{at}] << {places}"),
                };
                (0..load.size).map(byte).collect::<Vec<_>>().join(" | ")
            }
            Value::Binary(shift @ (Operator::ShiftLeft | Operator::ShiftRight), left, right)
                if values.bounds(right).1 > 31 =>
            {
                format!("{} > 31 ? 0 : {}", self.operand(right), infix(left, shift.sign(), right))
            }
            Value::Binary(operator, left, right) => infix(left, operator.sign(), right),
            Value::Equal(left, right) => infix(left, "==", right),
            Value::Less(left, right) => infix(left, "<", right),
            Value::Select(flag, then, other) => {
                format!("{} ? {}", self.operand(flag), infix(then, ":", other))
            }
            Value::Constant(_) | Value::Length | Value::Room(_) => self.operand(id),
        }
    }

    fn compute(&self, id: ValueId, known: &mut BTreeSet<ValueId>, body: &mut Vec<String>) {
        if known.insert(id) {
            self.decision.values[id]
                .operands()
                .into_iter()
                .for_each(|it| self.compute(it, known, body));
            if self.has_variable(id) {
                body.push(format!("    {} = {};", self.operand(id), self.definition(id)));
            }
        }
    }

    fn condition(&self, test: Test, holds: bool) -> String {
        let value = self.operand(test.value);
        let [equal, at_least, at_most] = if holds { ["==", ">=", "<="] } else { ["!=", "<", ">"] };
        match (test.low, test.high) {
            (low, high) if low == high => format!("{value} {equal} {low}u"),
            (low, u32::MAX) => format!("{value} {at_least} {low}u"),
            (0, high) => format!("{value} {at_most} {high}u"),
            (low, high) => format!("(uint32_t)({value} - {low}u) {at_most} {}u", high - low),
        }
    }

    fn label(&self, node: NodeId) -> String {
        match self.decision.graph[node] {
            Node::Clause(clause) => format!("clause_{}", clause + 1),
            Node::Call { .. } => format!("call_{}", node.index()),
            _ if node == Decision::no_match() => "no_match".into(),
            _ => format!("step_{}", self.decision.graph.node_count() - node.index()),
        }
    }

    /// The nodes in source order. Each falls through to the next where it can.
    fn body(&self) -> Vec<String> {
        let (decision, upper) = (self.decision, self.upper);
        let mut arriving = HashMap::from([(decision.entry, BTreeSet::new())]);
        let (mut body, mut labelled) = (Vec::new(), BTreeSet::new());
        for node in decision.graph.node_indices().rev() {
            let Some(mut known) = arriving.remove(&node) else { continue };
            body.extend(labelled.contains(&node).then(|| format!("{}:", self.label(node))));
            let [yes, no] = decision.branches(node);
            let is_next = |target: NodeId| target.index() + 1 == node.index();
            let mut jump = |target| {
                labelled.insert(target);
                format!("goto {};", self.label(target))
            };
            let ways = match &decision.graph[node] {
                Node::Clause(clause) => {
                    body.push(format!("    {}", comment(&decision.clauses[*clause].text)));
                    body.extend((!is_next(yes)).then(|| format!("    {}", jump(yes))));
                    vec![yes]
                }
                Node::Test(test) => {
                    self.compute(test.value, &mut known, &mut body);
                    let (far, near) = if is_next(yes) { (no, yes) } else { (yes, no) };
                    body.push(format!(
                        "    if ({}) {}",
                        self.condition(*test, far == yes),
                        jump(far)
                    ));
                    body.extend((!is_next(near)).then(|| format!("    {}", jump(near))));
                    vec![yes, no]
                }
                Node::Call { handler, arguments } => {
                    for (index, &argument) in arguments.iter().enumerate() {
                        self.compute(argument, &mut known, &mut body);
                        body.push(format!(
                            "    call->arguments[{index}] = {};",
                            self.operand(argument)
                        ));
                    }
                    body.push(format!("    call->handler = {handler};"));
                    body.push(format!("    call->argument_count = {};", arguments.len()));
                    body.push(format!("    return {upper}_ACCEPT;"));
                    vec![]
                }
                verdict => {
                    let status = if *verdict == Node::Limit { "LIMIT" } else { "REJECT" };
                    body.push(format!("    return {upper}_{status};"));
                    vec![]
                }
            };
            let known: BTreeSet<ValueId> = known.into_iter().take(MOST_REMEMBERED).collect();
            for target in ways {
                arriving
                    .entry(target)
                    .or_insert_with(|| known.clone())
                    .retain(|it| known.contains(it));
            }
        }
        body
    }
}
