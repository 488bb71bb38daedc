"""Drives a DNS firewall with cocotbext-axi's source and sinks, under random pauses.

    pegmatite build dns.peg --payload udp --filter 'udp port 53' --forward --width 8
    python3 test_firewall.py build/dns/dns.json

The manifest names the language, the sources and the reset. GHDL runs VHDL, and Icarus Verilog runs
Verilog. What must come out follows from how each packet is made here, not from Pegmatite's model.
"""

import json
import os
import random
import struct
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.runner import get_results, get_runner
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

ACCEPT, REJECT, SKIPPED = 0, 1, 3
PACKETS = 60
MORE_FRAGMENTS = 0x2000


@dataclass
class Packet:
    frame: bytes
    status: int
    query_id: int


def query(query_id: int) -> bytes:
    labels = [b"x" * random.randint(1, 20) for _ in range(random.randint(1, 3))]
    name = b"".join(bytes([len(label)]) + label for label in labels)
    return struct.pack("!6H", query_id, 0x0100, 1, 0, 0, 0) + name + struct.pack("!B2H", 0, 1, 1)


def ethernet(payload: bytes, port: int = 53, fragment: int = 0) -> bytes:
    """A UDP datagram in IPv4, behind up to two VLAN tags. The core checks no checksum."""
    udp = struct.pack("!4H", 40000, port, 8 + len(payload), 0) + payload
    ip = struct.pack("!2B3H2BH", 0x45, 0, 20 + len(udp), 1, fragment, 64, 17, 0)
    addresses = bytes([192, 0, 2, 1, 192, 0, 2, 53])
    tags = struct.pack("!2H", 0x8100, 7) * random.randint(0, 2)
    return (bytes(12) + tags + b"\x08\x00" + ip + addresses + udp).ljust(60, b"\0")


def packets() -> Iterator[Packet]:
    while True:
        query_id = random.getrandbits(16)
        message = query(query_id)
        cut = message[: random.randrange(len(message))]
        kinds = [
            (ethernet(message), ACCEPT),
            (ethernet(cut), REJECT),
            (ethernet(message + b"\0"), REJECT),
            (ethernet(message, fragment=MORE_FRAGMENTS), REJECT),
            (ethernet(cut, port=123), SKIPPED),
        ]
        for frame, status in random.sample(kinds, len(kinds)):
            yield Packet(frame, status, query_id)


def pauses() -> Iterator[bool]:
    """In bursts, so that the core's buffers both fill and run dry."""
    while True:
        share = random.choice([0.0, 0.3, 0.9])
        yield from (random.random() < share for _ in range(random.randint(1, 80)))


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def only_sound_dns_and_other_traffic_pass(dut: Any) -> None:
    manifest = json.loads(Path(os.environ["MANIFEST"]).read_text())
    active = int(manifest["reset"].endswith("high"))
    reset = dut.rst if active else dut.rst_n
    reset.value = active
    dut.s_axis_tvalid.value = 0
    cocotb.start_soon(Clock(dut.clk, 10, "ns").start())
    await ClockCycles(dut.clk, 2)
    reset.value = 1 - active

    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk)
    frames = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk)
    # With one lane and no tlast, each beat comes as a frame of one number.
    results = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_result"), dut.clk, byte_lanes=1)
    for stream in source, frames, results:
        stream.log.setLevel("WARNING")
        stream.set_pause_generator(pauses())

    sent = [packet for _, packet in zip(range(PACKETS), packets(), strict=False)]
    for packet in sent:
        await source.send(packet.frame)
    id_shift = 64 + 32 * manifest["values"].index("id")
    for packet in sent:
        [result] = (await results.recv()).tdata
        assert result & 0xFF == packet.status, f"the status of {packet.frame.hex()}"
        if packet.status == ACCEPT:
            assert result >> id_shift & 0xFFFFFFFF == packet.query_id
        if packet.status != REJECT:
            assert bytes((await frames.recv()).tdata) == packet.frame
    await ClockCycles(dut.clk, 300)
    assert frames.empty() and frames.idle() and results.empty(), "more came out than went in"


def main(path: Path) -> int:
    manifest = json.loads(path.read_text())
    runner = get_runner("ghdl" if manifest["target"] == "vhdl" else "icarus")
    with tempfile.TemporaryDirectory() as work:
        runner.build(
            sources=[path.parent / name for name in manifest["files"]],
            hdl_toplevel=manifest["top"],
            build_dir=work,
            timescale=("1ns", "1ps"),
        )
        report = runner.test(
            test_module=Path(__file__).stem,
            hdl_toplevel=manifest["top"],
            extra_env={"MANIFEST": str(path)},
        )
        ran, failed = get_results(report)
    return int(ran == 0 or failed > 0)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve()))
