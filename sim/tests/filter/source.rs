//! Random filters and programs.

use fastrand::Rng;
use pegmatite_compiler::filter::link::Link;

const PROTOCOLS: &str = "ip|ip|ip6|arp|rarp|tcp|tcp|udp|udp|icmp|icmp6|igmp|sctp|pim|vrrp|ah|esp|igrp|\
    ip proto 17|ip6 proto 44|proto \\tcp|ip6 proto ipv6-icmp|ip proto gre|ether proto 0x806|\
    ether proto \\ip6|ip multicast|ip6 multicast|ip broadcast|less 60|greater 100|less 33";
const RARE_PROTOCOLS: &str = "stp|iso|ipx|netbeui|atalk|aarp|decnet|lat|sca|moprc|mopdl|esis|isis|clnp|\
    l1|l2|iih|lsp|snp|csnp|psnp|iso proto 5|ether proto 6|ether proto 77|ether proto \\loopback|\
    decnet src 10.123|decnet host 5|pppoed|pppoes|pppoes 7";
const ETHERNET_ONLY: &str = "vlan|vlan|vlan 123|vlan 42|mpls|mpls 100|broadcast|multicast|llc|llc i|llc s|\
    llc rnr|llc ui|llc xid|llc sabme|llc frmr|ether src 00:0c:29:7c:a4:cb|ether host 0024.7ee0.1db5|\
    ether dst 1-0-5e-0-0-fb|ether src and dst 0:1:2:3:4:5";
const ADDRESSES: &str = "host 141.142.220.118|host 10.0.0.138 or 10.0.0.6|net 10|net 192.168|\
    net 141.142.220.0/24|net 208.80.152.0/30|net 10.0.0.2 mask 255.0.0.255|net 0.0.0.0/0|host 10.0";
const IPV6_ADDRESSES: &str =
    "host ::1|net 3ffe:501::/32|net fe80::/10|host 2001:470:765b::a25:53|net ff02::/112";
const PORTS: &str = "port 53|port 80|port 443 or 110|port domain|port not 53|port (25 or 1883)|\
    portrange 1-1023|portrange 162-137|portrange 49152-65535|port 0";
const SIDES: &str = "||src|dst|src or dst|src and dst";

pub struct Writer {
    pub rng: Rng,
    pub link: Link,
    /// Leave out what libpcap lacks or gets wrong.
    pub for_libpcap: bool,
}

impl Writer {
    fn one_of(&mut self, choices: &'static str) -> &'static str {
        self.rng.choice(choices.split('|').collect::<Vec<_>>()).unwrap()
    }

    pub fn filter(&mut self, depth: u32) -> String {
        let mut text = self.term(depth);
        for _ in 0..self.rng.u32(..=depth + 1).min(2) {
            text = format!("{text} {} {}", self.one_of("and|or|&&|or"), self.term(depth));
        }
        text
    }

    fn term(&mut self, depth: u32) -> String {
        match self.rng.u8(..20) {
            0..3 => format!("{} {}", self.one_of("not|!"), self.term(depth)),
            3..6 if depth > 0 => format!("({})", self.filter(depth - 1)),
            3..8 => self.one_of(PROTOCOLS).into(),
            8 => self.one_of(RARE_PROTOCOLS).into(),
            9 => match self.link {
                Link::Ethernet => self.one_of(ETHERNET_ONLY),
                Link::Cooked => self.one_of("inbound|outbound"),
                Link::Cooked2 => self.one_of("inbound|outbound|ifindex 2"),
                _ => "ip",
            }
            .into(),
            10 | 11 => {
                [self.one_of("||ip|arp"), self.one_of(SIDES), self.one_of(ADDRESSES)].join(" ")
            }
            12 => [self.one_of("|ip6"), self.one_of(SIDES), self.one_of(IPV6_ADDRESSES)].join(" "),
            13 | 14 => {
                [self.one_of("|tcp|udp|sctp"), self.one_of(SIDES), self.one_of(PORTS)].join(" ")
            }
            15 if !self.for_libpcap => {
                format!("{} protochain {}", self.one_of("|ip|ip6"), self.one_of("6|17|44"))
            }
            _ => {
                let relation = self.one_of("=|==|!=|<|<=|>|>=");
                let right = if self.rng.u8(..4) == 0 { self.number(1) } else { self.constant() };
                format!("{} {relation} {right}", self.number(2))
            }
        }
    }

    fn constant(&mut self) -> String {
        match self.rng.u8(..6) {
            0 => self
                .one_of("0xffffffff|0x80000000|0xffff|0x1fff|0xf0|010|tcp-syn|icmp-echo|1500")
                .into(),
            1 => self.rng.u8(..).to_string(),
            _ => self.rng.u8(..20).to_string(),
        }
    }

    fn number(&mut self, depth: u32) -> String {
        let header = self.one_of("ether|ether|ip|ip|ip|tcp|tcp|udp|icmp|ip6|arp|icmp6|link");
        self.sum(header, depth, true)
    }

    /// libpcap keeps only the leftmost operand's check of the protocol, so that one reads `header`,
    /// and the others need no more.
    fn sum(&mut self, header: &'static str, depth: u32, is_leftmost: bool) -> String {
        let mut text = self.operand(header, depth, is_leftmost);
        for _ in 0..self.rng.u32(..=depth) {
            let operator = self.one_of("+|+|-|-|*|/|%|&|&|^|<<|>>|>>|or").replace("or", "|");
            let right = match &*operator {
                // It also takes a field's index for its value.
                "/" | "%" | "<<" | ">>" if self.rng.u8(..3) == 0 => {
                    format!("({header}[{}] & 35)", self.rng.u8(1..20))
                }
                "<<" | ">>" if self.rng.u8(..3) == 0 => self.rng.u8(..32).to_string(),
                "/" | "%" | "<<" | ">>" => self.rng.u8(1..13).to_string(),
                _ if self.rng.bool() => self.constant(),
                _ => self.operand(header, depth - 1, false),
            };
            text = format!("{text} {operator} {right}");
        }
        text
    }

    fn operand(&mut self, header: &'static str, depth: u32, is_leftmost: bool) -> String {
        let is_free = !is_leftmost || !self.for_libpcap || header == "ether";
        match self.rng.u8(..12) {
            0 | 1 if is_free => "len".into(),
            2 if depth > 0 => format!("({})", self.sum(header, depth - 1, is_leftmost)),
            3 if depth > 0 => format!("-{}", self.operand(header, 0, is_leftmost)),
            4 if !self.for_libpcap => format!("(&{})", self.field(header, depth)),
            _ => self.field(header, depth),
        }
    }

    fn field(&mut self, header: &'static str, depth: u32) -> String {
        let (near, far) = (self.rng.u8(..20), self.rng.u8(..90));
        let index = match self.rng.u8(..12) {
            0 => format!("len - {far}"),
            1 => format!("({header}[{near}] >> 4) * 4 + {}", far % 8),
            2 => format!("({header}[{near}] & 7) + {far}"),
            3 if depth > 0 => self.sum(header, depth - 1, false),
            4 => far.to_string(),
            _ => near.to_string(),
        };
        format!("{header}[{index}{}]", self.one_of("||:1|:2|:2|:4"))
    }

    pub fn program(&mut self) -> String {
        format!("match {}", self.clauses(2))
    }

    fn clauses(&mut self, depth: u32) -> String {
        let clauses: Vec<String> =
            (0..self.rng.u32(..=2 * depth + 1)).map(|_| self.clause(depth)).collect();
        format!("{{\n{}}}", clauses.concat())
    }

    fn clause(&mut self, depth: u32) -> String {
        let test = if self.rng.u8(..6) == 0 { "otherwise".into() } else { self.filter(0) };
        if depth > 0 && self.rng.u8(..5) == 0 {
            return format!("{test} => {}\n", self.clauses(depth - 1));
        }
        let argument = |_| if self.rng.bool() { self.number(1) } else { self.constant() };
        let arguments: Vec<String> = (0..test.len() % 3).map(argument).collect();
        format!("{test} => {}({});\n", self.one_of("a|b|c|d|e"), arguments.join(", "))
    }
}
