//! The options of filters, and the link type that they and the inputs settle on.

use clap::Args;
use pegmatite_compiler::filter::link::Link;
use pegmatite_compiler::filter::program::Dialect;
use pegmatite_sim::input::{Frame, Frames, Linktype, Place};

use crate::arguments::{Command, Language};
use crate::failure::Failure;
use crate::inputs::reader_format;

#[derive(Args)]
pub struct FilterOptions {
    /// Skip the packets that this tcpdump filter does not match
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub filter: Option<String>,
    /// Replace $NAME in a filter or a pfmatch program
    #[arg(long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    pub defines: Vec<(String, String)>,
    /// A filter's link type: EN10MB, RAW, IPV4, IPV6, LINUX_SLL, LINUX_SLL2, NULL or LOOP
    /// [default: a capture's own, else EN10MB]
    #[arg(long, value_name = "LINK")]
    dlt: Option<Link>,
    /// Of the first input.
    #[arg(skip)]
    captured: Option<Link>,
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    let name = name.trim_start_matches('$');
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return Err("a name has letters, digits and `_`");
    }
    Ok((name.into(), value.into()))
}

pub fn dialect(language: Language) -> Option<Dialect> {
    match language {
        Language::Pflang => Some(Dialect::Pflang),
        Language::Pfmatch => Some(Dialect::Pfmatch),
        _ => None,
    }
}

impl FilterOptions {
    pub fn link(&self) -> Link {
        self.dlt.or(self.captured).unwrap_or_default()
    }

    pub fn require_ethernet(&self) -> Result<(), Failure> {
        match self.link() {
            Link::Ethernet => Ok(()),
            _ => Err(Failure::new("a core with --payload takes Ethernet frames; leave out --dlt")),
        }
    }

    /// Refuses an option that nothing would read. `language` is the source's, if that is known.
    pub fn refuse_idle(&self, language: Option<Language>) -> Result<(), Failure> {
        let has_filter = self.filter.is_some() || language.is_none_or(|it| dialect(it).is_some());
        let given = [(!self.defines.is_empty(), "--define"), (self.dlt.is_some(), "--dlt")];
        match given.into_iter().find(|(is_given, _)| *is_given && !has_filter) {
            Some((_, option)) => Err(Failure::new(format!(
                "`{option}` is for a pflang or pfmatch source, or for --filter, and there is neither"
            ))),
            None => Ok(()),
        }
    }

    /// Gives `--dlt` to a frame that has no link type of its own.
    pub fn label(&self, origin: &str, frame: &mut Frame) -> Result<(), Failure> {
        let Some(given) = self.dlt else { return Ok(()) };
        if !matches!(frame.place, Place::Packet(_)) {
            frame.link = Linktype(given.number() as i32);
        }
        match link_of(origin, frame)? {
            own if own == given => Ok(()),
            own => Err(Failure::new(format!(
                "{origin} has the link type {}, not {}; leave out --dlt",
                own.name(),
                given.name()
            ))),
        }
    }
}

pub fn link_of(origin: &str, frame: &Frame) -> Result<Link, Failure> {
    Link::from_number(frame.link.0 as u32).ok_or_else(|| {
        let (number, known) = (frame.link.0, Link::known());
        Failure::new(format!("{origin} has link type {number}, and filters know only {known}"))
    })
}

/// Looks at the first packet, since a filter's errors and its core depend on the link type. A pipe
/// cannot be read twice, and is left alone.
pub fn adopt_link(command: &mut Command) {
    let (source, inputs) = match command {
        Command::Run(it) => (&mut it.source, &it.inputs),
        Command::Sim(it) => (&mut it.source, &it.inputs),
        _ => return,
    };
    let is_filter = crate::source::language(source).is_ok_and(|it| dialect(it).is_some());
    if (is_filter || source.filtering.filter.is_some())
        && let Some(path) = inputs.paths(source).first().filter(|&it| it.is_file() && it != "-")
        && let Ok(format) = inputs.input_format.map(reader_format).transpose()
        && let Some(Ok(frame)) = Frames::open(path, format).next()
    {
        source.filtering.captured = Link::from_number(frame.link.0 as u32);
    }
}
