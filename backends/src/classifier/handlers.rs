//! The handlers' numbers as constants, for the design or the program around a classifier.

use std::collections::HashSet;

use askama::Template;

use crate::hdl::{File, Hdl, NOTICE, rendered};

#[derive(Template)]
#[template(path = "classifier/handlers.vhd", escape = "none")]
struct Package<'a> {
    notice: &'a str,
    name: &'a str,
    constants: &'a [String],
}

#[derive(Template)]
#[template(path = "classifier/handlers.vh", escape = "none")]
struct Header<'a> {
    notice: &'a str,
    name: &'a str,
    constants: &'a [String],
}

/// A name such as `HANDLER_DROP` for each. Names that differ only in letter case or underscores
/// are told apart by their handler's number.
pub fn constants(handlers: &[String]) -> Vec<String> {
    let mut taken = HashSet::new();
    let constant = |(number, handler): (usize, &String)| {
        let words =
            ["handler"].into_iter().chain(handler.split('_').filter(|word| !word.is_empty()));
        let mut name = words.collect::<Vec<_>>().join("_").to_ascii_uppercase();
        while !taken.insert(name.clone()) {
            name += &format!("_{number}");
        }
        name
    };
    handlers.iter().enumerate().map(constant).collect()
}

/// A VHDL package or a Verilog header, if there are any handlers.
pub fn file(name: &str, handlers: &[String], hdl: Hdl) -> Option<File> {
    let (notice, constants) = (NOTICE, &constants(handlers));
    (!handlers.is_empty()).then(|| match hdl {
        Hdl::Vhdl => File {
            name: format!("{name}_pkg.vhd"),
            text: rendered(&Package { notice, name, constants }),
        },
        Hdl::Verilog => {
            File { name: format!("{name}.vh"), text: rendered(&Header { notice, name, constants }) }
        }
    })
}
