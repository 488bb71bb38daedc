// {{ generated }}
//
// Plays {{ name }}_tb_input.txt into the core, stalls its outputs as {{ name }}_tb_ready.txt says, and
// checks every beat that comes out. Inputs change on the falling edge. It prints PASS or FAIL.

`timescale 1ns / 1ps

module {{ name }}_tb;

  localparam integer PATIENCE = {{ patience }};  // Clocks without progress before it gives up.
  localparam integer EPILOGUE = {{ epilogue }};  // Clocks in which nothing more may come out.
  localparam [3:0] IDLE = 0, BEAT = 1, DISCARD = 2, RESET = 3, LOAD = 4, FINISH = 5;

{{ signals }}

  {{ name }} core (
{{ links }}
  );

  wire [{{ output_bits - 1 }}:0] outputs = {
    {{ outputs|join(", ") }}
  };

  reg [{{ output_bits - 1 }}:0] outputs_before;
  reg [{{ layout.kind + 3 }}:0] step = 0;  // A line of the input file.
  reg [3:0] kind = IDLE;
  reg [15:0] readiness = 0;  // Four flags, then the clocks for which they hold.
  reg step_done = 1, discarding = 0, inside_frame = 0;
  integer clock = 0, stuck = 0, quiet = 0, frames = 0, beats = 0, first_beat = 0, last_beat = 0;
  integer answered = 0;
{%- if forwards %}
  integer passed = 0;  // The frames that m_axis owes.
{%- endif %}
  integer input_file, ready_file, ignored;
  reg [8*200-1:0] heading;
{%- if is_programmable %}
  reg [31:0] program_word;
{%- endif %}

  task fail (input [8*60-1:0] reason, input integer frame);
    begin
      $display("FAIL: frame %0d, clock %0d: %0s", frame, clock, reason);
      $stop;
      $finish;
    end
  endtask

  task skip_heading (input integer file);
    begin
      if (file == 0) fail("no vectors: run the testbench in their folder", 0);
      ignored = $fgets(heading, file);
    end
  endtask
{%- for stream in streams %}

  // The stream m_{{ stream.name }}.
  reg [{{ stream.bits - 1 }}:0] {{ stream.name }}_held;
  reg {{ stream.name }}_stalled = 0;
  integer {{ stream.name }}_frames = 0, {{ stream.name }}_file;

  task watch_{{ stream.name }};
    begin
      if (^m_{{ stream.name }}_tvalid === 1'bx || m_{{ stream.name }}_tvalid && ^{{ stream.payload }} === 1'bx)
        fail("m_{{ stream.name }} has unknown bits", {{ stream.name }}_frames);
      if ({{ stream.name }}_stalled && !(m_{{ stream.name }}_tvalid && {{ stream.payload }} == {{ stream.name }}_held))
        fail("m_{{ stream.name }} changed while it was stalled", {{ stream.name }}_frames);
      {{ stream.name }}_stalled = m_{{ stream.name }}_tvalid && !m_{{ stream.name }}_tready;
      {{ stream.name }}_held = {{ stream.payload }};
      if (m_{{ stream.name }}_tvalid && !discarding) begin
        if ({% if stream.name == "axis" %}axis_frames >= passed && result_frames{% else %}{{ stream.name }}_frames{% endif %} == frames{% if flow_bits > 0 %} && {{ stream.closes }}{% endif %})
          fail("m_{{ stream.name }} has a beat too many", {{ stream.name }}_frames);
        if (m_{{ stream.name }}_tready) begin
          {% if checks %}check_{{ stream.name }}{% else %}$fdisplay({{ stream.name }}_file, "%h", {{ stream.name }}_held){% endif %};
          if ({{ stream.closes }}) begin
            {{ stream.name }}_frames = {{ stream.name }}_frames + 1;
            stuck = 0;
          end
{%- if forwards && !reads_streams && loop.first %}
          if (m_result_tdata[7:0] == 0 || m_result_tdata[7:0] == 3) passed = passed + 1;
{%- endif %}
        end
      end
    end
  endtask
{%- endfor %}
{%- if checks %}

  // A digit that says whether `limit` is right too, then the result. Only an accept has fields.
  reg [{{ or_limit_bit + 3 }}:0] expected_result;

  task check_result;
    begin
      ignored = $fscanf(result_file, "%h", expected_result);
      if (ignored != 1) fail("the expected results end early", result_frames);
      if (!(m_result_tdata == expected_result[{{ result_bits - 1 }}:0]
            || m_result_tdata[7:0] != 0 && m_result_tdata[7:0] == expected_result[7:0]
            || m_result_tdata[7:0] == 2 && expected_result[{{ or_limit_bit }}])) begin
        $display("expected %h\nreceived %h", expected_result[{{ result_bits - 1 }}:0], m_result_tdata);
        fail("wrong result", result_frames);
      end
{%- if flow_bits > 0 %}
      if (m_result_tid != expected_result[{{ result_bits + flow_bits - 1 }}:{{ result_bits }}])
        fail("a result of the wrong flow", result_frames);
{%- endif %}
    end
  endtask
{%- if forwards %}

  reg [{{ axis_bits - 1 }}:0] expected_beat;

  task check_axis;
    begin
      ignored = $fscanf(axis_file, "%h", expected_beat);
      if (ignored != 1) fail("the expected frames end early", axis_frames);
      if (axis_held != expected_beat[{{ streams[streams.len() - 1].bits - 1 }}:0]) begin
        $display("expected %h\nreceived %h", expected_beat, axis_held);
        fail("wrong beat on m_axis", axis_frames);
      end
    end
  endtask
{%- endif %}
{%- if has_events && flow_bits > 0 %}

  // The flows' events may interleave in any way, so each flow's are folded into a digest.
  reg [95:0] digests [0:2**{{ flow_bits }}-1];
  reg [99:0] expected_event;
  integer flow;

  task check_event;
    begin
      if (m_event_tlast != (m_event_tdata[23:16] == 3)) fail("wrong event", event_frames);
      if (m_event_tlast) begin
        ignored = $fscanf(event_file, "%h", expected_event);
        if (ignored != 1) fail("the expected events end early", event_frames);
        if (expected_event[99:96] == 1 && digests[m_event_tid] !== expected_event[95:0])
          fail("wrong events", event_frames);
        digests[m_event_tid] = 0;
      end else begin
        digests[m_event_tid] = {digests[m_event_tid][94:0], digests[m_event_tid][95]} ^ m_event_tdata;
      end
    end
  endtask
{%- else if has_events %}

  // A digit, then the event: 0 for a capture, 1 for the end, 2 for anything up to the end.
  reg [99:0] expected_event = 0;

  task check_event;
    begin
      if (expected_event[99:96] != 2) begin
        ignored = $fscanf(event_file, "%h", expected_event);
        if (ignored != 1) fail("the expected events end early", event_frames);
      end
      if (m_event_tlast != (m_event_tdata[23:16] == 3)
          || expected_event[99:96] == 0 && m_event_tdata != expected_event[95:0]
          || expected_event[99:96] == 1 && !m_event_tlast) begin
        $display("expected %h\nreceived %h", expected_event[95:0], m_event_tdata);
        fail("wrong event", event_frames);
      end
      if (m_event_tlast) expected_event = 0;
    end
  endtask
{%- endif %}
{%- endif %}

  task drive;
    begin
      if (step_done) begin
        ignored = $fscanf(input_file, "%h", step);
        kind = ignored == 1 ? step[{{ layout.kind + 3 }}:{{ layout.kind }}] : FINISH;
{%- if is_programmable %}
        program_word = 0;
        if (kind == LOAD) ignored = $fscanf(input_file, "%h", program_word);
{%- endif %}
      end
      {{ reset_port }} = kind {% if active_low %}!={% else %}=={% endif %} RESET;
      s_axis_tvalid = kind == BEAT;
      s_axis_tlast = step[{{ layout.flags }}];
      {s_axis_tkeep, s_axis_tdata} = step[{{ layout.keep + layout.width - 1 }}:0];
{%- if flow_bits > 0 %}
      s_axis_tuser = step[{{ layout.flags + 2 }}:{{ layout.flags + 1 }}];
      s_axis_tid = step[{{ layout.flow + flow_bits - 1 }}:{{ layout.flow }}];
{%- endif %}
{%- if is_programmable %}
      {s_program_tvalid, s_program_tlast, s_program_tdata} = {kind == LOAD, step[{{ layout.flags }}], program_word};
{%- endif %}

      while (readiness[11:0] == 0) begin
        ignored = $fscanf(ready_file, "%h", readiness);
        if (ignored != 1) begin
          $fclose(ready_file);
          ready_file = $fopen("{{ name }}_tb_ready.txt", "r");
          skip_heading(ready_file);
        end
      end
      readiness = readiness - 1;
{%- for stream in streams %}
      m_{{ stream.name }}_tready = readiness[{{ stream.ready_bit }}] && (!readiness[14] || {{ stream.name }}_stalled);
{%- endfor %}
    end
  endtask

  task watch;
    begin
      if (outputs !== outputs_before) fail("an output follows an input without a clock", frames);
      if (^s_axis_tready === 1'bx) fail("s_axis_tready is unknown", frames);
{%- for stream in streams %}
      watch_{{ stream.name }};
{%- endfor %}
      if (m_result_tvalid && !discarding) answered = clock + 1 - first_beat;
      step_done = kind == IDLE || s_axis_tvalid && s_axis_tready;
{%- if is_programmable %}
      if (s_program_tvalid && s_program_tready) step_done = 1;
{%- endif %}
      if (s_axis_tvalid && s_axis_tready && !discarding) begin
{%- if reads_streams %}
        frames = frames + {20'd0, step[{{ layout.due + 11 }}:{{ layout.due }}]};
{%- if forwards %}
        if (step[{{ layout.flags + 3 }}]) passed = passed + 1;
{%- endif %}
{%- else %}
        if (!inside_frame) frames = frames + 1;
{%- endif %}
        if (beats == 0) first_beat = clock;
        inside_frame = !s_axis_tlast;
        beats = beats + 1;
        last_beat = clock + 1;
      end
      if ({% for stream in streams %}{% if !loop.first %} && {% endif %}{{ stream.name }}_frames == {{ stream.due }}{% endfor %}) begin
        if (kind == FINISH) quiet = quiet + 1;
        if (kind == DISCARD) {discarding, step_done} = 2'b11;
      end
      stuck = step_done ? 0 : stuck + 1;
      if (stuck == PATIENCE) fail("the core hangs", result_frames);
    end
  endtask

  initial begin
    if ($test$plusargs("vcd")) begin
      $dumpfile("{{ name }}.vcd");
      $dumpvars(0, core);
    end
    input_file = $fopen("{{ name }}_tb_input.txt", "r");
    skip_heading(input_file);
    ready_file = $fopen("{{ name }}_tb_ready.txt", "r");
    skip_heading(ready_file);
{%- for stream in streams %}
{%- if checks %}
    {{ stream.name }}_file = $fopen("{{ name }}_tb_{{ stream.file }}.txt", "r");
    skip_heading({{ stream.name }}_file);
{%- else %}
    {{ stream.name }}_file = $fopen("{{ name }}_tb_{{ stream.file }}.txt", "w");
{%- endif %}
{%- endfor %}
    while (quiet < EPILOGUE) begin
      clk = 0;
      outputs_before = outputs;
      drive;
      #5;
      if (kind == RESET) begin
        {step_done, discarding} = 2'b10;
{%- if checks && has_events && flow_bits > 0 %}
        for (flow = 0; flow < 2**{{ flow_bits }}; flow = flow + 1) digests[flow] = 0;
{%- endif %}
{%- for stream in streams %}
        {{ stream.name }}_stalled = 0;
{%- endfor %}
      end else begin
        watch;
      end
      clk = 1;
      // If the loop ended in a delay, `clk` would stand still in a waveform of Verilator 5.006.
      #5;
      clock = clock + 1;
    end
{%- for stream in streams %}
    $fclose({{ stream.name }}_file);
{%- endfor %}
{%- if checks %}
    if (frames != {{ frames }}) fail("the input vectors end early", frames);
{%- endif %}
    $display("PASS: %0d frames, the last answered after %0d clocks; %0d beats in %0d clocks",
             frames, answered, beats, last_beat - first_beat);
    $finish;
  end

endmodule
