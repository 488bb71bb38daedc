// Wires the toolkit by hand for `S <- &[\x00-\x02] LEN(., .*, be) !. / 'x'`, and fills the table for
// every frame of up to 5 bytes from 0, 1, 2, 3 and 'x'.

module toolkit_tb;
  reg        clk = 0, write = 0, at_end;
  reg  [7:0] data;
  reg  [2:0] position, frame_length;
  reg  [3:0] empty_after;
  wire [3:0] empty = {1'b1, position};
  wire       is_small, is_x, is_any;
  wire [3:0] ending, field, ending_later, whole, checked, letter, start;

  pegmatite_character small_byte (256'h7, data, at_end, is_small);
  pegmatite_character letter_x (256'h1 << "x", data, at_end, is_x);
  pegmatite_any any_byte (at_end, is_any);
  pegmatite_not #(4) no_byte (is_any, empty, ending);
  pegmatite_length #(3) counted (is_any, data[2:0], empty_after[2:0], frame_length, field);
  pegmatite_ram #(4, 3) endings (clk, write, position, ending, ~write, field[2:0], ending_later);
  pegmatite_concatenation #(4) field_to_end (field[3], 1'b0, ending, ending_later, whole);
  pegmatite_and #(4) if_small (is_small, whole, checked);
  pegmatite_concatenation #(4) just_x (is_x, 1'b0, empty, empty_after, letter);
  pegmatite_choice #(4) either (checked[3], checked, letter, start);

  integer size, frame, column, digit, wanted, accepts = 0;

  initial begin
    for (size = 0; size <= 5; size = size + 1) begin
      for (frame = 0; frame < 5 ** size; frame = frame + 1) begin
        for (column = size; column >= 0; column = column - 1) begin
          digit        = frame / 5 ** column % 5;
          data         = digit == 4 ? "x" : digit;
          at_end       = column == size;
          position     = column;
          frame_length = size;
          // One clock reads the RAM, and the next writes this column.
          repeat (2) begin
            #1 clk = 1;
            #1 clk = 0;
            write = !write;
          end
          wanted = at_end ? -1 : digit == 4 ? column + 1
                 : digit <= 2 && column + 1 + digit == size ? size : -1;
          if (start[3] !== (wanted >= 0) || start[3] && start[2:0] !== wanted) begin
            $display("FAIL in column %0d of frame %0d of %0d bytes", column, frame, size);
            $stop;
          end
          accepts     = accepts + start[3];
          empty_after = empty;
        end
      end
    end
    if (accepts > 1000) $display("PASS");
  end
endmodule
