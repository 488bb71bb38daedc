-- A memory with one port to write and one to read, which synthesis maps to block RAM.
--
-- `read_data` is the word at `read_address` a clock after `read`, and stays while `read` is low.
-- Reading the word that is being written gives no defined value.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity pegmatite_ram is
  generic (
    WIDTH        : positive := 8;
    ADDRESS_BITS : positive := 8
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

architecture rtl of pegmatite_ram is

  constant WORDS : positive := 2 ** ADDRESS_BITS;

  type word_array is array (0 to WORDS - 1) of std_logic_vector(WIDTH - 1 downto 0);

begin

  process (clk)
    -- A variable, so that a simulator keeps no driver for each bit.
    variable memory : word_array;
  begin
    if rising_edge(clk) then
      -- A row that fails has no end, and what is read there is not used.
      if read = '1' and not is_x(read_address) then
        read_data <= memory(to_integer(unsigned(read_address)));
      end if;
      if write = '1' then
        memory(to_integer(unsigned(write_address))) := write_data;
      end if;
    end if;
  end process;

end architecture;
