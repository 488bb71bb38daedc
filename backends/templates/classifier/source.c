{% let p = it.request.name -%}
{% let up = it.upper.as_str() -%}
{{ it.banner }}

#include "{{ p }}.h"

int {{ p }}_classify(const uint8_t *data, size_t size, {{ p }}_call *call)
{
    static const {{ p }}_call none = {0, 0, {0}};
    const uint32_t len = (uint32_t)size;
{%- for variable in variables %}
    uint32_t {{ variable }} = 0;
{%- endfor %}

    (void)data;
    *call = none;
    if (len != size || len > {{ up }}_MAX_FRAME) return {{ up }}_LIMIT;
{% for line in body %}
{{ line }}
{%- endfor %}
}

int {{ p }}_parse(const uint8_t *data, size_t size, size_t *length)
{
    {{ p }}_call call;
    if (length) *length = 0;
    return {{ p }}_classify(data, size, &call);
}
