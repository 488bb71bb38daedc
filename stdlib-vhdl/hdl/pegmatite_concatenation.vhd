-- `A B`: the cell of B in the column where A ends, if A matches.
--
-- `later_cell` is that cell: a register if A is one byte, and else a RAM read at A's end. Where A
-- consumes nothing, that column is still being filled, and `here_cell` gives B's cell in it.
-- A cell is `ok` in its top bit, above whatever else the row holds, such as the match's end.

library ieee;
use ieee.std_logic_1164.all;

entity pegmatite_concatenation is
  generic (
    WIDTH : positive := 8
  );
  port (
    first_ok    : in  std_logic;
    first_empty : in  std_logic;
    here_cell   : in  std_logic_vector(WIDTH - 1 downto 0);
    later_cell  : in  std_logic_vector(WIDTH - 1 downto 0);
    out_cell    : out std_logic_vector(WIDTH - 1 downto 0)
  );
end entity;

architecture rtl of pegmatite_concatenation is
begin

  process (first_ok, first_empty, here_cell, later_cell)
    variable rest_cell : std_logic_vector(WIDTH - 1 downto 0);
  begin
    rest_cell := later_cell;
    if first_empty = '1' then
      rest_cell := here_cell;
    end if;
    out_cell            <= rest_cell;
    out_cell(WIDTH - 1) <= rest_cell(WIDTH - 1) and first_ok;
  end process;

end architecture;
