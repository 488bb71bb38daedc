// `A B`: the cell of B in the column where A ends, if A matches.
//
// `later_cell` is that cell: a register if A is one byte, and else a RAM read at A's end. Where A
// consumes nothing, that column is still being filled, and `here_cell` gives B's cell in it.
// A cell is `ok` in its top bit, above whatever else the row holds, such as the match's end.

`default_nettype none

module pegmatite_concatenation #(
  parameter WIDTH = 8
) (
  input  wire             first_ok,
  input  wire             first_empty,
  input  wire [WIDTH-1:0] here_cell,
  input  wire [WIDTH-1:0] later_cell,
  output wire [WIDTH-1:0] out_cell
);

  localparam [WIDTH-1:0] ALL = {WIDTH{1'b1}};

  wire [WIDTH-1:0] rest_cell = first_empty ? here_cell : later_cell;

  assign out_cell = rest_cell & ({WIDTH{first_ok}} | ALL >> 1);

endmodule

`default_nettype wire
