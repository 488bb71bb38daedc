-- A small first-in first-out buffer whose writer is stopped by credit.
--
-- A write is never refused. If `room` is high in a clock, then a write in that clock and one in
-- each of the next SLACK clocks all fit, so a pipeline in front of it needs no stall signal.
-- The output is an AXI4-Stream. Every output is a flip-flop.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity pegmatite_fifo is
  generic (
    WIDTH      : positive := 8;
    DEPTH_BITS : positive := 4;  -- The memory has 2 ** DEPTH_BITS words.
    SLACK      : natural  := 4
  );
  port (
    clk        : in  std_logic;
    rst        : in  std_logic;
    write      : in  std_logic;
    write_data : in  std_logic_vector(WIDTH - 1 downto 0);
    room       : out std_logic;
    out_valid  : out std_logic;
    out_data   : out std_logic_vector(WIDTH - 1 downto 0);
    out_ready  : in  std_logic
  );
end entity;

architecture rtl of pegmatite_fifo is

  constant WORDS : positive := 2 ** DEPTH_BITS;

  -- One word stays free, so that equal addresses mean empty. `room` is a clock old, so it answers
  -- for SLACK + 2 writes.
  constant MOST_WITH_ROOM : integer := WORDS - 1 - (SLACK + 2);

  type word_array is array (0 to WORDS - 1) of std_logic_vector(WIDTH - 1 downto 0);

  -- The initial values only keep numeric_std quiet until the first reset.
  signal write_address : unsigned(DEPTH_BITS - 1 downto 0) := (others => '0');
  signal read_address  : unsigned(DEPTH_BITS - 1 downto 0) := (others => '0');
  signal memory        : word_array;
  signal out_held      : std_logic;
  signal out_free      : std_logic;
  signal stored        : std_logic;

begin

  assert MOST_WITH_ROOM >= 1
    report "pegmatite_fifo needs SLACK <= 2 ** DEPTH_BITS - 4" severity failure;

  stored    <= '1' when write_address /= read_address else '0';
  out_free  <= out_ready or not out_held;
  out_valid <= out_held;

  storage : process (clk)
  begin
    if rising_edge(clk) then
      if write = '1' then
        memory(to_integer(write_address)) <= write_data;
      end if;
      if out_free = '1' then
        out_data <= memory(to_integer(read_address));
      end if;
    end if;
  end process;

  control : process (clk)
  begin
    if rising_edge(clk) then
      if write = '1' then
        write_address <= write_address + 1;
      end if;
      if out_free = '1' and stored = '1' then
        read_address <= read_address + 1;
      end if;
      out_held <= stored or not out_free;
      if write_address - read_address <= MOST_WITH_ROOM then
        room <= '1';
      else
        room <= '0';
      end if;

      if rst = '1' then
        write_address <= (others => '0');
        read_address  <= (others => '0');
        out_held      <= '0';
        room          <= '0';
      end if;
    end if;
  end process;

end architecture;
