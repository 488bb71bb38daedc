//! Fails when a benchmark core takes more clocks than it did, or over 10 % more LUTs. The area is
//! for an iCE40, by Debian's Yosys; place and route is in `ci/bench`.

use pegmatite_test_support::{have, records, shared};
use serde_json::Value;

use crate::support::Desk;

/// The source and its options, its input, the clocks that this takes, and the LUTs. A core with
/// lanes is not synthesised, as its lane is. After an improvement, lower them.
const FIGURES: [(&str, &str, u64, Option<u64>); 10] = [
    ("json.peg", "json/cases", 2461, Some(245)),
    ("json.peg --width 16 --lanes 8", "json/cases", 424, None),
    ("mqtt.peg", "messages/mqtt", 1606, Some(207)),
    ("der.peg --width 8", "messages/snmp", 8562, Some(781)),
    ("dns.peg --width 16", "messages/dns", 11997, Some(1067)),
    ("dns.peg --width 16 --lanes 8", "messages/dns", 2134, None),
    ("http.porc --width 16", "messages/http-requests", 1303, Some(1796)),
    ("request.regex", "messages/http-requests", 11177, Some(150)),
    ("request.regex --width 16", "messages/http-requests", 709, Some(717)),
    ("edge.pfmatch --width 64", "messages/dns", 429, Some(304)),
];

#[test]
fn no_benchmark_gets_slower_or_much_larger() {
    let Some(folder) = shared("benchmarks") else { return };
    if !have(&["iverilog", "yosys"]) {
        return;
    }
    let (desk, mut worse) = (Desk::new(), Vec::new());
    for (core, input, most_clocks, luts) in FIGURES {
        let file = core.split(' ').next().unwrap();
        desk.write(file, &std::fs::read_to_string(folder.join(file)).unwrap());
        let records = records(&format!("{input}.jsonl")).unwrap();
        let frames =
            records.iter().map(|it| it["hex"].as_str().unwrap()).filter(|it| it.len() < 8000);
        desk.write("input.hex", &frames.collect::<Vec<_>>().join("\n"));
        let printed =
            desk.output(&format!("sim {core} input.hex --simulator iverilog --no-stalls"));
        let clocks: u64 = printed.rsplit(' ').nth(1).unwrap().parse().unwrap();
        if clocks > most_clocks {
            worse.push(format!("{core}: {clocks} clocks, from {most_clocks}"));
        }
        let Some(luts) = luts else { continue };
        let report =
            desk.output(&format!("synth {core} --device ice40 --placements 0 --format json"));
        let area =
            serde_json::from_str::<Value>(&report).unwrap()["area"]["luts"].as_u64().unwrap();
        if area * 10 > luts * 11 {
            worse.push(format!("{core}: {area} LUTs, from {luts}"));
        }
    }
    assert!(worse.is_empty(), "{}", worse.join("\n"));
}
