-- Wires the toolkit by hand for `S <- &[\x00-\x02] LEN(., .*, be) !. / 'x'`, and fills the table for
-- every frame of up to 5 bytes from 0, 1, 2, 3 and 'x'.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity toolkit_tb is
end entity;

architecture test of toolkit_tb is
  constant X : natural := character'pos('x');
  constant SMALL  : std_logic_vector(255 downto 0) := (0 to 2 => '1', others => '0');
  constant ONLY_X : std_logic_vector(255 downto 0) := (X => '1', others => '0');

  signal clk, write, read, at_end, is_small, is_x, is_any : std_logic := '0';
  signal data : std_logic_vector(7 downto 0);
  signal position, frame_length : std_logic_vector(2 downto 0);
  signal empty, empty_after, ending, ending_later : std_logic_vector(3 downto 0);
  signal field, whole, checked, letter, start : std_logic_vector(3 downto 0);
begin
  empty <= '1' & position;
  read  <= not write;

  small_byte : entity work.pegmatite_character port map (SMALL, data, at_end, is_small);
  letter_x : entity work.pegmatite_character port map (ONLY_X, data, at_end, is_x);
  any_byte : entity work.pegmatite_any port map (at_end, is_any);
  no_byte : entity work.pegmatite_not generic map (4) port map (is_any, empty, ending);
  counted : entity work.pegmatite_length generic map (3)
    port map (is_any, data(2 downto 0), empty_after(2 downto 0), frame_length, field);
  endings : entity work.pegmatite_ram generic map (4, 3)
    port map (clk, write, position, ending, read, field(2 downto 0), ending_later);
  field_to_end : entity work.pegmatite_concatenation generic map (4)
    port map (field(3), '0', ending, ending_later, whole);
  if_small : entity work.pegmatite_and generic map (4) port map (is_small, whole, checked);
  just_x : entity work.pegmatite_concatenation generic map (4)
    port map (is_x, '0', empty, empty_after, letter);
  either : entity work.pegmatite_choice generic map (4) port map (checked(3), checked, letter, start);

  process
    variable digit, accepts : natural := 0;
    variable wanted : integer;
  begin
    for size in 0 to 5 loop
      for frame in 0 to integer'(5) ** size - 1 loop
        for column in size downto 0 loop
          digit  := frame / 5 ** column mod 5;
          data   <= std_logic_vector(to_unsigned(digit, 8));
          at_end <= '0';
          wanted := -1;
          if column = size then
            at_end <= '1';
          elsif digit = 4 then
            data   <= std_logic_vector(to_unsigned(X, 8));
            wanted := column + 1;
          elsif digit <= 2 and column + 1 + digit = size then
            wanted := size;
          end if;
          position     <= std_logic_vector(to_unsigned(column, 3));
          frame_length <= std_logic_vector(to_unsigned(size, 3));
          -- One clock reads the RAM, and the next writes this column.
          for phase in 0 to 1 loop
            wait for 1 ns;
            clk <= '1';
            wait for 1 ns;
            clk   <= '0';
            write <= not write;
          end loop;
          if wanted < 0 then
            assert start(3) = '0' report "a wrong match";
          else
            assert start = '1' & std_logic_vector(to_unsigned(wanted, 3)) report "a wrong cell";
            accepts := accepts + 1;
          end if;
          empty_after <= empty;
        end loop;
      end loop;
    end loop;
    assert accepts > 1000 report "too few matches";
    report "PASS";
    wait;
  end process;
end architecture;
