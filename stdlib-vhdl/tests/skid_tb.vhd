-- Sends a count through the skid buffer under random stalls, and checks order and throughput.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.dice.all;

entity skid_tb is
  generic (WIDTH : positive := 8);
end entity;

architecture test of skid_tb is
  signal clk, rst, in_valid, in_ready, out_valid, out_ready : std_logic := '0';
  signal in_data, out_data : std_logic_vector(WIDTH - 1 downto 0);

  function word (count : natural) return std_logic_vector is
  begin
    return std_logic_vector(resize(to_unsigned(count, 16), WIDTH));
  end function;
begin
  skid : entity work.pegmatite_skid
    generic map (WIDTH)
    port map (clk, rst, in_valid, in_data, in_ready, out_valid, out_data, out_ready);

  process
    variable seed : positive := 1;
    variable sent, taken : natural := 0;
    variable hit, refused : boolean := false;
  begin
    for clock in 0 to 3999 loop
      rst <= level(clock mod 100 = 0);
      throw(seed, 3, hit);
      in_valid <= level(refused or not hit);
      in_data  <= word(sent + boolean'pos(hit and not refused) * clock);
      throw(seed, 2, hit);
      out_ready <= level(hit);
      wait for 1 ns;
      if rst = '1' then
        taken   := sent;
        refused := false;
      else
        assert in_ready = level(sent = taken) report "wrong in_ready";
        assert out_valid = level(in_valid = '1' or sent > taken) report "wrong out_valid";
        assert out_valid = '0' or out_data = word(taken) report "wrong word";
        refused := in_valid = '1' and in_ready = '0';
        sent    := sent + boolean'pos(in_valid = '1' and in_ready = '1');
        taken   := taken + boolean'pos(out_valid = '1' and out_ready = '1');
      end if;
      clk <= '1';
      wait for 1 ns;
      clk <= '0';
    end loop;
    assert taken > 1000 report "too little got through";
    report "PASS";
    wait;
  end process;
end architecture;
