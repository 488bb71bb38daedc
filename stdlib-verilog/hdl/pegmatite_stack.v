// A stack of DEPTH entries that takes any operation on every clock.
//
// `push` and `pop` together replace the top. A lone `push` on a full stack sets `overflow`. `clear`
// empties the stack and clears `overflow`; a `push` in the same clock becomes the only entry.
// The user keeps track of whether there is an entry: an empty stack's `top` means nothing, and
// after a `pop` from it, or an overflow, neither does any `top` until `clear`.
//
// Both outputs are flip-flops. `push` and `pop` may arrive late: they reach no address and no adder.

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

  localparam [ADDRESS_BITS-1:0] ZERO = 0, ONE = 1;

  // Word n is what `top` was when the stack last held n entries. Word 0 is of no use, so a full
  // stack may wrap round to it.
  reg [WIDTH-1:0]        memory [0:2**ADDRESS_BITS-1];
  reg [ADDRESS_BITS-1:0] write_address;  // The number of entries.
  reg [ADDRESS_BITS-1:0] read_address;   // One less.
  reg                    full;

  // The top is saved on every clock, in case a push comes.
  always @(posedge clk) begin
    memory[write_address] <= top;
    if (push | pop) top <= push ? push_data : memory[read_address];
  end

  always @(posedge clk) begin
    if (rst) begin
      write_address <= ZERO;
      read_address  <= ~ZERO;
      full          <= 1'b0;
      overflow      <= 1'b0;
    end else if (clear) begin
      write_address <= push ? ONE : ZERO;
      read_address  <= push ? ZERO : ~ZERO;
      full          <= push & (DEPTH == 1);
      overflow      <= 1'b0;
    end else if (push != pop) begin
      write_address <= push ? write_address + ONE : read_address;
      read_address  <= push ? write_address : read_address - ONE;
      full          <= push & (write_address == LAST_ADDRESS[ADDRESS_BITS-1:0]);
      overflow      <= overflow | (push & full);
    end
  end

endmodule

`default_nettype wire
