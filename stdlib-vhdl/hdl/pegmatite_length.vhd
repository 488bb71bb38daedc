-- A length field: from the number that ends at `start_data`, the cell of the bytes that it counts.
--
-- WIDTH is the bits of a position. The cell is `ok` above the field's end, and fails where that
-- would pass `limit_data`, the frame's length. The sum never wraps.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity pegmatite_length is
  generic (
    WIDTH : positive := 8
  );
  port (
    number_ok   : in  std_logic;
    number_data : in  std_logic_vector(WIDTH - 1 downto 0);
    start_data  : in  std_logic_vector(WIDTH - 1 downto 0);
    limit_data  : in  std_logic_vector(WIDTH - 1 downto 0);
    out_cell    : out std_logic_vector(WIDTH downto 0)
  );
end entity;

architecture rtl of pegmatite_length is
begin

  process (number_ok, number_data, start_data, limit_data)
    variable stop  : unsigned(WIDTH downto 0);
    variable spare : unsigned(WIDTH + 1 downto 0);
  begin
    stop  := resize(unsigned(start_data), WIDTH + 1) + unsigned(number_data);
    -- A borrow needs no comparison, which warns of numbers not yet known.
    spare := resize(unsigned(limit_data), WIDTH + 2) - stop;
    out_cell(WIDTH)              <= number_ok and not spare(WIDTH + 1);
    out_cell(WIDTH - 1 downto 0) <= std_logic_vector(stop(WIDTH - 1 downto 0));
  end process;

end architecture;
