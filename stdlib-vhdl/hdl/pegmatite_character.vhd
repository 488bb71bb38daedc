-- Whether a column's byte is in a set: the paper's character, for any set of bytes.
--
-- Bit n of `members` stands for the byte n. Tie it to a constant, and synthesis leaves a few LUTs.

library ieee;
use ieee.std_logic_1164.all;

entity pegmatite_character is
  port (
    members   : in  std_logic_vector(255 downto 0);
    byte_data : in  std_logic_vector(7 downto 0);
    at_end    : in  std_logic;
    ok        : out std_logic
  );
end entity;

architecture rtl of pegmatite_character is
begin

  -- Halving the set for each bit needs no `to_integer`, which warns of bytes not yet known.
  process (members, byte_data, at_end)
    variable candidates : std_logic_vector(255 downto 0);
  begin
    candidates := members;
    for index in 7 downto 0 loop
      if byte_data(index) = '1' then
        candidates(2 ** index - 1 downto 0) := candidates(2 ** (index + 1) - 1 downto 2 ** index);
      end if;
    end loop;
    ok <= candidates(0) and not at_end;
  end process;

end architecture;
