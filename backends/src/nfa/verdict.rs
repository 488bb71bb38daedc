//! From the states' tracks to the fields of a frame's result.

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::nfa::Nfa;

use super::Beat;
use super::stages::Stages;
use super::wide::Tracks;
use crate::netlist::logic::plus;
use crate::netlist::{Expr, Type};
use crate::stream::gated;
use crate::timed::{Pipelined, Timed};

/// The words of matches from the last to the first, then the code and the status. They hold with a
/// frame's last beat.
pub fn fields(
    stages: &mut Stages,
    nfa: &Nfa<ByteSet>,
    tracks: &Tracks,
    beat: &Beat,
    patterns: u32,
    max_frame: u32,
) -> Vec<Timed> {
    let hits = hits(stages, nfa, tracks, beat, patterns);
    let mut fields = Vec::new();
    for (index, hits) in hits.chunks(32).enumerate() {
        let stage = hits.iter().map(|it| it.stage).max().unwrap_or(0);
        let hits: Vec<Timed> = hits.iter().map(|it| stages.moved(it, stage)).collect();
        let reads = hits.iter().map(|it| it.weight).max().unwrap_or(0);
        let word = Expr::concat(hits.into_iter().rev().map(|it| it.expr));
        let word = Timed::logic(&format!("hits{index}"), word, stage, reads);
        let so_far = stages.ever(&format!("matches{index}"), &word);
        stages.note(so_far.stage, "the patterns found so far");
        fields.push(so_far);
    }
    let found = fields
        .iter()
        .flat_map(|word| (0..word.bits()).map(|bit| word.rewired("found", |it| it.bit(bit))));
    let (is_found, code) = lowest(stages, found.collect());
    let is_too_long = too_long(stages, beat, max_frame);
    let status = stages.gate("status", [&is_found, &is_too_long], |[is_found, is_too_long]| {
        Expr::concat([is_too_long.clone(), !is_found & !is_too_long])
    });
    fields.reverse();
    fields.extend([code, status]);
    fields
}

/// For each pattern, whether it is found in this beat.
fn hits(
    stages: &mut Stages,
    nfa: &Nfa<ByteSet>,
    tracks: &Tracks,
    beat: &Beat,
    patterns: u32,
) -> Vec<Timed> {
    let width = beat.keep.bits();
    let stage = beat.keep.stage.max(1);
    let [keep, is_last] = [&beat.keep, &beat.is_last].map(|it| stages.at(it, stage));
    let after_last = Expr::concat([keep.clone(), Expr::flag(true)]) & !keep.resize(width + 1);
    let end = Timed::logic("frame_end", gated(is_last, after_last), stage, 3);

    let mut marked = vec![[Vec::new(), Vec::new(), Vec::new()]; patterns as usize];
    for id in nfa.graph.node_indices() {
        let state = &nfa.graph[id];
        for &mark in &state.marks {
            marked[mark as usize][0]
                .push(tracks[&id].rewired(&state.name, |it| it.slice(1, width)));
        }
        for &mark in &state.final_marks {
            match id == nfa.anywhere {
                true => marked[mark as usize][2].push(beat.is_last.clone()),
                false => marked[mark as usize][1].push(tracks[&id].clone()),
            }
        }
    }
    let hit = |(pattern, [within, ending, mut ways]): (usize, [Vec<Timed>; 3])| {
        let name = format!("p{pattern}_hit");
        let within = stages.any(&name, Type::Word(width), within);
        ways.push(stages.any_lane(&name, &within));
        if !ending.is_empty() {
            let ending = stages.any(&name, end.expr.ty, ending);
            let ending = stages.both(&name, &ending, &end);
            ways.push(stages.any_lane(&name, &ending));
        }
        stages.any(&name, Type::Bit, ways)
    };
    marked.into_iter().enumerate().map(hit).collect()
}

/// Whether any of `flags` is set, and the index of the first that is.
fn lowest(stages: &mut Stages, flags: Vec<Timed>) -> (Timed, Timed) {
    let zero = Timed::logic("code", Expr::word(1, 0), 0, 0);
    let mut level: Vec<(Timed, Timed)> = flags.into_iter().map(|it| (it, zero.clone())).collect();
    for bits in 0.. {
        if level.len() == 1 {
            break;
        }
        let join = |(at, pair): (usize, &[(Timed, Timed)])| {
            let name = |what| format!("{what}_from{}_of{}", at << (bits + 1), 2 << bits);
            let [(low, low_index), (high, high_index)] = pair else {
                return (pair[0].0.clone(), pair[0].1.rewired("code", |it| it.resize(bits + 1)));
            };
            let either = stages.gate(&name("any"), [low, high], |[low, high]| low | high);
            let index = stages.gate(
                &name("first"),
                [low, low_index, high_index],
                |[low, lower, higher]| {
                    let rest = (bits > 0).then(|| Expr::mux(low.clone(), lower, higher));
                    Expr::concat([!low].into_iter().chain(rest))
                },
            );
            (stages.named(either), stages.named(index))
        };
        level = level.chunks(2).enumerate().map(join).collect();
    }
    level.remove(0)
}

fn too_long(stages: &mut Stages, beat: &Beat, max_frame: u32) -> Timed {
    let (width, stage) = (beat.keep.bits(), stages.first_stage());
    let (whole, rest) = (max_frame / width, max_frame % width);
    let beats = stages.logic.signal("beats", bits_for(whole.into()), "of this frame so far");
    stages.carry(stage, &beats, plus(&beats, 1));
    let at_limit = Timed::logic("at_limit", beats.equals(whole.into()), stage, beats.bits());
    let has_more = beat.keep.rewired("past_limit", |keep| keep.bit(rest));
    let is_beyond = stages.both("is_beyond", &at_limit, &has_more);
    let is_too_long = stages.ever("too_long", &is_beyond);
    stages.note(is_too_long.stage, "whether the frame is too long");
    is_too_long
}
