// A small first-in first-out buffer whose writer is stopped by credit.
//
// A write is never refused. If `room` is high in a clock, then a write in that clock and one in
// each of the next SLACK clocks all fit, so a pipeline in front of it needs no stall signal.
// The output is an AXI4-Stream. Every output is a flip-flop.

`default_nettype none

module pegmatite_fifo #(
  parameter WIDTH      = 8,
  parameter DEPTH_BITS = 4,  // The memory has 2 ** DEPTH_BITS words.
  parameter SLACK      = 4
) (
  input  wire             clk,
  input  wire             rst,
  input  wire             write,
  input  wire [WIDTH-1:0] write_data,
  output reg              room,
  output reg              out_valid,
  output reg  [WIDTH-1:0] out_data,
  input  wire             out_ready
);

  // One word stays free, so that equal addresses mean empty. `room` is a clock old, so it answers
  // for SLACK + 2 writes.
  localparam integer MOST_WITH_ROOM = 2 ** DEPTH_BITS - 1 - (SLACK + 2);

  generate
    if (WIDTH < 1 || SLACK < 0 || MOST_WITH_ROOM < 1) begin : bad_parameters
      initial begin
        $display("pegmatite_fifo needs WIDTH >= 1 and 0 <= SLACK <= 2 ** DEPTH_BITS - 4");
        $stop;
      end
    end
  endgenerate

  reg [WIDTH-1:0]      memory [0:2**DEPTH_BITS-1];
  reg [DEPTH_BITS-1:0] write_address;
  reg [DEPTH_BITS-1:0] read_address;

  wire [DEPTH_BITS-1:0] level    = write_address - read_address;
  wire                  stored   = write_address != read_address;
  wire                  out_free = out_ready | ~out_valid;

  always @(posedge clk) begin
    if (write) memory[write_address] <= write_data;
    if (out_free) out_data <= memory[read_address];
  end

  always @(posedge clk) begin
    if (rst) begin
      write_address <= {DEPTH_BITS{1'b0}};
      read_address  <= {DEPTH_BITS{1'b0}};
      out_valid     <= 1'b0;
      room          <= 1'b0;
    end else begin
      if (write) write_address <= write_address + 1'b1;
      if (out_free & stored) read_address <= read_address + 1'b1;
      out_valid <= stored | ~out_free;
      room      <= level <= MOST_WITH_ROOM[DEPTH_BITS-1:0];
    end
  end

endmodule

`default_nettype wire
