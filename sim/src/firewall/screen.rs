//! Which packets reach the source, and what part of them.

use std::borrow::Cow;

use pegmatite_backends::firewall::Firewall;
use pegmatite_compiler::filter::link::Link;
use pegmatite_compiler::filter::program::Program;

use crate::filter::{Verdict, classify};
use crate::input::payload::{CUT_SHORT, Located, locate};
use crate::input::{Linktype, Payload, Transport, UnknownLink};

/// From the field of an IPv6 header that names the next header to the end of that header.
const NEXT_HEADER_TO_END: usize = 34;

#[derive(Clone, Copy, Default)]
pub struct Screen<'a> {
    pub transport: Option<Transport>,
    pub skips_fragments: bool,
    pub filter: Option<&'a Program>,
}

impl<'a> Screen<'a> {
    pub fn of(firewall: &'a Firewall) -> Self {
        let &Firewall { transport, skips_fragments, .. } = firewall;
        Self { transport, skips_fragments, filter: firewall.filter.as_ref().map(|it| &it.program) }
    }

    /// `length` is the packet's on the wire.
    pub fn select<'f>(
        &self,
        bytes: &'f [u8],
        link: Linktype,
        length: u32,
    ) -> Result<Payload<'f>, UnknownLink> {
        let payload = match self.transport {
            None => 0..bytes.len(),
            Some(transport) => match locate(bytes, link, transport, self.skips_fragments)? {
                Ok(located) => located.payload,
                Err(refusal) => return Ok(refusal),
            },
        };
        // A core cannot wait for the end of a long frame that its filter does not match.
        Ok(match self.matches(bytes, link, length) {
            true => bytes.get(payload).map_or(CUT_SHORT, Payload::Found),
            false => Payload::Skipped,
        })
    }

    pub fn matches(&self, bytes: &[u8], link: Linktype, length: u32) -> bool {
        self.filter.is_none_or(|it| self.judge(it, bytes, link, length).0.call.is_some())
    }

    /// Also gives the number of bytes that the filter does not see. A payload is found behind any
    /// tags and extension headers, so none of them must carry it past the filter.
    pub(super) fn judge(
        &self,
        filter: &Program,
        bytes: &[u8],
        link: Linktype,
        length: u32,
    ) -> (Verdict, usize) {
        let mut seen = Cow::Borrowed(bytes);
        if let Some(transport) = self.transport {
            if let Ok(Ok(Located { extensions, .. })) = locate(bytes, link, transport, false)
                && !extensions.is_empty()
            {
                seen.to_mut()[extensions.start - NEXT_HEADER_TO_END] = transport.protocol();
                seen.to_mut().drain(extensions);
            }
            if !filter.names_vlan {
                drop_tags(&mut seen, filter.link);
            }
        }
        let hidden = bytes.len() - seen.len();
        (classify(filter, &seen, length - hidden as u32), hidden)
    }
}

fn drop_tags(bytes: &mut Cow<[u8]>, link: Link) {
    let (kind, header) = match link {
        Link::Ethernet => (12, 14),
        Link::Cooked => (14, 16),
        Link::Cooked2 => (0, 20),
        _ => return,
    };
    let (mut inner_kind, mut payload) = (kind, header);
    while payload + 4 <= bytes.len()
        && matches!(bytes[inner_kind..], [0x81 | 0x91, 0, ..] | [0x88, 0xa8, ..])
    {
        (inner_kind, payload) = (payload + 2, payload + 4);
    }
    if payload > header {
        bytes.to_mut().copy_within(inner_kind..inner_kind + 2, kind);
        bytes.to_mut().drain(header..payload);
    }
}
