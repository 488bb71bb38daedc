-- The `ram`, with its first LOADED words there from power-up. The others are undefined.
--
-- CONTENTS has word 0 leftmost, and each word is padded on its left to whole hexadecimal digits.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity pegmatite_loaded_ram is
  generic (
    WIDTH        : positive := 8;
    ADDRESS_BITS : positive := 8;
    LOADED       : positive := 1;
    CONTENTS     : std_logic_vector := x"00"
  );
  port (
    clk           : in  std_logic;
    write         : in  std_logic;
    write_address : in  std_logic_vector(ADDRESS_BITS - 1 downto 0);
    write_data    : in  std_logic_vector(WIDTH - 1 downto 0);
    read          : in  std_logic;
    read_address  : in  std_logic_vector(ADDRESS_BITS - 1 downto 0);
    read_data     : out std_logic_vector(WIDTH - 1 downto 0)
  );
end entity;

architecture rtl of pegmatite_loaded_ram is

  constant WORDS : positive := 2 ** ADDRESS_BITS;

  type word_array is array (0 to WORDS - 1) of std_logic_vector(WIDTH - 1 downto 0);

  function initial return word_array is
    constant STRIDE : positive := (WIDTH + 3) / 4 * 4;
    constant BITS   : std_logic_vector(LOADED * STRIDE - 1 downto 0) := CONTENTS;
    variable memory : word_array := (others => (others => '0'));
    variable low    : natural;
  begin
    for index in natural range 0 to LOADED - 1 loop
      low           := (LOADED - 1 - index) * STRIDE;
      memory(index) := BITS(low + WIDTH - 1 downto low);
    end loop;
    return memory;
  end function;

begin

  process (clk)
    -- A variable, so that a simulator keeps no driver for each bit.
    variable memory : word_array := initial;
  begin
    if rising_edge(clk) then
      -- What is read at an address not yet known is not used.
      if read = '1' and not is_x(read_address) then
        read_data <= memory(to_integer(unsigned(read_address)));
      end if;
      if write = '1' then
        memory(to_integer(unsigned(write_address))) := write_data;
      end if;
    end if;
  end process;

end architecture;
