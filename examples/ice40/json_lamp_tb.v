// Types lines at json_lamp, and looks at its lamps after each.

module json_lamp_tb;
  reg  clk = 1'b0;
  reg  rx = 1'b1;
  wire green, red;

  json_lamp lamp (.clk(clk), .rx(rx), .green(green), .red(red));
  always #1 clk = !clk;

  task send(input [7:0] character);
    reg [9:0] bits;
    begin
      bits = {1'b1, character, 1'b0};
      repeat (10) begin
        {bits, rx} = {1'b1, bits};
        repeat (104) @(negedge clk);
      end
    end
  endtask

  task check(input [8*12-1:0] text, input is_json);
    integer at;
    begin
      for (at = 11; at >= 0; at = at - 1) if (text[8*at+:8] != 0) send(text[8*at+:8]);
      send("\n");
      if ({green, red} !== {is_json, !is_json}) begin
        $display("FAIL: %0s", text);
        $stop;
      end
    end
  endtask

  initial begin
    repeat (300) @(negedge clk);
    check("{\"a\": [1]}", 1'b1);
    check("[1,]", 1'b0);
    check("true", 1'b1);
    $display("PASS");
    $finish;
  end
endmodule
