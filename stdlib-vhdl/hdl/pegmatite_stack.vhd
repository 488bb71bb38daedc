-- A stack of DEPTH entries that takes any operation on every clock.
--
-- `push` and `pop` together replace the top. An empty stack ignores `pop`, and its `top` is zero.
-- A lone `push` on a full stack sets `overflow`, which stays set. `clear` empties the stack, clears
-- `overflow` and wins over the rest. Every output is a flip-flop.
--
-- `push` and `pop` may arrive late in the clock: they reach no address and no adder.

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
    empty     : out std_logic;
    full      : out std_logic;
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

  -- Word n is what `top` was when the stack last held n entries, so word 0 is zero.
  signal memory : word_array;

  -- The initial values only keep numeric_std quiet until the first reset.
  signal write_address : address := (others => '0');  -- The number of entries.
  signal read_address  : address := (others => '1');  -- One less.

  signal top_entry : std_logic_vector(WIDTH - 1 downto 0);
  signal below_top : std_logic_vector(WIDTH - 1 downto 0);
  signal is_empty  : std_logic;
  signal is_full   : std_logic;
  signal grow      : std_logic;
  signal shrink    : std_logic;

begin

  top   <= top_entry;
  empty <= is_empty;
  full  <= is_full;

  grow      <= push and ((pop and is_empty) or (not pop and not is_full));
  shrink    <= pop and not push and not is_empty;
  below_top <= memory(to_integer(read_address));

  -- The top is saved on every clock, in case a push comes.
  storage : process (clk)
  begin
    if rising_edge(clk) then
      if is_full = '0' then
        memory(to_integer(write_address)) <= top_entry;
      end if;
    end if;
  end process;

  control : process (clk)
  begin
    if rising_edge(clk) then
      if push = '1' then
        top_entry <= push_data;
      elsif shrink = '1' then
        top_entry <= below_top;
      end if;

      -- Where the depth changes, `push` alone tells which way.
      if grow = '1' or shrink = '1' then
        is_empty <= '0';
        is_full  <= '0';
        if push = '1' then
          write_address <= write_address + 1;
          read_address  <= write_address;
          if write_address = DEPTH - 1 then
            is_full <= '1';
          end if;
        else
          write_address <= read_address;
          read_address  <= read_address - 1;
          if read_address = 0 then
            is_empty <= '1';
          end if;
        end if;
      end if;

      if push = '1' and pop = '0' and is_full = '1' then
        overflow <= '1';
      end if;

      if clear = '1' then
        write_address <= (others => '0');
        read_address  <= (others => '1');
        top_entry     <= (others => '0');
        is_empty      <= '1';
        is_full       <= '0';
        overflow      <= '0';
      end if;

      if rst = '1' then
        write_address <= (others => '0');
        read_address  <= (others => '1');
        top_entry     <= (others => '0');
        is_empty      <= '1';
        is_full       <= '0';
        overflow      <= '0';
      end if;
    end if;
  end process;

end architecture;
