-- Seeded random choices for the testbenches.

library ieee;
use ieee.std_logic_1164.all;

package dice is
  -- Whether a throw of `seed` shows one given face out of `faces`.
  procedure throw (seed : inout positive; faces : positive; hit : out boolean);
  procedure fill (seed : inout positive; word : out std_logic_vector);
  function level (high : boolean) return std_logic;
end package;

library ieee;
use ieee.math_real.all;

package body dice is
  procedure throw (seed : inout positive; faces : positive; hit : out boolean) is
    variable other : positive := 1 + seed mod 1000003;
    variable share : real;
  begin
    uniform(seed, other, share);
    hit := share * real(faces) < 1.0;
  end procedure;

  procedure fill (seed : inout positive; word : out std_logic_vector) is
    variable hit : boolean;
  begin
    for index in word'range loop
      throw(seed, 2, hit);
      word(index) := level(hit);
    end loop;
  end procedure;

  function level (high : boolean) return std_logic is
  begin
    if high then
      return '1';
    end if;
    return '0';
  end function;
end package body;
