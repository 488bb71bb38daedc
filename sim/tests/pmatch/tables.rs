//! CSV as people save it.

use pegmatite_sim::input::csv;

use crate::parse;

const INPUTS: &str = "input on: bool input x: f32 input n: i8 input tag: string(4) <.&.&.&.>@0";
const CLEAN: &str = "on,x,n,tag\n1,1.5,-3,ab\n0,-0.25,7,c\n";

fn read(source: &str, bytes: &[u8]) -> String {
    match csv::read("t", bytes, &parse(source).interface.inputs) {
        Ok(table) => table.rows.concat().iter().map(|value| format!("{value} ")).collect(),
        Err(error) => error.to_string(),
    }
}

#[test]
fn every_form_gives_the_clean_rows() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let texts = [
        CLEAN.into(),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace('\n', ",\n\n,,,,\n"),
        CLEAN.replace("-3", "-3.000000e+00").replace("\n1", "\n1E+00"),
        format!("Bench run 7, Monday\n\n{CLEAN}"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        "Tag,time,N,in_x,ON\n\"ab\",0,-3.0,\"1,5\",TRUE\nc,1,0x7,\"-0,25\",False".into(),
    ];
    let wide = [utf16(&format!("\u{feff}{CLEAN}")), utf16(CLEAN)];
    for bytes in texts.map(String::into_bytes).iter().chain(&wide) {
        assert_eq!(
            read(INPUTS, bytes),
            "1 1.5 -3 \"ab\" 0 -0.25 7 \"c\" ",
            "{}",
            bytes.escape_ascii()
        );
    }
    assert_eq!(read("<a>@0", b"char\n,\n \n\"\"\"\"\n\\n\n"), "44 32 34 10 ");
}

#[test]
fn what_is_wrong_or_in_doubt_is_named() {
    let after_header = |rows: &str| format!("on,x,n,tag\n{rows}").into_bytes();
    for (bytes, wanted) in [
        (vec![], "t: is empty"),
        (b"PK\x03\x04".to_vec(), "t: is a spreadsheet"),
        (b"1,1.5,-3,ab".to_vec(), "t:1: no column is named `on` or `x`"),
        (b"title\non,x,m,tag".to_vec(), "t:2: no column is named `n` in `on,x,m,tag`"),
        (b"on,x,n,tag,N".to_vec(), "t:1: several columns are named `n`"),
        (
            after_header("\n\n1,1,128,a"),
            "t:4: `n` cannot be `128`: `i8` is a whole number from -128",
        ),
        (after_header("1,1,1.5,a"), "t:2: `n` cannot be `1.5`"),
        (after_header("1,1,1.000,a"), "separator of thousands"),
        (after_header("1,\"1,500\",1,a"), "separator of thousands"),
        (after_header("1,1.5,1,a\n1,\"1,5\",1,a"), "line 2 has a decimal point and line 3"),
        (after_header("1,1,5,1,a"), "the header has 4 cells, and this row has 5"),
        (after_header("1,1,5"), "this row has 3"),
        (after_header("1,,5,a"), "the cell of `x` is empty"),
        (after_header("1,1e39,5,a"), "up to about 3.4e38"),
        (after_header("2,1,5,a"), "0, 1, true or false"),
        (after_header("1,1,5,abcde"), "at most 4 bytes"),
        ([after_header("1,1,5,"), vec![0xe9]].concat(), "save it as UTF-8"),
    ] {
        let found = read(INPUTS, &bytes);
        assert!(found.contains(wanted), "{found}");
    }
}
