// Drives the FIFO with a writer that uses all the slack, and checks it against a queue.

module fifo_tb;
  parameter WIDTH = 8, DEPTH_BITS = 4, SLACK = 4;

  reg              clk = 0, rst, write, out_ready;
  reg  [WIDTH-1:0] write_data;
  wire             room, out_valid;
  wire [WIDTH-1:0] out_data;

  pegmatite_fifo #(WIDTH, DEPTH_BITS, SLACK)
    fifo (clk, rst, write, write_data, room, out_valid, out_data, out_ready);

  reg [WIDTH-1:0] queue [0:8191];
  reg             waiting;
  integer seed = 1, clock, written = 0, taken = 0, credit = 0, fullest = 0;

  task check (input holds, input [8*40-1:0] rule);
    if (holds !== 1'b1) begin
      $display("FAIL at clock %0d: %0s", clock, rule);
      $stop;
    end
  endtask

  // Phases of 250 clocks: no stalls, a slow reader, a slow writer, both at random.
  initial begin
    for (clock = 0; clock < 8000; clock = clock + 1) begin
      rst = clock % 2000 == 0 || clock % 2000 == 1400;
      if (room === 1'b1) credit = SLACK + 1;
      write      = credit > 0 && ($random(seed) % 4 == 0 || clock % 1000 < 500);
      out_ready  = clock % 1000 < 250 || $random(seed) % (clock % 1000 < 500 ? 30 : 2) == 0;
      write_data = {$random(seed), $random(seed)};
      if (credit > 0) credit = credit - 1;
      #1;
      if (rst) begin
        taken   = written;
        credit  = 0;
        waiting = 0;
      end else begin
        check(^{room, out_valid} !== 1'bx, "an output is unknown");
        check(out_valid || !waiting, "out_valid fell during a stall");
        check(!out_valid || taken < written && out_data === queue[taken], "wrong word");
        check(out_valid || written - taken <= 2, "words are held back");
        check(room || clock % 2000 < 2 || clock % 2000 >= 250, "no room at full rate");
        waiting = out_valid && !out_ready;
        queue[written] = write_data;
        written = written + write;
        taken   = taken + (out_valid && out_ready);
        if (written - taken > fullest) fullest = written - taken;
      end
      clk = 1;
      #1 clk = 0;
    end
    check(fullest == 2 ** DEPTH_BITS, "it never filled");
    $display("PASS");
  end
endmodule
