//! The model against tcpdump, on real packets, on packets made for each filter, and on packets cut
//! short at every length.

use std::fs::File;
use std::io::BufWriter;
use std::process::Command;
use std::time::Duration;

use fastrand::Rng;
use pegmatite_compiler::filter::program::Dialect;
use pegmatite_compiler::filter::{self, link::Link};
use pegmatite_sim::filter::classify;
use pegmatite_sim::input::{CaptureWriter, Frame, Frames, Linktype, Place};
use pegmatite_test_support::have;

use crate::source::Writer;
use crate::{Subject, captures, link_of, round};

/// The bytes, and the length on the wire.
type Packet = (Vec<u8>, u32);

/// Which packets tcpdump takes, or why it refuses. Its optimiser drops reads, and so is left off.
fn taken(filter: &str, link: Link, packets: &[Packet]) -> Result<Vec<bool>, String> {
    let input = tempfile::NamedTempFile::new().unwrap();
    let link = Linktype(link.number() as i32);
    let mut writer = CaptureWriter::new(BufWriter::new(input.as_file()), link, false).unwrap();
    for (number, (bytes, length)) in packets.iter().cloned().enumerate() {
        let (time, place) = (Duration::from_secs(number as u64), Place::WholeFile);
        writer
            .write(&Frame {
                bytes,
                place,
                link,
                snapped: false,
                length,
                time,
                has_fine_time: false,
            })
            .unwrap();
    }
    writer.flush().unwrap();
    let mut tcpdump = Command::new("tcpdump");
    tcpdump
        .args(["-O", "-r", "-", "-w", "-", "--", filter])
        .stdin(File::open(input.path()).unwrap());
    let output = tcpdump.output().unwrap();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let mut taken = vec![false; packets.len()];
    for frame in Frames::read("tcpdump", std::io::Cursor::new(output.stdout), None) {
        taken[frame.unwrap().time.as_secs() as usize] = true;
    }
    Ok(taken)
}

/// Gives whether the filter told the packets apart.
fn compare(text: &str, link: Link, mut packets: Vec<Packet>, rng: &mut Rng) -> bool {
    if let Err(error) = filter::parse(text, Dialect::Pflang, link) {
        assert!(taken(text, link, &[]).is_err(), "tcpdump takes {text} on {link:?}\n{error:?}");
        return false;
    }
    let subject = Subject::on(link, text, 65535);
    packets.extend(
        subject.frames(rng.u64(..), 60).into_iter().map(|it| (it.clone(), it.len() as u32)),
    );
    let accepts =
        |(bytes, length): &Packet| classify(&subject.program, bytes, *length).call.is_some();
    rng.shuffle(&mut packets);
    let [matching, others] =
        [true, false].map(|wanted| packets.iter().filter(move |it| accepts(it) == wanted));
    let to_cut: Vec<Packet> = matching.take(4).chain(others.take(4)).cloned().collect();
    for (bytes, length) in to_cut {
        // Both as a short packet, and as the start of a long one.
        for cut in 0..bytes.len().min(160) {
            packets.extend([cut as u32, length].map(|length| (bytes[..cut].to_vec(), length)));
        }
    }
    // The writer turns these round.
    packets.retain(|(bytes, _)| link != Link::Null || !bytes.starts_with(&[0, 0, 0]));
    let taken = match taken(text, link, &packets) {
        Ok(taken) => taken,
        // It takes some fields for constants.
        Err(error) if error.contains("by zero") || error.contains("shift by") => return false,
        Err(error) => panic!("{text} on {link:?}: {error}"),
    };
    for (packet, &is_taken) in packets.iter().zip(&taken) {
        assert_eq!(
            accepts(packet),
            is_taken,
            "{text} on {link:?}: {} of {}",
            hex::encode(&packet.0),
            packet.1
        );
    }
    taken.contains(&true) && taken.contains(&false)
}

#[test]
fn random_filters_take_what_tcpdump_takes() {
    let Some(captures) = captures().filter(|_| have(&["tcpdump"])) else { return };
    let (count, mut telling) = (400, 0);
    for seed in count * round()..count * (round() + 1) {
        let mut rng = Rng::with_seed(seed);
        let link = if rng.bool() { Link::Ethernet } else { rng.choice(Link::ALL).unwrap() };
        let real = captures.values().flatten().filter_map(|frame| match (link_of(frame), link) {
            (own, _) if own == link => Some((frame.bytes.clone(), frame.length)),
            (Link::Ethernet, Link::Raw) => Some((frame.bytes[14..].to_vec(), frame.length - 14)),
            _ => None,
        });
        let text = Writer { rng: rng.fork(), link, for_libpcap: true }.filter(seed as u32 % 3);
        telling += u64::from(compare(&text, link, real.collect(), &mut rng));
    }
    assert!(telling > count * 2 / 3, "only {telling} filters took some packets and not others");
}

#[test]
fn rare_primitives_mean_what_they_mean_to_tcpdump() {
    if !have(&["tcpdump"]) {
        return;
    }
    let mut rng = Rng::with_seed(1);
    let protocols = "stp,iso,ipx,netbeui,atalk,aarp,decnet dst 3.4,ip6,udp port 53,ether[1] = 2";
    for (link, outer) in [
        (Link::Ethernet, "vlan 7 and"),
        (Link::Ethernet, "pppoes 3 and"),
        (Link::Ethernet, "geneve 9 and"),
        (Link::Cooked, ""),
    ] {
        // On a cooked link, libpcap looks for IS-IS where it cannot be.
        let of_isis = ["isis", "l2"].into_iter().filter(|_| link == Link::Ethernet);
        for inner in protocols.split(',').chain(of_isis) {
            assert!(
                compare(&format!("{outer} {inner}"), link, vec![], &mut rng),
                "{outer} {inner}"
            );
        }
    }
    for text in [
        "mpls 5 and mpls and host 10.0.0.1",
        "vlan (7) and mpls ((5)) and tcp[13] = 2",
        "pppoes and mpls 9 and ip6",
        "geneve and vlan 3 and port 80",
        "geneve and ether src 1:2:3:4:5:6",
        "ether[2] * 3 ^ 1 + ether[3] % 4 + 1 > 200",
        "tcp[0 - 4] = 1",
        "port ssh or ntp or https or http",
        "portrange ftp-ssh",
    ] {
        assert!(compare(text, Link::Ethernet, vec![], &mut rng), "{text}");
    }
}

/// libpcap loses its place behind an authentication header, so none is in these packets.
#[test]
fn protochain_follows_extension_headers_as_tcpdump_does() {
    let Some(captures) = captures().filter(|_| have(&["tcpdump"])) else { return };
    let mut packets: Vec<Packet> =
        captures["dns-fragments.pcap"].iter().map(|it| (it.bytes.clone(), it.length)).collect();
    for chain in [&[0, 6][..], &[60, 43, 17], &[0, 60, 43, 44, 60, 6], &[43, 59], &[0, 50]] {
        let mut bytes =
            [&[0; 12][..], &[0x86, 0xdd, 0x60, 0, 0, 0, 0, 0, chain[0]], &[0; 33]].concat();
        for (units, &next) in chain[1..].iter().enumerate() {
            bytes.extend([next, units as u8].into_iter().chain(vec![1; 6 + 8 * units]));
        }
        packets.extend((0..=bytes.len()).map(|cut| (bytes[..cut].to_vec(), cut as u32)));
    }
    for text in
        ["ip6 protochain 6", "protochain \\udp", "not ip6 protochain 44", "ip protochain 17"]
    {
        let program = Subject::new(text).program;
        let ours =
            packets.iter().map(|(bytes, length)| classify(&program, bytes, *length).call.is_some());
        let theirs = taken(text, Link::Ethernet, &packets).unwrap();
        assert!(theirs.contains(&true));
        assert_eq!(ours.collect::<Vec<_>>(), theirs, "{text}");
    }
}
