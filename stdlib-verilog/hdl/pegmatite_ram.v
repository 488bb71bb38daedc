// A memory with one port to write and one to read, which synthesis maps to block RAM.
//
// `read_data` is the word at `read_address` a clock after `read`, and stays while `read` is low.
// Reading the word that is being written gives no defined value.

`default_nettype none

module pegmatite_ram #(
  parameter WIDTH        = 8,
  parameter ADDRESS_BITS = 8
) (
  input  wire                    clk,
  input  wire                    write,
  input  wire [ADDRESS_BITS-1:0] write_address,
  input  wire [WIDTH-1:0]        write_data,
  input  wire                    read,
  input  wire [ADDRESS_BITS-1:0] read_address,
  output reg  [WIDTH-1:0]        read_data
);

  (* no_rw_check *)
  reg [WIDTH-1:0] memory [0:2**ADDRESS_BITS-1];

  always @(posedge clk) begin
    if (write) memory[write_address] <= write_data;
    if (read) read_data <= memory[read_address];
  end

endmodule

`default_nettype wire
