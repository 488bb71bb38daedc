//! The names of ports, protocols and constants. They are built in, so that a filter means the same
//! on every machine. The lists hold `name=number` words.

use super::program::{TCP, UDP};

/// Each list, with the one transport that its names belong to.
const PORTS: [(&str, Option<u32>); 3] = [
    (include_str!("ports.txt"), None),
    (include_str!("tcp_ports.txt"), Some(TCP)),
    (include_str!("udp_ports.txt"), Some(UDP)),
];

const IP_PROTOCOLS: &str = include_str!("protocols.txt");

/// Numbers of up to 1500 are LLC service access points.
const LINK_PROTOCOLS: &str = "aarp=33011 arp=2054 atalk=32923 decnet=24579 ip=2048 ip6=34525 \
    ipx=224 iso=254 lat=24580 loopback=36864 mopdl=24577 moprc=24578 netbeui=240 rarp=32821 \
    sca=24583 stp=66";

const ISO_PROTOCOLS: &str = "clnp=129 esis=130 isis=131";

const CONSTANTS: &str = "icmptype=0 icmpcode=1 icmp6type=0 icmp6code=1 tcpflags=13 \
    tcp-fin=1 tcp-syn=2 tcp-rst=4 tcp-push=8 tcp-ack=16 tcp-urg=32 tcp-ece=64 tcp-cwr=128 \
    icmp-echoreply=0 icmp-unreach=3 icmp-sourcequench=4 icmp-redirect=5 icmp-echo=8 \
    icmp-routeradvert=9 icmp-routersolicit=10 icmp-timxceed=11 icmp-paramprob=12 icmp-tstamp=13 \
    icmp-tstampreply=14 icmp-ireq=15 icmp-ireqreply=16 icmp-maskreq=17 icmp-maskreply=18 \
    icmp6-destinationunreach=1 icmp6-packettoobig=2 icmp6-timeexceeded=3 icmp6-parameterproblem=4 \
    icmp6-echo=128 icmp6-echoreply=129 icmp6-multicastlistenerquery=130 \
    icmp6-multicastlistenerreportv1=131 icmp6-multicastlistenerdone=132 icmp6-routersolicit=133 \
    icmp6-routeradvert=134 icmp6-neighborsolicit=135 icmp6-neighboradvert=136 icmp6-redirect=137 \
    icmp6-routerrenum=138 icmp6-nodeinformationquery=139 icmp6-nodeinformationresponse=140 \
    icmp6-ineighbordiscoverysolicit=141 icmp6-ineighbordiscoveryadvert=142 \
    icmp6-multicastlistenerreportv2=143 icmp6-homeagentdiscoveryrequest=144 \
    icmp6-homeagentdiscoveryreply=145 icmp6-mobileprefixsolicit=146 icmp6-mobileprefixadvert=147 \
    icmp6-certpathsolicit=148 icmp6-certpathadvert=149 icmp6-multicastrouteradvert=151 \
    icmp6-multicastroutersolicit=152 icmp6-multicastrouterterm=153";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Names {
    Ports,
    IpProtocols,
    LinkProtocols,
    IsoProtocols,
    Constants,
}

fn entries(list: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    list.split_whitespace().filter_map(|word| word.split_once('='))
}

impl Names {
    fn lists(self) -> Vec<&'static str> {
        match self {
            Self::Ports => PORTS.map(|(list, _)| list).into(),
            Self::IpProtocols => vec![IP_PROTOCOLS],
            Self::LinkProtocols => vec![LINK_PROTOCOLS],
            Self::IsoProtocols => vec![ISO_PROTOCOLS],
            Self::Constants => vec![CONSTANTS],
        }
    }

    pub fn all(self) -> impl Iterator<Item = &'static str> {
        self.lists().into_iter().flat_map(entries).map(|(name, _)| name)
    }

    pub fn number(self, name: &str) -> Option<u32> {
        // Each protocol is also known in capitals.
        let is_it = |known: &str| match self {
            Self::IpProtocols => known.eq_ignore_ascii_case(name),
            _ => known == name,
        };
        self.lists().into_iter().flat_map(entries).find(|(known, _)| is_it(known))?.1.parse().ok()
    }
}

/// The transport of a port's name, if it has only one.
pub fn transport_of(port: &str) -> Option<u32> {
    PORTS.iter().find(|(list, _)| entries(list).any(|(name, _)| name == port))?.1
}

/// The word among `known` that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.get(..word.len().min(64))?.to_ascii_lowercase();
    let distances = known.map(|known| (strsim::osa_distance(&word, known), known));
    distances.min().filter(|&(distance, _)| distance <= word.len() / 3).map(|(_, known)| known)
}
