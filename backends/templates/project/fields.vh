{% let guard = name.to_ascii_uppercase() -%}
// {{ self::NOTICE }}
//
// Names for what is on the ports of {{ name }}.

`ifndef {{ guard }}_VH
`define {{ guard }}_VH
{% for (comment, lines) in groups %}
// {{ comment }}
{%- for line in lines %}
{{ line }}
{%- endfor %}
{% endfor %}
`endif
