-- Walks the stack up and down at random, to empty and past full, and checks it against an array.

library ieee;
use ieee.std_logic_1164.all;
use work.dice.all;

entity stack_tb is
  generic (WIDTH : positive := 8; DEPTH : natural := 64);
end entity;

architecture test of stack_tb is
  signal clk, rst, clear, push, pop, overflow : std_logic := '0';
  signal push_data, top : std_logic_vector(WIDTH - 1 downto 0);
begin
  stack : entity work.pegmatite_stack
    generic map (WIDTH, DEPTH)
    port map (clk, rst, clear, push, pop, push_data, top, overflow);

  process
    type word_array is array (0 to DEPTH) of std_logic_vector(WIDTH - 1 downto 0);
    variable entries : word_array := (others => (others => '0'));
    variable word : std_logic_vector(WIDTH - 1 downto 0);
    variable seed : positive := 1;
    variable count, overflows, descents : natural := 0;
    variable hit, rising, overflowed : boolean := false;
  begin
    for clock in 0 to 19999 loop
      rst <= level(clock mod 5000 = 0);
      throw(seed, 700 - 696 * boolean'pos(overflowed or count = 0), hit);
      clear <= level(hit);
      throw(seed, 4, hit);
      push <= level(hit /= rising);
      throw(seed, 4, hit);
      pop <= level(hit = rising and count > 0);
      fill(seed, word);
      push_data <= word;
      wait for 1 ns;
      if rst = '1' or clear = '1' then
        count      := 0;
        overflowed := false;
        rising     := true;
      end if;
      if rst = '0' then
        count := count - boolean'pos(pop = '1' and count > 0);
        if push = '1' and count = DEPTH then
          overflowed := true;
          overflows  := overflows + 1;
        elsif push = '1' then
          count          := count + 1;
          entries(count) := word;
        end if;
        descents := descents + boolean'pos(count = 0 and not rising);
        if count = 0 or count = DEPTH then
          rising := count = 0;
        end if;
      end if;
      clk <= '1';
      wait for 1 ns;
      clk <= '0';
      assert overflow = level(overflowed) report "wrong overflow";
      assert overflowed or count = 0 or top = entries(count) report "wrong top";
    end loop;
    assert overflows > 0 and descents > 0 report "the walk missed an end";
    report "PASS";
    wait;
  end process;
end architecture;
