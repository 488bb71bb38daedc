-- {{ notice }}
--
-- The handlers of {{ name }}, as bits 31:16 of m_result_tdata give them on an accept.

package {{ name }}_pkg is
{%- for constant in constants %}
  constant {{ constant }} : natural := {{ loop.index0 }};
{%- endfor %}
end package;
