-- Cuts the combinational path of a stream's ready signal, at full throughput.
--
-- `in_ready` is a flip-flop, so it falls a clock late; one spare register catches the word that
-- arrives in that clock. While the spare is empty, the input passes straight to the output.

library ieee;
use ieee.std_logic_1164.all;

entity pegmatite_skid is
  generic (
    WIDTH : positive := 8
  );
  port (
    clk       : in  std_logic;
    rst       : in  std_logic;
    in_valid  : in  std_logic;
    in_data   : in  std_logic_vector(WIDTH - 1 downto 0);
    in_ready  : out std_logic;
    out_valid : out std_logic;
    out_data  : out std_logic_vector(WIDTH - 1 downto 0);
    out_ready : in  std_logic
  );
end entity;

architecture rtl of pegmatite_skid is

  signal spare      : std_logic_vector(WIDTH - 1 downto 0);
  signal spare_free : std_logic;
  signal offered    : std_logic;

begin

  offered   <= in_valid or not spare_free;
  in_ready  <= spare_free;
  out_valid <= offered;
  out_data  <= in_data when spare_free = '1' else spare;

  storage : process (clk)
  begin
    if rising_edge(clk) then
      if spare_free = '1' then
        spare <= in_data;
      end if;
    end if;
  end process;

  control : process (clk)
  begin
    if rising_edge(clk) then
      spare_free <= out_ready or not offered;

      if rst = '1' then
        spare_free <= '1';
      end if;
    end if;
  end process;

end architecture;
