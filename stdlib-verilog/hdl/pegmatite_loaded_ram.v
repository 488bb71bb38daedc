// The `ram`, with its first LOADED words there from power-up. The others are undefined.
//
// CONTENTS has word 0 leftmost, and each word is padded on its left to whole hexadecimal digits.

`default_nettype none

module pegmatite_loaded_ram #(
  parameter WIDTH        = 8,
  parameter ADDRESS_BITS = 8,
  parameter LOADED       = 1,
  parameter [LOADED*((WIDTH+3)/4*4)-1:0] CONTENTS = 0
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

  localparam integer STRIDE = (WIDTH + 3) / 4 * 4;

  // In parts, as a simulator may build the whole constant again for each word that it takes.
  localparam integer PART = LOADED / 256 + 16;

  genvar first;
  generate
    for (first = 0; first < LOADED; first = first + PART) begin : part
      localparam integer COUNT = LOADED - first < PART ? LOADED - first : PART;
      localparam [COUNT*STRIDE-1:0] WORDS = CONTENTS[(LOADED-first-COUNT)*STRIDE +: COUNT*STRIDE];
      integer index;
      initial begin
        for (index = 0; index < COUNT; index = index + 1)
          memory[first+index] = WORDS[(COUNT-1-index)*STRIDE +: WIDTH];
      end
    end
  endgenerate

  always @(posedge clk) begin
    if (write) memory[write_address] <= write_data;
    if (read) read_data <= memory[read_address];
  end

endmodule

`default_nettype wire
