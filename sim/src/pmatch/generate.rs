//! Inputs that reach deep into a machine, and lie at and next to the ends of its fields.

use fastrand::Rng;
use pegmatite_compiler::nfa::Count;
use pegmatite_compiler::pmatch::{Field, Matcher, Test, Type, Unit, Value};

use super::Trace;

/// Where a count or a walk is cut off, so that a testbench stays quick.
const LONGEST_TRACE: usize = 5000;
const INPUTS_A_TRACE: usize = 20;

/// At most `count` walks through the automaton. Every other one has wrong inputs strewn in.
pub fn traces(matcher: &Matcher, seed: u64, count: usize) -> Vec<Trace> {
    let mut walker = Walker {
        matcher,
        rng: Rng::with_seed(seed),
        visits: vec![0; matcher.nfa.graph.node_count()],
    };
    let (mut traces, mut inputs) = (Vec::new(), 0);
    while traces.len() < count && inputs < LONGEST_TRACE + INPUTS_A_TRACE * count {
        let rows = walker.walk(traces.len() % 2 == 1);
        inputs += rows.len();
        traces.push(Trace::Rows(rows));
    }
    traces
}

struct Walker<'a> {
    matcher: &'a Matcher,
    rng: Rng,
    visits: Vec<u32>,
}

impl Walker<'_> {
    fn walk(&mut self, is_noisy: bool) -> Vec<Vec<Value>> {
        let Matcher { nfa, units, .. } = self.matcher;
        let mut rows = Vec::new();
        let mut next = [nfa.successors(nfa.start), nfa.successors(nfa.anywhere)].concat();
        let mut patience = INPUTS_A_TRACE;
        let mut seen = std::collections::HashSet::new();
        while patience > 0 && rows.len() < LONGEST_TRACE {
            // Mostly where few walks have been.
            self.rng.shuffle(&mut next);
            let rarest = next.iter().min_by_key(|state| self.visits[state.index()]);
            let Some(&state) = (if self.rng.u8(..4) == 0 { next.first() } else { rarest }) else {
                break;
            };
            self.visits[state.index()] += 1;
            patience -= usize::from(!seen.insert(state));
            let count = match nfa.graph[state].count {
                Count::One => 1,
                Count::Exactly(count) => count,
                Count::UpTo(most) => [1, self.rng.u32(1..=most), most][self.rng.usize(..3)],
            };
            let slip = if is_noisy && self.rng.u8(..6) == 0 { self.rng.usize(..3) } else { 1 };
            let unit = nfa.graph[state].class.as_ref().map(|class| &units[class.index]);
            for _ in 1..(count as usize).min(LONGEST_TRACE) + slip {
                let is_right = !is_noisy || self.rng.u32(..count.saturating_add(7)) > 0;
                rows.push(self.row(unit, is_right));
            }
            next = nfa.successors(state);
        }
        for _ in 0..self.rng.usize(..4) {
            let unit = self.rng.choice(units);
            rows.push(self.row(unit, false));
        }
        rows
    }

    fn row(&mut self, unit: Option<&Unit>, is_right: bool) -> Vec<Value> {
        let (inputs, rng) = (&self.matcher.interface.inputs, &mut self.rng);
        let mut row: Vec<Value> = inputs.iter().map(|input| any_value(input.ty, rng)).collect();
        let alternatives = unit.map_or(&[][..], |unit| &unit.alternatives);
        let chosen = rng.choice(0..alternatives.len());
        for (index, tests) in alternatives.iter().enumerate() {
            for test in tests {
                // With the others false, the chosen alternative decides.
                let is_chosen = chosen == Some(index);
                let wanted = is_chosen && (is_right || rng.bool());
                for _ in 0..40 {
                    row[test.input] = near(test, inputs[test.input].ty, rng);
                    if test.holds(&row[test.input]) == wanted {
                        break;
                    }
                }
            }
        }
        row
    }
}

fn near(test: &Test, ty: Type, rng: &mut Rng) -> Value {
    let end = match rng.choice(&test.fields).filter(|_| rng.u8(..4) > 0) {
        Some(Field::Range(low, high)) => [low, high][rng.usize(..2)],
        Some(Field::NotANumber) => return ty.fit(&f32::NAN.into()).unwrap_or(ty.bounds().0),
        None => return any_value(ty, rng),
    };
    nudged(end, ty, rng)
}

/// The value, the bit pattern before or after it, or one that differs in a single bit.
fn nudged(value: &Value, ty: Type, rng: &mut Rng) -> Value {
    let mut bytes = ty.encode(value);
    let mut flip = |bit: u32| bytes[bit as usize / 8] ^= 1 << (bit % 8);
    match rng.u8(..8) {
        0 => flip(ty.bits() - 1),
        1 | 2 => flip(rng.u32(..ty.bits())),
        way @ (3 | 4) => {
            let (step, wrapped) = if way == 3 { (1, 0) } else { (0xff, 0xff) };
            for byte in &mut bytes {
                *byte = byte.wrapping_add(step);
                if *byte != wrapped {
                    break;
                }
            }
        }
        _ => {}
    }
    ty.decode(&bytes)
}

/// Often one at an edge of its type. Next to the infinities lie NaNs, and next to 0 is -0.
pub fn any_value(ty: Type, rng: &mut Rng) -> Value {
    let mut bytes = vec![0; ty.bits().div_ceil(8) as usize];
    match rng.u8(..6) {
        0 => nudged(&ty.bounds().0, ty, rng),
        1 => nudged(&ty.bounds().1, ty, rng),
        2 => nudged(&ty.decode(&bytes), ty, rng),
        _ => {
            let length = if ty.is_text() { rng.usize(1..=bytes.len()) } else { bytes.len() };
            rng.fill(&mut bytes[..length]);
            ty.decode(&bytes)
        }
    }
}
