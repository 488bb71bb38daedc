# From json.peg to a bitstream for an iCEstick (iCE40HX1K); `make test` simulates the design.

PEGMATITE ?= pegmatite
CORE := build/json.v build/json_fifo.v build/json_stack.v

build/json_lamp.bin: build/json_lamp.asc
	icepack $< $@

build/json_lamp.asc: build/netlist.json icestick.pcf
	nextpnr-ice40 -q --hx1k --package tq144 --freq 12 --pcf icestick.pcf --json $< --asc $@ --log build/nextpnr.log

build/netlist.json: json_lamp.v build/json.v
	yosys -q -p 'read_verilog -Ibuild json_lamp.v $(CORE); synth_ice40 -top json_lamp -json $@'

build/json.v: ../json.peg
	"$(PEGMATITE)" build $< --target verilog -o build

.PHONY: test
test: build/json.v
	iverilog -g2005 -Ibuild -o build/bench json_lamp_tb.v json_lamp.v $(CORE)
	vvp -N build/bench
