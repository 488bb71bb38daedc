{% let up = name.to_ascii_uppercase() -%}
// {{ notice }}
//
// The handlers of {{ name }}, as bits 31:16 of m_result_tdata give them on an accept.

`ifndef {{ up }}_VH
`define {{ up }}_VH
{% for constant in constants %}
`define {{ up }}_{{ constant }} 16'd{{ loop.index0 }}
{%- endfor %}

`endif
