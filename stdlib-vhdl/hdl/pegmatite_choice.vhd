-- `A / B`: the first cell if A matches in this column, and else the second.
--
-- With the cells of `A C` and `B C`, and `first_ok` still that of A alone, it is `(A / B) C`.
-- A cell is `ok` in its top bit, above whatever else the row holds, such as the match's end.

library ieee;
use ieee.std_logic_1164.all;

entity pegmatite_choice is
  generic (
    WIDTH : positive := 8
  );
  port (
    first_ok    : in  std_logic;
    first_cell  : in  std_logic_vector(WIDTH - 1 downto 0);
    second_cell : in  std_logic_vector(WIDTH - 1 downto 0);
    out_cell    : out std_logic_vector(WIDTH - 1 downto 0)
  );
end entity;

architecture rtl of pegmatite_choice is
begin

  out_cell <= first_cell when first_ok = '1' else second_cell;

end architecture;
