// Cuts the combinational path of a stream's ready signal, at full throughput.
//
// `in_ready` is a flip-flop, so it falls a clock late; one spare register catches the word that
// arrives in that clock. While the spare is empty, the input passes straight to the output.

`default_nettype none

module pegmatite_skid #(
  parameter WIDTH = 8
) (
  input  wire             clk,
  input  wire             rst,
  input  wire             in_valid,
  input  wire [WIDTH-1:0] in_data,
  output reg              in_ready,
  output wire             out_valid,
  output wire [WIDTH-1:0] out_data,
  input  wire             out_ready
);

  generate
    if (WIDTH < 1) begin : bad_parameters
      initial begin
        $display("pegmatite_skid needs WIDTH >= 1");
        $stop;
      end
    end
  endgenerate

  // Holds a word exactly while `in_ready` is low.
  reg [WIDTH-1:0] spare;

  assign out_valid = in_valid | ~in_ready;
  assign out_data  = in_ready ? in_data : spare;

  always @(posedge clk) begin
    if (in_ready) spare <= in_data;
  end

  always @(posedge clk) begin
    if (rst) begin
      in_ready <= 1'b1;
    end else begin
      in_ready <= out_ready | ~out_valid;
    end
  end

endmodule

`default_nettype wire
