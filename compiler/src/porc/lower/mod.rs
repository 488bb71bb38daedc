//! From a program to the automaton, by running it on one unknown byte at a time.
//!
//! A state of the automaton is a place in the program, with the calls that are open there and the
//! bytes that a `match` has looked at but not read. So subgraphs are inlined, and all the strings of
//! a state become one matcher, which falls back as Aho and Corasick's does. A transition is all that
//! the program does until it needs another byte, so steps on registers take no clock of their own.

mod actions;
mod clock;

use std::collections::BTreeMap;

use indexmap::IndexSet;
use petgraph::stable_graph::StableDiGraph;

use super::program::{Bounds, Program, Register};
use crate::automaton::oracle::Oracle;
use crate::automaton::{
    Automaton, Guard, Place, State, StateId, Storage, Transition, Value, bits_for,
};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::outcome::Limits;
use clock::{Clock, Next};

const MOST_STATES: usize = 10_000;
const MOST_TRANSITIONS: usize = 200_000;
/// In steps of the program and strings tried: a few seconds.
const MOST_WORK: u64 = 100_000_000;

/// A transition of the program: its state, and its index there.
type Taken = (usize, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Doing {
    /// Trying the conditions of this state.
    Choosing(usize),
    /// `latch_num_ascii`, and whether it has had a digit.
    Digits(Taken, bool),
    /// `jmp` or `latch_num_bin`, with so many bytes left.
    Counting(Taken, u32),
    /// Likewise, up to and with the byte at [`LAST`].
    Running(Taken),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Situation {
    doing: Doing,
    /// Where each open call returns to.
    callers: Vec<Option<usize>>,
    /// What is known of the bytes from the read index up to the input.
    pending: Vec<ByteSet>,
    /// The input has been read, and is only held while the program goes on.
    is_spent: bool,
    /// No register has been stored in this message, so all are zero.
    is_fresh: bool,
    /// The message has a byte.
    has_read: bool,
    /// No step has been counted since the read index moved.
    is_rested: bool,
}

impl Situation {
    fn start(program: &Program, pending: Vec<ByteSet>) -> Self {
        Self {
            doing: Doing::Choosing(program.start),
            callers: vec![],
            pending,
            is_spent: false,
            is_fresh: true,
            has_read: false,
            is_rested: true,
        }
    }
}

/// The registers that the program does not name come after its own.
const LAST: Place = Place::Register(256);
const STEPS: Place = Place::Register(257);
const TOO_LARGE: Place = Place::Register(258);

fn named(register: Register) -> Place {
    Place::Register(register.into())
}

/// The byte that came `back + 1` before the input.
fn earlier(back: usize) -> Place {
    Place::Register(259 + back as u32)
}

/// The automaton before any pass.
pub fn lower(program: &Program, bounds: Bounds) -> Result<Automaton, Diagnostic> {
    let mut graph = StableDiGraph::default();
    let accept = graph.add_node(State::new("accept".into(), String::new()));
    let start = Situation::start(program, vec![]);
    let id = |index: usize| StateId::new(index + 1);
    graph.add_node(describe(program, &start));
    let (mut situations, mut work) = (IndexSet::from([start]), 0);
    let mut explored = 0;
    while let Some(situation) = situations.get_index(explored).cloned() {
        let mut cases = vec![Guard::ALWAYS];
        while let Some(case) = cases.pop() {
            let mut oracle = Oracle::new(case);
            let next = Clock::new(program, bounds, &situation, &mut oracle, &mut work).run();
            cases.append(&mut oracle.other_cases);
            let (target, effect) = match next {
                Next::Reject => continue,
                Next::Stop(effect) => (accept, effect),
                Next::Go(situation, effect) => {
                    let (index, is_new) = situations.insert_full(situation);
                    is_new.then(|| graph.add_node(describe(program, &situations[index])));
                    (id(index), effect)
                }
            };
            graph.add_edge(id(explored), target, Transition { guard: oracle.into_guard(), effect });
            if situations.len() > MOST_STATES
                || graph.edge_count() > MOST_TRANSITIONS
                || work > MOST_WORK
            {
                return Err(too_large(program, &situation));
            }
        }
        explored += 1;
    }
    let limits = Limits { max_frame: bounds.max_message, ..Limits::default() };
    let looked_at = situations.iter().map(|it| it.pending.len()).max().unwrap_or(0);
    Ok(Automaton {
        graph,
        start: id(0),
        accept,
        storage: storage(program, bounds, looked_at),
        symbols: BTreeMap::new(),
        classes: vec![],
        values: program.values(),
        captures: vec![],
        limits,
        cuts_messages: true,
        is_wide: false,
    })
}

fn too_large(program: &Program, situation: &Situation) -> Diagnostic {
    let message = format!(
        "with its subgraphs inlined, the program passes the limit of {MOST_STATES} states or \
         {MOST_TRANSITIONS} transitions, or of the work of finding them"
    );
    let help =
        "each call is a copy, and each byte of a `match` string is a state; share work with a loop";
    let state = &program.states[situation.doing.state()];
    Diagnostic::error("E0709", message, help).label(state.span, "the limit is reached here")
}

impl Doing {
    fn state(self) -> usize {
        match self {
            Self::Choosing(state)
            | Self::Digits((state, _), _)
            | Self::Counting((state, _), _)
            | Self::Running((state, _)) => state,
        }
    }
}

fn storage(program: &Program, bounds: Bounds, looked_at: usize) -> BTreeMap<Place, Storage> {
    let storage =
        |name: String, comment: &str, bits| Storage { name, comment: comment.into(), bits };
    let position_bits = bits_for(bounds.max_message.into());
    let mut all = BTreeMap::from([
        (
            LAST,
            storage(
                "last".into(),
                "the position of the last byte to skip or latch",
                position_bits + 1,
            ),
        ),
        (
            STEPS,
            storage(
                "steps".into(),
                "taken round a loop since the last byte",
                bits_for(bounds.max_steps.into()),
            ),
        ),
        (TOO_LARGE, storage("too_large".into(), "the decimal number has passed 32 bits", 1)),
    ]);
    all.extend(
        program
            .written
            .iter()
            .map(|&it| (named(it), storage(format!("r{it}"), "of the program", 32))),
    );
    let comment = "a byte that `match` has only looked at";
    all.extend(
        (0..looked_at)
            .map(|back| (earlier(back), storage(format!("back_{}", back + 1), comment, 8))),
    );
    all
}

fn describe(program: &Program, situation: &Situation) -> State {
    let state = &program.states[situation.doing.state()];
    let seen: Vec<u8> = situation.pending.iter().filter_map(|set| set.iter().next_back()).collect();
    let mut comment = format!("${}", state.name);
    comment += match situation.doing {
        Doing::Choosing(_) if situation.is_fresh => ", at a message's start",
        Doing::Choosing(_) => "",
        Doing::Digits(..) => ", in a decimal number",
        Doing::Counting(..) | Doing::Running(_) => ", counting bytes",
    };
    if !seen.is_empty() {
        comment += &format!(", having seen \"{}\"", seen.escape_ascii());
    }
    let rule = state.graph.iter().chain([&state.name]).cloned().collect::<Vec<_>>().join("_");
    let is_searching = matches!(situation.doing, Doing::Choosing(_))
        && state.searches()
        && situation.pending.is_empty()
        && !situation.is_spent
        && !situation.is_fresh
        && situation.has_read
        && situation.is_rested;
    let strings: Vec<&[ByteSet]> =
        if is_searching { state.strings().map(|it| it.1).collect() } else { vec![] };
    State {
        sought: strings.iter().map(|it| sought(it, &strings)).collect(),
        ..State::new(rule, comment)
    }
}

/// As much of `string` as may be ruled out before the search gets to it. It stops where another
/// could end inside it, which the program finds only after ruling this one out.
fn sought(string: &[ByteSet], all: &[&[ByteSet]]) -> Vec<ByteSet> {
    let ends_with = |length: usize, other: &[ByteSet]| {
        other.len() < length
            && other
                .iter()
                .zip(&string[length - other.len()..])
                .all(|(one, other)| one.intersects(*other))
    };
    let length = (1..string.len()).find(|&length| all.iter().any(|other| ends_with(length, other)));
    string[..length.unwrap_or(string.len())].to_vec()
}

/// Whether `value` has been through an adder, and so must be stored before it is used.
fn is_computed(value: &Value) -> bool {
    use crate::automaton::Operator::{Add, AddWrapping, AppendDigit, Subtract, SubtractWrapping};
    value.as_binary().is_some_and(|(operator, left, right)| {
        matches!(operator, Add | Subtract | AddWrapping | SubtractWrapping | AppendDigit)
            || is_computed(left)
            || is_computed(right)
    })
}
