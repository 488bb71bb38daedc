// Sends a count through the skid buffer under random stalls, and checks order and throughput.

module skid_tb;
  parameter WIDTH = 8;

  reg              clk = 0, rst, in_valid = 0, out_ready;
  reg  [WIDTH-1:0] in_data;
  wire             in_ready, out_valid;
  wire [WIDTH-1:0] out_data;

  pegmatite_skid #(WIDTH)
    skid (clk, rst, in_valid, in_data, in_ready, out_valid, out_data, out_ready);

  reg [WIDTH-1:0] expected;
  reg             refused = 0;
  integer seed = 1, clock, sent = 0, taken = 0;

  task check (input holds, input [8*40-1:0] rule);
    if (holds !== 1'b1) begin
      $display("FAIL at clock %0d: %0s", clock, rule);
      $stop;
    end
  endtask

  initial begin
    for (clock = 0; clock < 4000; clock = clock + 1) begin
      rst       = clock % 100 == 0;
      in_valid  = refused || $random(seed) % 3 != 0;
      in_data   = in_valid ? sent : $random(seed);
      out_ready = $random(seed) % 2 == 0;
      expected  = taken;
      #1;
      if (rst) begin
        taken   = sent;
        refused = 0;
      end else begin
        check(in_ready === (sent == taken), "wrong in_ready");
        check(out_valid === (in_valid || sent > taken), "wrong out_valid");
        check(!out_valid || out_data === expected, "wrong word");
        refused = in_valid && !in_ready;
        sent    = sent + (in_valid && in_ready);
        taken   = taken + (out_valid && out_ready);
      end
      clk = 1;
      #1 clk = 0;
    end
    check(taken > 1000, "too little got through");
    $display("PASS");
  end
endmodule
