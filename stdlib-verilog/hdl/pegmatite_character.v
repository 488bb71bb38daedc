// Whether a column's byte is in a set: the paper's character, for any set of bytes.
//
// Bit n of `members` stands for the byte n. Tie it to a constant, and synthesis leaves a few LUTs.

`default_nettype none

module pegmatite_character (
  input  wire [255:0] members,
  input  wire [7:0]   byte_data,
  input  wire         at_end,
  output wire         ok
);

  assign ok = members[byte_data] & ~at_end;

endmodule

`default_nettype wire
