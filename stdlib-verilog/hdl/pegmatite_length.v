// A length field: from the number that ends at `start_data`, the cell of the bytes that it counts.
//
// WIDTH is the bits of a position. The cell is `ok` above the field's end, and fails where that
// would pass `limit_data`, the frame's length. The sum never wraps.

`default_nettype none

module pegmatite_length #(
  parameter WIDTH = 8
) (
  input  wire             number_ok,
  input  wire [WIDTH-1:0] number_data,
  input  wire [WIDTH-1:0] start_data,
  input  wire [WIDTH-1:0] limit_data,
  output wire [WIDTH:0]   out_cell
);

  wire [WIDTH:0] stop = {1'b0, start_data} + {1'b0, number_data};

  assign out_cell = {number_ok & (stop <= {1'b0, limit_data}), stop[WIDTH-1:0]};

endmodule

`default_nettype wire
