// Checks each line that arrives on a serial port (115200 baud, 8N1, from a 12 MHz clock), and lights
// the green lamp if it was JSON and the red one if not.

`include "json.vh"

module json_lamp (
  input  wire clk,
  input  wire rx,
  output reg  green = 1'b0,
  output reg  red = 1'b0
);
  localparam [7:0] BIT_CLOCKS = 8'd104;

  // An iCE40's block RAM needs some microseconds after configuration.
  reg  [8:0] age = 9'd0;
  wire       rst = !age[8];
  always @(posedge clk) if (rst) age <= age + 9'd1;

  reg  [1:0] line = 2'b11;  // rx, brought into this clock's domain
  reg  [7:0] wait_left = 8'd0;
  reg  [3:0] bits_left = 4'd0;
  reg  [7:0] shift;
  reg  [7:0] data;
  reg        valid = 1'b0;
  wire       ready;

  always @(posedge clk) begin
    line <= {line[0], rx};
    if (ready) valid <= 1'b0;
    if (bits_left == 4'd0) begin
      // From the start bit's edge to the middle of the first data bit.
      wait_left <= BIT_CLOCKS + BIT_CLOCKS / 8'd2;
      if (!line[1]) bits_left <= 4'd9;
    end else if (wait_left != 8'd1) begin
      wait_left <= wait_left - 8'd1;
    end else begin
      wait_left <= BIT_CLOCKS;
      bits_left <= bits_left - 4'd1;
      shift     <= {line[1], shift[7:1]};
      if (bits_left == 4'd1) {valid, data} <= {1'b1, shift};
    end
  end

  wire [`JSON_RESULT_BITS-1:0] result;
  wire                         answered;
  wire                         accepted = result[`JSON_RESULT_STATUS] == `JSON_STATUS_ACCEPT;

  // The line feed is the frame's last byte, which JSON takes as white space.
  json parser (
    .clk(clk), .rst(rst),
    .s_axis_tdata(data), .s_axis_tkeep(1'b1), .s_axis_tlast(data == "\n"),
    .s_axis_tvalid(valid), .s_axis_tready(ready),
    .m_result_tdata(result), .m_result_tvalid(answered), .m_result_tready(1'b1)
  );

  always @(posedge clk) if (answered && !rst) {green, red} <= {accepted, !accepted};
endmodule
