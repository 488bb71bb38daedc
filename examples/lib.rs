//! Pegmatite's examples, embedded so that an installed `pegmatite new` has them.

pub struct File {
    pub name: &'static str,
    pub bytes: &'static [u8],
}

pub struct Example {
    pub source: File,
    /// Input for it. There is at least one, and the first is the one to try first.
    pub samples: &'static [File],
    pub summary: &'static str,
}

macro_rules! examples {
    ($($source:literal, [$($sample:literal),+], $summary:literal;)*) => {
        &[$(Example {
            source: File { name: $source, bytes: include_bytes!($source) },
            samples: &[$(File { name: $sample, bytes: include_bytes!($sample) }),+],
            summary: $summary,
        }),*]
    };
}

pub const ALL: &[Example] = examples! {
    "netstrings.peg", ["netstrings.hex", "netstrings_rejected.hex"], "Netstrings; the shortest";
    "json.peg", ["json.hex", "json_rejected.hex"], "A JSON text";
    "mqtt.peg", ["mqtt.hex", "mqtt_rejected.hex"], "An MQTT 3.1.1 packet";
    "der.peg", ["der.hex", "der_rejected.hex"], "A DER element, such as a certificate";
    "dns.peg", ["dns.hex", "dns_rejected.hex"], "A DNS message";
    "dns_pointers.peg", ["dns_pointers.hex", "dns_pointers_rejected.hex"],
        "A DNS message, with its pointers followed";
    "tls_client_hello.peg", ["tls_client_hello.hex", "tls_client_hello_rejected.hex"],
        "A TLS ClientHello, and the server's name in it";
    "ipv4.peg", ["ipv4.hex", "ipv4_rejected.hex"], "An IPv4 packet";
    "pop3.porc", ["pop3.txt"], "POP3 commands";
    "smtp.porc", ["smtp.txt"], "SMTP commands and mails";
    "http.porc", ["http.txt"], "HTTP/1.1 requests";
    "dns.porc", ["dns.hex"], "DNS messages, back to back";
    "web_attacks.regex", ["web_attacks.hex"], "Patterns for HTTP requests";
    "http_get.pflang", ["packets.hex"], "A tcpdump filter";
    "firewall.pfmatch", ["packets.hex"], "Filters that pick a handler";
    "two_actions.pmatch", ["two_actions.txt"], "Two actions on characters";
    "double_ones.pmatch", ["double_ones.csv"], "A pattern on two wires";
    "nand_xor.pmatch", ["nand_xor.csv"], "Logic on three wires";
    "request_fields.pmatch", ["request_fields.txt"], "The parts of an HTTP request";
    "overheat.pmatch", ["overheat.csv"], "An alarm on typed sensor readings";
};
