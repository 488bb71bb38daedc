//! `synth`, on the family whose tools are quick.

use pegmatite_test_support::have;
use serde_json::Value;

use crate::support::{Desk, assert_has};

#[test]
fn synth_reports_area_and_the_median_clock_rate() {
    if !have(&["yosys", "nextpnr-ice40"]) {
        return;
    }
    let (desk, job) = (Desk::new(), "synth -e [0-9]+ --max-frame 255 --device ice40");
    let report: Value = desk.output(&format!("{job} --format json")).parse().unwrap();
    let number = |field: &Value| field.as_f64().unwrap();
    let (luts, mhz) = (number(&report["area"]["luts"]), number(&report["mhz"]));
    assert!((10.0..300.0).contains(&luts) && (50.0..500.0).contains(&mhz), "{report}");
    assert_eq!(report["mhz_by_placement"][1], mhz);
    assert!((number(&report["peak_gbit_s"]) - mhz * 0.008).abs() < 0.01);
    assert_ne!(report["critical_path"][0], Value::Null);

    let area_alone = desk.output(&format!("{job} --placements 0"));
    assert_has(&area_alone, &format!("LUTs {luts},"));
    assert!(!area_alone.contains("MHz"));
}
