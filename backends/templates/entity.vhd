{{ header }}

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity {{ name }} is
  port (
{{ ports }}
  );
{%- if !attributes.is_empty() %}

{{ attributes }}
{%- endif %}
end entity;

architecture rtl of {{ name }} is

{{ declarations }}

begin

{{ body }}

end architecture;
