//! `--payload` and `--filter`: which packets reach the source, and what part of them.

use std::borrow::Cow;

use pegmatite_compiler::filter::link::Link;
use pegmatite_compiler::filter::program::Dialect;
use pegmatite_sim::filter::classify;
use pegmatite_sim::input::{self, Frame, Payload, Transport};

use super::Filter;
use crate::arguments::SourceArguments;
use crate::failure::Failure;

pub struct Selector {
    transport: Option<Transport>,
    filter: Option<Filter>,
}

impl Selector {
    pub fn new(source: &SourceArguments, transport: Option<Transport>) -> Result<Self, Failure> {
        let options = &source.filtering;
        let load =
            |text: &String| Filter::load("<--filter>", text.as_bytes(), Dialect::Pflang, options);
        Ok(Self { transport, filter: options.filter.as_ref().map(load).transpose()? })
    }

    pub fn select<'f>(&self, origin: &str, frame: &'f Frame) -> Result<Payload<'f>, Failure> {
        let payload = match self.transport {
            Some(transport) => input::payload(&frame.bytes, frame.link, transport),
            None => Ok(Payload::Found(&frame.bytes)),
        };
        match payload.map_err(|error| Failure::new(format!("{origin}: {error}")))? {
            Payload::Found(_) if !self.matches(origin, frame)? => Ok(Payload::Skipped),
            payload => Ok(payload),
        }
    }

    pub fn matches(&self, origin: &str, frame: &Frame) -> Result<bool, Failure> {
        let Some(filter) = &self.filter else { return Ok(true) };
        let program = filter.program_for(origin, frame)?;
        // A payload is found behind any tags, so a tag must not carry it past the filter.
        let bytes = match self.transport {
            Some(_) if !program.names_vlan => untagged(&frame.bytes, program.link),
            _ => Cow::Borrowed(&frame.bytes[..]),
        };
        let length = frame.length - (frame.bytes.len() - bytes.len()) as u32;
        Ok(classify(program, &bytes, length).call.is_some())
    }
}

fn untagged(bytes: &[u8], link: Link) -> Cow<'_, [u8]> {
    let (kind, header) = match link {
        Link::Ethernet => (12, 14),
        Link::Cooked => (14, 16),
        Link::Cooked2 => (0, 20),
        _ => return bytes.into(),
    };
    let (mut inner_kind, mut payload) = (kind, header);
    while payload + 4 <= bytes.len()
        && matches!(bytes[inner_kind..], [0x81 | 0x91, 0, ..] | [0x88, 0xa8, ..])
    {
        (inner_kind, payload) = (payload + 2, payload + 4);
    }
    if payload == header {
        return bytes.into();
    }
    [&bytes[..kind], &bytes[inner_kind..][..2], &bytes[kind + 2..header], &bytes[payload..]]
        .concat()
        .into()
}
