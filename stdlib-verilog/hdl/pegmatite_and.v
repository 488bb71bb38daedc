// `&A B`: the cell of B in this column, if A matches here.
//
// A cell is `ok` in its top bit, above whatever else the row holds, such as the match's end.

`default_nettype none

module pegmatite_and #(
  parameter WIDTH = 8
) (
  input  wire             test_ok,
  input  wire [WIDTH-1:0] rest_cell,
  output wire [WIDTH-1:0] out_cell
);

  localparam [WIDTH-1:0] ALL = {WIDTH{1'b1}};

  assign out_cell = rest_cell & ({WIDTH{test_ok}} | ALL >> 1);

endmodule

`default_nettype wire
