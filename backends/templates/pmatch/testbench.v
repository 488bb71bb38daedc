// {{ it.generated }}
//
// Plays {{ it.name }}_tb_vectors.txt into the core, a line a clock, and checks every output after every
// rising edge. Inputs change on the falling edge. It prints PASS or FAIL.

`timescale 1ns / 1ps

module {{ it.name }}_tb;

  localparam integer CLOCKS = {{ it.clocks }};

{{ it.signals }}

  {{ it.name }} core (
{{ it.links }}
  );

  reg [{{ it.field_bits - 1 }}:0] field;
  reg [{{ it.actions + 1 }}:0] expected;
  reg resetting;
  reg [8*200-1:0] heading;
  integer clock = 0, vectors, count;

  task fail (input [8*60-1:0] reason);
    begin
      $display("FAIL: clock %0d: %0s", clock, reason);
      $stop;
      $finish;
    end
  endtask

  task read_field;
    begin
      count = $fscanf(vectors, "%h", field);
      if (count != 1) fail("the vectors end early");
    end
  endtask

  initial begin
    if ($test$plusargs("vcd")) begin
      $dumpfile("{{ it.name }}.vcd");
      $dumpvars(0, core);
    end
    vectors = $fopen("{{ it.name }}_tb_vectors.txt", "r");
    if (vectors == 0) fail("no vectors: run the testbench in their folder");
    count = $fgets(heading, vectors);
    for (clock = 0; clock < CLOCKS; clock = clock + 1) begin
      clk = 0;
      read_field;
      {resetting, restart, step} = field[2:0];
      {{ it.reset_port }} = {% if it.active_low %}!{% endif %}resetting;
{%- for input in it.inputs %}
      read_field;
      {{ input.name }} = field[{{ input.bits - 1 }}:0];
{%- endfor %}
      #5;
      if (!resetting && {empty, valid, actions} !== expected)
        fail("an output follows an input without a clock");
      clk = 1;
      #5;
      read_field;
      expected[{{ it.actions + 1 }}:{{ it.actions }}] = field[1:0];
      read_field;
      expected[{{ it.actions - 1 }}:0] = field[{{ it.actions - 1 }}:0];
      if ({empty, valid, actions} !== expected) begin
        $display("expected empty, valid, actions: %b %b %b", expected[{{ it.actions + 1 }}], expected[{{ it.actions }}], expected[{{ it.actions - 1 }}:0]);
        $display("received empty, valid, actions: %b %b %b", empty, valid, actions);
        fail("wrong outputs");
      end
    end
    $display("PASS: %0d clocks", clock);
    $finish;
  end

endmodule
