-- {{ it.generated }}
--
-- Plays {{ it.name }}_tb_vectors.txt into the core, a line a clock, and checks every output after every
-- rising edge. Inputs change on the falling edge. It prints PASS or FAIL.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity {{ it.name }}_tb is
end entity;

architecture test of {{ it.name }}_tb is

  constant CLOCKS : positive := {{ it.clocks }};

{{ it.signals }}

  function bits (word : std_logic_vector) return string is
    alias places   : std_logic_vector(1 to word'length) is word;
    variable image : string(places'range);
    variable one   : string(1 to 3);
  begin
    for place in image'range loop
      one          := std_logic'image(places(place));
      image(place) := one(2);
    end loop;
    return image(1) & " " & image(2) & " " & image(3 to image'right);
  end function;

begin

  core : entity work.{{ it.name }}
    port map (
{{ it.links }}
    );

  process
    file vectors : text;
    variable status : file_open_status;
    variable row : line;
    variable field : std_logic_vector({{ it.field_bits - 1 }} downto 0);
    variable expected : std_logic_vector({{ it.actions + 1 }} downto 0);
    variable resetting : std_logic;
    variable clock : natural := 0;

    procedure check (holds : boolean; reason : string) is
    begin
      assert holds report "FAIL: clock " & integer'image(clock) & ": " & reason severity failure;
    end procedure;

    -- Reads a number in hexadecimal, and the space after it.
    procedure read_field (digits : positive) is
      variable letter : character;
      variable digit  : natural;
      variable found  : boolean;
    begin
      for place in digits - 1 downto 0 loop
        read(row, letter);
        digit := character'pos(letter) - character'pos('0');
        if digit > 9 then
          digit := character'pos(letter) - character'pos('a') + 10;
        end if;
        field(4 * place + 3 downto 4 * place) := std_logic_vector(to_unsigned(digit, 4));
      end loop;
      read(row, letter, found);
    end procedure;

  begin
    file_open(status, vectors, "{{ it.name }}_tb_vectors.txt", read_mode);
    check(status = open_ok, "no vectors: run the testbench in their folder");
    readline(vectors, row);
    while clock < CLOCKS loop
      check(not endfile(vectors), "the vectors end early");
      readline(vectors, row);
      clk <= '0';
      read_field(1);
      step      <= field(0);
      restart   <= field(1);
      resetting := field(2);
      {{ it.reset_port }} <= {% if it.active_low %}not {% endif %}resetting;
{%- for input in it.inputs %}
      read_field({{ input.bits.div_ceil(4) }});
      {{ input.name }} <= field({% if !input.is_bit %}{{ input.bits - 1 }} downto {% endif %}0);
{%- endfor %}
      wait for 5 ns;
      check(resetting = '1' or empty & valid & actions = expected,
            "an output follows an input without a clock");
      clk <= '1';
      wait for 5 ns;
      read_field(1);
      expected({{ it.actions + 1 }} downto {{ it.actions }}) := field(1 downto 0);
      read_field({{ it.actions.div_ceil(4) }});
      expected({{ it.actions - 1 }} downto 0) := field({{ it.actions - 1 }} downto 0);
      if empty & valid & actions /= expected then
        report "expected empty, valid, actions: " & bits(expected);
        report "received empty, valid, actions: " & bits(empty & valid & actions);
        check(false, "wrong outputs");
      end if;
      clock := clock + 1;
    end loop;
    deallocate(row);
    write(row, "PASS: " & integer'image(clock) & " clocks");
    writeline(output, row);
    wait;
  end process;

end architecture;
