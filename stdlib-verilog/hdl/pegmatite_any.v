// Whether a column has a byte: `.` matches in every column but the one at the end of the frame.

`default_nettype none

module pegmatite_any (
  input  wire at_end,
  output wire ok
);

  assign ok = ~at_end;

endmodule

`default_nettype wire
