//! `--payload` and `--filter` in software, on packets of any link type.

use pegmatite_compiler::filter::program::Dialect;
use pegmatite_sim::firewall::Screen;
use pegmatite_sim::input::{Frame, Payload};

use super::Filter;
use crate::arguments::SourceArguments;
use crate::failure::Failure;

pub struct Selector {
    without_filter: Screen<'static>,
    filter: Option<Filter>,
}

impl Selector {
    pub fn new(source: &SourceArguments) -> Result<Self, Failure> {
        let (options, framing) = (&source.filtering, &source.framing);
        let load =
            |text: &String| Filter::load("<--filter>", text.as_bytes(), Dialect::Pflang, options);
        let (transport, skips_fragments) = (framing.transport(), framing.skips_fragments());
        Ok(Self {
            without_filter: Screen { transport, skips_fragments, filter: None },
            filter: options.filter.as_ref().map(load).transpose()?,
        })
    }

    fn screen(&self, origin: &str, frame: &Frame) -> Result<Screen<'_>, Failure> {
        let filter = self.filter.as_ref().map(|it| it.program_for(origin, frame)).transpose()?;
        Ok(Screen { filter, ..self.without_filter })
    }

    pub fn select<'f>(&self, origin: &str, frame: &'f Frame) -> Result<Payload<'f>, Failure> {
        let selected = self.screen(origin, frame)?.select(&frame.bytes, frame.link, frame.length);
        selected.map_err(|error| Failure::new(format!("{origin}: {error}")))
    }

    pub fn matches(&self, origin: &str, frame: &Frame) -> Result<bool, Failure> {
        Ok(self.screen(origin, frame)?.matches(&frame.bytes, frame.link, frame.length))
    }
}
