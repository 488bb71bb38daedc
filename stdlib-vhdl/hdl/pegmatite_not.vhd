-- `!A B`: the cell of B in this column, unless A matches here.
--
-- A cell is `ok` in its top bit, above whatever else the row holds, such as the match's end.

library ieee;
use ieee.std_logic_1164.all;

entity pegmatite_not is
  generic (
    WIDTH : positive := 8
  );
  port (
    test_ok   : in  std_logic;
    rest_cell : in  std_logic_vector(WIDTH - 1 downto 0);
    out_cell  : out std_logic_vector(WIDTH - 1 downto 0)
  );
end entity;

architecture rtl of pegmatite_not is
begin

  process (test_ok, rest_cell)
  begin
    out_cell            <= rest_cell;
    out_cell(WIDTH - 1) <= rest_cell(WIDTH - 1) and not test_ok;
  end process;

end architecture;
