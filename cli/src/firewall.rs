//! `--payload`, `--filter` and `--forward` as parts of a core.

use clap::{Args, ValueEnum};
use pegmatite_backends::design::Design;
use pegmatite_backends::firewall::{self, Firewall, Transport};
use pegmatite_compiler::filter::link::Link;
use pegmatite_compiler::filter::program::Dialect;
use pegmatite_sim::firewall::packets;
use pegmatite_sim::input::{Frame, Linktype, Place, as_ethernet};

use crate::arguments::{SimArguments, SourceArguments};
use crate::compile::Core;
use crate::failure::{Failure, warn};
use crate::filter::{Filter, check_link};
use crate::inputs;
use crate::options::CoreOptions;
use crate::source::Source;

/// A frame of this length already fills the memory of a large FPGA.
const LONGEST_STORED: u32 = 1 << 20;

#[derive(Args)]
pub struct FramingOptions {
    /// Take frames as Ethernet packets, and parse each one's payload
    #[arg(long, value_enum, value_name = "PROTOCOL")]
    payload: Option<Protocol>,
    /// With --payload: what becomes of IP fragments [default: reject]
    #[arg(long, value_enum, value_name = "FATE", requires = "payload")]
    fragments: Option<Fragments>,
    /// Pass accepted and skipped frames on, at m_axis or with -w, and drop the others
    #[arg(long)]
    pub forward: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Protocol {
    Udp,
    Tcp,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Fragments {
    Reject,
    Skip,
}

impl FramingOptions {
    pub fn transport(&self) -> Option<Transport> {
        self.payload.map(|it| match it {
            Protocol::Udp => Transport::Udp,
            Protocol::Tcp => Transport::Tcp,
        })
    }

    pub fn skips_fragments(&self) -> bool {
        self.fragments == Some(Fragments::Skip)
    }
}

impl SourceArguments {
    /// One of the options that ask for a firewall, if any is given.
    pub fn firewall_option(&self) -> Option<&'static str> {
        let given = [
            (self.framing.forward, "--forward"),
            (self.framing.payload.is_some(), "--payload"),
            (self.filtering.filter.is_some(), "--filter"),
        ];
        given.into_iter().find(|(is_given, _)| *is_given).map(|(_, option)| option)
    }

    /// For what is not a core, and takes bare payloads.
    pub fn refuse_firewall(&self, what: &str) -> Result<(), Failure> {
        self.firewall_option().map_or(Ok(()), |option| {
            Err(Failure::new(format!(
                "{option} is for VHDL and Verilog cores; {what} takes bare payloads"
            )))
        })
    }

    /// What is to stand round the parser.
    pub fn firewall(&self, options: &CoreOptions) -> Result<Option<Firewall>, Failure> {
        let Some(option) = self.firewall_option() else { return Ok(None) };
        if options.flows.is_some() {
            return Err(Failure::new(format!(
                "{option} judges each packet alone, and a core with --flows takes streams that are \
                 already put together; leave one of them out"
            )));
        }
        let transport = self.framing.transport();
        let link = if transport.is_some() { Link::Ethernet } else { self.filtering.link() };
        let filter = |text: &String| {
            let defines = self.filtering.defines.clone();
            Filter::for_link("<--filter>", text.as_bytes(), Dialect::Pflang, link, defines)
                .map(|it| firewall::Filter::new(text, it.program))
        };
        let filter = self.filtering.filter.as_ref().map(filter).transpose()?;
        if transport.is_some() && filter.as_ref().is_some_and(|it| it.program.names_vlan) {
            warn(
                "this filter names `vlan`, so it sees the tags, and a packet with one tag more than \
                 it expects is skipped unread; without `vlan` it looks behind any number of tags",
            );
        }
        Ok(Some(Firewall {
            transport,
            skips_fragments: self.framing.skips_fragments(),
            filter,
            forwards: self.framing.forward,
        }))
    }
}

/// The options for the parser inside `firewall`.
pub fn parser_options(
    firewall: &Firewall,
    options: &CoreOptions,
    cuts_messages: bool,
) -> Result<CoreOptions, Failure> {
    let mut options = options.clone();
    options.is_unit = true;
    if firewall.forwards || firewall.holds_payloads(cuts_messages) {
        let max_frame = options.limits_if_buffered().max_frame;
        if max_frame > LONGEST_STORED {
            return Err(Failure::new(format!(
                "this core must store a frame, so its --max-frame is at most {LONGEST_STORED}"
            )));
        }
        options.max_frame = Some(max_frame);
    }
    Ok(options)
}

/// What stands round the parser, in words.
pub fn summary(design: &Design) -> String {
    design
        .firewall
        .as_ref()
        .map_or(vec![], |it| it.description(design.limits.max_frame, design.width()))
        .join(" ")
}

impl Core {
    /// The frames that carry these payloads to the parser, most of them.
    pub fn wrapped(&self, payloads: Vec<Vec<u8>>, seed: u64) -> Vec<Vec<u8>> {
        match &self.design.firewall {
            Some(firewall) => packets(firewall, payloads, seed),
            None => payloads,
        }
    }

    /// The inputs as a core with a firewall takes them. They are added to `packets` as they were.
    pub fn read_packets(
        &self,
        arguments: &SimArguments,
        packets: &mut Vec<(String, Frame)>,
    ) -> Result<Vec<Vec<u8>>, Failure> {
        let mut frames = Vec::new();
        inputs::each_frame(&arguments.inputs, &arguments.source, |origin, frame| {
            frames.push(self.on_bus(origin, &frame)?);
            packets.push((origin.into(), frame));
            Ok(())
        })?;
        let converts = self.design.firewall.as_ref().filter(|it| it.transport.is_some());
        let other = packets.iter().find(|(_, frame)| frame.link != Linktype::ETHERNET);
        if let Some((origin, _)) = other.filter(|_| converts.is_some_and(|it| it.filter.is_some()))
        {
            warn(format!(
                "{origin} is not Ethernet, and gets a blank Ethernet header; the filter sees that \
                 header and the new length, so it may decide otherwise than in `run`"
            ));
        }
        Ok(frames)
    }

    fn on_bus(&self, origin: &str, frame: &Frame) -> Result<Vec<u8>, Failure> {
        let firewall = self.design.firewall.as_ref();
        if firewall.is_some_and(|it| it.transport.is_some()) {
            let converted = as_ethernet(&frame.bytes, frame.link);
            return converted.map_err(|error| Failure::new(format!("{origin}: {error}")));
        }
        if let Some(filter) = firewall.and_then(|it| it.filter.as_ref()) {
            check_link(&filter.program, origin, frame)?;
        }
        if let Source::Filter(filter) = &self.source {
            check_link(&filter.program, origin, frame)?;
        }
        Ok(frame.bytes.clone())
    }
}

pub fn generated_packets(frames: &[Vec<u8>]) -> Vec<(String, Frame)> {
    frames.iter().map(|it| ("generated".into(), Frame::new(it.clone(), Place::WholeFile))).collect()
}
