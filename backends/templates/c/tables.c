{%- for table in code.tables %}

{{ table.legend.join("\n") }}
static const uint8_t {{ p }}_sets_{{ loop.index0 }}[256] = {
    {{ table.rows.join("\n    ") }}
};
{%- endfor %}
