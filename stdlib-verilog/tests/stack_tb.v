// Walks the stack up and down at random, to empty and past full, and checks it against an array.

module stack_tb;
  parameter WIDTH = 8, DEPTH = 64;

  reg              clk = 0, rst, clear, push, pop;
  reg  [WIDTH-1:0] push_data;
  wire [WIDTH-1:0] top;
  wire             overflow;

  pegmatite_stack #(WIDTH, DEPTH)
    stack (clk, rst, clear, push, pop, push_data, top, overflow);

  reg [WIDTH-1:0] entries [0:DEPTH];
  reg             rising, overflowed;
  integer seed = 1, clock, count, overflows = 0, descents = 0;

  task check (input holds, input [8*40-1:0] rule);
    if (holds !== 1'b1) begin
      $display("FAIL at clock %0d: %0s", clock, rule);
      $stop;
    end
  endtask

  initial begin
    for (clock = 0; clock < 20000; clock = clock + 1) begin
      rst       = clock % 5000 == 0;
      clear     = !rst && $random(seed) % (overflowed || count == 0 ? 4 : 700) == 0;
      push      = ($random(seed) % 4 == 0) != rising;
      pop       = ($random(seed) % 4 == 0) == rising && count > 0 && !rst && !clear;
      push_data = {$random(seed), $random(seed)};
      if (rst || clear) begin
        count      = 0;
        overflowed = 0;
        rising     = 1;
      end
      if (!rst) begin
        if (pop) count = count - 1;
        if (push && count == DEPTH) begin
          overflowed = 1;
          overflows  = overflows + 1;
        end else if (push) begin
          count          = count + 1;
          entries[count] = push_data;
        end
        if (count == 0 && !rising) descents = descents + 1;
        if (count == 0 || count == DEPTH) rising = count == 0;
      end
      #1 clk = 1;
      #1 clk = 0;
      check(overflow === overflowed, "wrong overflow");
      check(overflowed || count == 0 || top === entries[count], "wrong top");
    end
    check(overflows > 0 && descents > 0, "the walk missed an end");
    $display("PASS");
  end
endmodule
