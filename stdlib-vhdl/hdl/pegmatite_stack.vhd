-- A stack of DEPTH entries that takes any operation on every clock.
--
-- `push` and `pop` together replace the top. A lone `push` on a full stack sets `overflow`. `clear`
-- empties the stack and clears `overflow`; a `push` in the same clock becomes the only entry.
-- The user keeps track of whether there is an entry: an empty stack's `top` means nothing, and
-- after a `pop` from it, or an overflow, neither does any `top` until `clear`.
--
-- Both outputs are flip-flops. `push` and `pop` may arrive late: they reach no address and no adder.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity pegmatite_stack is
  generic (
    WIDTH : positive := 8;
    DEPTH : positive := 64
  );
  port (
    clk       : in  std_logic;
    rst       : in  std_logic;
    clear     : in  std_logic;
    push      : in  std_logic;
    pop       : in  std_logic;
    push_data : in  std_logic_vector(WIDTH - 1 downto 0);
    top       : out std_logic_vector(WIDTH - 1 downto 0);
    overflow  : out std_logic
  );
end entity;

architecture rtl of pegmatite_stack is

  function bits_to_address (entries : positive) return positive is
    variable bits : positive := 1;
  begin
    while 2 ** bits < entries loop
      bits := bits + 1;
    end loop;
    return bits;
  end function;

  constant ADDRESS_BITS : positive := bits_to_address(DEPTH);
  constant WORDS        : positive := 2 ** ADDRESS_BITS;

  subtype address is unsigned(ADDRESS_BITS - 1 downto 0);
  type word_array is array (0 to WORDS - 1) of std_logic_vector(WIDTH - 1 downto 0);

  -- Word n is what `top` was when the stack last held n entries. Word 0 is of no use, so a full
  -- stack may wrap round to it.
  signal memory : word_array;

  -- The initial values only keep numeric_std quiet until the first reset.
  signal write_address : address := (others => '0');  -- The number of entries.
  signal read_address  : address := (others => '1');  -- One less.

  signal top_entry  : std_logic_vector(WIDTH - 1 downto 0);
  signal below_top  : std_logic_vector(WIDTH - 1 downto 0);
  signal full       : std_logic;
  signal overflowed : std_logic;

begin

  top       <= top_entry;
  overflow  <= overflowed;
  below_top <= memory(to_integer(read_address));

  -- The top is saved on every clock, in case a push comes.
  storage : process (clk)
  begin
    if rising_edge(clk) then
      memory(to_integer(write_address)) <= top_entry;
      if push = '1' then
        top_entry <= push_data;
      elsif pop = '1' then
        top_entry <= below_top;
      end if;
    end if;
  end process;

  control : process (clk)
  begin
    if rising_edge(clk) then
      if clear = '1' then
        write_address    <= (others => '0');
        write_address(0) <= push;
        read_address     <= (others => not push);
        full             <= '0';
        overflowed       <= '0';
        if DEPTH = 1 then
          full <= push;
        end if;
      elsif (push xor pop) = '1' then
        full       <= '0';
        overflowed <= overflowed or (push and full);
        if push = '1' then
          write_address <= write_address + 1;
          read_address  <= write_address;
          if write_address = DEPTH - 1 then
            full <= '1';
          end if;
        else
          write_address <= read_address;
          read_address  <= read_address - 1;
        end if;
      end if;

      if rst = '1' then
        write_address <= (others => '0');
        read_address  <= (others => '1');
        full          <= '0';
        overflowed    <= '0';
      end if;
    end if;
  end process;

end architecture;
