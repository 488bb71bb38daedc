// `A / B`: the first cell if A matches in this column, and else the second.
//
// With the cells of `A C` and `B C`, and `first_ok` still that of A alone, it is `(A / B) C`.
// A cell is `ok` in its top bit, above whatever else the row holds, such as the match's end.

`default_nettype none

module pegmatite_choice #(
  parameter WIDTH = 8
) (
  input  wire             first_ok,
  input  wire [WIDTH-1:0] first_cell,
  input  wire [WIDTH-1:0] second_cell,
  output wire [WIDTH-1:0] out_cell
);

  assign out_cell = first_ok ? first_cell : second_cell;

endmodule

`default_nettype wire
