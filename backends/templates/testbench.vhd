-- {{ generated }}
--
-- Plays {{ name }}_tb_input.txt into the core, stalls its outputs as {{ name }}_tb_ready.txt says, and
-- checks every beat that comes out. Inputs change on the falling edge. It prints PASS or FAIL.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity {{ name }}_tb is
end entity;

architecture test of {{ name }}_tb is

  constant PATIENCE : positive := {{ patience }};  -- Clocks without progress before it gives up.
  constant EPILOGUE : positive := {{ epilogue }};  -- Clocks in which nothing more may come out.
  constant DIGITS   : string(1 to 16) := "0123456789abcdef";

  type step_kind is (IDLE, BEAT, DISCARD, RESET, LOAD, FINISH);

{{ signals }}

  signal outputs : std_logic_vector({{ output_bits - 1 }} downto 0);

  function level (high : boolean) return std_logic is
  begin
    if high then
      return '1';
    end if;
    return '0';
  end function;

  function hex (word : std_logic_vector) return string is
    constant padded : unsigned(word'length + 2 downto 0) := resize(unsigned(word), word'length + 3);
    variable image  : string((word'length + 3) / 4 downto 1);
  begin
    for place in image'range loop
      image(place) := DIGITS(1 + to_integer(padded(4 * place - 1 downto 4 * place - 4)));
    end loop;
    return image;
  end function;

  -- Reads the next line, a number in hexadecimal.
  procedure read_hex (file vectors : text; word : out std_logic_vector) is
    variable row   : line;
    variable digit : natural;
  begin
    readline(vectors, row);
    for place in natural range 0 to word'length / 4 - 1 loop
      digit := character'pos(row(row'low + place)) - character'pos('0');
      if digit > 9 then
        digit := digit + character'pos('0') - character'pos('a') + 10;
      end if;
      word(word'high - 4 * place downto word'high - 4 * place - 3) :=
        std_logic_vector(to_unsigned(digit, 4));
    end loop;
    deallocate(row);
  end procedure;

begin

  core : entity work.{{ name }}
    port map (
{{ links }}
    );

  outputs <=
    {{ outputs|join(" & ") }};

  process
    file input_file, ready_file : text;
    variable outputs_before : std_logic_vector(outputs'range);
    variable step : std_logic_vector({{ layout.kind + 3 }} downto 0);  -- A line of the input file.
    variable readiness : std_logic_vector(15 downto 0);  -- Four flags, then a number of clocks.
    variable kind : step_kind;
    variable step_done : boolean := true;
    variable discarding, inside_frame : boolean := false;
    variable clock, stuck, quiet, ready_clocks, frames, beats, first_beat, last_beat : natural := 0;
    variable answered : natural := 0;
{%- if forwards %}
    variable passed : natural := 0;  -- The frames that m_axis owes.
{%- endif %}
    variable row : line;
{%- if is_programmable %}
    variable program_word : std_logic_vector(31 downto 0) := (others => '0');
{%- endif %}
{%- for stream in streams %}

    file {{ stream.name }}_file : text;
    variable {{ stream.name }}_held : std_logic_vector({{ stream.bits - 1 }} downto 0);
    variable {{ stream.name }}_stalled : boolean := false;
    variable {{ stream.name }}_frames : natural := 0;
{%- endfor %}

    procedure check (holds : boolean; reason : string; frame : natural) is
    begin
      assert holds
        report "FAIL: frame " & integer'image(frame) & ", clock " & integer'image(clock) & ": " & reason
        severity failure;
    end procedure;

    procedure open_vectors (file vectors : text; path : string) is
      variable status : file_open_status;
    begin
      file_open(status, vectors, path, read_mode);
      check(status = open_ok, "no vectors: run the testbench in their folder", 0);
      readline(vectors, row);
      deallocate(row);
    end procedure;
{%- if checks %}

    -- A digit that says whether `limit` is right too, then the result. Only an accept has fields.
    procedure check_result is
      alias status : std_logic_vector(7 downto 0) is m_result_tdata(7 downto 0);
      variable expected : std_logic_vector({{ or_limit_bit + 3 }} downto 0);
    begin
      check(not endfile(result_file), "the expected results end early", result_frames);
      read_hex(result_file, expected);
      if not (m_result_tdata = expected({{ result_bits - 1 }} downto 0)
              or (status /= x"00" and status = expected(7 downto 0))
              or (status = x"02" and expected({{ or_limit_bit }}) = '1')) then
        report "expected " & hex(expected({{ result_bits - 1 }} downto 0));
        report "received " & hex(m_result_tdata);
        check(false, "wrong result", result_frames);
      end if;
{%- if flow_bits > 0 %}
      check(m_result_tid = expected({{ result_bits + flow_bits - 1 }} downto {{ result_bits }}),
            "a result of the wrong flow", result_frames);
{%- endif %}
    end procedure;
{%- if forwards %}

    procedure check_axis is
      variable expected : std_logic_vector({{ axis_bits - 1 }} downto 0);
    begin
      check(not endfile(axis_file), "the expected frames end early", axis_frames);
      read_hex(axis_file, expected);
      if axis_held /= expected(axis_held'range) then
        report "expected " & hex(expected);
        report "received " & hex(axis_held);
        check(false, "wrong beat on m_axis", axis_frames);
      end if;
    end procedure;
{%- endif %}
{%- if has_events && flow_bits > 0 %}

    -- The flows' events may interleave in any way, so each flow's are folded into a digest.
    type digest_array is array (0 to 2 ** {{ flow_bits }} - 1) of std_logic_vector(95 downto 0);
    variable digests : digest_array;

    procedure check_event is
      constant flow     : natural := to_integer(unsigned(m_event_tid));
      variable expected : std_logic_vector(99 downto 0);
    begin
      check(m_event_tlast = level(m_event_tdata(23 downto 16) = x"03"), "wrong event", event_frames);
      if m_event_tlast = '1' then
        check(not endfile(event_file), "the expected events end early", event_frames);
        read_hex(event_file, expected);
        check(expected(99 downto 96) /= x"1" or digests(flow) = expected(95 downto 0),
              "wrong events", event_frames);
        digests(flow) := (others => '0');
      else
        digests(flow) := (digests(flow)(94 downto 0) & digests(flow)(95)) xor m_event_tdata;
      end if;
    end procedure;
{%- else if has_events %}

    -- A digit, then the event: 0 for a capture, 1 for the end, 2 for anything up to the end.
    variable expected_event : std_logic_vector(99 downto 0) := (others => '0');

    procedure check_event is
      alias rule : std_logic_vector(3 downto 0) is expected_event(99 downto 96);
    begin
      if rule /= x"2" then
        check(not endfile(event_file), "the expected events end early", event_frames);
        read_hex(event_file, expected_event);
      end if;
      if m_event_tlast /= level(m_event_tdata(23 downto 16) = x"03")
         or (rule = x"0" and m_event_tdata /= expected_event(95 downto 0))
         or (rule = x"1" and m_event_tlast = '0') then
        report "expected " & hex(expected_event(95 downto 0));
        report "received " & hex(m_event_tdata);
        check(false, "wrong event", event_frames);
      end if;
      if m_event_tlast = '1' then
        rule := x"0";
      end if;
    end procedure;
{%- endif %}
{%- endif %}
{%- for stream in streams %}

    procedure watch_{{ stream.name }} is
      constant valid : boolean := m_{{ stream.name }}_tvalid = '1';
    begin
      check(not is_x(m_{{ stream.name }}_tvalid) and not (valid and is_x({{ stream.payload }})),
            "m_{{ stream.name }} has unknown bits", {{ stream.name }}_frames);
      check(not {{ stream.name }}_stalled or (valid and {{ stream.name }}_held = {{ stream.payload }}),
            "m_{{ stream.name }} changed while it was stalled", {{ stream.name }}_frames);
      {{ stream.name }}_stalled := valid and m_{{ stream.name }}_tready = '0';
      {{ stream.name }}_held := {{ stream.payload }};
      if valid and not discarding then
        check({% if stream.name == "axis" %}axis_frames < passed or result_frames{% else %}{{ stream.name }}_frames{% endif %} < frames{% if flow_bits > 0 %} or {{ stream.closes }} = '0'{% endif %}, "m_{{ stream.name }} has a beat too many", {{ stream.name }}_frames);
        if m_{{ stream.name }}_tready = '1' then
{%- if checks %}
          check_{{ stream.name }};
{%- else %}
          write(row, hex({{ stream.name }}_held));
          writeline({{ stream.name }}_file, row);
{%- endif %}
          if {{ stream.closes }} = '1' then
            {{ stream.name }}_frames := {{ stream.name }}_frames + 1;
            stuck := 0;
          end if;
{%- if forwards && !reads_streams && loop.first %}
          passed := passed + boolean'pos(m_result_tdata(7 downto 0) = x"00" or m_result_tdata(7 downto 0) = x"03");
{%- endif %}
        end if;
      end if;
    end procedure;
{%- endfor %}

    procedure drive is
    begin
      if step_done and endfile(input_file) then
        kind := FINISH;
      elsif step_done then
        read_hex(input_file, step);
        kind := step_kind'val(to_integer(unsigned(step({{ layout.kind + 3 }} downto {{ layout.kind }}))));
      end if;
      {{ reset_port }} <= level(kind {% if active_low %}/={% else %}={% endif %} RESET);
      s_axis_tvalid <= level(kind = BEAT);
      s_axis_tkeep  <= step({{ layout.keep + layout.width - 1 }} downto {{ layout.keep }});
      s_axis_tlast  <= step({{ layout.flags }});
      s_axis_tdata  <= step({{ layout.keep - 1 }} downto 0);
{%- if flow_bits > 0 %}
      s_axis_tuser  <= step({{ layout.flags + 2 }} downto {{ layout.flags + 1 }});
      s_axis_tid    <= step({{ layout.flow + flow_bits - 1 }} downto {{ layout.flow }});
{%- endif %}
{%- if is_programmable %}
      if step_done and kind = LOAD then
        read_hex(input_file, program_word);
      end if;
      s_program_tvalid <= level(kind = LOAD);
      s_program_tlast  <= step({{ layout.flags }});
      s_program_tdata  <= program_word;
{%- endif %}

      if ready_clocks = 0 then
        if endfile(ready_file) then
          file_close(ready_file);
          open_vectors(ready_file, "{{ name }}_tb_ready.txt");
        end if;
        read_hex(ready_file, readiness);
        ready_clocks := to_integer(unsigned(readiness(11 downto 0)));
      end if;
      ready_clocks := ready_clocks - 1;
{%- for stream in streams %}
      m_{{ stream.name }}_tready <= readiness({{ stream.ready_bit }}) and (not readiness(14) or level({{ stream.name }}_stalled));
{%- endfor %}
    end procedure;

    procedure watch is
      constant taken : boolean := s_axis_tvalid = '1' and s_axis_tready = '1';
    begin
      check(outputs = outputs_before, "an output follows an input without a clock", frames);
      check(not is_x(s_axis_tready), "s_axis_tready is unknown", frames);
{%- for stream in streams %}
      watch_{{ stream.name }};
{%- endfor %}
      if m_result_tvalid = '1' and not discarding then
        answered := clock + 1 - first_beat;
      end if;
      step_done := kind = IDLE or taken{% if is_programmable %} or (kind = LOAD and s_program_tready = '1'){% endif %};
      if taken and not discarding then
{%- if reads_streams %}
        frames := frames + to_integer(unsigned(step({{ layout.due + 11 }} downto {{ layout.due }})));
{%- if forwards %}
        passed := passed + boolean'pos(step({{ layout.flags + 3 }}) = '1');
{%- endif %}
{%- else %}
        frames := frames + boolean'pos(not inside_frame);
{%- endif %}
        if beats = 0 then
          first_beat := clock;
        end if;
        inside_frame := s_axis_tlast = '0';
        beats        := beats + 1;
        last_beat    := clock + 1;
      end if;
      if {% for stream in streams %}{% if !loop.first %} and {% endif %}{{ stream.name }}_frames = {{ stream.due }}{% endfor %} then
        quiet := quiet + boolean'pos(kind = FINISH);
        if kind = DISCARD then
          discarding := true;
          step_done  := true;
        end if;
      end if;
      stuck := (stuck + 1) * boolean'pos(not step_done);
      check(stuck < PATIENCE, "the core hangs", result_frames);
    end procedure;

  begin
    open_vectors(input_file, "{{ name }}_tb_input.txt");
    open_vectors(ready_file, "{{ name }}_tb_ready.txt");
{%- for stream in streams %}
{%- if checks %}
    open_vectors({{ stream.name }}_file, "{{ name }}_tb_{{ stream.file }}.txt");
{%- else %}
    file_open({{ stream.name }}_file, "{{ name }}_tb_{{ stream.file }}.txt", write_mode);
{%- endif %}
{%- endfor %}
    while quiet < EPILOGUE loop
      clk <= '0';
      outputs_before := outputs;
      drive;
      wait for 5 ns;
      if kind = RESET then
        step_done  := true;
        discarding := false;
{%- if checks && has_events && flow_bits > 0 %}
        digests    := (others => (others => '0'));
{%- endif %}
{%- for stream in streams %}
        {{ stream.name }}_stalled := false;
{%- endfor %}
      else
        watch;
      end if;
      clk <= '1';
      clock := clock + 1;
      wait for 5 ns;
    end loop;
{%- for stream in streams %}
    file_close({{ stream.name }}_file);
{%- endfor %}
{%- if checks %}
    check(frames = {{ frames }}, "the input vectors end early", frames);
{%- endif %}
    write(row, "PASS: " & integer'image(frames) & " frames, the last answered after "
               & integer'image(answered) & " clocks; " & integer'image(beats) & " beats in "
               & integer'image(last_beat - first_beat) & " clocks");
    writeline(output, row);
    wait;
  end process;

end architecture;
