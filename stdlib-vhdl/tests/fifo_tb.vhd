-- Drives the FIFO with a writer that uses all the slack, and checks it against a queue.

library ieee;
use ieee.std_logic_1164.all;
use work.dice.all;

entity fifo_tb is
  generic (WIDTH : positive := 8; DEPTH_BITS : positive := 4; SLACK : natural := 4);
end entity;

architecture test of fifo_tb is
  signal clk, rst, write, room, out_valid, out_ready : std_logic := '0';
  signal write_data, out_data : std_logic_vector(WIDTH - 1 downto 0);
begin
  fifo : entity work.pegmatite_fifo
    generic map (WIDTH, DEPTH_BITS, SLACK)
    port map (clk, rst, write, write_data, room, out_valid, out_data, out_ready);

  -- Phases of 250 clocks: no stalls, a slow reader, a slow writer, both at random.
  process
    type word_array is array (0 to 8191) of std_logic_vector(WIDTH - 1 downto 0);
    variable queue : word_array;
    variable seed : positive := 1;
    variable written, taken, credit, fullest : natural := 0;
    variable hit, waiting : boolean;
  begin
    for clock in 0 to 7999 loop
      rst <= level(clock mod 2000 = 0 or clock mod 2000 = 1400);
      if room = '1' then
        credit := SLACK + 1;
      end if;
      throw(seed, 4, hit);
      write <= level(credit > 0 and (hit or clock mod 1000 < 500));
      throw(seed, 2 + 28 * boolean'pos(clock mod 1000 < 500), hit);
      out_ready <= level(hit or clock mod 1000 < 250);
      fill(seed, queue(written));
      write_data <= queue(written);
      credit := credit - boolean'pos(credit > 0);
      wait for 1 ns;
      if rst = '1' then
        taken   := written;
        credit  := 0;
        waiting := false;
      else
        assert not is_x(room) and not is_x(out_valid) report "an output is unknown";
        assert out_valid = '1' or not waiting report "out_valid fell during a stall";
        assert out_valid = '0' or (taken < written and out_data = queue(taken)) report "wrong word";
        assert out_valid = '1' or written - taken <= 2 report "words are held back";
        assert room = '1' or clock mod 2000 < 2 or clock mod 2000 >= 250
          report "no room at full rate";
        waiting := out_valid = '1' and out_ready = '0';
        written := written + boolean'pos(write = '1');
        taken   := taken + boolean'pos(out_valid = '1' and out_ready = '1');
        if written - taken > fullest then
          fullest := written - taken;
        end if;
      end if;
      clk <= '1';
      wait for 1 ns;
      clk <= '0';
    end loop;
    assert fullest = 2 ** DEPTH_BITS report "it never filled";
    report "PASS";
    wait;
  end process;
end architecture;
