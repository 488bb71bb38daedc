// A stack of DEPTH entries that takes any operation on every clock.
//
// `push` and `pop` together replace the top. An empty stack ignores `pop`, and its `top` is zero.
// A lone `push` on a full stack sets `overflow`, which stays set. `clear` empties the stack, clears
// `overflow` and wins over the rest. Every output is a flip-flop.
//
// `push` and `pop` may arrive late in the clock: they reach no address and no adder.

`default_nettype none

module pegmatite_stack #(
  parameter WIDTH = 8,
  parameter DEPTH = 64
) (
  input  wire             clk,
  input  wire             rst,
  input  wire             clear,
  input  wire             push,
  input  wire             pop,
  input  wire [WIDTH-1:0] push_data,
  output reg  [WIDTH-1:0] top,
  output reg              empty,
  output reg              full,
  output reg              overflow
);

  localparam integer ADDRESS_BITS = DEPTH > 1 ? $clog2(DEPTH) : 1;
  localparam integer LAST_ADDRESS = DEPTH - 1;

  generate
    if (WIDTH < 1 || DEPTH < 1) begin : bad_parameters
      initial begin
        $display("pegmatite_stack needs WIDTH >= 1 and DEPTH >= 1");
        $stop;
      end
    end
  endgenerate

  // Word n is what `top` was when the stack last held n entries, so word 0 is zero.
  reg [WIDTH-1:0]        memory [0:2**ADDRESS_BITS-1];
  reg [ADDRESS_BITS-1:0] write_address;  // The number of entries.
  reg [ADDRESS_BITS-1:0] read_address;   // One less.

  wire grow   = push & (pop ? empty : ~full);
  wire shrink = pop & ~push & ~empty;

  // The top is saved on every clock, in case a push comes.
  always @(posedge clk) begin
    if (~full) memory[write_address] <= top;
  end

  always @(posedge clk) begin
    if (rst) begin
      write_address <= {ADDRESS_BITS{1'b0}};
      read_address  <= {ADDRESS_BITS{1'b1}};
      top           <= {WIDTH{1'b0}};
      empty         <= 1'b1;
      full          <= 1'b0;
      overflow      <= 1'b0;
    end else if (clear) begin
      write_address <= {ADDRESS_BITS{1'b0}};
      read_address  <= {ADDRESS_BITS{1'b1}};
      top           <= {WIDTH{1'b0}};
      empty         <= 1'b1;
      full          <= 1'b0;
      overflow      <= 1'b0;
    end else begin
      if (push | shrink) top <= push ? push_data : memory[read_address];
      // Where the depth changes, `push` alone tells which way.
      if (grow | shrink) begin
        write_address <= push ? write_address + 1'b1 : read_address;
        read_address  <= push ? write_address : read_address - 1'b1;
        empty         <= ~push & (read_address == {ADDRESS_BITS{1'b0}});
        full          <= push & (write_address == LAST_ADDRESS[ADDRESS_BITS-1:0]);
      end
      if (push & ~pop & full) overflow <= 1'b1;
    end
  end

endmodule

`default_nettype wire
