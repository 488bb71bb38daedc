//! Reads nextpnr's report of one placement.

use serde::Serialize;
use serde_json::Value;

#[derive(Clone, Debug, PartialEq)]
pub struct Timing {
    pub megahertz: f64,
    /// The longest path from a register to a register.
    pub path: Vec<Hop>,
}

/// A wire on a path.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Hop {
    /// When the signal reaches the wire's end.
    pub nanoseconds: f64,
    /// Yosys names a wire of its own making after a signal near it.
    pub signal: String,
    pub is_named: bool,
}

impl Timing {
    pub(super) fn from_report(report: &Value) -> Option<Self> {
        let clocks = report["fmax"].as_object()?.values();
        let megahertz = clocks.filter_map(|clock| clock["achieved"].as_f64()).reduce(f64::min)?;
        let is_clocked = |end: &Value| end.as_str().is_some_and(|end| end.starts_with("posedge"));
        let mut paths = report["critical_paths"].as_array()?.iter();
        let longest = paths.find(|path| is_clocked(&path["from"]) && is_clocked(&path["to"]))?;
        let (mut path, mut nanoseconds) = (Vec::<Hop>::new(), 0.0);
        for step in longest["path"].as_array()? {
            nanoseconds += step["delay"].as_f64()?;
            if let (Some("routing"), Some(net)) = (step["type"].as_str(), step["net"].as_str()) {
                let net = net.strip_prefix("core.").unwrap_or(net);
                let signal = own_name(net);
                // A carry chain is many wires of one name.
                path.pop_if(|last| !last.is_named && last.signal == signal);
                let nanoseconds = (nanoseconds * 100.0).round() / 100.0;
                path.push(Hop { nanoseconds, signal: signal.into(), is_named: signal == net });
            }
        }
        Some(Self { megahertz, path })
    }
}

/// `net` without the cell types that Yosys has added to it.
fn own_name(net: &str) -> &str {
    const ADDED: [&str; 7] =
        ["_LUT4_", "_TRELLIS_", "_CCU2C_", "_PFUMX_", "_L6MUX21_", "_SB_", "$"];
    let end = ADDED.iter().filter_map(|mark| net.find(mark)).filter(|&at| at > 0).min();
    &net[..end.unwrap_or(net.len())]
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_path_between_registers_is_read_with_short_names() {
        let wire = |net| json!({"type": "routing", "delay": 1.0, "net": net});
        let logic = json!({"type": "logic", "delay": 0.25});
        let steps = [
            &logic,
            &wire("core.count[3]"),
            &logic,
            &wire("core.sum_CCU2C_S0"),
            &wire("core.sum_LUT4_Z"),
        ];
        let report = json!({
            "fmax": {"clk": {"achieved": 250.5}},
            "critical_paths": [
                {"from": "<async>", "to": "posedge clk", "path": [wire("pin")]},
                {"from": "posedge clk", "to": "posedge clk", "path": steps},
            ],
        });
        let hop = |nanoseconds, signal: &str, is_named| Hop {
            nanoseconds,
            signal: signal.into(),
            is_named,
        };
        let path = vec![hop(1.25, "count[3]", true), hop(3.5, "sum", false)];
        assert_eq!(Timing::from_report(&report), Some(Timing { megahertz: 250.5, path }));
        assert_eq!(Timing::from_report(&json!({"fmax": {}})), None);
    }
}
