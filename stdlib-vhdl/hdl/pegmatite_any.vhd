-- Whether a column has a byte: `.` matches in every column but the one at the end of the frame.

library ieee;
use ieee.std_logic_1164.all;

entity pegmatite_any is
  port (
    at_end : in  std_logic;
    ok     : out std_logic
  );
end entity;

architecture rtl of pegmatite_any is
begin

  ok <= not at_end;

end architecture;
