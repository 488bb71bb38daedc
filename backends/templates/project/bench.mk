# {{ self::NOTICE }}
#
# Runs the testbench of {{ it.name }}, from this folder:
#
#     make -f {{ it.name }}_tb.mk{% if !it.is_vhdl() %} [SIMULATOR=verilator]{% endif %}

{{ it.name }}_sources := {{ it.sources.join(" ") }}
{% if it.is_vhdl() %}
GHDL ?= ghdl

.PHONY: test clean
test::
	mkdir -p {{ it.name }}_tb.work
	$(GHDL) -a --std=08 --workdir={{ it.name }}_tb.work $({{ it.name }}_sources) {{ it.bench }}
	$(GHDL) --elab-run --std=08 --workdir={{ it.name }}_tb.work {{ it.name }}_tb
{%- else %}
SIMULATOR ?= iverilog

.PHONY: test clean
test::
	mkdir -p {{ it.name }}_tb.work
ifeq ($(SIMULATOR),iverilog)
	iverilog -g2005 -o {{ it.name }}_tb.work/bench {{ it.bench }} $({{ it.name }}_sources)
	vvp -N {{ it.name }}_tb.work/bench
else ifeq ($(SIMULATOR),verilator)
	verilator --binary --Mdir {{ it.name }}_tb.work -o verilated {{ it.bench }} $({{ it.name }}_sources)
	{{ it.name }}_tb.work/verilated
else
	$(error SIMULATOR is iverilog or verilator, not $(SIMULATOR))
endif
{%- endif %}

clean::
	rm -rf {{ it.name }}_tb.work
